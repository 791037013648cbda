"""The structured perceptron (Collins, 2002), and its kin that differ only in the size of a step.

    for each sentence:
        guess = the best path under the weights, with the gold path handicapped by a margin
        if guess != gold: weights += features(gold) - features(guess)

lazy_average.pyx averages the weights, and update_rules.pyx holds the rules for the step.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from fasttag._core.base.memory cimport Buffer
from fasttag._core.features.parts cimport Parts
from fasttag._core.train.dropout cimport Sampler
from fasttag._core.train.lazy_average cimport Store
from fasttag._core.train.update_rules cimport Change, Rule
from fasttag._core.lattice.viterbi cimport Scores, Viterbi

# The order of a rule's stores. A row of STEPS or TRIPLES is a context, laid out as Viterbi reads it.
cdef enum:
    NODES, STEPS, EDGES, TRIPLES


@cython.final
cdef class Perceptron:
    """Sentence s has the tokens bounds[s] .. bounds[s + 1], and counts `weights[s]` times.

    While training, a gold state scores `margin` less, and the state `outside` scores `miss_cost` more
    wherever it is wrong. Without `ends`, the start and end weights stay as they are, and
    without `transitions` so do those between states.
    """

    cdef Rule rule
    cdef Sampler nodes, edges
    cdef Store steps, triples
    cdef Parts parts
    cdef Viterbi viterbi
    cdef const int64_t[::1] bounds
    cdef const int32_t[::1] gold
    cdef const double[::1] weights
    cdef float margin, miss_cost
    cdef int states, outside
    cdef bint ends, transitions
    cdef Buffer _emissions, _edges, _scratch, _guess, _changes
    cdef Py_ssize_t _change_count

    def __cinit__(
        self, Rule rule not None, Sampler nodes not None, Sampler edges, Parts parts not None, bounds, gold,
        weights, float margin=0, float miss_cost=0, int outside=-1, int beam=0, bint ends=True,
        bint transitions=True,
    ):
        self.rule, self.nodes, self.edges, self.parts = rule, nodes, edges, parts
        self.bounds, self.gold, self.weights = bounds, gold, weights
        self.margin, self.miss_cost, self.outside, self.ends = margin, miss_cost, outside, ends
        self.transitions = transitions
        self.steps, self.triples = rule.stores[STEPS], rule.stores[TRIPLES]
        self.states, self.viterbi = parts.states, Viterbi(beam)
        self._emissions, self._edges, self._scratch = Buffer(), Buffer(), Buffer()
        self._guess, self._changes = Buffer(), Buffer()

    def learn(self, const int64_t[::1] order):
        """Visits these sentences, and returns the number of tokens that it got wrong."""
        cdef Py_ssize_t i, wrong = 0
        for i in range(order.shape[0]):
            if i + 1 < order.shape[0]:
                self.nodes.look_ahead(self.bounds[order[i + 1]], self.bounds[order[i + 1] + 1])
            wrong += self.visit(order[i])
            PyErr_CheckSignals()
        return wrong

    cdef Py_ssize_t visit(self, int64_t sentence) except -1:
        cdef int64_t t, first = self.bounds[sentence], length = self.bounds[sentence + 1] - first
        cdef const int32_t* gold = &self.gold[first]
        cdef int32_t* guess = <int32_t*>self._guess.reserve(length * sizeof(int32_t))
        cdef Py_ssize_t wrong = 0
        cdef Scores scores = self.score(first, length)
        self.viterbi.decode(&scores, guess)
        for t in range(length):
            wrong += guess[t] != gold[t]
        if wrong:
            self._change_count = 0
            self.collect(first, length, gold, guess, 1)
            self.collect(first, length, guess, gold, -1)
            self.rule.update(<Change*>self._changes.data, self._change_count, wrong, self.weights[sentence])
        self.rule.finish_step()
        return wrong

    cdef Scores score(self, int64_t first, int64_t length) except *:
        cdef int width = self.nodes.store.stride, stride = self.steps.stride
        cdef float* emissions = <float*>self._emissions.reserve(length * width * sizeof(float))
        cdef float* scratch = <float*>self._scratch.reserve(self.parts.scratch_size * sizeof(float))
        cdef float margin = self.margin / self.rule.scale, miss_cost = self.miss_cost / self.rule.scale
        cdef Scores scores = Scores(
            length, self.states, stride, emissions, width, self.steps.weights + stride, NULL, NULL
        )
        cdef int64_t t
        self.nodes.draw(first, first + length)
        for t in range(length):
            self.nodes.score(first + t, emissions + t * width)
            self.parts.add_to_states(emissions + t * width, scratch)
        for t in range(length):
            emissions[t * width + self.gold[first + t]] -= margin
            if self.outside >= 0 and self.gold[first + t] != self.outside:
                emissions[t * width + self.outside] += miss_cost
        if self.edges is not None:
            scores.edges = self.score_edges(first, length)
        if self.triples.features:
            scores.triples = self.triples.weights + stride
        return scores

    cdef float* score_edges(self, int64_t first, int64_t length) except NULL:
        cdef size_t p, states = self.states, stride = self.steps.stride
        cdef float* edges = <float*>self._edges.reserve(length * states * stride * sizeof(float))
        cdef float* flat = <float*>self._scratch.reserve(self.edges.store.stride * sizeof(float))
        cdef int64_t t
        self.edges.draw(first, first + length)
        for t in range(1, length):
            self.edges.score(first + t, flat)
            for p in range(states):
                memcpy(edges + (t * states + p) * stride, flat + p * states, states * sizeof(float))
        return edges

    cdef int collect(
        self, int64_t first, int64_t length, const int32_t* path, const int32_t* other, float sign
    ) except -1:
        """Notes, with that sign, the features of a path wherever it differs from the other."""
        cdef int32_t y, p, i, states = self.states
        cdef int64_t t, agreeing = 3  # tokens in a row, up to this one
        for t in range(length):
            y, p = path[t], path[t - 1] if t > 0 else states
            agreeing = agreeing + 1 if y == other[t] else 0
            if agreeing < 1:
                self.note_features(self.nodes, NODES, first + t, y, sign)
                for i in range(self.parts.bounds[y], self.parts.bounds[y + 1]):
                    if not self.has_part(other[t], self.parts.columns[i]):
                        self.note_features(self.nodes, NODES, first + t, self.parts.columns[i], sign)
            if agreeing < 2 and (self.transitions if t > 0 else self.ends):
                self.note(STEPS, p, y, sign)
            if agreeing < 2 and t > 0 and self.edges is not None:
                self.note_features(self.edges, EDGES, first + t, p * states + y, sign)
            if agreeing < 3 and t > 0 and self.triples.features:
                self.note(TRIPLES, (path[t - 2] if t > 1 else states) * states + p, y, sign)
        if agreeing < 1 and self.ends:
            self.note(STEPS, states + 1, path[length - 1], sign)
        return 0

    cdef bint has_part(self, int32_t state, int32_t column) noexcept:
        cdef int32_t i
        for i in range(self.parts.bounds[state], self.parts.bounds[state + 1]):
            if self.parts.columns[i] == column:
                return True
        return False

    cdef int note(self, int32_t store, int32_t feature, int32_t column, float value) except -1:
        self._change_count += 1
        cdef Change* changes = <Change*>self._changes.reserve(self._change_count * sizeof(Change))
        changes[self._change_count - 1] = Change(store, feature, column, value)
        return 0

    cdef int note_features(
        self, Sampler sampler, int32_t store, int64_t token, int32_t column, float sign
    ) except -1:
        cdef int64_t i, start = sampler.starts[token], stop = sampler.starts[token + 1]
        cdef Py_ssize_t count = self._change_count
        cdef Change* changes = <Change*>self._changes.reserve((count + stop - start) * sizeof(Change))
        cdef int32_t feature, dropped = sampler.store.features
        cdef float value
        for i in range(start, stop):
            feature = sampler.drawn[i - sampler._first]
            value = 1 if sampler.values == NULL else sampler.values[i]
            changes[count] = Change(store, feature, column, sign * value)
            count += feature != dropped
        self._change_count = count
        return 0


def step_store(const float[:, ::1] table):
    """A Store whose rows lie in order after its row of zeros, padded for Viterbi to read in place."""
    cdef Store store = Store(table.shape[0], table.shape[1])
    cdef size_t row
    cdef int y
    for context in range(table.shape[0]):
        row = store.make_dense(context)
        for y in range(store.stride):
            store.weights[row * store.stride + y] = table[context, y] if y < store.width else -INFINITY
    return store
