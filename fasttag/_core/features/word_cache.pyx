"""Does the work that depends on a single word once for each distinct word.

Words are known by their 64-bit hash. When the entries reach their memory bound, all are dropped: the common
words are back within a page of text, and no bookkeeping slows a hit.
"""

from libc.stdint cimport int32_t
from libc.string cimport memcpy

from fasttag._core.base.hashing cimport hash_padded
from fasttag._core.base.memory cimport prefetch
from fasttag._core.base.key_table cimport find, prefetch_slot

cdef enum:
    TABLE_BYTES_A_WORD = 64  # a slot, in a table that may be only a quarter full
    SLACK = 64  # bytes that a vector may read past an entry


cdef class WordCache:
    """Its entries hold the values of all views. A subclass may keep more, or less."""

    cdef int prepare(self, Plan plan, size_t entry_size, size_t most_bytes) except -1:
        cdef int column, distance
        self.plan, self._entry_size = plan, entry_size
        self._capacity = max(most_bytes // (entry_size + TABLE_BYTES_A_WORD), <size_t>(WINDOW * plan.width))
        self._numbers, self._speller = KeyTable(), Speller()
        self._entries, self._padding, self._scratch = Buffer(), Buffer(), Buffer()
        self._entries.reserve(self._capacity * entry_size + SLACK)
        self._scratch.reserve(plan.view_count * sizeof(uint64_t) + plan.width * WINDOW * sizeof(char*))
        self._values = <uint64_t*>self._scratch.data
        self.window = <char**>(self._values + plan.view_count) + MAX_REACH

        self._padding.reserve(plan.width * (2 * plan.reach + 1) * entry_size + SLACK)
        for distance in range(-plan.reach, plan.reach + 1):
            plan.padding_values(distance, self._values)
            for column in range(plan.width):
                self.fill(padding(self, column, distance), column, self._values)
        return 0

    cdef int fill(self, char* entry, int column, const uint64_t* values) except -1 nogil:
        memcpy(entry, values, self.plan.view_count * sizeof(uint64_t))
        return 0

    cdef int gather(self, const Word* words, Py_ssize_t length, Py_ssize_t first, int count) except -1 nogil:
        """Finds the entries of the tokens first .. first + count of a sentence, and of their neighbours."""
        cdef int t, column, width = self.plan.width, reach = self.plan.reach
        cdef int start = -min(first, reach), stop = min(length - first, count + reach)
        cdef uint64_t keys[WINDOW]
        cdef char** entries
        cdef char* entry
        cdef size_t line, entry_size = self._entry_size
        cdef int32_t number
        if <size_t>(self._numbers.table.count + (stop - start) * width) > self._capacity:
            self._numbers.clear()
        for column in range(width):
            entries = self.window + column * WINDOW
            for t in range(start, stop):
                keys[t - start] = column + hash_padded(
                    words[(first + t) * width + column].data, words[(first + t) * width + column].size
                )
                prefetch_slot(&self._numbers.table, keys[t - start])
            for t in range(-reach, start):
                entries[t] = padding(self, column, t - start)
            for t in range(stop, count + reach):
                entries[t] = padding(self, column, t - stop + 1)
            for t in range(start, stop):
                number = find(&self._numbers.table, keys[t - start])
                if number < 0:
                    entries[t] = self._add(keys[t - start], words[(first + t) * width + column], column)
                    continue
                entries[t] = entry = self._entries.data + number * entry_size
                for line in range(0, entry_size + SLACK, 64):
                    prefetch(entry + line)
        return 0

    cdef char* _add(self, uint64_t key, Word word, int column) except NULL nogil:
        cdef char* entry = self._entries.data + self._numbers.table.count * self._entry_size
        self._speller.read(word)
        self.plan.view_values(self._speller, column, self._values)
        self.fill(entry, column, self._values)
        # Last, so that an error in a user's view leaves no half-made entry behind.
        self._numbers.add(key)
        return entry


cdef inline char* padding(WordCache cache, int column, int distance) noexcept nogil:
    cdef int reach = cache.plan.reach
    return cache._padding.data + (column * (2 * reach + 1) + reach + distance) * cache._entry_size
