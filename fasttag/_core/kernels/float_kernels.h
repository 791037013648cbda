/* Training and the general lattice: sums and maxima of float rows, over the `Floats` primitives.
 * Every lane adds in the same order on every instruction set, so the results agree to the bit. */
#include <math.h>

/* The kernels take a cache line at a time, which is this many independent vectors. */
#define LINE (FT_FLOAT_PADDING / FLOAT_LANES)

FT_INLINE void sum_lanes(float *sum, const float *matrix, int stride, const int32_t *rows, const float *factors,
                         size_t count, const int vectors) {
    Floats total[2 * LINE];
    for (int v = 0; v < vectors; v++) total[v] = floats_splat(0);
    for (size_t i = 0; i < count; i++)
        for (int v = 0; v < vectors; v++) {
            const Floats row = floats_load(matrix + (size_t)rows[i] * stride + v * FLOAT_LANES);
            total[v] = floats_add(total[v], factors ? floats_multiply(row, floats_splat(factors[i])) : row);
        }
    for (int v = 0; v < vectors; v++) floats_store(sum + v * FLOAT_LANES, total[v]);
}

/* sum = the total of the given rows of a matrix, each times its factor if there are factors. */
static void sum_rows(float *sum, const float *matrix, int stride, const int32_t *rows, const float *factors,
                     size_t count) {
    int lane = 0;
    for (; lane + 2 * FT_FLOAT_PADDING <= stride; lane += 2 * FT_FLOAT_PADDING)
        sum_lanes(sum + lane, matrix + lane, stride, rows, factors, count, 2 * LINE);
    if (lane < stride) sum_lanes(sum + lane, matrix + lane, stride, rows, factors, count, LINE);
}

FT_INLINE void max_lanes(float *best, const float *matrix, size_t stride, const int32_t *rows,
                         const float *offsets, size_t count, const int vectors) {
    Floats highest[2 * LINE];
    for (int v = 0; v < vectors; v++) highest[v] = floats_splat(-INFINITY);
    for (size_t i = 0; i < count; i++) {
        const float *row = matrix + rows[i] * stride;
        const Floats offset = floats_splat(offsets[rows[i]]);
        for (int v = 0; v < vectors; v++)
            highest[v] = floats_max(highest[v], floats_add(offset, floats_load(row + v * FLOAT_LANES)));
    }
    for (int v = 0; v < vectors; v++) floats_store(best + v * FLOAT_LANES, highest[v]);
}

/* best[y] = the maximum over the given rows r of offsets[r] + matrix[r][y]. */
static void max_rows(float *best, const float *matrix, size_t stride, int width, const int32_t *rows,
                     const float *offsets, size_t count) {
    int lane = 0;
    for (; lane + 2 * FT_FLOAT_PADDING <= width; lane += 2 * FT_FLOAT_PADDING)
        max_lanes(best + lane, matrix + lane, stride, rows, offsets, count, 2 * LINE);
    if (lane < width) max_lanes(best + lane, matrix + lane, stride, rows, offsets, count, LINE);
}

/* scores += addend, and then less their maximum, which is returned. */
static float add_and_rebase(float *scores, const float *addend, int width) {
    Floats highest = floats_splat(-INFINITY);
    for (int lane = 0; lane < width; lane += FLOAT_LANES) {
        const Floats sum = floats_add(floats_load(scores + lane), floats_load(addend + lane));
        floats_store(scores + lane, sum);
        highest = floats_max(highest, sum);
    }
    const float top = floats_highest(highest);
    if (top > -INFINITY)
        for (int lane = 0; lane < width; lane += FLOAT_LANES)
            floats_store(scores + lane, floats_add(floats_load(scores + lane), floats_splat(-top)));
    return top;
}
