"""How far to move the weights along D, the gold path's features less the guessed path's."""

from libc.math cimport sqrt
from libc.stdlib cimport qsort

from fasttag._core.train.lazy_average cimport Store


cdef class Rule:
    """weights += rate * D, and then weights *= decay. The perceptron has both at 1; the SVM lowers them."""

    def __init__(self, tuple stores, double rate=1, double decay=1):
        self.stores, self.rate, self.decay, self.scale = stores, rate, decay, 1

    cdef int update(self, Change* changes, Py_ssize_t count, Py_ssize_t wrong, double weight) except -1:
        return self._apply(changes, count, self.rate * weight)

    cdef void finish_step(self) noexcept:
        self.scale *= self.decay
        self.clock += self.scale
        self.steps += 1
        if self.scale < 0.01:  # before the stored weights lose their precision
            for store in self.stores:
                (<Store>store).shrink(self.scale)
            self.clock /= self.scale
            self.scale = 1

    cdef int _apply(self, const Change* changes, Py_ssize_t count, double factor) except -1:
        cdef Py_ssize_t i
        factor /= self.scale
        for i in range(count):
            (<Store>self.stores[changes[i].store]).expect(changes[i].feature, changes[i].column)
        for i in range(count):
            (<Store>self.stores[changes[i].store]).add(
                changes[i].feature, changes[i].column, factor * changes[i].value, self.clock
            )
        return 0

    cdef double _lead(self, const Change* changes, Py_ssize_t count) noexcept:
        """weights . D: by how much the gold path outscores the guess."""
        cdef Py_ssize_t i
        cdef double lead = 0
        for i in range(count):
            lead += changes[i].value * weight_at(self.stores, &changes[i])
        return lead * self.scale


cdef class PassiveAggressive(Rule):
    """The least step that puts the gold path ahead by a cost (Crammer and others, 2006).

    Variant 1 caps the step at `aggressiveness`, and variant 2 damps it.
    """

    cdef int variant
    cdef double aggressiveness
    cdef bint error_sensitive

    def __init__(self, tuple stores, int variant, double aggressiveness, bint error_sensitive):
        Rule.__init__(self, stores)
        self.variant, self.aggressiveness, self.error_sensitive = variant, aggressiveness, error_sensitive

    cdef int update(self, Change* changes, Py_ssize_t count, Py_ssize_t wrong, double weight) except -1:
        cdef Py_ssize_t i
        cdef double step, norm = 0.5 / self.aggressiveness if self.variant == 2 else 0
        count = merge(changes, count)
        if count == 0:
            return 0
        for i in range(count):
            norm += <double>changes[i].value * changes[i].value
        step = max(0, (sqrt(wrong) if self.error_sensitive else 1) - self._lead(changes, count)) / norm
        if self.variant == 1:
            step = min(step, self.aggressiveness)
        return self._apply(changes, count, weight * step)


cdef class Arow(Rule):
    """Each weight has a variance, which scales its steps and falls with use (Crammer and others, 2009)."""

    cdef double variance, gamma
    cdef tuple precisions  # what each weight has gained over 1 / variance

    def __init__(self, tuple stores, double variance, double gamma):
        Rule.__init__(self, stores)
        self.variance, self.gamma = variance, gamma
        self.precisions = tuple([Store(store.features, store.width) for store in stores])

    cdef int update(self, Change* changes, Py_ssize_t count, Py_ssize_t wrong, double weight) except -1:
        cdef Py_ssize_t i
        cdef double value, variance, spread = self.gamma
        count = merge(changes, count)
        cdef double loss = max(0, wrong - self._lead(changes, count))
        for i in range(count):
            value = changes[i].value
            variance = 1 / (1 / self.variance + weight_at(self.precisions, &changes[i]))
            spread += variance * value * value
            (<Store>self.precisions[changes[i].store]).add(
                changes[i].feature, changes[i].column, value * value / self.gamma, 0
            )
            changes[i].value = value * variance
        return self._apply(changes, count, weight * loss / spread)


cdef inline float weight_at(tuple stores, const Change* change) noexcept:
    return (<Store>stores[change.store]).get(change.feature, change.column)


cdef int compare(const void* first, const void* second) noexcept nogil:
    cdef const Change* a = <const Change*>first
    cdef const Change* b = <const Change*>second
    if a.store != b.store:
        return a.store - b.store
    return a.feature - b.feature if a.feature != b.feature else a.column - b.column


cdef Py_ssize_t merge(Change* changes, Py_ssize_t count) noexcept:
    """Adds up the changes to the same weight, drops those that cancel, and returns how many remain."""
    cdef Py_ssize_t i, kept = 0
    qsort(changes, count, sizeof(Change), compare)
    for i in range(count):
        if i + 1 < count and compare(&changes[i], &changes[i + 1]) == 0:
            changes[i + 1].value += changes[i].value
        elif changes[i].value != 0:
            changes[kept] = changes[i]
            kept += 1
    return kept
