cimport cython
from libc.stdint cimport int32_t, uint64_t

from fasttag._core.base.memory cimport Buffer, prefetch


cdef struct Slot:
    uint64_t key
    int32_t number  # the key's number plus one; zero marks a free slot


cdef struct Slots:
    Slot* slots
    uint64_t mask  # the slot count, a power of two, less one
    int32_t count


@cython.final
cdef class KeyTable:
    cdef Slots table
    cdef Buffer _memory

    # The key's number. A new key gets the next one, which is `table.count` before the call.
    cdef int32_t add(self, uint64_t key) except -1 nogil
    cdef void clear(self) noexcept nogil
    cdef int _resize(self, size_t slot_count) except -1


cdef inline Slot* probe(const Slots* table, uint64_t key) noexcept nogil:
    """The slot that holds `key`, or the free one where it belongs."""
    cdef uint64_t place = key & table.mask
    while table.slots[place].key != key and table.slots[place].number != 0:
        place = (place + 1) & table.mask
    return &table.slots[place]


cdef inline int32_t find(const Slots* table, uint64_t key) noexcept nogil:
    """The key's number, or -1."""
    return probe(table, key).number - 1


cdef inline void prefetch_slot(const Slots* table, uint64_t key) noexcept nogil:
    prefetch(&table.slots[key & table.mask])
