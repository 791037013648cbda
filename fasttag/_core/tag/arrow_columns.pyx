"""Tags and splits strings that lie as in an Arrow column: string i is data[offsets[i]:offsets[i + 1]].

The caller has checked the offsets and the UTF-8, and has put 8 spare bytes after the data.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from fasttag._core.base.memory cimport Buffer
from fasttag._core.tag.predictor cimport Predictor, Worker
from fasttag._core.text.segmenter cimport Segmenter
from fasttag._core.base.token_buffer cimport Word
from fasttag._core.text.word_cuts cimport EXPANDABLE, Piece

cdef enum:
    # The segmenter's cache passes over a text's last bytes, so short texts gain by trailing spaces.
    TRAILING_SPACES = 32


# Where a word came from. `start` and `end` count code points.
cdef struct Origin:
    int32_t start, end, sentence


def tag_words(
    Predictor predictor not None,
    const uint8_t[::1] data,
    const int64_t[::1] offsets,
    const int64_t[::1] bounds,
    int32_t[::1] labels,
):
    """Fills in each word's label number. Sentence s has the words bounds[s] .. bounds[s + 1]."""
    cdef Buffer memory = Buffer()
    cdef Word* words = <Word*>memory.reserve(labels.shape[0] * sizeof(Word))
    cdef Worker worker = predictor._borrow()
    cdef Py_ssize_t i
    with nogil:
        for i in range(labels.shape[0]):
            words[i] = Word(&data[offsets[i]], offsets[i + 1] - offsets[i])
        worker.tag(words, &bounds[0], bounds.shape[0] - 1, &labels[0])
    worker.predictor = None
    predictor._idle.append(worker)


def split_texts(
    Segmenter segmenter not None, const uint8_t[::1] data, const int64_t[::1] offsets, bint wrapped
):
    """Four blocks of bytes: the words' data, their offsets, their Origins, and each text's first word."""
    cdef WordColumn column = WordColumn()
    cdef Buffer copy = Buffer(), firsts = Buffer()
    cdef Py_ssize_t i, size, texts = offsets.shape[0] - 1
    cdef int64_t* first_words = <int64_t*>firsts.reserve((texts + 1) * sizeof(int64_t))
    cdef uint8_t* text
    with nogil:
        for i in range(texts):
            size = offsets[i + 1] - offsets[i]
            text = <uint8_t*>copy.reserve(size + TRAILING_SPACES + 1)
            memcpy(text, &data[offsets[i]], size)
            memset(text + size, c" ", TRAILING_SPACES)
            text[size + TRAILING_SPACES] = 0
            segmenter.segment(text, size + TRAILING_SPACES, wrapped)
            column.add_origins(segmenter, text)
            column.add_words(segmenter)
            first_words[i + 1] = column.count
    return (
        first_bytes(column.data, column.size),
        first_bytes(column.offsets, (column.count + 1) * sizeof(int64_t)),
        first_bytes(column.origins, column.count * sizeof(Origin)),
        first_bytes(firsts, (texts + 1) * sizeof(int64_t)),
    )


cdef class WordColumn:
    """Collects what a segmenter finds, text after text."""

    cdef Buffer data, offsets, origins
    cdef Py_ssize_t size, count

    def __cinit__(self):
        self.data, self.offsets, self.origins = Buffer(), Buffer(), Buffer()

    cdef int add_origins(self, Segmenter segmenter, const uint8_t* text) except -1 nogil:
        cdef const Py_ssize_t* bounds = <Py_ssize_t*>segmenter.bounds.data
        cdef const Piece* piece
        cdef const Word* unused
        cdef Py_ssize_t i, word = 0, byte = 0, total = self.count + bounds[segmenter.sentence_count]
        cdef Origin* origins = <Origin*>self.origins.reserve(total * sizeof(Origin)) + self.count
        cdef Origin origin = Origin(0, 0, 0)
        for i in range(segmenter.piece_count):
            piece = <Piece*>segmenter.pieces.data + i
            origin.start = origin.end + code_points(text, byte, piece.start)
            origin.end = origin.start + code_points(text, piece.start, piece.end)
            origin.sentence += word == bounds[origin.sentence + 1]
            byte = piece.end
            for _ in range(segmenter._words_of(piece, &unused) if piece.look.flags & EXPANDABLE else 1):
                origins[word] = origin
                word += 1
        return 0

    cdef int add_words(self, Segmenter segmenter) except -1 nogil:
        cdef const Word* words = <Word*>segmenter.words.data
        cdef Py_ssize_t i, count = (<Py_ssize_t*>segmenter.bounds.data)[segmenter.sentence_count]
        cdef int64_t* offsets = <int64_t*>self.offsets.reserve((self.count + count + 1) * sizeof(int64_t))
        offsets += self.count
        for i in range(count):
            offsets[i + 1] = offsets[i] + words[i].size
        self.data.reserve(offsets[count])
        for i in range(count):
            memcpy(self.data.data + offsets[i], words[i].data, words[i].size)
        self.size, self.count = offsets[count], self.count + count
        return 0


cdef inline int32_t code_points(const uint8_t* text, Py_ssize_t start, Py_ssize_t end) noexcept nogil:
    cdef int32_t count = 0
    cdef Py_ssize_t i
    for i in range(start, end):
        count += text[i] & 0xC0 != 0x80
    return count


cdef bytes first_bytes(Buffer buffer, size_t size):
    return (<char*>buffer.reserve(size))[:size]
