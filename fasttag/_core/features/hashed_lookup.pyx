"""A model's weights, compiled for look-up: one key, one row."""

from array import array

cimport cython

from fasttag._core.base.memory cimport prefetch, round_up
from fasttag._core.base.unsigned_array cimport Unsigned, item, unsigned_items
from fasttag._core.base.simd cimport (
    BUCKET_KEYS, FORBIDDEN, MAX_FAST_STATES, RELATIVE_PADDING, SCORE_PADDING, SPILLS, Bucket, bucket_of,
    kernels, round_score,
)

cdef enum:
    KEYS_A_BUCKET = 3  # on average, so that only one bucket in 80 spills into the next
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


cdef Index build_index(const uint64_t[::1] keys, Buffer memory, uint32_t* rows) except *:
    """A counting sort by bucket, which also sets each key's row. Then the buckets are filled in turn."""
    cdef Py_ssize_t i, b, lane, waiting, first = 0, count = keys.shape[0], chosen = count // KEYS_A_BUCKET + 1
    cdef Buffer scratch = Buffer()
    cdef uint32_t* starts = <uint32_t*>scratch.reserve((chosen + 1 + count) * sizeof(uint32_t))
    cdef uint32_t* checks = starts + chosen + 1
    memory.reserve((chosen + count // BUCKET_KEYS) * sizeof(Bucket))  # the last ones take what spills
    cdef Index index = Index(<Bucket*>memory.data, chosen)
    for i in range(count):
        starts[bucket_of(&index, keys[i])] += 1
    for b in range(chosen):
        starts[b + 1] += starts[b]
    for i in range(count - 1, -1, -1):
        rows[i] = starts[bucket_of(&index, keys[i])]
        starts[bucket_of(&index, keys[i])] -= 1
        checks[rows[i] - 1] = <uint32_t>keys[i]
    b = 0
    while first < count:
        # These keys chose this bucket, or an earlier one that was full.
        waiting = starts[min(b + 1, chosen)] - first
        for lane in range(BUCKET_KEYS if waiting else 0):
            index.buckets[b].checks[lane] = checks[first + lane * (lane < waiting)]
        index.buckets[b].first_row = (first + 1) * (waiting > 0) + SPILLS * (waiting > BUCKET_KEYS)
        first, b = first + min(waiting, BUCKET_KEYS), b + 1
    return index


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
        self.kernels, self._owned = kernels(), [Buffer()]
        self.width, self.stride = width, round_up(width, SCORE_PADDING)
        self.index = build_index(keys, self._owned[0], row_of)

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
                row.first, row.size = dense, -1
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

    cdef void add(self, float* total, const uint64_t* keys, const float* values, size_t count) noexcept nogil:
        cdef const Row* rows[BATCH]
        cdef size_t i, cell, size, stride = self.stride
        cdef float factor
        while count:
            size = min(count, <size_t>BATCH)
            self.kernels.find_rows(&self.index, keys, size, self._rows, sizeof(Row), <const void**>rows)
            for i in range(size):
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


@cython.final
cdef class RelativeRows:
    """The same for the predictor, as kernels.h describes `FtWeights`. The differences must fit 16 bits."""

    def __cinit__(self, weights, int states):
        cdef const uint64_t[::1] keys = weights.keys
        cdef const int16_t[::1] values = weights.values
        cdef Unsigned sizes = unsigned_items(weights.sizes), columns = unsigned_items(weights.columns)
        cdef size_t i, y, cell, first = 0, count = keys.shape[0]
        cdef size_t last = states - 1, stride = round_up(max(last, 1), RELATIVE_PADDING)
        cdef Buffer scratch = Buffer()
        cdef uint32_t* row_of = <uint32_t*>scratch.reserve(count * sizeof(uint32_t))
        cdef int16_t* row
        cdef int16_t of_last
        self._buckets, self._rows = Buffer(), Buffer()
        self._rows.reserve((count + 1) * stride * sizeof(int16_t))
        cdef Index index = build_index(keys, self._buckets, row_of)
        self.weights = Weights(index, <int16_t*>self._rows.data, states, stride)
        for i in range(count):
            row, of_last = self.weights.rows + row_of[i] * stride, 0
            for cell in range(first, first + item(sizes, i)):
                if item(columns, cell) == last:
                    of_last = values[cell]
                else:
                    row[item(columns, cell)] = values[cell]
            for y in range(last if of_last else 0):
                row[y] -= of_last
            first += item(sizes, i)
