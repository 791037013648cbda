/* The network's primitives in AVX-512 with VNNI. portable.c says what each one means. */
#include "network.h"
#ifdef FT_X86
#include <immintrin.h>
#include <string.h>

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx512f,avx512bw,avx512vnni"))), apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("avx512f,avx512bw,avx512vnni")
#endif

#define TILE 8
#define LANES 16
typedef __m512i Totals, Sums, Bytes;

#define totals_load _mm512_loadu_si512
#define weights_load _mm512_loadu_si512
#define inputs_splat _mm512_set1_epi32
#if defined(__GNUC__) && !defined(__clang__)
/* Around the intrinsic, GCC 12 copies each total to another register and back, or to the stack. */
FT_INLINE Totals add_dots(Totals totals, Bytes inputs, Bytes weights) {
    __asm__("vpdpbusd %2, %1, %0" : "+v"(totals) : "v"(inputs), "v"(weights));
    return totals;
}
#else
#define add_dots _mm512_dpbusd_epi32
#endif

/* Packing works on each quarter of a vector, which leaves the eighths to be put in order. */
FT_INLINE Sums sums_of_totals(Totals low, Totals high, int shift) {
    const __m512i by = _mm512_set1_epi32(shift);
    const __m512i packed = _mm512_packs_epi32(_mm512_srav_epi32(low, by), _mm512_srav_epi32(high, by));
    return _mm512_permutexvar_epi64(_mm512_set_epi64(7, 5, 3, 1, 6, 4, 2, 0), packed);
}
#define sums_load _mm512_loadu_si512
#define sums_store _mm512_storeu_si512
#define sums_splat _mm512_set1_epi16
#define sums_add _mm512_adds_epi16
#define sums_scale _mm512_mulhrs_epi16
FT_INLINE void activations_store(uint8_t *to, Sums a) {
    _mm256_storeu_si256((__m256i *)to, _mm512_cvtsepi16_epi8(_mm512_max_epi16(a, _mm512_setzero_si512())));
}

#define KERNELS ft_vnni_network
#define KERNELS_NAME "vnni"
#include "network_kernels.h"

#if defined(__clang__)
#pragma clang attribute pop
#endif
#endif
