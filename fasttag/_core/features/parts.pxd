cimport cython
from libc.stdint cimport int32_t


@cython.final
cdef class Parts:
    cdef int states, count
    # State y has the parts in the columns columns[bounds[y] .. bounds[y + 1]], which follow the states' own.
    cdef int32_t[::1] bounds, columns

    # Distinct beginnings of the states' lists of parts: each is an earlier one and one more column.
    cdef int32_t[::1] _earlier, _column, _whole
    cdef int scratch_size

    # Adds to each state's score those of its parts. `scratch` holds `scratch_size` floats.
    cdef void add_to_states(self, float* scores, float* scratch) noexcept nogil
