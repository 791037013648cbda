cimport cython

from fasttag._core.base.memory cimport Buffer
from fasttag._core.lattice.viterbi cimport Scores


# Where `weight` times the expected uses of each score are added. Laid out as `Scores`; all but the emissions
# may be NULL.
cdef struct Counts:
    float weight
    float* emissions
    float* steps
    float* edges
    float* triples


@cython.final
cdef class LogSums:
    cdef Buffer _memory
    cdef double* alpha
    cdef double* beta
    cdef double* norms

    cdef double run(self, const Scores* scores, double scale, const Counts* counts) except? -1 nogil
    cdef double _forward(self, const Scores* scores, double scale) noexcept nogil
    cdef void _backward(self, const Scores* scores, double scale, const Counts* counts) noexcept nogil


# A token has a layer of nodes: its states, in second order once for each previous state and for the start.
cdef inline int context_count(const Scores* scores) noexcept nogil:
    return 1 if scores.triples == NULL else scores.states + 1


cdef inline Py_ssize_t node(const Scores* scores, Py_ssize_t t, int previous, int state) noexcept nogil:
    if scores.triples == NULL:
        return t * scores.stride + state
    return (t * (scores.states + 1) + previous) * scores.stride + state


cdef inline double arc_score(const Scores* scores, Py_ssize_t t, int c, int p, int y) noexcept nogil:
    """All that a path gains by taking state y at token t, after c and p. The start is state `states`."""
    cdef Py_ssize_t states = scores.states, stride = scores.stride
    cdef double score = scores.emissions[t * scores.emission_stride + y]
    score += scores.steps[p * stride + y]
    if t > 0 and scores.edges != NULL:
        score += scores.edges[(t * states + p) * stride + y]
    if t > 0 and scores.triples != NULL:
        score += scores.triples[(c * states + p) * stride + y]
    if t == scores.length - 1:
        score += scores.steps[(states + 1) * stride + y]
    return score


cdef inline void count_arc(
    const Scores* scores, const Counts* counts, Py_ssize_t t, int c, int p, int y, float probability
) noexcept nogil:
    """The mirror image of `arc_score`."""
    cdef Py_ssize_t states = scores.states, stride = scores.stride
    cdef float uses = counts.weight * probability
    counts.emissions[t * scores.emission_stride + y] += uses
    if counts.steps != NULL:
        counts.steps[p * stride + y] += uses
        if t == scores.length - 1:
            counts.steps[(states + 1) * stride + y] += uses
    if t > 0 and counts.edges != NULL:
        counts.edges[(t * states + p) * stride + y] += uses
    if t > 0 and counts.triples != NULL:
        counts.triples[(c * states + p) * stride + y] += uses
