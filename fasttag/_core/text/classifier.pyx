"""The tokenizer's classifier.

It scores whether to overrule the rules, and not the answer itself. So whatever a treebank never showed
scores zero and is left to the rules, and a tokenizer without weights is just the rules.
"""

from array import array

from libc.stdint cimport int16_t, int32_t

from fasttag._core.base.key_table cimport prefetch_slot, probe

cdef enum:
    WEIGHT_ZERO = 1 << 16  # no 16-bit weight brings this down to 0, which marks a free slot

YES = COUNTED_WEIGHT


cdef class Classifier:
    def __init__(self, const uint32_t[::1] keys, const int16_t[::1] weights, int version):
        cdef Py_ssize_t i
        cdef uint64_t[::1] wide = array("Q", [0]) * keys.shape[0]
        for i in range(keys.shape[0]):
            wide[i] = keys[i]
        self.features = KeyTable(wide)
        for i in range(keys.shape[0]):
            # A slot holds its weight instead of a number, so that a look-up waits for memory only once.
            weight = weights[i] if i < weights.shape[0] else 0
            probe(&self.features.table, keys[i]).number = WEIGHT_ZERO + <int>weight
            self.sieve[keys[i] >> 17] |= 1 << (keys[i] >> 14 & 7)
        self.version, self.trained = version, keys.shape[0] > 0
        self.is_repeatable = True

    cdef int ask(self, const Question* question) except -1 nogil:
        cdef int i, count = 0, score = 0
        cdef int32_t stored
        cdef uint32_t likely[MAX_FEATURES]
        # Most features have no weight. Sifting them out takes no branch, which a failed look-up does.
        for i in range(question.count):
            likely[count] = question.keys[i]
            count += self.sieve[likely[count] >> 17] >> (likely[count] >> 14 & 7) & 1
        for i in range(count):
            prefetch_slot(&self.features.table, likely[i])
        for i in range(count):
            stored = probe(&self.features.table, likely[i]).number
            score += (stored - WEIGHT_ZERO) * (stored != 0)
        if self.version > 1 and question.topic in (CONSIDER, STARTER, SPARE):
            return score > COUNTED_WEIGHT // 2
        return question.rule != (score > 0)


cdef class Oracle(Classifier):
    """Answers some topics from the truth, and keeps those questions as training examples.

    `truth` has a byte for each byte of the text, in which bit `topic` is the answer.
    """

    cdef const uint8_t[::1] truth
    cdef int topics
    cdef KeyTable seen
    cdef Buffer ids, rows
    cdef Py_ssize_t id_count, row_count

    def __init__(self, keys, weights, version, const uint8_t[::1] truth, topics):
        Classifier.__init__(self, keys, weights, version)
        self.trained, self.is_repeatable = True, False
        self.truth, self.topics = truth, sum(1 << topic for topic in topics)
        self.seen, self.ids, self.rows = KeyTable(), Buffer(), Buffer()

    cdef int ask(self, const Question* question) except -1 nogil:
        if not self.topics >> question.topic & 1:
            return Classifier.ask(self, question)
        cdef bint answer = self.truth[question.place] >> question.topic & 1
        cdef int32_t* ids = <int32_t*>self.ids.reserve((self.id_count + MAX_FEATURES) * sizeof(int32_t))
        cdef uint8_t* row = <uint8_t*>self.rows.reserve((self.row_count + 1) * 4) + self.row_count * 4
        cdef int i
        for i in range(question.count):
            ids[self.id_count + i] = self.seen.add(question.keys[i])
        row[0], row[1], row[2], row[3] = question.topic, question.rule, answer, question.count
        self.id_count += question.count
        self.row_count += 1
        return answer

    def examples(self):
        """The keys by id; all ids, as int32; and four bytes a question: topic, rule, answer, id count."""
        return (
            self.seen.keys(),
            self.ids.data[:self.id_count * sizeof(int32_t)] if self.id_count else b"",
            self.rows.data[:self.row_count * 4] if self.row_count else b"",
        )
