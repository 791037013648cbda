# What the writers share. Each `put` takes the place to write at, and returns the place after what it wrote.
# The caller has reserved room for that, and for SLACK bytes more.

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy, strlen

from fasttag._core.base.token_buffer cimport Word
from fasttag._core.text.segmenter cimport SLACK


# What a layer writes: token i gets texts[numbers[i]]. `texts` is NULL where there is no such layer.
cdef struct Column:
    const Word* texts
    const int32_t* numbers


cdef inline uint8_t* put(uint8_t* out, Word word) noexcept nogil:
    """SLACK bytes may be read after the word."""
    if word.size <= SLACK:
        memcpy(out, word.data, SLACK)  # a fixed size makes it one instruction
    else:
        memcpy(out, word.data, word.size)
    return out + word.size


cdef inline uint8_t* put_text(uint8_t* out, const char* text) noexcept nogil:
    memcpy(out, text, strlen(text))
    return out + strlen(text)


cdef inline uint8_t* put_label(uint8_t* out, Column column, Py_ssize_t token) noexcept nogil:
    return put(out, column.texts[column.numbers[token]])


cdef inline uint8_t* put_digits(uint8_t* out, int64_t number, int count) noexcept nogil:
    cdef int i
    for i in range(count - 1, -1, -1):
        out[i], number = c"0" + number % 10, number // 10
    return out + count


cdef inline uint8_t* put_number(uint8_t* out, int64_t number) noexcept nogil:
    cdef int count = 1 + (number >= 10) + (number >= 100)
    cdef int64_t rest = number // 1000
    while rest:
        count, rest = count + 1, rest // 10
    return put_digits(out, number, count)


cdef inline uint8_t* put_share(uint8_t* out, double share) noexcept nogil:
    """A number from 0 to 1, with four decimals."""
    cdef int64_t units = <int64_t>(share * 10000 + 0.5)
    out[0], out[1] = c"0" + units // 10000, c"."
    return put_digits(out + 2, units % 10000, 4)
