from libc.stdint cimport int32_t


# One term of the gold path's features less the guessed path's. `store` counts into the learner's stores.
cdef struct Change:
    int32_t store
    int32_t feature
    int32_t column
    float value


cdef class Rule:
    cdef readonly tuple stores
    cdef double rate, decay
    # The true weights are `scale` times the stored ones, so that L2 decay costs one multiplication a step.
    cdef readonly double scale
    # The sum of `scale` over all steps so far; without decay, their number.
    cdef readonly double clock
    cdef readonly long long steps

    # Learns from a sentence with that many wrong tokens and that weight. May reorder the changes.
    cdef int update(self, Change* changes, Py_ssize_t count, Py_ssize_t wrong, double weight) except -1
    cdef void finish_step(self) noexcept
    cdef int _apply(self, const Change* changes, Py_ssize_t count, double factor) except -1
    cdef double _lead(self, const Change* changes, Py_ssize_t count) noexcept
