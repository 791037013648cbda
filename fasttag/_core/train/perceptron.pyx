"""The averaged structured perceptron (Collins, 2002).

    for each sentence, in a random order:
        guess = the best path under the weights
        if guess != gold: weights += features(gold) - features(guess)

The model is the average of the weights over all T visits. That seems to need every weight added up at every
visit. But a change d, made after `clock` visits, is simply missing from the first `clock` of them:

    average = (T * weight - lag) / T,   where lag = the sum of d * clock over all changes

So a visit costs only what it changes. update_rules.pyx has the learners that differ in the size of a step.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t

from fasttag._core.train.mistakes cimport Change
from fasttag._core.train.weight_store cimport Store

cdef enum:
    SENTENCES_A_REPORT = 2000


cdef class Perceptron:
    def __init__(self, Mistakes mistakes not None):
        self.mistakes, self.scale = mistakes, 1

    def epoch(self, sentences, random, report=None):
        """Visits the sentences of these numbers, and returns how many tokens it got wrong."""
        cdef const int64_t[::1] order = random.permutation(sentences)
        cdef Py_ssize_t i, wrong, total = 0, count = order.shape[0]
        for i in range(count):
            if report is not None and i % SENTENCES_A_REPORT == 0:
                report(i / <double>count)
            self.mistakes.look_ahead(order[min(i + 1, count - 1)])
            wrong = self.mistakes.find(order[i], self.scale)
            if wrong:
                self.update(self.step_size(wrong, self.mistakes.weights[order[i]]) / self.scale)
            self.finish_visit()
            total += wrong
            PyErr_CheckSignals()
        return total

    cdef double step_size(self, Py_ssize_t wrong, double weight) except? -1:
        return weight

    cdef int update(self, double size) except -1:
        cdef Change change
        cdef float amount
        for change in self.mistakes.changes[:self.mistakes.count]:
            amount = size * change.value
            (<Store>self.mistakes.stores[change.store]).add(
                change.feature, change.column, amount, amount * self.clock
            )
        return 0

    cdef void finish_visit(self) noexcept:
        self.visits += 1
        self.clock += self.scale

    def weights(self, Store store not None, bint averaged=True):
        """(features, columns, values) of a store's weights that are not zero."""
        if averaged and self.visits:
            return store.cells(self.clock / self.visits, -1.0 / self.visits)
        return store.cells(self.scale, 0)
