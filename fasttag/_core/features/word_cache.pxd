from libc.stdint cimport uint64_t

from fasttag._core.base.hashing cimport fold
from fasttag._core.base.memory cimport Buffer
from fasttag._core.features.plan cimport Plan, Template
from fasttag._core.features.word_views cimport Speller
from fasttag._core.base.key_table cimport KeyTable
from fasttag._core.base.token_buffer cimport Word


cdef enum:
    # Sentences are worked on in blocks of this many tokens, so that scratch space has a fixed size.
    BLOCK = 256
    MAX_REACH = 16
    WINDOW = BLOCK + 2 * MAX_REACH


cdef class WordCache:
    cdef Plan plan
    # After `gather`: window[column * WINDOW + t] is the entry of the block's token t, from -reach on.
    cdef char** window

    cdef size_t _entry_size, _capacity
    cdef uint64_t* _values
    cdef KeyTable _numbers
    cdef Speller _speller
    cdef Buffer _entries, _padding, _scratch

    cdef int prepare(self, Plan plan, size_t entry_size, size_t most_bytes) except -1
    # Fills a new entry from the values of its word's views. An entry starts with those values.
    cdef int fill(self, char* entry, int column, const uint64_t* values) except -1 nogil
    cdef int gather(self, const Word* words, Py_ssize_t length, Py_ssize_t first, int count) except -1 nogil
    cdef char* _add(self, uint64_t key, Word word, int column) except NULL nogil


cdef inline void window_keys(
    const Template* template, char** window, int count, uint64_t* keys, Py_ssize_t stride
) noexcept nogil:
    """keys[t * stride] = the template's key at the block's token t."""
    cdef char** entries
    cdef int i, t, view
    for t in range(count if template.size == 0 else 0):
        keys[t * stride] = template.seed
    for i in range(template.size):
        entries = window + template.atoms[i].column * WINDOW + template.atoms[i].offset
        view = template.atoms[i].view
        if i == 0:
            for t in range(count):
                keys[t * stride] = fold(template.seed, (<uint64_t*>entries[t])[view])
        else:
            for t in range(count):
                keys[t * stride] = fold(keys[t * stride], (<uint64_t*>entries[t])[view])
