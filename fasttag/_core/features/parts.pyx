"""Weights that states share: NOUN|Case=Nom scores as itself, as NOUN and as Case=Nom."""

from array import array
from itertools import accumulate

cimport cython


@cython.final
cdef class Parts:
    """`parts` is empty, or lists the numbers of each state's parts, which are below `count`."""

    def __cinit__(self, int states, parts, int count):
        parts = parts or [()] * states
        self.states, self.count = states, count
        self.bounds = array("i", accumulate(map(len, parts), initial=0))
        self.columns = array("i", [states + part for own in parts for part in own])

        # States whose lists begin alike share the sum of that beginning, most of all with common parts first.
        uses = [0] * count
        for column in self.columns:
            uses[column - states] += 1
        beginnings, whole = {}, array("i")
        for own in parts:
            beginning = 0
            for _, part in sorted([(-uses[part], part) for part in own]):
                beginning = beginnings.setdefault((beginning, states + part), len(beginnings) + 1)
            whole.append(beginning)
        self._earlier = array("i", [earlier for earlier, _ in beginnings])
        self._column = array("i", [column for _, column in beginnings])
        self._whole, self.scratch_size = whole, len(beginnings) + 1

    cdef void add_to_states(self, float* scores, float* scratch) noexcept nogil:
        if self.count == 0:
            return
        cdef const int32_t* earlier = &self._earlier[0]
        cdef const int32_t* column = &self._column[0]
        cdef const int32_t* whole = &self._whole[0]
        cdef int i
        scratch[0] = 0
        for i in range(self.scratch_size - 1):
            scratch[i + 1] = scratch[earlier[i]] + scores[column[i]]
        for i in range(self.states):
            scores[i] += scratch[whole[i]]
