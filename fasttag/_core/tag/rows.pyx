"""Finds the words in plain rows of CoNLL-U or of columns. Any other row is left to the readers in corpus/."""

from libc.stdint cimport uint8_t
from libc.string cimport memchr, memcmp

from fasttag._core.base.token_buffer cimport Word
from fasttag._core.tag.batch cimport Batch


cdef struct Layout:
    uint8_t separator
    int width, word
    bint is_conllu


# The words of the sentence so far, and up to which of them a multiword token reaches.
cdef struct Count:
    Py_ssize_t words, covered


cdef enum Row:
    UNUSUAL, WORD, PASSING


def plain_sentences(bytes rows not None, uint8_t separator, int width, int word, bint is_conllu):
    """A Batch of the plain sentences that `rows` start with, each with its empty line; and their size."""
    cdef Batch batch = Batch()
    cdef Layout layout = Layout(separator, width, word, is_conllu)
    cdef const uint8_t* line = batch.copy_text(rows, len(rows))
    cdef const uint8_t* end = line + batch.text_size
    cdef const uint8_t* line_end
    cdef Count count = Count(0, 0)
    cdef Row row = PASSING
    with nogil:
        # A row has at least a byte and a separator or a line break in each cell.
        batch.reserve(batch.text_size // (2 * width) + 1, batch.text_size // (2 * width) + 1)
        batch.text_size = 0
        while row != UNUSUAL:
            line_end = <uint8_t*>memchr(line, c"\n", end - line)
            if line_end == NULL or (line_end == line and count.covered > count.words):
                break
            if line_end > line:
                row = read_row(line, line_end, layout, &count, batch.words + batch.token_count + count.words)
                count.words += row == WORD
            else:
                batch.token_count += count.words
                batch.sentence_count += count.words > 0
                batch.bounds[batch.sentence_count], batch.text_size = batch.token_count, line + 1 - batch.text
                count = Count(0, 0)
            line = line_end + 1
    return batch, batch.text_size


cdef Row read_row(
    const uint8_t* line, const uint8_t* end, Layout layout, Count* count, Word* word
) noexcept nogil:
    cdef const uint8_t* cell = line
    cdef const uint8_t* at = line
    cdef int cells = 0
    if line[0] == c"#":
        return PASSING if layout.is_conllu else UNUSUAL
    while at <= end:
        while at[0] != layout.separator and at[0] >= c" ":
            at += 1
        if at == cell or cell[0] == c" " or (at - 1)[0] == c" " or (at < end and at[0] != layout.separator):
            return UNUSUAL
        if not layout.is_conllu and (cell[0] == c'"' and at - cell > 1 or memcmp(cell, b"-DOC", 4) == 0):
            return UNUSUAL
        if cells == layout.word:
            word[0] = Word(cell, at - cell)
        cells += 1
        cell = at = at + 1
    if cells != layout.width:
        return UNUSUAL
    return read_id(line, count) if layout.is_conllu else WORD


cdef Row read_id(const uint8_t* at, Count* count) noexcept nogil:
    """The next word's number, a range from that, or an empty node."""
    cdef Py_ssize_t first, last
    at = read_number(at, &first)
    if at[0] == c"\t":
        return WORD if first == count.words + 1 else UNUSUAL
    cdef uint8_t mark = at[0]
    if read_number(at + 1, &last)[0] != c"\t" or first < 0 or last < 0:
        return UNUSUAL
    if mark == c"-" and count.covered <= count.words and first == count.words + 1 and last > first:
        count.covered = last
        return PASSING
    return PASSING if mark == c"." else UNUSUAL


cdef inline const uint8_t* read_number(const uint8_t* start, Py_ssize_t* number) noexcept nogil:
    """The number is -1 if there is no digit."""
    cdef const uint8_t* at = start
    number[0] = 0
    while c"0" <= at[0] <= c"9" and at - start < 9:
        number[0] = 10 * number[0] + at[0] - c"0"
        at += 1
    number[0] -= at == start
    return at
