"""The joint tagger: picks a few candidate states for each word, and scores only those.

A word's own features rank all the states once, and its cache entry keeps the best ones with their scores. All
features also have weights for the states' parts, in 16-bit rows that features/summed_rows.pyx adds up. A
candidate's score is its cached score plus the scores of its parts.
inference/plain/joint.py does the same in plain Python.
"""

cimport cython
from libc.stdint cimport INT16_MAX, int16_t, int32_t, int64_t, uint8_t, uint16_t, uint64_t
from libc.string cimport memset

from fasttag._core.base.memory cimport Buffer, prefetch, round_up
from fasttag._core.base.simd cimport SCORE_PADDING
from fasttag._core.base.token_buffer cimport TokenBuffer, Word
from fasttag._core.features.hashed_lookup cimport Cell, Row, Rows
from fasttag._core.features.plan cimport Plan, Template, local_key
from fasttag._core.features.summed_rows cimport RowCache, RowLayout
from fasttag._core.features.word_cache cimport BLOCK, WORDS_A_FILL
from fasttag._core.joint.lattice cimport CandidateLattice, Node, Transitions
from fasttag._core.tag.batch cimport Batch

from fasttag._core.tag.chain import NO_PATH
from fasttag.errors import DataError

cdef enum:
    CACHE_BYTES = 48 << 20
    CELLS_A_LINE = 8  # of the processor's cache
    MAX_CANDIDATES = 64
    # What a state loses where it is scored although it is no candidate: more than any context gains.
    PENALTY = 1 << 20

MOST_CANDIDATES, NO_CANDIDATE_PENALTY = MAX_CANDIDATES, PENALTY


cdef struct Candidate:
    uint16_t state
    int16_t score


# The start of a cache entry's extra bytes, which hold only as many candidates as the model allows.
cdef struct Candidates:
    int32_t count
    Candidate best[MAX_CANDIDATES]


# Limits on a batch's tokens. Token t may take the states in row set_of[t] of `masks`, or any if that is -1.
cdef struct Limits:
    const int32_t* set_of  # NULL if there are no constraints
    const uint8_t* masks
    const uint8_t* is_open  # NULL, or the tokens at which every allowed state is scored


@cython.final
cdef class JointPredictor:
    """Compiled from a checked `model.joint.Joint`. It never changes, so threads share it."""

    cdef RowLayout layout
    cdef Rows word_rows
    cdef readonly Transitions transitions
    cdef const uint8_t[::1] parts
    cdef int states, parts_width, most_candidates, gap
    # The templates that read only the word itself.
    cdef const Template** ranking_templates
    cdef int ranking_count
    cdef public size_t cache_bytes
    cdef list _idle
    cdef Buffer _ranking_buffer

    def __cinit__(self, scorer):
        cdef Plan plan = scorer.features.plan()
        cdef const Template* template
        self.states, self.most_candidates, self.gap = len(scorer.parts), scorer.candidates, scorer.gap
        self.parts = scorer.padded_parts
        self.parts_width = self.parts.shape[0] // self.states
        extra_bytes = sizeof(int32_t) + self.most_candidates * sizeof(Candidate)
        self.layout = RowLayout(plan, scorer.part_weights, len(scorer.part_names) + 1, extra_bytes)
        self.word_rows = Rows(scorer.word_weights, 2 * self.states)
        self.transitions = Transitions(scorer)
        self.cache_bytes, self._idle, self._ranking_buffer = CACHE_BYTES, [], Buffer()
        self.ranking_templates = <const Template**>self._ranking_buffer.reserve(
            plan.template_count * sizeof(Template*)
        )
        for template in plan.templates[:plan.plain_count]:
            if not template.is_join and template.atoms.column == 0 and template.atoms.offset == 0:
                self.ranking_templates[self.ranking_count] = template
                self.ranking_count += 1

    def search(
        self, Batch batch not None, const int32_t[::1] set_of=None, const uint8_t[::1] masks=None,
        const uint8_t[::1] is_open=None,
    ):
        """Return the batch's decoded lattice. The other arguments are the fields of `Limits`."""
        cdef CandidateLattice lattice = CandidateLattice(self.transitions, batch)
        cdef Limits limits = Limits(NULL, NULL, NULL)
        cdef const Word* words = batch.words
        cdef Worker worker
        if set_of is not None and set_of.shape[0] and masks.shape[0]:
            limits.set_of, limits.masks = &set_of[0], &masks[0]
        if is_open is not None and is_open.shape[0]:
            limits.is_open = &is_open[0]
        try:
            worker = self._idle.pop()
        except IndexError:
            worker = Worker(self)
        if words == NULL or self.layout.plan.width > 1:
            worker.tokens.clear()
            for sentence in batch.sentences():
                worker.tokens.append(sentence)
            words = worker.tokens.finish()
        worker.predictor = self
        with nogil:
            worker.search(words, batch.bounds, batch.sentence_count, &limits, lattice)
        worker.predictor = None  # so that no cycle keeps their memory
        self._idle.append(worker)
        return lattice


@cython.final
cdef class Worker(RowCache):
    """One thread's word cache and scratch space."""

    cdef JointPredictor predictor
    cdef TokenBuffer tokens
    cdef int part_stride
    cdef Buffer _memory
    cdef uint64_t* ranking_keys
    cdef const Row** ranking_rows
    # After `_rank`: the word's dense rows, its ranking score for each state and then the sums of its sparse
    # rows' other weights, and the states within the gap.
    cdef const int16_t** dense_rows
    cdef int dense_count
    cdef int16_t* ranks
    cdef int16_t* state_scores
    cdef int32_t* near
    cdef int16_t* part_scores

    def __cinit__(self, JointPredictor predictor not None):
        cdef Plan plan = predictor.layout.plan
        cdef size_t keys = WORDS_A_FILL * predictor.ranking_count
        cdef size_t lanes = round_up(predictor.states, SCORE_PADDING)
        self.predictor, self.tokens = predictor, TokenBuffer(plan.columns, plan.derived)
        self.part_stride, self._memory = round_up(predictor.layout.width, SCORE_PADDING), Buffer()
        self._memory.reserve(2 * BLOCK * self.part_stride + 8 * lanes + 24 * keys)
        self.part_scores = <int16_t*>self._memory.data
        self.ranks = self.part_scores + BLOCK * self.part_stride
        self.state_scores = self.ranks + lanes
        self.near = <int32_t*>(self.state_scores + lanes)
        self.ranking_keys = <uint64_t*>(self.near + lanes)
        self.ranking_rows = <const Row**>(self.ranking_keys + keys)
        self.dense_rows = <const int16_t**>(self.ranking_rows + keys)
        self.prepare_rows(predictor.layout, predictor.cache_bytes)

    cdef int fill(self, char** entries, int column, const uint64_t* values, int count) except -1 nogil:
        cdef int word
        if column == 0:
            self._find_ranking_rows(values, count)
        RowCache.fill(self, entries, column, values, count)
        for word in range(count if column == 0 else 0):
            self._choose(self._rank(word), <Candidates*>(entries[word] + self.layout.extra_start))
        return 0

    cdef void _find_ranking_rows(self, const uint64_t* values, int count) noexcept nogil:
        """Look up the own features of several words, so that their cache misses overlap."""
        cdef const Cell* cells
        cdef int cell, size
        cdef int word, i, ranking_count = self.predictor.ranking_count, apart = 2 * self.plan.view_count
        for word in range(count):
            for i in range(ranking_count):
                self.ranking_keys[word * ranking_count + i] = local_key(
                    self.predictor.ranking_templates[i], values + word * apart
                )
        self.kernels.find_rows(
            &self.predictor.word_rows.index, self.ranking_keys, count * ranking_count,
            self.predictor.word_rows._rows, sizeof(Row), <const void**>self.ranking_rows,
        )
        for i in range(count * ranking_count):
            cells = self.predictor.word_rows._cells + self.ranking_rows[i].first
            size = self.ranking_rows[i].size
            # A fixed number of prefetches has no branch to mispredict. Only long rows need more.
            prefetch(cells)
            prefetch(cells + (size >> 1))
            prefetch(cells + size - 1)
            for cell in range(1, size // CELLS_A_LINE if size > 2 * CELLS_A_LINE else 0):
                prefetch(cells + cell * CELLS_A_LINE)

    cdef int _rank(self, int word) noexcept nogil:
        """Score all the states for a word of `ranking_rows`, and return how many are within the gap."""
        cdef int states = self.predictor.states, lanes = self.state_scores - self.ranks
        cdef const Row* row
        cdef const Cell* cell
        cdef int i, ranking_count = self.predictor.ranking_count
        memset(self.ranks, 0, 2 * lanes * sizeof(int16_t))
        self.dense_count = 0
        for i in range(ranking_count):
            row = self.ranking_rows[word * ranking_count + i]
            if row.size < 0:
                self.dense_rows[self.dense_count] = (
                    self.predictor.word_rows.dense + <size_t>row.first * self.predictor.word_rows.stride
                )
                self.dense_count += 1
                continue
            for cell in self.predictor.word_rows._cells[row.first:row.first + row.size]:
                self.ranks[cell.column + (lanes - states) * (cell.column >= <unsigned>states)] += cell.weight
        return self.kernels.rank_states(
            self.ranks, states, lanes, self.dense_rows, self.dense_count, self.predictor.gap, self.near
        )

    cdef void _choose(self, int near_count, Candidates* chosen) noexcept nogil:
        """Keep the highest ranked of the states within the gap; of equal ones, the first."""
        cdef int32_t best[MAX_CANDIDATES + 1]  # the rank in the high bits, so that one comparison decides
        cdef int32_t key
        cdef int i, k, count = 0, most = self.predictor.most_candidates
        for i in range(near_count):
            key, k = self.ranks[self.near[i]] * 65536 + (65535 - self.near[i]), count
            while k > 0 and best[k - 1] < key:
                best[k] = best[k - 1]
                k -= 1
            best[k], count = key, min(count + 1, most)
        if count == 0:  # only weights that overflow leave none
            best[0], count = 65535, 1
        chosen.count = count
        for k in range(count):
            i = 65535 - (best[k] & 65535)
            chosen.best[k] = Candidate(i, self._word_score(i))

    cdef inline int16_t _word_score(self, int state) noexcept nogil:
        cdef int i, total = self.ranks[state] + self.state_scores[state]
        for i in range(self.dense_count):
            total += self.dense_rows[i][self.predictor.states + state]
        return min(max(total, -INT16_MAX), INT16_MAX)

    cdef int search(
        self, const Word* words, const int64_t* bounds, Py_ssize_t sentences, const Limits* limits,
        CandidateLattice lattice,
    ) except -1 nogil:
        """Short sentences are scored together, so that the loops are long and the cache misses overlap."""
        cdef Py_ssize_t s, first = 0, stop
        cdef int64_t token
        while first < sentences:
            stop = first + 1
            while stop < sentences and bounds[stop + 1] - bounds[first] <= BLOCK:
                stop += 1
            token = bounds[first]
            while token < bounds[stop]:
                self.gather(words, bounds + first, token, min(bounds[stop] - token, BLOCK))
                self._add_nodes(words, token, min(bounds[stop] - token, BLOCK), limits, lattice)
                token += BLOCK
            for s in range(first, stop):
                lattice.decode(bounds[s], bounds[s + 1])
            first = stop
        return 0

    cdef int _add_nodes(
        self, const Word* words, int64_t first, int count, const Limits* limits, CandidateLattice lattice
    ) except -1 nogil:
        """Score the candidates of a block's tokens. A token with a single candidate needs no score."""
        cdef int ambiguous[BLOCK]
        cdef int t, k, ambiguous_count = 0
        cdef int64_t size = lattice.starts[first]
        cdef const Candidates* candidates
        cdef const int16_t* part_scores = self.part_scores
        for t in range(count):
            ambiguous[ambiguous_count] = self.at[t]
            ambiguous_count += self._candidates(t).count > 1 or is_limited(limits, first + t)
        self.sum_rows(ambiguous, ambiguous_count, self.part_scores)
        lattice.reserve(size + count * self.predictor.most_candidates)
        for t in range(count):
            candidates = self._candidates(t)
            if is_limited(limits, first + t):
                lattice.reserve(size + self.predictor.states + count * self.predictor.most_candidates)
                size += self._add_limited(
                    words, first + t, candidates, limits, part_scores, lattice.nodes + size
                )
                part_scores += self.part_stride
            elif candidates.count == 1:
                lattice.nodes[size] = Node(candidates.best[0].state, 0)
                size += 1
            else:
                for k in range(candidates.count):
                    lattice.nodes[size + k] = self._node(candidates.best[k], part_scores)
                size += candidates.count
                part_scores += self.part_stride
            lattice.starts[first + t + 1] = size
        return 0

    cdef inline const Candidates* _candidates(self, int t) noexcept nogil:
        return <const Candidates*>(self.window[self.at[t]] + self.layout.extra_start)

    cdef inline Node _node(self, Candidate candidate, const int16_t* part_scores) noexcept nogil:
        """The lists of parts are padded to a multiple of four, with a column that is always zero."""
        cdef int i = 0, width = self.predictor.parts_width
        cdef const uint8_t* parts = &self.predictor.parts[candidate.state * width]
        cdef int32_t score = candidate.score
        while i < width:
            score += part_scores[parts[i]] + part_scores[parts[i + 1]]
            score += part_scores[parts[i + 2]] + part_scores[parts[i + 3]]
            i += 4
        return Node(candidate.state, score)

    cdef int _add_limited(
        self, const Word* words, int64_t token, const Candidates* candidates, const Limits* limits,
        const int16_t* part_scores, Node* nodes,
    ) except -1 nogil:
        """Write the allowed candidates, and return their number.

        If there is none, or the token is open, the other allowed states follow, with a penalty.
        """
        cdef const uint8_t* mask = NULL
        cdef int k, state, count = 0, states = self.predictor.states
        if limits.set_of != NULL and limits.set_of[token] >= 0:
            mask = limits.masks + <size_t>limits.set_of[token] * states
        for k in range(candidates.count):
            if mask == NULL or mask[candidates.best[k].state]:
                nodes[count] = self._node(candidates.best[k], part_scores)
                count += 1
        if count and not (limits.is_open != NULL and limits.is_open[token]):
            return count
        self._speller.read(words[token * self.plan.width])
        self.plan.spell(self._speller, 0, self._values)
        self.plan.read_tables(0, self._values, 1)
        self._find_ranking_rows(self._values, 1)
        self._rank(0)
        for state in range(states):
            if (mask == NULL or mask[state]) and not is_among(state, candidates):
                nodes[count] = self._node(Candidate(state, self._word_score(state)), part_scores)
                nodes[count].score -= PENALTY
                count += 1
        if count == 0:
            with gil:
                raise DataError(NO_PATH)
        return count


cdef inline bint is_limited(const Limits* limits, int64_t token) noexcept nogil:
    if limits.set_of != NULL and limits.set_of[token] >= 0:
        return True
    return limits.is_open != NULL and limits.is_open[token]


cdef inline bint is_among(int state, const Candidates* candidates) noexcept nogil:
    cdef int k
    for k in range(candidates.count):
        if candidates.best[k].state == state:
            return True
    return False
