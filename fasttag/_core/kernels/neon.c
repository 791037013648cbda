/* The vector primitives in NEON. portable.c says what each one means. */
#include "kernels.h"
#ifdef FT_ARM
#include <arm_neon.h>

typedef int16x8_t Scores;
#define SCORE_LANES 8
#define BITS_PER_LANE 8
#define scores_load vld1q_s16
#define scores_store vst1q_s16
#define scores_splat vdupq_n_s16
#define scores_add vqaddq_s16
#define scores_max vmaxq_s16
#define scores_highest vmaxvq_s16
FT_INLINE Scores scores_add_unless_forbidden(Scores a, Scores b) {
    return vbslq_s16(vceqq_s16(a, scores_splat(FT_FORBIDDEN)), a, scores_add(a, b));
}
FT_INLINE uint64_t scores_at_least(Scores a, Scores b) {
    return vget_lane_u64(vreinterpret_u64_u8(vmovn_u16(vcgeq_s16(a, b))), 0) & UINT64_C(0x0101010101010101);
}

typedef float32x4_t Floats;
#define FLOAT_LANES 4
#define floats_load vld1q_f32
#define floats_store vst1q_f32
#define floats_splat vdupq_n_f32
#define floats_add vaddq_f32
#define floats_multiply vmulq_f32
#define floats_max vmaxq_f32
#define floats_min vminq_f32
#define floats_low_bits_as_exponent(a) vreinterpretq_f32_u32(vshlq_n_u32(vreinterpretq_u32_f32(a), 23))
#define floats_highest vmaxvq_f32

FT_INLINE uint64_t equal_checks(const void *bucket, uint32_t check) {
    const uint32_t *checks = bucket;
    static const uint16_t bits[8] = {1, 2, 4, 8, 16, 32, 64, 128};
    const uint16x4_t front = vmovn_u32(vceqq_u32(vld1q_u32(checks), vdupq_n_u32(check)));
    const uint16x4_t back = vmovn_u32(vceqq_u32(vld1q_u32(checks + 4), vdupq_n_u32(check)));
    return vaddvq_u16(vandq_u16(vcombine_u16(front, back), vld1q_u16(bits)));
}

#define KERNELS ft_neon_kernels
#define KERNELS_NAME "neon"
#include "all_kernels.h"
#endif
