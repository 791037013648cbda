/* The primitives that AVX2 and AVX-512 share: both finish their reductions on 256 bits. */

/* The one instruction for a horizontal extreme finds an unsigned minimum; XOR with 0x7FFF turns the order. */
FT_INLINE int highest_of_16(__m256i scores) {
    const __m128i half = _mm_max_epi16(_mm256_castsi256_si128(scores), _mm256_extracti128_si256(scores, 1));
    return (int16_t)(_mm_cvtsi128_si32(_mm_minpos_epu16(_mm_xor_si128(half, _mm_set1_epi16(0x7FFF)))) ^ 0x7FFF);
}

FT_INLINE float highest_of_8(__m256 floats) {
    __m128 half = _mm_max_ps(_mm256_castps256_ps128(floats), _mm256_extractf128_ps(floats, 1));
    half = _mm_max_ps(half, _mm_movehl_ps(half, half));
    return _mm_cvtss_f32(_mm_max_ss(half, _mm_movehdup_ps(half)));
}

FT_INLINE uint64_t equal_checks(const void *checks, uint32_t check) {
    const __m256i equal = _mm256_cmpeq_epi32(_mm256_loadu_si256((const __m256i *)checks), _mm256_set1_epi32((int)check));
    return (unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(equal));
}
