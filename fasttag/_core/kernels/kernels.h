/* The inner loops, behind one table of functions for each instruction set.
 *
 * Each of avx512.c, avx2.c, neon.c and portable.c defines a few vector primitives and then includes
 * all_kernels.h, where the algorithms are written once. All sets give the same results.
 * Rows are padded to whole cache lines, so that no kernel has a loop for the remainder. */
#ifndef FASTTAG_KERNELS_H
#define FASTTAG_KERNELS_H

#include <float.h>

#include "../base/platform.h"

#define FT_SCORE_PADDING 32 /* 16-bit rows have a multiple of this length */
#define FT_FLOAT_PADDING 16 /* and float rows of this one */
#define FT_MAX_FAST_STATES 128
#define FT_FORBIDDEN INT16_MIN
#define FT_CHECKS_AT_ONCE 8
#define FT_LOWEST_EXPONENT -50.0f

/* The index from keys to rows. A key's high bits choose a bucket, whose keys lie side by side, each as its
 * low 32 bits. The place of a key, plus one, is its row. At five bytes a key, this mostly stays in cache. */
typedef struct {
    uint32_t *starts; /* bucket b holds checks[starts[b]..starts[b + 1]] */
    uint32_t *checks; /* followed by FT_CHECKS_AT_ONCE more, which may be read */
    uint64_t buckets;
} FtIndex;

FT_INLINE uint64_t ft_bucket(const FtIndex *index, uint64_t key) { return (key >> 32) * index->buckets >> 32; }

/* Rounds to a whole number, by passing through the range where floats have no fraction. A real-valued
 * feature's share of a score is rounded, so that the 16-bit and the float search see the same scores. */
FT_INLINE float ft_round(float value) { return (value + 12582912.0f) - 12582912.0f; }

/* A state whose best path may still win, with that path's score less the token's best. */
typedef struct {
    int16_t state, score;
} FtSurvivor;

/* The 16-bit Viterbi search through one sentence. */
typedef struct {
    int states, stride;
    int floor; /* no survivor's score is lower, so that adding a step and an emission cannot saturate */
    const int16_t *steps; /* row p: the steps from p; row `states`: the starts; then the ends */
    const int16_t *bars;  /* bars[b][p]: below this, against the best state b, state p cannot win */
    FtSurvivor *survivors;
    int64_t *bounds; /* survivors[bounds[t]..bounds[t + 1]] are the states before token t */
    int16_t *emissions; /* NULL, or room for each token's row of scores */
} FtSearch;

typedef struct {
    const char *name;

    /* integer_kernels.h */
    void (*find_rows)(const FtIndex *index, const uint64_t *keys, size_t count, int32_t *rows);
    void (*sum_scores)(int16_t *sum, const int16_t *matrix, int stride, const int32_t *rows, size_t count);
    void (*add_scores)(float *sum, const int16_t *row, int stride, float factor);
    void (*advance)(const FtSearch *search, size_t first, size_t count, const int16_t *const *rows, int terms);

    /* float_kernels.h */
    void (*sum_rows)(float *sum, const float *matrix, int stride, const int32_t *rows, const float *factors,
                     size_t count);
    void (*max_rows)(float *best, const float *matrix, size_t stride, int width, const int32_t *rows,
                     const float *offsets, size_t count);
    float (*add_and_rebase)(float *scores, const float *addend, int width);

    /* sum_product_kernels.h */
    void (*combine_rows)(float *sum, const float *matrix, size_t stride, int width, const float *factors,
                         size_t factor_stride, size_t count);
    float (*exponentiate)(float *powers, const float *scores, size_t size, float scale);
    float (*multiply)(float *product, const float *a, const float *b, size_t size);
    float (*rescale)(float *values, size_t size, float factor, float lowest);
    void (*add_product)(float *sum, float factor, const float *a, const float *b, size_t size);
    void (*add_to_rows)(float *matrix, int stride, const int32_t *rows, const float *factors, size_t count,
                        const float *addend);
} FtKernels;

/* The kernels of that name, or for NULL the best ones; NULL if this processor cannot run them. */
const FtKernels *ft_find_kernels(const char *name);

#endif
