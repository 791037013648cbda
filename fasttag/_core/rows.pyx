"""A model's weights, compiled for look-up: one key, one row."""

from array import array

cimport cython
from libc.stdint cimport uint8_t, uint16_t

from .memory cimport prefetch, round_up
from .simd cimport BUCKET_SIZE, MAX_FAST_STATES, SCORE_PADDING, Bucket, home_bucket, kernels, round_score

from fasttag.errors import ModelError

cdef enum:
    KEYS_A_BUCKET = 3  # of eight places, so that one bucket in a hundred overflows
    LONGEST_PROBE = 64
    DENSE_FROM = 16  # a wide row is dense if more than one cell in this many is set
    BATCH = 64


# The items of an array of 1, 2 or 4 bytes each.
cdef struct Unsigned:
    const void* data
    int size


cdef Unsigned unsigned_items(numbers) except *:
    return Unsigned(<const void*><size_t>numbers.buffer_info()[0], numbers.itemsize)


cdef inline uint32_t item(Unsigned numbers, size_t i) noexcept nogil:
    if numbers.size == 1:
        return (<const uint8_t*>numbers.data)[i]
    return (<const uint16_t*>numbers.data)[i] if numbers.size == 2 else (<const uint32_t*>numbers.data)[i]


def total_and_highest(numbers):
    """Of an array of unsigned numbers; far quicker than `sum` and `max`."""
    cdef Unsigned items = unsigned_items(numbers)
    cdef uint64_t total = 0
    cdef uint32_t highest = 0
    cdef size_t i
    for i in range(<size_t>len(numbers)):
        total += item(items, i)
        highest = max(highest, item(items, i))
    return total, highest


@cython.final
cdef class Rows:
    """Compiled from a checked `model.Weights` of that width. It never changes, so threads share it."""

    def __cinit__(self, weights, int width):
        cdef const uint64_t[::1] keys = weights.keys
        cdef const int16_t[::1] values = weights.values
        cdef const float[::1] gains = weights.gains
        cdef Unsigned sizes = unsigned_items(weights.sizes), columns = unsigned_items(weights.columns)
        cdef size_t i, cell, first = 0, count = keys.shape[0], dense = 0, sparse = 0, cells = 0
        cdef uint32_t size, fewest = 0 if width <= MAX_FAST_STATES else width // DENSE_FROM + 1
        cdef float gain
        self.kernels, self._owned = kernels(), []
        self.width, self.stride = width, round_up(width, SCORE_PADDING)
        self.is_plain = fewest == 0 and gains is None

        for i in range(count):
            dense += item(sizes, i) >= fewest
            cells += item(sizes, i) * (item(sizes, i) < fewest)
        self.index.count = count // KEYS_A_BUCKET + 1
        self.index.buckets = <Bucket*>self._allocate(self.index.count * sizeof(Bucket))
        self.dense = <int16_t*>self._allocate((dense + 1) * self.stride * sizeof(int16_t))
        self._dense_gains = <float*>self._allocate((dense + 1) * sizeof(float))
        self._sparse_gains = <float*>self._allocate((count - dense + 1) * sizeof(float))
        self._bounds = <uint32_t*>self._allocate((count - dense + 1) * sizeof(uint32_t))
        self._cells = <Cell*>self._allocate(cells * sizeof(Cell))

        dense = cells = 0
        for i in range(count):
            size, gain = item(sizes, i), 1 if gains is None else gains[i]
            if size >= fewest:
                dense += 1
                for cell in range(first, first + size):
                    self.dense[dense * self.stride + item(columns, cell)] = values[cell]
                self._dense_gains[dense] = gain
                self._enter(keys[i], <int32_t>dense)
            else:
                sparse += 1
                for cell in range(first, first + size):
                    self._cells[cells] = Cell(item(columns, cell), values[cell])
                    cells += 1
                self._bounds[sparse], self._sparse_gains[sparse] = cells, gain
                self._enter(keys[i], -<int32_t>sparse)
            first += size

    cdef void* _allocate(self, size_t size) except NULL:
        cdef Buffer memory = Buffer()
        self._owned.append(memory)
        return memory.reserve(size)

    cdef int _enter(self, uint64_t key, int32_t row) except -1:
        """Of two keys that the index cannot tell apart, one in a billion, the first stays."""
        cdef uint64_t place = home_bucket(&self.index, key)
        cdef Bucket* bucket
        cdef int i, taken, is_there
        for _ in range(LONGEST_PROBE):
            bucket = &self.index.buckets[place]
            taken = is_there = 0
            for i in range(BUCKET_SIZE):
                taken += bucket.rows[i] != 0
                is_there |= (bucket.rows[i] != 0) & (bucket.checks[i] == <uint32_t>key)
            if is_there:
                return 0
            if taken < BUCKET_SIZE:
                bucket.checks[taken], bucket.rows[taken] = <uint32_t>key, row
                return 0
            place = (place + 1) % self.index.count
        raise ModelError("the model is damaged: its keys are not hashes")

    cdef void add(self, float* total, const uint64_t* keys, const float* values, size_t count) noexcept nogil:
        cdef int32_t rows[BATCH]
        cdef size_t i, cell, size
        cdef int32_t row
        cdef float factor
        while count:
            size = min(count, <size_t>BATCH)
            self.kernels.find_rows(&self.index, keys, size, rows)
            for i in range(size):
                prefetch(self.dense + <size_t>max(rows[i], 0) * self.stride)
            for i in range(size):
                row = rows[i]
                if row > 0:
                    factor = values[i] * self._dense_gains[row]
                    self.kernels.add_scores(total, self.dense + <size_t>row * self.stride, self.stride, factor)
                elif row < 0:
                    factor = values[i] * self._sparse_gains[-row]
                    for cell in range(self._bounds[-row - 1], self._bounds[-row]):
                        total[self._cells[cell].column] += round_score(factor * self._cells[cell].weight)
            keys, values, count = keys + size, values + size, count - size

    def scores(self, uint64_t key, float value):
        """What one feature adds to each column."""
        result = array("f", [0]) * self.stride
        cdef float[::1] total = result
        self.add(&total[0], &key, &value, 1)
        return result[:self.width]
