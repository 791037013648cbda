/* Tagging: row look-up and Viterbi on 16-bit scores, over the `Scores` primitives. */

/* rows[i] = the row of keys[i], or 0. All buckets are asked for before the first is read, and no branch
 * depends on whether a key is there, which a processor could not guess. */
static void find_rows(const FtIndex *index, const uint64_t *keys, size_t count, int32_t *rows) {
    const FtIndex local = *index;
    for (size_t i = 0; i < count; i++) {
        const uint32_t *checks = local.checks + local.starts[ft_bucket(&local, keys[i])];
        ft_prefetch(checks);
        ft_prefetch(checks + FT_CHECKS_AT_ONCE - 1); /* nearly half of the reads reach a second cache line */
    }
    for (size_t i = 0; i < count; i++) {
        const uint32_t *bounds = local.starts + ft_bucket(&local, keys[i]);
        uint32_t first = bounds[0];
        while (bounds[1] - first > FT_CHECKS_AT_ONCE && !equal_checks(local.checks + first, (uint32_t)keys[i]))
            first += FT_CHECKS_AT_ONCE;
        const uint64_t equal = equal_checks(local.checks + first, (uint32_t)keys[i]);
        const uint32_t place = first + ft_lowest_bit(equal | UINT64_C(1) << FT_CHECKS_AT_ONCE);
        rows[i] = (int32_t)(place + 1) & -(place < bounds[1]);
    }
}

/* sum = the total of the given rows of a matrix. */
static void sum_scores(int16_t *sum, const int16_t *matrix, int stride, const int32_t *rows, size_t count) {
    for (int lane = 0; lane < stride; lane += SCORE_LANES) {
        Scores total = scores_splat(0);
        for (size_t i = 0; i < count; i++)
            total = scores_add(total, scores_load(matrix + (size_t)rows[i] * stride + lane));
        scores_store(sum + lane, total);
    }
}

/* sum += factor * row, rounded. Compilers vectorise this one by themselves. */
static void add_scores(float *sum, const int16_t *row, int stride, float factor) {
    for (int lane = 0; lane < stride; lane++) sum[lane] += ft_round(factor * row[lane]);
}

/* Viterbi, for tokens first .. first + count:
 *
 *     score[t][y] = emission[t][y] + max over p of (score[t - 1][p] + step[p][y])
 *
 * Token t's emission is the sum of rows[k * count + t] for k < terms. Only survivors serve as p: a state
 * that trails the best one by more than any next step can make up for lies on no best path. So the search
 * mostly adds one or two rows of steps instead of all.
 *
 * A survivor that trails by more than 16 bits hold is lifted to the floor. That flatters only the paths
 * through it, so a winner that never touched the floor is the true one. The caller checks that. */
FT_INLINE void advance_by(const FtSearch *search, size_t first, size_t count, const int16_t *const *rows,
                          int terms, const int vectors) {
    const int stride = search->stride, floor = search->floor;
    const int16_t *steps = search->steps, *bars = search->bars;
    FtSurvivor *const survivors = search->survivors;
    int16_t *const kept = search->emissions ? search->emissions + first * stride : NULL;
    int64_t *bounds = search->bounds + first;
    const FtSurvivor *previous = survivors + bounds[0];
    FtSurvivor *next = survivors + bounds[1];
    Scores emission[FT_MAX_FAST_STATES / SCORE_LANES], score[FT_MAX_FAST_STATES / SCORE_LANES];
    int16_t lanes[FT_MAX_FAST_STATES];

    for (size_t t = 0; t < count; t++) {
        for (int v = 0; v < vectors; v++) emission[v] = scores_splat(0), score[v] = scores_splat(FT_FORBIDDEN);
        for (int k = 0; k < terms; k++)
            for (int v = 0; v < vectors; v++)
                emission[v] = scores_add(emission[v], scores_load(rows[k * count + t] + v * SCORE_LANES));
        if (kept)
            for (int v = 0; v < vectors; v++) scores_store(kept + t * stride + v * SCORE_LANES, emission[v]);

        /* Survivors' scores are at most zero, so a forbidden step saturates to forbidden. */
        do {
            const int16_t *step = steps + previous->state * stride;
            const Scores before = scores_splat(previous->score);
            for (int v = 0; v < vectors; v++)
                score[v] = scores_max(score[v], scores_add(before, scores_load(step + v * SCORE_LANES)));
        } while (++previous < next);

        Scores highest = scores_splat(FT_FORBIDDEN);
        for (int v = 0; v < vectors; v++) {
            score[v] = scores_add_unless_forbidden(score[v], emission[v]);
            scores_store(lanes + v * SCORE_LANES, score[v]);
            highest = scores_max(highest, score[v]);
        }
        const int top = scores_highest(highest);
        const Scores tops = scores_splat((int16_t)top);
        int best = 0;
        for (int v = vectors - 1; v >= 0; v--) {
            const uint64_t at_top = scores_at_least(score[v], tops);
            best = at_top ? v * SCORE_LANES + ft_lowest_bit(at_top) / BITS_PER_LANE : best;
        }

        for (int v = 0; v < vectors; v++) {
            Scores bar = scores_add_unless_forbidden(scores_load(bars + best * stride + v * SCORE_LANES), tops);
            bar = scores_max(bar, scores_splat(FT_FORBIDDEN + 1));
            for (uint64_t alive = scores_at_least(score[v], bar); alive; alive &= alive - 1) {
                const int state = v * SCORE_LANES + ft_lowest_bit(alive) / BITS_PER_LANE;
                const int deficit = lanes[state] - top;
                *next++ = (FtSurvivor){(int16_t)state, (int16_t)(deficit > floor ? deficit : floor)};
            }
        }
        if (next == previous) *next++ = (FtSurvivor){0, 0}; /* the model forbids every path */
        bounds[t + 2] = next - survivors;
    }
}

/* With the number of vectors known at compile time, the scores stay in registers. */
static void advance(const FtSearch *search, size_t first, size_t count, const int16_t *const *rows, int terms) {
    const int vectors = (search->states + SCORE_LANES - 1) / SCORE_LANES;
    switch (vectors) {
    case 1: advance_by(search, first, count, rows, terms, 1); break;
    case 2: advance_by(search, first, count, rows, terms, 2); break;
    case 3: advance_by(search, first, count, rows, terms, 3); break;
    case 4: advance_by(search, first, count, rows, terms, 4); break;
#if FT_MAX_FAST_STATES > 4 * SCORE_LANES
    default: advance_by(search, first, count, rows, terms, vectors);
#endif
    }
}
