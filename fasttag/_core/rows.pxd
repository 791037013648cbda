cimport cython
from libc.stdint cimport int16_t, int32_t, uint32_t, uint64_t

from .memory cimport Buffer
from .simd cimport Index, Kernels


cdef struct Cell:
    uint32_t column
    int32_t weight


@cython.final
cdef class Rows:
    cdef const Kernels* kernels
    cdef readonly int width, stride
    # Gives a key's row: r > 0 is dense row r, r < 0 is sparse row -r, and 0 is a dense row of zeros.
    cdef Index index
    cdef int16_t* dense
    cdef bint is_plain  # all rows are dense and without gain

    # Sparse row r has the cells _bounds[r - 1] .. _bounds[r].
    cdef Cell* _cells
    cdef uint32_t* _bounds
    cdef float* _dense_gains
    cdef float* _sparse_gains
    cdef list _owned

    # total += the scores of these features; `total` is `stride` long.
    cdef void add(self, float* total, const uint64_t* keys, const float* values, size_t count) noexcept nogil
    cdef void* _allocate(self, size_t size) except NULL
    cdef int _enter(self, uint64_t key, int32_t row) except -1
