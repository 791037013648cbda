"""The fast tagger, for first-order linear models with few states.

A token's emission is a sum of rows: one cached row for each neighbour, holding all that depends on that
word alone, and one looked-up row for each template that joins tokens. The search is in
kernels/integer_kernels.h.
"""

cimport cython
from cpython.array cimport array
from cpython.list cimport PyList_New, PyList_SET_ITEM
from cpython.ref cimport Py_INCREF
from libc.limits cimport INT_MIN
from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from fasttag._core.features.word_cache cimport BLOCK, WINDOW, window_keys
from fasttag._core.base.memory cimport prefetch, round_up
from fasttag._core.features.plan cimport View, local_key, vector_features
from fasttag._core.base.simd cimport FORBIDDEN, MAX_FAST_STATES, Survivor
from fasttag._core.tag.batch cimport Batch
from fasttag._core.tag.chain cimport zeros

from fasttag._core.base.token_buffer import in_sentence
from fasttag.errors import DataError


cdef extern from "Python.h":
    int PyGC_Disable()
    int PyGC_Enable()

cdef enum:
    CACHE_BYTES = 48 << 20
    TOKENS_A_TURN = 2048  # between two takings of the GIL

MOST_STATES = MAX_FAST_STATES


@cython.final
cdef class Predictor:
    """Never changes, so threads share it; each call borrows a Worker."""

    def __cinit__(
        self, Plan plan not None, Rows rows not None, Chain chain not None, int headroom, tuple names
    ):
        if not rows.is_plain or not rows.width == chain.states == len(names) or plan.columns == 0:
            raise ValueError("these weights need the float lattice")
        self.plan, self.rows, self.chain, self.names, self.states = plan, rows, chain, names, rows.width
        self.headroom, self.cache_bytes = headroom, CACHE_BYTES
        self._idle, self._tables, self._layout = [], Buffer(), Buffer()
        self._compile_steps()
        self._lay_out_entries()

    cdef int _compile_steps(self) except -1:
        """Pads the steps, and finds how far each state may trail each other one and still catch up."""
        cdef int best, p, y, lead, own, rival, states = self.states, stride = self.rows.stride
        self.steps = <int16_t*>self._tables.reserve((2 * states + 2) * stride * sizeof(int16_t))
        self.bars = self.steps + (states + 2) * stride
        cdef int16_t* steps = self.steps
        cdef float step
        for p in range(states + 2):
            for y in range(stride):
                step = self.chain.steps[p * self.chain.float_stride + y] if y < states else -INFINITY
                steps[p * stride + y] = FORBIDDEN if step == -INFINITY else <int16_t>step
        for best in range(states):
            for p in range(states):
                lead = 0
                for y in range(states + 1):  # the last is the end of the sentence
                    own = steps[p * stride + y] if y < states else steps[(states + 1) * stride + p]
                    rival = steps[best * stride + y] if y < states else steps[(states + 1) * stride + best]
                    if own != FORBIDDEN:
                        lead = max(lead, -FORBIDDEN if rival == FORBIDDEN else own - rival)
                self.bars[best * stride + p] = -min(lead, -FORBIDDEN)
        return 0

    cdef int _lay_out_entries(self) except -1:
        """An entry holds the values that joins read, and then a row for each place of its column.

        The rows are packed, to spare the processor's cache. Reading one as whole vectors takes in some of
        what follows, but no step leads to those lanes.
        """
        cdef Plan plan = self.plan
        cdef const Template* template
        cdef Place* place
        cdef int i, local_count = 0, row_size = self.states * sizeof(int16_t)
        self._layout.reserve(plan.template_count * (sizeof(Place) + 2 * sizeof(Template*)))
        self.local = <const Template**>self._layout.data
        self.joins = self.local + plan.template_count
        self.places = <Place*>(self.joins + plan.template_count)
        by_place, row_starts = {}, [plan.join_view_count * sizeof(uint64_t)] * plan.width
        for i in range(plan.template_count):
            template = &plan.templates[i]
            if template.is_join:
                self.joins[self.join_count] = template
                self.join_count += 1
            else:
                by_place.setdefault((template.atoms.column, template.atoms.offset), []).append(i)
        for (column, offset), numbers in by_place.items():
            place = &self.places[self.place_count]
            place[0] = Place(column, offset, row_starts[column], local_count, local_count, local_count)
            for i in numbers:
                self.local[local_count] = &plan.templates[i]
                place.plain_stop += i < plan.plain_count
                local_count += 1
            place.stop = local_count
            row_starts[column] += row_size
            self.place_count += 1
        self.entry_size = round_up(max(row_starts), 64)
        return 0

    cdef Worker _borrow(self):
        try:
            worker = self._idle.pop()
        except IndexError:
            worker = Worker(self)
        (<Worker>worker).predictor = self
        (<Worker>worker)._tokens.clear()
        return worker

    cdef void _give_back(self, Worker worker) noexcept:
        """An idle worker lets go of its predictor, so that no cycle keeps their memory from being freed."""
        worker.predictor = None
        self._idle.append(worker)

    cdef list _label_list(self, const int32_t* numbers, Py_ssize_t count):
        cdef list labels = PyList_New(count)
        cdef Py_ssize_t i
        for i in range(count):
            label = self.names[numbers[i]]
            Py_INCREF(label)
            PyList_SET_ITEM(labels, i, label)
        return labels

    def tag(self, sentence):
        cdef Worker worker = self._borrow()
        worker._tokens.append(sentence)
        labels = self._label_list(worker._tag_buffered(), worker._tokens.token_count)
        self._give_back(worker)
        return labels

    def tag_batch(self, sentences, Py_ssize_t before=0):
        """Messages number the sentences as if so many came before them."""
        cdef Worker worker = self._borrow()
        cdef TokenBuffer tokens = worker._tokens
        cdef list tagged = []
        cdef const int32_t* numbers
        cdef Py_ssize_t s
        cdef bint was_collecting, is_done = False
        remaining = iter(sentences)
        while not is_done:
            tokens.clear()
            for sentence in remaining:
                try:
                    tokens.append(sentence)
                except (DataError, TypeError) as error:
                    raise in_sentence(error, before + len(tagged) + tokens.sentence_count + 1) from None
                if tokens.token_count >= TOKENS_A_TURN:
                    break
            else:
                is_done = True
            numbers = worker._tag_buffered()
            # So many new lists would have the collector walk the caller's whole heap again and again.
            was_collecting = PyGC_Disable()
            try:
                for s in range(tokens.sentence_count):
                    tagged.append(
                        self._label_list(numbers + tokens.bounds[s], tokens.bounds[s + 1] - tokens.bounds[s])
                    )
            finally:
                if was_collecting:
                    PyGC_Enable()
        self._give_back(worker)
        return tagged

    def search(self, Batch batch not None, bint keeps_rows):
        """Each token's best state; and its row of scores, for the Chain, or None."""
        cdef Worker worker = self._borrow()
        cdef array states = zeros("i", batch.token_count)
        cdef array rows = zeros("h", batch.token_count * self.rows.stride) if keeps_rows else None
        cdef int16_t* kept = <int16_t*>rows.data.as_voidptr if keeps_rows else NULL
        cdef const Word* words = batch.words
        if words == NULL or self.plan.width > 1:
            for sentence in batch.sentences():
                worker._tokens.append(sentence)
            words = worker._tokens.finish()
        with nogil:
            worker.search(words, batch.bounds, batch.sentence_count, <int32_t*>states.data.as_voidptr, kept)
        self._give_back(worker)
        return states, rows


@cython.final
cdef class Worker(WordCache):
    def __cinit__(self, Predictor predictor not None):
        cdef Plan plan = predictor.plan
        cdef size_t v, keys = max(BLOCK * predictor.join_count, plan.template_count)
        cdef size_t terms = BLOCK * (predictor.place_count + predictor.join_count)
        for v in range(<size_t>plan.view_count):
            keys = max(keys, <size_t>plan.views[v].dimensions)
        self.predictor, self.kernels = predictor, predictor.rows.kernels
        self._work, self._survivors, self._bounds, self._states = Buffer(), Buffer(), Buffer(), Buffer()
        self._tokens = TokenBuffer(plan.columns, plan.derived)
        self._rows, self._decoder = Buffer(), Decoder(predictor.chain)
        self._keys = <uint64_t*>self._work.reserve(keys * 16 + terms * sizeof(int16_t*))
        self._terms = <const int16_t**>(self._keys + keys)
        self._found = <int32_t*>(self._terms + terms)
        self._vector = <float*>(self._found + keys)
        self._search = Search(
            predictor.states, predictor.rows.stride, -predictor.headroom, predictor.steps, predictor.bars,
            NULL, NULL, NULL,
        )
        self.prepare(plan, predictor.entry_size, predictor.cache_bytes)

    cdef int fill(self, char* entry, int column, const uint64_t* values) except -1 nogil:
        cdef const Place* place
        cdef int16_t row[128]
        cdef int p, i, plain, count = 0, stride = self._search.stride
        memcpy(entry, values, self.plan.join_view_count * sizeof(uint64_t))
        # All of the word's keys are looked up together, so that their cache misses overlap.
        for p in range(self.predictor.place_count):
            place = &self.predictor.places[p]
            for i in range(place.first, place.plain_stop if place.column == column else 0):
                self._keys[count] = local_key(self.predictor.local[i], values)
                count += 1
        self.kernels.find_rows(&self.predictor.rows.index, self._keys, count, self._found)
        for i in range(count):
            prefetch(self.predictor.rows.dense + <size_t>self._found[i] * stride)
        count = 0
        for p in range(self.predictor.place_count):
            place = &self.predictor.places[p]
            if place.column == column:
                plain = place.plain_stop - place.first
                self.kernels.sum_scores(row, self.predictor.rows.dense, stride, self._found + count, plain)
                count += plain
                for i in range(place.plain_stop, place.stop):
                    self._add_vector(row, self.predictor.local[i], values)
                memcpy(entry + place.row_start, row, self._search.states * sizeof(int16_t))
        return 0

    cdef void _add_vector(
        self, int16_t* row, const Template* template, const uint64_t* values
    ) noexcept nogil:
        cdef const View* view = &self.plan.views[template.atoms.view]
        cdef uint64_t vector = values[template.atoms.view]
        cdef int y, count = vector_features(template, view, vector, self._keys, self._vector)
        cdef float total[128]
        memset(total, 0, sizeof(total))
        self.predictor.rows.add(total, self._keys, self._vector, count)
        for y in range(self._search.states):
            row[y] += <int16_t>total[y]

    cdef int search(
        self, const Word* words, const int64_t* bounds, Py_ssize_t sentences, int32_t* states, int16_t* rows
    ) except -1 nogil:
        cdef Py_ssize_t s, length, stride = self._search.stride
        cdef const Word* sentence
        cdef int16_t* own_rows
        for s in range(sentences):
            sentence, length = words + bounds[s] * self.plan.width, bounds[s + 1] - bounds[s]
            own_rows = NULL if rows == NULL else rows + bounds[s] * stride
            if length and not self._search_sentence(sentence, length, states + bounds[s], own_rows):
                own_rows = <int16_t*>self._rows.reserve(length * stride * sizeof(int16_t))
                self._search_sentence(sentence, length, states + bounds[s], own_rows)
                self._decoder.load(own_rows, stride, length)
                self._decoder.viterbi.decode(&self._decoder.scores, states + bounds[s])
        return 0

    cdef bint _search_sentence(
        self, const Word* words, Py_ssize_t length, int32_t* states, int16_t* rows
    ) except -1 nogil:
        """Returns whether 16 bits were enough. If not, the floats must decide."""
        cdef Py_ssize_t first = 0
        self._search.bounds = <int64_t*>self._bounds.reserve((length + 2) * sizeof(int64_t))
        self._search.bounds[1], self._search.emissions = 1, rows
        while first < length:
            self._find_terms(words, length, first, min(BLOCK, length - first))
            self._advance(first, min(BLOCK, length - first))
            first += BLOCK
        return self._trace_back(length, states)

    cdef int _find_terms(
        self, const Word* words, Py_ssize_t length, Py_ssize_t first, int count
    ) except -1 nogil:
        """Sets _terms[k * count + t] to the rows whose sum is the emission of token first + t."""
        cdef int i, t, joins = self.predictor.join_count, places = self.predictor.place_count
        cdef const int16_t* dense = self.predictor.rows.dense
        cdef const int16_t** terms = self._terms
        cdef const int32_t* found = self._found
        cdef size_t stride = self._search.stride
        cdef Place place
        cdef char** entries
        self.gather(words, length, first, count)

        for i in range(joins):
            window_keys(self.predictor.joins[i], self.window, count, self._keys + i * count, 1)
        self.kernels.find_rows(&self.predictor.rows.index, self._keys, joins * count, self._found)
        for i in range(joins * count):
            terms[i] = dense + found[i] * stride
            prefetch(terms[i])
            prefetch(terms[i] + stride - 1)
        for i in range(places):
            place = self.predictor.places[i]
            entries = self.window + place.column * WINDOW + place.offset
            for t in range(count):
                terms[(joins + i) * count + t] = <const int16_t*>(entries[t] + place.row_start)
        return 0

    cdef int _advance(self, Py_ssize_t first, int count) except -1 nogil:
        cdef int terms = self.predictor.join_count + self.predictor.place_count
        self._search.survivors = <Survivor*>self._survivors.reserve(
            (self._search.bounds[first + 1] + count * self._search.states) * sizeof(Survivor)
        )
        # Before the first token there is one survivor, whose steps are the starts.
        self._search.survivors[0] = Survivor(self._search.states, 0)
        self.kernels.advance(&self._search, first, count, self._terms, terms)
        return 0

    cdef bint _trace_back(self, Py_ssize_t length, int32_t* states) noexcept nogil:
        """From the end: of a token's survivors, the first that leads best into the state chosen after it.

        Returns whether the path stayed above the floor, which proves it the best.
        """
        cdef const int64_t* bounds = self._search.bounds
        cdef const Survivor* survivors = self._search.survivors
        # The weight from state p into the chosen state is into[p * apart]; at first, into the end.
        cdef const int16_t* into = self._search.steps + (self._search.states + 1) * self._search.stride
        cdef int step, score, top, apart = 1, lowest = 0
        cdef Py_ssize_t t, i, chosen = 0
        for t in range(length - 1, -1, -1):
            top = INT_MIN
            for i in range(bounds[t + 1], bounds[t + 2]):
                step = into[survivors[i].state * apart]
                score = survivors[i].score + (step if step != FORBIDDEN else INT_MIN // 2)
                chosen = i if score > top else chosen
                top = max(top, score)
            states[t], lowest = survivors[chosen].state, min(lowest, survivors[chosen].score)
            into, apart = self._search.steps + survivors[chosen].state, self._search.stride
        return lowest > self._search.floor

    cdef const int32_t* _tag_buffered(self) except NULL:
        cdef const Word* words = self._tokens.finish()
        cdef int32_t* states = <int32_t*>self._states.reserve(self._tokens.token_count * sizeof(int32_t))
        with nogil:
            self.search(words, self._tokens.bounds, self._tokens.sentence_count, states, NULL)
        return states
