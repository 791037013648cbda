/* Probabilities and gradients: products, sums and exponentials of float rows, over the `Floats` primitives.
 * Sizes are multiples of FT_FLOAT_PADDING. Sums keep one total for each lane of a cache line and add those
 * in a fixed order, so every instruction set rounds alike. */

FT_INLINE float total_of_line(const Floats *line) {
    float lanes[FT_FLOAT_PADDING], quarter[4];
    for (int v = 0; v < LINE; v++) floats_store(lanes + v * FLOAT_LANES, line[v]);
    for (int i = 0; i < 4; i++) quarter[i] = (lanes[i] + lanes[i + 8]) + (lanes[i + 4] + lanes[i + 12]);
    return (quarter[0] + quarter[2]) + (quarter[1] + quarter[3]);
}

FT_INLINE void combine_lanes(float *sum, const float *matrix, size_t stride, const float *factors,
                             size_t factor_stride, size_t count, const int vectors) {
    Floats total[4 * LINE];
    for (int v = 0; v < vectors; v++) total[v] = floats_splat(0);
    for (size_t i = 0; i < count; i++) {
        const Floats factor = floats_splat(factors[i * factor_stride]);
        for (int v = 0; v < vectors; v++)
            total[v] =
                floats_add(total[v], floats_multiply(factor, floats_load(matrix + i * stride + v * FLOAT_LANES)));
    }
    for (int v = 0; v < vectors; v++) floats_store(sum + v * FLOAT_LANES, total[v]);
}

/* A vector times a matrix: sum[y] = the total over i < count of factors[i * factor_stride] * matrix[i][y]. */
static void combine_rows(float *sum, const float *matrix, size_t stride, int width, const float *factors,
                         size_t factor_stride, size_t count) {
    int lane = 0;
    for (; lane + 4 * FT_FLOAT_PADDING <= width; lane += 4 * FT_FLOAT_PADDING)
        combine_lanes(sum + lane, matrix + lane, stride, factors, factor_stride, count, 4 * LINE);
    for (; lane + 2 * FT_FLOAT_PADDING <= width; lane += 2 * FT_FLOAT_PADDING)
        combine_lanes(sum + lane, matrix + lane, stride, factors, factor_stride, count, 2 * LINE);
    if (lane < width) combine_lanes(sum + lane, matrix + lane, stride, factors, factor_stride, count, LINE);
}

/* e^x = 2^k * e^r for FT_LOWEST_EXPONENT <= x <= 0, with k the integer nearest to x / ln 2. */
FT_INLINE Floats floats_exp(Floats x) {
    /* At 1.5 * 2^23 floats are whole numbers, so adding it rounds; 127 is the bias of a float's exponent. */
    const float rounder = 12582912.0f + 127;
    const Floats biased = floats_add(floats_multiply(x, floats_splat(1.44269504f)), floats_splat(rounder));
    const Floats k = floats_add(biased, floats_splat(-rounder));
    /* ln 2 comes in two parts, the first so short that its product is exact. */
    Floats r = floats_add(x, floats_multiply(k, floats_splat(-0.693359375f)));
    r = floats_add(r, floats_multiply(k, floats_splat(2.12194440e-4f)));
    static const float taylor[] = {1.0f / 720, 1.0f / 120, 1.0f / 24, 1.0f / 6, 0.5f, 1, 1};
    Floats series = floats_splat(1.0f / 5040);
    for (int i = 0; i < 7; i++) series = floats_add(floats_multiply(series, r), floats_splat(taylor[i]));
    return floats_multiply(series, floats_low_bits_as_exponent(biased));
}

/* powers = e^(scale * (scores - top)), where top, the highest score, is returned. A score of -inf gives 0;
 * any other gives at least e^FT_LOWEST_EXPONENT, so that what is allowed never looks forbidden. */
static float exponentiate(float *powers, const float *scores, size_t size, float scale) {
    Floats highest = floats_splat(-FLT_MAX);
    for (size_t i = 0; i < size; i += FLOAT_LANES) highest = floats_max(highest, floats_load(scores + i));
    const float top = floats_highest(highest);
    for (size_t i = 0; i < size; i += FLOAT_LANES) {
        const Floats score = floats_load(scores + i);
        const Floats x = floats_multiply(floats_add(score, floats_splat(-top)), floats_splat(scale));
        const Floats ceiling = floats_max(floats_add(score, floats_splat(FLT_MAX)), floats_splat(0));
        floats_store(powers + i, floats_min(floats_exp(floats_max(x, floats_splat(FT_LOWEST_EXPONENT))), ceiling));
    }
    return top;
}

/* product = a * b, lane by lane. Returns the total. */
static float multiply(float *product, const float *a, const float *b, size_t size) {
    Floats total[LINE];
    for (int v = 0; v < LINE; v++) total[v] = floats_splat(0);
    for (size_t i = 0; i < size; i += FT_FLOAT_PADDING)
        for (int v = 0; v < LINE; v++) {
            const size_t at = i + v * FLOAT_LANES;
            const Floats lanes = floats_multiply(floats_load(a + at), floats_load(b + at));
            floats_store(product + at, lanes);
            total[v] = floats_add(total[v], lanes);
        }
    return total_of_line(total);
}

/* values = factor * values, but at least `lowest`. Returns the highest. */
static float rescale(float *values, size_t size, float factor, float lowest) {
    Floats highest = floats_splat(lowest);
    for (size_t i = 0; i < size; i += FLOAT_LANES) {
        const Floats lanes =
            floats_max(floats_multiply(floats_load(values + i), floats_splat(factor)), floats_splat(lowest));
        floats_store(values + i, lanes);
        highest = floats_max(highest, lanes);
    }
    return floats_highest(highest);
}

/* sum += factor * a, or with b, factor * a * b. */
static void add_product(float *sum, float factor, const float *a, const float *b, size_t size) {
    for (size_t i = 0; i < size; i += FLOAT_LANES) {
        Floats lanes = floats_load(a + i);
        if (b) lanes = floats_multiply(lanes, floats_load(b + i));
        floats_store(sum + i, floats_add(floats_load(sum + i), floats_multiply(lanes, floats_splat(factor))));
    }
}

FT_INLINE void add_to_lanes(float *matrix, int stride, const int32_t *rows, const float *factors, size_t count,
                            const float *addend, const int vectors) {
    Floats lanes[2 * LINE];
    for (int v = 0; v < vectors; v++) lanes[v] = floats_load(addend + v * FLOAT_LANES);
    for (size_t i = 0; i < count; i++) {
        float *row = matrix + (size_t)rows[i] * stride;
        const Floats factor = floats_splat(factors ? factors[i] : 1);
        for (int v = 0; v < vectors; v++) {
            const Floats change = factors ? floats_multiply(lanes[v], factor) : lanes[v];
            floats_store(row + v * FLOAT_LANES, floats_add(floats_load(row + v * FLOAT_LANES), change));
        }
    }
}

/* The transpose of sum_rows: each of the given rows += addend, times its factor if there are factors. */
static void add_to_rows(float *matrix, int stride, const int32_t *rows, const float *factors, size_t count,
                        const float *addend) {
    int lane = 0;
    for (; lane + 2 * FT_FLOAT_PADDING <= stride; lane += 2 * FT_FLOAT_PADDING)
        add_to_lanes(matrix + lane, stride, rows, factors, count, addend + lane, 2 * LINE);
    if (lane < stride) add_to_lanes(matrix + lane, stride, rows, factors, count, addend + lane, LINE);
}
