/* The vector primitives in AVX2. portable.c says what each one means. */
#include "kernels.h"
#ifdef FT_X86
#include <immintrin.h>
#include <math.h>
#include <string.h>

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,bmi,bmi2"))), apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("avx2,bmi,bmi2")
#endif
#include "x86.h"

typedef __m256i Scores;
#define SCORE_LANES 16
#define BITS_PER_LANE 2
#define scores_load(from) _mm256_loadu_si256((const __m256i *)(from))
#define scores_store(to, scores) _mm256_storeu_si256((__m256i *)(to), scores)
#define scores_splat _mm256_set1_epi16
#define scores_add _mm256_adds_epi16
#define scores_max _mm256_max_epi16
#define scores_highest highest_of_16
FT_INLINE Scores scores_add_unless_forbidden(Scores a, Scores b) {
    return scores_add(a, _mm256_andnot_si256(_mm256_cmpeq_epi16(a, scores_splat(FT_FORBIDDEN)), b));
}
FT_INLINE uint64_t scores_at_least(Scores a, Scores b) {
    return ~(uint32_t)_mm256_movemask_epi8(_mm256_cmpgt_epi16(b, a)) & 0x55555555u;
}

typedef __m256 Floats;
#define FLOAT_LANES 8
#define floats_load _mm256_loadu_ps
#define floats_store _mm256_storeu_ps
#define floats_splat _mm256_set1_ps
#define floats_add _mm256_add_ps
#define floats_multiply _mm256_mul_ps
#define floats_max _mm256_max_ps
#define floats_min _mm256_min_ps
#define floats_low_bits_as_exponent(a) _mm256_castsi256_ps(_mm256_slli_epi32(_mm256_castps_si256(a), 23))
#define floats_highest highest_of_8

#define KERNELS ft_avx2_kernels
#define KERNELS_NAME "avx2"
#include "all_kernels.h"

#if defined(__clang__)
#pragma clang attribute pop
#endif
#endif
