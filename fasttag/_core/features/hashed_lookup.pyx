"""A model's weights, compiled for look-up: one key, one row."""

from array import array

cimport cython

from fasttag._core.base.memory cimport prefetch, round_up
from fasttag._core.base.unsigned_array cimport Unsigned, item, unsigned_items
from fasttag._core.base.simd cimport (
    CHECKS_AT_ONCE, FORBIDDEN, MAX_FAST_STATES, SCORE_PADDING, bucket_of, kernels, round_score
)

cdef enum:
    KEYS_A_BUCKET = 3  # on average, so that only one bucket in 250 needs a second comparison
    DENSE_FROM = 16  # a wide row is dense if more than one cell in this many is set
    BATCH = 64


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


def highest_peaks(weights, Py_ssize_t count):
    """Each row has a largest absolute weight. Returns the `count` highest of those, highest first."""
    cdef const int16_t[::1] values = weights.values
    cdef Unsigned sizes = unsigned_items(weights.sizes)
    cdef uint32_t[::1] rows_with = array("I", [0]) * (1 - FORBIDDEN)
    cdef size_t i, cell, first = 0
    cdef int peak
    for i in range(<size_t>len(weights.sizes)):
        peak = 0
        for cell in range(first, first + item(sizes, i)):
            peak = max(peak, abs(<int>values[cell]))
        rows_with[peak] += 1
        first += item(sizes, i)
    peaks = []
    for peak in range(-FORBIDDEN, 0, -1):
        if rows_with[peak] and len(peaks) < count:
            peaks += [peak] * min(<Py_ssize_t>rows_with[peak], count - len(peaks))
    return peaks


@cython.final
cdef class Rows:
    """Compiled from a checked `model.Weights` of that width. It never changes, so threads share it."""

    def __cinit__(self, weights, int width):
        cdef const uint64_t[::1] keys = weights.keys
        cdef const int16_t[::1] values = weights.values
        cdef const float[::1] gains = weights.gains
        cdef Unsigned sizes = unsigned_items(weights.sizes), columns = unsigned_items(weights.columns)
        cdef size_t i, cell, first = 0, count = keys.shape[0], dense = 0, cells = 0
        cdef uint32_t size, fewest = 0 if width <= MAX_FAST_STATES else width // DENSE_FROM + 1
        cdef Buffer scratch = Buffer()
        cdef uint32_t* row_of = <uint32_t*>scratch.reserve(count * sizeof(uint32_t))
        cdef Row* row
        self.kernels, self._owned = kernels(), []
        self.width, self.stride = width, round_up(width, SCORE_PADDING)
        self.is_plain = fewest == 0 and gains is None
        self._build_index(keys, row_of)

        for i in range(count):
            dense += item(sizes, i) >= fewest
            cells += item(sizes, i) * (item(sizes, i) < fewest)
        self.dense = <int16_t*>self._allocate((dense + 1) * self.stride * sizeof(int16_t))
        self._cells = <Cell*>self._allocate(cells * sizeof(Cell))
        self._rows = <Row*>self._allocate((count + 1) * sizeof(Row))

        dense = cells = 0
        for i in range(count):
            size, row = item(sizes, i), &self._rows[row_of[i]]
            row.gain = 1 if gains is None else gains[i]
            if size >= fewest:
                dense += 1
                row.first, row.size = row_of[i] if fewest == 0 else dense, -1
                for cell in range(first, first + size):
                    self.dense[<size_t>row.first * self.stride + item(columns, cell)] = values[cell]
            else:
                row.first, row.size = cells, size
                for cell in range(first, first + size):
                    self._cells[cells] = Cell(item(columns, cell), values[cell])
                    cells += 1
            first += size

    cdef void* _allocate(self, size_t size) except NULL:
        cdef Buffer memory = Buffer()
        self._owned.append(memory)
        return memory.reserve(size)

    cdef int _build_index(self, const uint64_t[::1] keys, uint32_t* rows) except -1:
        """A counting sort by bucket, which also sets each key's row."""
        cdef Py_ssize_t i, count = keys.shape[0], buckets = count // KEYS_A_BUCKET + 1
        cdef uint32_t* starts = <uint32_t*>self._allocate((buckets + 1) * sizeof(uint32_t))
        cdef uint32_t* checks = <uint32_t*>self._allocate((count + CHECKS_AT_ONCE) * sizeof(uint32_t))
        self.index = Index(starts, checks, buckets)
        for i in range(count):
            starts[bucket_of(&self.index, keys[i])] += 1
        for i in range(buckets):
            starts[i + 1] += starts[i]
        for i in range(count - 1, -1, -1):
            rows[i] = starts[bucket_of(&self.index, keys[i])]
            starts[bucket_of(&self.index, keys[i])] -= 1
            checks[rows[i] - 1] = <uint32_t>keys[i]
        return 0

    cdef void add(self, float* total, const uint64_t* keys, const float* values, size_t count) noexcept nogil:
        cdef int32_t found[BATCH]
        cdef Row rows[BATCH]
        cdef size_t i, cell, size, stride = self.stride
        cdef float factor
        while count:
            size = min(count, <size_t>BATCH)
            self.kernels.find_rows(&self.index, keys, size, found)
            for i in range(size):
                rows[i] = self._rows[found[i]]
                prefetch(self.dense + rows[i].first * stride * (rows[i].size < 0))
            for i in range(size):
                factor = values[i] * rows[i].gain
                if rows[i].size < 0:
                    self.kernels.add_scores(total, self.dense + rows[i].first * stride, stride, factor)
                    continue
                for cell in range(rows[i].first, rows[i].first + rows[i].size):
                    total[self._cells[cell].column] += round_score(factor * self._cells[cell].weight)
            keys, values, count = keys + size, values + size, count - size

    def scores(self, uint64_t key, float value):
        """What one feature adds to each column."""
        result = array("f", [0]) * self.stride
        cdef float[::1] total = result
        self.add(&total[0], &key, &value, 1)
        return result[:self.width]
