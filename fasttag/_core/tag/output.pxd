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


cdef inline uint8_t* put_json(uint8_t* out, Word text) noexcept nogil:
    cdef size_t i
    cdef uint8_t byte
    out = put_text(out, '"')
    for i in range(text.size):
        byte = text.data[i]
        if byte < c" " or byte == c'"' or byte == c"\\":
            out = put_text(out, "\\")
            byte = c"n" if byte == c"\n" else c"t" if byte == c"\t" else byte
        out[0] = byte
        out += 1
    return put_text(out, '"')


cdef inline uint8_t* close(uint8_t* out) noexcept nogil:
    """Ends a JSON list, in place of the comma after its last item."""
    return put_text(out if (out - 1)[0] == c"[" else out - 2, "]")


cdef inline uint8_t* put_labels(
    uint8_t* out, Column column, Py_ssize_t first, Py_ssize_t stop
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(first, stop):
        out = put_text(put_label(out, column, i), ", ")
    return close(out)


cdef inline uint8_t* put_rounded(uint8_t* out, double share) noexcept nogil:
    """As Python shows round(share, 6)."""
    cdef int64_t units = <int64_t>(share * 1e6 + 0.5)
    if 0 < units < 10:
        return put_text(put_number(out, units), "e-06")
    if 0 < units < 100:
        out = put_number(out, units // 10)
        return put_text(put_number(put_text(out, "."), units % 10) if units % 10 else out, "e-05")
    out = put_digits(put_text(put_number(out, units // 1000000), "."), units % 1000000, 6)
    while (out - 1)[0] == c"0" and (out - 2)[0] != c".":
        out -= 1
    return out
