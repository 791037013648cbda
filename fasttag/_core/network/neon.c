/* The network's primitives in NEON with its dot product. portable.c says what each one means. */
#include "network.h"
#ifdef FT_ARM
#include <arm_neon.h>
#include <string.h>

#define TILE 8
#define LANES 4
typedef int32x4_t Totals;
typedef int16x8_t Sums;
typedef int8x16_t Bytes;

#define totals_load vld1q_s32
#define weights_load vld1q_s8
#define inputs_splat(four) vreinterpretq_s8_s32(vdupq_n_s32(four))
#if defined(__GNUC__) && !defined(__ARM_FEATURE_DOTPROD)
/* The intrinsic is offered only where the whole program is built for the extension. */
FT_INLINE Totals add_dots(Totals totals, Bytes inputs, Bytes weights) {
    __asm__(".arch armv8.2-a+dotprod\n\tsdot %0.4s, %1.16b, %2.16b" : "+w"(totals) : "w"(inputs), "w"(weights));
    return totals;
}
#else
#define add_dots vdotq_s32
#endif

FT_INLINE Sums sums_of_totals(Totals low, Totals high, int shift) {
    const int32x4_t by = vdupq_n_s32(-shift);
    return vqmovn_high_s32(vqmovn_s32(vshlq_s32(low, by)), vshlq_s32(high, by));
}
#define sums_load vld1q_s16
#define sums_store vst1q_s16
#define sums_splat vdupq_n_s16
#define sums_add vqaddq_s16
#define sums_scale vqrdmulhq_s16
#define activations_store(to, a) vst1_s8((int8_t *)(to), vmax_s8(vqmovn_s16(a), vdup_n_s8(0)))

#define KERNELS ft_neon_network
#define KERNELS_NAME "neon"
#include "network_kernels.h"
#endif
