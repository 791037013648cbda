"""Writes a batch and its labels as bytes, with no Python object for a token and no GIL.

The writers in corpus/formats define each format, and these give the same bytes. They take only what is usual:
given anything that those would escape in a rare way or refuse, they return None.
"""

cimport cython
from cpython.array cimport array
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memchr, memcmp

from fasttag._core.base.memory cimport Buffer
from fasttag._core.base.token_buffer cimport Word
from fasttag._core.tag.batch cimport Batch, Origin, code_points
from fasttag._core.tag.output cimport (
    Column, close, put, put_json, put_label, put_labels, put_number, put_rounded, put_share, put_text
)
from fasttag._core.text.characters cimport code_point_at, width_of
from fasttag._core.text.segmenter cimport SLACK


cdef extern from "Python.h" nogil:
    bint Py_UNICODE_ISSPACE(Py_UCS4 character)

cdef enum:
    CELLS = 7  # of CoNLL-U, between FORM and MISC
    ROOM_A_TOKEN = 256  # beside its words and labels
    LONGEST_ESCAPE = 2

cdef double NO_SHARE = 0


@cython.final
cdef class Writer:
    """`columns` has (texts, numbers) for each layer, or None: token i gets the bytes texts[numbers[i]]."""

    cdef Batch batch
    cdef Column* columns
    cdef int column_count
    cdef const double* confidences
    cdef size_t room_a_token
    cdef list _kept
    cdef Buffer _columns, _texts, _output, _places

    def __cinit__(self, Batch batch not None, list columns not None, array confidences=None):
        cdef Py_ssize_t count = sum([len(column[0]) for column in columns if column is not None])
        cdef bytes padded
        self._columns, self._texts, self._places = Buffer(), Buffer(), Buffer()
        self._output = Buffer(is_cleared=False)
        cdef Word* texts = <Word*>self._texts.reserve(count * sizeof(Word))
        self.batch, self.room_a_token, self._kept = batch, ROOM_A_TOKEN, [columns, confidences]
        self.columns = <Column*>self._columns.reserve(len(columns) * sizeof(Column))
        self.confidences = NULL if confidences is None else confidences.data.as_doubles
        if confidences is not None and not confidences:  # an empty array has no memory
            self.confidences = &NO_SHARE
        for column in columns:
            if column is not None:
                self.columns[self.column_count] = Column(texts, <int32_t*>(<array?>column[1]).data.as_voidptr)
                self.room_a_token += max(map(len, column[0]), default=0) + 2
                for text in column[0]:
                    padded = text + bytes(SLACK)
                    self._kept.append(padded)
                    texts[0] = Word(padded, len(text))
                    texts += 1
            self.column_count += 1

    cdef uint8_t* start_sentence(self, uint8_t* out, Py_ssize_t s, size_t more=0) except NULL nogil:
        """Makes room for a sentence after `out`, which may move. Its text may be written three times."""
        cdef size_t used = 0 if out == NULL else out - <uint8_t*>self._output.data
        cdef Py_ssize_t i, first = self.batch.bounds[s], stop = self.batch.bounds[s + 1]
        cdef size_t size = 0
        for i in range(first, stop):
            size += self.batch.words[i].size
        if self.batch.origins != NULL and stop > first:
            size += 2 * (self.batch.origins[stop - 1].end - self.batch.origins[first].start)
        size = LONGEST_ESCAPE * size + (stop - first + 1) * self.room_a_token + more
        return <uint8_t*>self._output.reserve(used + size) + used

    cdef bytes written(self, uint8_t* out):
        return b"" if out == NULL else self._output.data[:out - <uint8_t*>self._output.data]

    def slash(self):
        """The columns' texts follow each word, and a space follows those."""
        cdef Batch batch = self.batch
        cdef const Word* words = batch.words
        cdef uint8_t* out = NULL
        cdef Py_ssize_t s, i, c
        cdef bint may_need_escapes
        with nogil:
            may_need_escapes = memchr(batch.text, c"\\", batch.text_size) != NULL
            for s in range(batch.sentence_count):
                out = self.start_sentence(out, s)
                for i in range(batch.bounds[s], batch.bounds[s + 1]):
                    out = put_before_slash(out, words[i]) if may_need_escapes else put(out, words[i])
                    for c in range(self.column_count):
                        out = put_label(out, self.columns[c], i)
                    out = put_text(out, " ")
                out = put_text(out - (batch.bounds[s] < batch.bounds[s + 1]), "\n")
        return self.written(out)

    def conll(self):
        """The columns' texts bring their own tabs."""
        cdef Batch batch = self.batch
        cdef uint8_t* out = NULL
        cdef Py_ssize_t s, i
        with nogil:
            for s in range(batch.sentence_count):
                out = self.start_sentence(out, s)
                for i in range(batch.bounds[s], batch.bounds[s + 1]):
                    if may_read_as_no_word(batch.words[i]):
                        with gil:
                            return None
                    out = put_text(self.put_appended(put(out, batch.words[i]), i, c"\t"), "\n")
                if batch.bounds[s] < batch.bounds[s + 1]:
                    out = put_text(out, "\n")
        return self.written(out)

    cdef uint8_t* put_appended(self, uint8_t* out, Py_ssize_t token, uint8_t separator) noexcept nogil:
        cdef int c
        for c in range(self.column_count):
            out = put_label(out, self.columns[c], token)
        if self.confidences == NULL:
            return out
        out[0] = separator
        return put_share(out + 1, self.confidences[token])

    def rows(self, uint8_t separator, bint is_conllu):
        """The rows that the batch was read from, with the columns appended; in CoNLL-U, filled in."""
        cdef Batch batch = self.batch
        cdef const uint8_t* done = batch.text
        cdef const uint8_t* end = batch.text + batch.text_size
        cdef const uint8_t* rest
        cdef const uint8_t* line_end
        cdef Py_ssize_t i
        cdef uint8_t* out = <uint8_t*>self._output.reserve(
            batch.text_size + (batch.token_count + 1) * self.room_a_token
        )
        with nogil:
            for i in range(batch.token_count):
                rest = batch.words[i].data + batch.words[i].size
                line_end = <uint8_t*>memchr(rest, c"\n", end - rest)
                if is_conllu:
                    out = self.put_cells(put(out, Word(done, rest - done)), i, rest, line_end)
                else:
                    out = self.put_appended(put(out, Word(done, line_end - done)), i, separator)
                done = line_end
            out = put(out, Word(done, end - done))
        return self.written(out)

    cdef uint8_t* put_cells(
        self, uint8_t* out, Py_ssize_t token, const uint8_t* old, const uint8_t* end
    ) noexcept nogil:
        """The rest of a CoNLL-U row, from `old`, which starts at the tab after FORM.

        The first CELLS columns are for the cells from LEMMA on. Each further one is an item of MISC.
        """
        cdef const uint8_t* copied = old
        cdef const uint8_t* cell
        cdef int c
        for c in range(CELLS):
            cell = old = old + 1
            while old[0] != c"\t":
                old += 1
            if self.columns[c].texts != NULL:
                out, copied = put_label(put(out, Word(copied, cell - copied)), self.columns[c], token), old
        out = put(out, Word(copied, old + 1 - copied))
        cdef uint8_t* misc = out
        if self.confidences != NULL:
            out = put_text(put_share(put_text(out, "Confidence="), self.confidences[token]), "|")
        if end - old != 2 or old[1] != c"_":
            out = put_text(put(out, Word(old + 1, end - old - 1)), "|")
        for c in range(CELLS, self.column_count):
            out = put_label(out, self.columns[c], token)
        return put_text(out, "_") if out == misc else out - 1

    def conllu(self, bint starts_paragraph):
        """From placed words. The columns are as for `put_cells`, and each item of MISC ends in a bar."""
        cdef Batch batch = self.batch
        cdef const Origin* origins = batch.origins
        cdef uint8_t* out = NULL
        cdef Py_ssize_t s, i, first, stop, last, end = 0
        cdef Word row
        with nogil:
            if not is_usual(batch):
                with gil:
                    return None
            for s in range(batch.sentence_count):
                first, stop = batch.bounds[s], batch.bounds[s + 1]
                if first == stop:
                    continue
                out = self.start_sentence(out, s)
                if starts_paragraph or has_empty_line(batch.text + end, origins[first].start - end):
                    out = put_text(out, "# newpar\n")
                starts_paragraph, end = False, origins[stop - 1].end
                out = put_text(out, "# sent_id = \n# text = ")
                out = put_text(put_on_one_line(out, text_of(batch, origins[first], origins[stop - 1])), "\n")
                for i in range(first, stop):
                    last = last_of_token(origins, i, stop)
                    row = blank_cells(
                        last + 1 == batch.token_count or origins[last + 1].start > origins[last].end
                    )
                    if last > i and not origins[i].continues:
                        out = put_number(put_text(put_number(out, i + 1 - first), "-"), last + 1 - first)
                        out = put(put_text(out, "\t"), text_of(batch, origins[i], origins[last]))
                        out = put_text(put(out, row), "\n")
                    if last > i or origins[i].continues:
                        row = blank_cells(True)
                    out = put(put_text(put_number(out, i + 1 - first), "\t"), batch.words[i])
                    out = put_text(self.put_cells(out, i, row.data, row.data + row.size), "\n")
                out = put_text(out, "\n")
        return self.written(out)

    def jsonl(self, list keys, tuple types, array spans, array span_confidences, bint quotes_text):
        """From placed words. All texts are JSON already.

        The first column is the labels, and the others are `layers` under these keys. `types` and the spans
        are None for a model that has none.
        """
        cdef Batch batch = self.batch
        cdef Writer names = Writer(batch, [(keys, array("i")), (types or (), array("i"))])
        cdef const int64_t* span = NULL if spans is None else <int64_t*>spans.data.as_voidptr
        cdef Py_ssize_t s, i, c, first, stop, done = 0, span_count = 0 if spans is None else len(spans) // 3
        cdef bint has_spans = spans is not None
        cdef uint8_t* out = NULL
        cdef Origin* places
        with nogil:
            if not is_usual(batch):
                with gil:
                    return None
            for s in range(batch.sentence_count):
                first, stop = batch.bounds[s], batch.bounds[s + 1]
                out = self.start_sentence(out, s, (stop - first + self.column_count) * names.room_a_token)
                places = place_words(batch, first, stop, self._places) - first
                out = put_text(out, '{"tokens": [')
                for i in range(first, stop):
                    out = put_text(put_json(out, batch.words[i]), ", ")
                out = put_labels(put_text(close(out), ', "labels": ['), self.columns[0], first, stop)
                if self.confidences != NULL:
                    out = put_text(out, ', "confidence": [')
                    for i in range(first, stop):
                        out = put_text(put_rounded(out, self.confidences[i]), ", ")
                    out = close(out)
                if has_spans:
                    out = put_text(out, ', "spans": [')
                    while done < span_count and span[0] < stop:
                        out = put_span(out, batch, places, span, first, names.columns[1].texts[span[2]])
                        out = put_text(put_rounded(out, span_confidences.data.as_doubles[done]), "}, ")
                        span, done = span + 3, done + 1
                    out = close(out)
                for c in range(1, self.column_count):
                    out = put_text(out, ', "layers": {') if c == 1 else out
                    out = put(out, names.columns[0].texts[c - 1])
                    out = put_labels(put_text(out, ": ["), self.columns[c], first, stop)
                    out = put_text(out, "}") if c + 1 == self.column_count else put_text(out, ", ")
                if quotes_text and stop > first:
                    out = put_text(out, ', "text": ')
                    out = put_json(out, text_of(batch, places[first], places[stop - 1]))
                    out = put_text(out, ', "offsets": [')
                    for i in range(first, stop):
                        out = put_text(put_number(put_text(out, "["), places[i].first), ", ")
                        out = put_text(put_number(out, places[i].stop), "], ")
                    out = close(out)
                out = put_text(out, "}\n")
        return self.written(out)


cdef bint is_usual(Batch batch) noexcept nogil:
    """Whether Python would see white space just between the tokens, and no character needs a rare escape."""
    cdef const uint8_t* text = batch.text
    cdef Py_ssize_t at = 0, token = 0
    cdef Py_ssize_t size = batch.origins[batch.token_count - 1].end if batch.token_count else 0
    cdef uint32_t point
    while at < size:
        if <uint8_t>(text[at] - c" ") < 0x60 or text[at] == c"\n":
            at += 1
            continue
        point = code_point_at(text + at)
        while batch.origins[token].end <= at:
            token += 1
        if (point < 0x20 and point != c"\t") or point in (0x85, 0x2028, 0x2029, 0xFEFF):
            return False
        if Py_UNICODE_ISSPACE(point) == (batch.origins[token].start <= at):
            return False
        at += width_of(text[at])
    return True


cdef inline bint may_read_as_no_word(Word word) noexcept nogil:
    return (word.data[0] == c'"' and word.size > 1) or (word.size >= 4 and memcmp(word.data, b"-DOC", 4) == 0)


cdef inline Word text_of(Batch batch, Origin first, Origin last) noexcept nogil:
    return Word(batch.text + first.start, last.end - first.start)


cdef inline Py_ssize_t last_of_token(const Origin* origins, Py_ssize_t word, Py_ssize_t stop) noexcept nogil:
    while word + 1 < stop and origins[word + 1].continues:
        word += 1
    return word


cdef inline Word blank_cells(bint is_spaced) noexcept nogil:
    if is_spaced:
        return Word(<const uint8_t*>b"\t_\t_\t_\t_\t_\t_\t_\t_                ", 16)
    return Word(<const uint8_t*>b"\t_\t_\t_\t_\t_\t_\t_\tSpaceAfter=No                ", 28)


cdef bint has_empty_line(const uint8_t* gap, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i, breaks = 0
    for i in range(size):
        breaks += gap[i] == c"\n"
    return breaks > 1


cdef Origin* place_words(Batch batch, Py_ssize_t first, Py_ssize_t stop, Buffer memory) except NULL nogil:
    """Each word's place in its sentence. Words that do not spell their token each get all of it."""
    cdef const Origin* origins = batch.origins
    cdef Origin* places = <Origin*>memory.reserve((stop - first) * sizeof(Origin)) - first
    cdef Py_ssize_t k, last, size, i = first, before = origins[first].first if stop > first else 0
    cdef Origin whole, piece
    while i < stop:
        last = last_of_token(origins, i, stop)
        places[i] = whole = Origin(
            origins[i].start, origins[last].end, origins[i].first - before, origins[last].stop - before, 0
        )
        if last > i or batch.words[i].data != batch.text + whole.start:
            piece = Origin(0, whole.start, 0, whole.first, 0)
            for k in range(i, last + 1):
                size = batch.words[k].size
                if piece.end + size > whole.end or memcmp(batch.text + piece.end, batch.words[k].data, size):
                    size = whole.end + 1  # so that the pieces cannot end where the token does
                piece = Origin(piece.end, piece.end + size, piece.stop, piece.stop, 0)
                piece.stop += code_points(batch.words[k].data, batch.words[k].size)
                places[k] = piece
            for k in range(i, last + 1 if piece.end != whole.end else i):
                places[k] = whole
        i = last + 1
    return places + first


cdef uint8_t* put_before_slash(uint8_t* out, Word word) noexcept nogil:
    """Doubles a backslash that a reader of word/TAG would take for an escape."""
    cdef size_t i
    for i in range(word.size):
        if i > 0 and word.data[i - 1] == c"\\" and word.data[i] in b"/*":
            out = put_text(out, "\\")
        out[0] = word.data[i]
        out += 1
    return out


cdef inline uint8_t* put_on_one_line(uint8_t* out, Word text) noexcept nogil:
    cdef size_t i
    for i in range(text.size):
        out[i] = max(text.data[i], <uint8_t>c" ")
    return out + text.size


cdef uint8_t* put_span(
    uint8_t* out, Batch batch, const Origin* places, const int64_t* span, Py_ssize_t before, Word label
) noexcept nogil:
    """All but its confidence."""
    cdef Origin first = places[span[0]], last = places[span[1] - 1]
    out = put_json(put_text(out, '{"text": '), text_of(batch, first, last))
    out = put(put_text(out, ', "label": '), label)
    out = put_number(put_text(put_number(put_text(out, ', "start": '), first.first), ', "end": '), last.stop)
    out = put_number(put_text(out, ', "tokens": ['), span[0] - before)
    out = put_number(put_text(out, ", "), span[1] - before)
    return put_text(out, '], "confidence": ')
