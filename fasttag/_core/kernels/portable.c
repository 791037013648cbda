/* The vector primitives in plain C: their definition, and the fallback for any processor. */
#include <string.h>

#include "kernels.h"

#define SCORE_LANES 8
#define BITS_PER_LANE 1
typedef struct {
    int16_t lane[SCORE_LANES];
} Scores;

#define FLOAT_LANES 4
typedef struct {
    float lane[FLOAT_LANES];
} Floats;

/* Returns the vector whose lane i is `expression`. */
#define RETURN_LANES(Vector, expression)                                                         \
    Vector result;                                                                               \
    for (size_t i = 0; i < sizeof result / sizeof result.lane[0]; i++) result.lane[i] = expression; \
    return result
#define LARGER(a, b) ((a) > (b) ? (a) : (b))

FT_INLINE int16_t saturate(int sum) { return (int16_t)(sum > INT16_MAX ? INT16_MAX : LARGER(sum, INT16_MIN)); }

FT_INLINE Scores scores_load(const int16_t *from) { RETURN_LANES(Scores, from[i]); }
FT_INLINE void scores_store(int16_t *to, Scores a) { memcpy(to, &a, sizeof a); }
FT_INLINE Scores scores_splat(int16_t value) { RETURN_LANES(Scores, value); }
FT_INLINE Scores scores_add(Scores a, Scores b) { RETURN_LANES(Scores, saturate(a.lane[i] + b.lane[i])); }
FT_INLINE Scores scores_max(Scores a, Scores b) { RETURN_LANES(Scores, LARGER(a.lane[i], b.lane[i])); }
FT_INLINE Scores scores_add_unless_forbidden(Scores a, Scores b) {
    RETURN_LANES(Scores, a.lane[i] == FT_FORBIDDEN ? a.lane[i] : saturate(a.lane[i] + b.lane[i]));
}
FT_INLINE int scores_highest(Scores a) {
    int top = INT16_MIN;
    for (int i = 0; i < SCORE_LANES; i++) top = LARGER(top, a.lane[i]);
    return top;
}
/* Bit i * BITS_PER_LANE is set where lane i of a is at least that of b. */
FT_INLINE uint64_t scores_at_least(Scores a, Scores b) {
    uint64_t bits = 0;
    for (int i = 0; i < SCORE_LANES; i++) bits |= (uint64_t)(a.lane[i] >= b.lane[i]) << i;
    return bits;
}

FT_INLINE Floats floats_load(const float *from) { RETURN_LANES(Floats, from[i]); }
FT_INLINE void floats_store(float *to, Floats a) { memcpy(to, &a, sizeof a); }
FT_INLINE Floats floats_splat(float value) { RETURN_LANES(Floats, value); }
FT_INLINE Floats floats_add(Floats a, Floats b) { RETURN_LANES(Floats, a.lane[i] + b.lane[i]); }
FT_INLINE Floats floats_multiply(Floats a, Floats b) { RETURN_LANES(Floats, a.lane[i] * b.lane[i]); }
FT_INLINE Floats floats_max(Floats a, Floats b) { RETURN_LANES(Floats, LARGER(a.lane[i], b.lane[i])); }
FT_INLINE Floats floats_min(Floats a, Floats b) { RETURN_LANES(Floats, a.lane[i] < b.lane[i] ? a.lane[i] : b.lane[i]); }
/* Each lane's bits move up by 23, from the foot of the mantissa into the exponent. */
FT_INLINE Floats floats_low_bits_as_exponent(Floats a) {
    uint32_t bits[FLOAT_LANES];
    memcpy(bits, &a, sizeof a);
    for (int i = 0; i < FLOAT_LANES; i++) bits[i] <<= 23;
    memcpy(&a, bits, sizeof a);
    return a;
}
FT_INLINE float floats_highest(Floats a) {
    float top = a.lane[0];
    for (int i = 1; i < FLOAT_LANES; i++) top = LARGER(top, a.lane[i]);
    return top;
}

/* Bit i is set where number i of the bucket equals `check`. */
FT_INLINE uint64_t equal_checks(const void *bucket, uint32_t check) {
    const uint32_t *checks = bucket;
    uint32_t bits = 0;
    for (int i = 0; i < FT_CHECKS_AT_ONCE; i++) bits |= (uint32_t)(checks[i] == check) << i;
    return bits;
}

#define KERNELS ft_portable_kernels
#define KERNELS_NAME "portable"
#include "all_kernels.h"
