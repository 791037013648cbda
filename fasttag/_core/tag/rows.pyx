"""Reads the plain rows of CoNLL-U, CoNLL and CSV files. Any other row is left to the readers in corpus/."""

from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport uint8_t
from libc.string cimport memchr, memcmp

from fasttag._core.base.token_buffer cimport Word
from fasttag._core.tag.batch cimport Batch


cdef struct Layout:
    uint8_t separator
    int width      # the number of cells in a row
    int word_cell  # from 0
    bint is_conllu


# How far the current sentence has been read.
cdef struct Progress:
    Py_ssize_t words
    Py_ssize_t multiword_end  # the number of the last word of the latest multiword token


cdef enum RowKind:
    UNUSUAL
    WORD
    PASSED_THROUGH  # a comment, a multiword token or an empty node


def plain_sentences(bytes rows not None, uint8_t separator, int width, int word_cell, bint is_conllu):
    """Returns a Batch of the plain sentences at the start of `rows`, and the number of bytes that they take.

    A sentence counts only if the empty line after it is there too.
    """
    cdef Batch batch = Batch()
    cdef Layout layout = Layout(separator, width, word_cell, is_conllu)
    cdef const uint8_t* line = batch.copy_text(rows, len(rows))
    cdef const uint8_t* end = line + batch.text_size
    cdef const uint8_t* line_end
    cdef Progress sentence = Progress(0, 0)
    cdef RowKind kind = PASSED_THROUGH
    # Each cell has at least one byte, and a separator or a line break.
    cdef Py_ssize_t most_rows = batch.text_size // (2 * width) + 1
    with nogil:
        batch.reserve(most_rows, most_rows)
        batch.text_size = 0
        while kind != UNUSUAL:
            line_end = <uint8_t*>memchr(line, c"\n", end - line)
            if line_end == NULL:
                break
            if line_end > line:
                kind = read_row(
                    line, line_end, layout, &sentence, batch.words + batch.token_count + sentence.words
                )
                sentence.words += kind == WORD
            elif sentence.multiword_end > sentence.words:
                break
            else:
                batch.token_count += sentence.words
                batch.sentence_count += sentence.words > 0
                batch.bounds[batch.sentence_count] = batch.token_count
                batch.text_size = line + 1 - batch.text
                sentence = Progress(0, 0)
            line = line_end + 1
    return batch, batch.text_size


cdef RowKind read_row(
    const uint8_t* line, const uint8_t* line_end, Layout layout, Progress* sentence, Word* word
) noexcept nogil:
    cdef const uint8_t* cell = line
    cdef const uint8_t* at = line
    cdef int cell_count = 0
    if line[0] == c"#":
        return PASSED_THROUGH if layout.is_conllu else UNUSUAL
    while at <= line_end:
        while at[0] != layout.separator and at[0] >= c" ":
            at += 1
        if at < line_end and at[0] != layout.separator:
            return UNUSUAL  # a control character
        if at == cell or cell[0] == c" " or (at - 1)[0] == c" ":
            return UNUSUAL  # an empty or padded cell
        if not layout.is_conllu and (cell[0] == c'"' and at - cell > 1 or memcmp(cell, b"-DOC", 4) == 0):
            return UNUSUAL  # a quoted cell, or -DOCSTART-
        if cell_count == layout.word_cell:
            word[0] = Word(cell, at - cell)
        cell_count += 1
        cell = at = at + 1
    if cell_count != layout.width:
        return UNUSUAL
    return read_id(line, sentence) if layout.is_conllu else WORD


cdef RowKind read_id(const uint8_t* at, Progress* sentence) noexcept nogil:
    """A usual ID is the next word's number, a range that starts at it, or an empty node such as 2.1."""
    cdef Py_ssize_t first, last
    at = read_number(at, &first)
    cdef uint8_t mark = at[0]
    cdef bint is_next = first == sentence.words + 1
    if mark == c"\t":
        return WORD if is_next else UNUSUAL
    if read_number(at + 1, &last)[0] != c"\t" or first < 0 or last < 0:
        return UNUSUAL
    if mark == c"-" and is_next and last > first and sentence.multiword_end <= sentence.words:
        sentence.multiword_end = last
        return PASSED_THROUGH
    return PASSED_THROUGH if mark == c"." else UNUSUAL


cdef inline const uint8_t* read_number(const uint8_t* start, Py_ssize_t* number) noexcept nogil:
    """Returns the address after the digits. The number is -1 if there is none."""
    cdef const uint8_t* at = start
    number[0] = 0
    while c"0" <= at[0] <= c"9" and at - start < 9:
        number[0] = 10 * number[0] + at[0] - c"0"
        at += 1
    if at == start:
        number[0] = -1
    return at


def plain_table_rows(
    bytes block not None,
    Py_ssize_t start,
    Py_ssize_t stop,
    Py_ssize_t line,
    uint8_t separator,
    list names not None,
    bint spans_lines,
):
    """Reads the plain CSV rows of `block` from byte `start`, which is on `line`, until it has passed `stop`.

    The block ends in a line break. A row is plain if it has a cell for each name, and each cell is either
    quoted from end to end or starts with no quote. A quoted cell may hold line breaks if `spans_lines`.
    Returns the rows as dicts, their first lines, and the byte and the line at which it stopped.
    """
    cdef const char* text = block
    cdef const char* end = text + len(block)
    cdef const char* at
    cdef const char* cell_end
    cdef const char* line_end
    cdef Py_ssize_t column, line_breaks, last_column = len(names) - 1
    cdef list rows = [], lines = []
    cdef dict row
    cdef str cell
    while start < min(stop, len(block)):
        at, row, line_breaks = text + start, {}, 1
        line_end = <char*>memchr(at, c"\n", end - at)
        for column in range(last_column + 1):
            if at[0] == c'"':
                cell_end = after_closing_quote(at, end if spans_lines else line_end)
                if cell_end == NULL:
                    return rows, lines, start, line
                cell = PyUnicode_DecodeUTF8(at + 1, cell_end - at - 2, NULL)
                if memchr(at + 1, c'"', cell_end - at - 2):
                    cell = cell.replace('""', '"')
                while line_end < cell_end:
                    line_end = <char*>memchr(line_end + 1, c"\n", end - line_end - 1)
                    line_breaks += 1
            else:
                cell_end = <char*>memchr(at, separator, line_end - at)
                if cell_end == NULL:
                    cell_end = line_end
                if at[0] == c" " and memchr(at, c'"', cell_end - at):
                    return rows, lines, start, line  # the spaces may be padding before a quoted cell
                cell = PyUnicode_DecodeUTF8(at, cell_end - at, NULL)
            if cell_end[0] != (c"\n" if column == last_column else separator):
                return rows, lines, start, line
            row[names[column]] = cell
            at = cell_end + 1
        rows.append(row)
        lines.append(line)
        start, line = at - text, line + line_breaks
    return rows, lines, start, line


cdef const char* after_closing_quote(const char* opening, const char* end) noexcept nogil:
    """NULL if the cell is not closed before `end`. Two quotes in a row stand for one, and close nothing."""
    cdef const char* quote = <char*>memchr(opening + 1, c'"', end - opening - 1)
    while quote != NULL and quote[1] == c'"':
        quote = <char*>memchr(quote + 2, c'"', end - quote - 2)
    if quote == NULL:
        return NULL
    return quote + 1
