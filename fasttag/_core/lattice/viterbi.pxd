cimport cython
from libc.stdint cimport int32_t

from fasttag._core.base.memory cimport Buffer
from fasttag._core.base.simd cimport Kernels


# One sentence's scores. Rows are `stride` floats long, a multiple of FLOAT_PADDING; -inf forbids.
cdef struct Scores:
    Py_ssize_t length
    int states
    int stride
    const float* emissions  # a row a token, `emission_stride` apart
    int emission_stride
    const float* steps  # row p: the steps from p; row `states`: the starts; then the ends. Padded with -inf.
    const float* edges  # NULL, or for each token a row for each p: added to the step from p into that token
    const float* triples  # NULL, or row c * states + p: added to a step from p after c (`states`: the start)


@cython.final
cdef class Viterbi:
    cdef const Kernels* kernels
    cdef int beam
    cdef Buffer _best, _candidates, _steps, _column

    # Fills `path` with the best states, and returns the score of that path, -inf if there is none.
    cdef double decode(self, const Scores* scores, int32_t* path) except? -1 nogil
    cdef double _first_order(self, const Scores* scores, int32_t* path) except? -1 nogil
    cdef double _second_order(self, const Scores* scores, int32_t* path) except? -1 nogil
    cdef const float* _steps_into(self, const Scores* scores, Py_ssize_t t) except NULL nogil
