"""Tags lines of tokens or of plain text from bytes to bytes, with no Python object a token and no GIL."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memchr, memcpy

from fasttag._core.base.memory cimport Buffer
from fasttag._core.tag.predictor cimport Predictor, Worker
from fasttag._core.text.segmenter cimport SLACK, Segmenter
from fasttag._core.base.token_buffer cimport Word


@cython.final
cdef class LineTagger:
    """One thread's tagger. It writes each word and then `endings[label]`, and a sentence a line."""

    cdef Worker worker
    cdef list endings
    cdef size_t longest_ending
    cdef Buffer ending_words, text, gaps, words, bounds, labels, output

    def __init__(self, Predictor predictor not None, list endings not None, size_t cache_bytes):
        if predictor.plan.width != 1 or len(endings) != len(predictor.labels):
            raise ValueError("the predictor must read words alone, and each label needs an ending")
        self.worker = Worker(predictor, cache_bytes)
        self.ending_words, self.text, self.gaps, self.words = Buffer(), Buffer(), Buffer(), Buffer()
        self.bounds, self.labels, self.output = Buffer(), Buffer(), Buffer()
        self.endings = [ending + b" " + bytes(SLACK) for ending in endings]
        self.longest_ending = max(map(len, endings)) + 1
        cdef Word* words = <Word*>self.ending_words.reserve(len(endings) * sizeof(Word))
        cdef bytes padded
        for label, padded in enumerate(self.endings):
            words[label] = Word(padded, len(padded) - SLACK)

    def tag_tokens(self, bytes lines not None):
        """`lines` are UTF-8, and each ends in LF."""
        cdef const uint8_t* data = lines
        cdef Py_ssize_t count, size = len(lines)
        with nogil:
            count = self.split_lines(self.padded(data, size), size)
            size = self.write(<Word*>self.words.data, <int64_t*>self.bounds.data, count, size)
        return self.output.data[:size]

    def tag_text(self, bytes text not None, Segmenter segmenter not None, bint wrapped):
        """`text` is UTF-8."""
        cdef const uint8_t* data = text
        cdef Py_ssize_t size = len(text)
        with nogil:
            segmenter.segment(self.padded(data, size), size, wrapped)
            size = self.write(
                <Word*>segmenter.words.data, <int64_t*>segmenter.bounds.data, segmenter.sentence_count, size
            )
        return self.output.data[:size]

    cdef uint8_t* padded(self, const uint8_t* data, Py_ssize_t size) except NULL nogil:
        """A copy past whose end one may read."""
        return <uint8_t*>memcpy(self.text.reserve(size + SLACK + 1), data, size + 1)

    cdef Py_ssize_t split_lines(self, const uint8_t* text, Py_ssize_t size) except -1 nogil:
        """Fills `words` and `bounds`, and returns the number of lines."""
        cdef uint32_t* gaps = <uint32_t*>self.gaps.reserve((size + 1) * sizeof(uint32_t))
        cdef Py_ssize_t i, start = 0, gap_count = 0, word_count = 0, line_count = 0
        # Both loops always write, and count only what is wanted: a branch would miss once a word.
        for i in range(size):
            gaps[gap_count] = i
            gap_count += (text[i] == c" ") | (<uint8_t>(text[i] - c"\t") < 2)
        cdef Word* words = <Word*>self.words.reserve((gap_count + 1) * sizeof(Word))
        cdef int64_t* bounds = <int64_t*>self.bounds.reserve((gap_count + 2) * sizeof(int64_t))
        for i in range(gap_count):
            words[word_count] = Word(text + start, gaps[i] - start)
            word_count += gaps[i] > start
            bounds[line_count + 1] = word_count
            line_count += text[gaps[i]] == c"\n"
            start = gaps[i] + 1
        return line_count

    cdef Py_ssize_t write(
        self, const Word* words, const int64_t* bounds, Py_ssize_t sentences, Py_ssize_t text_size
    ) except -1 nogil:
        """Tags the sentences into `output`, and returns its size."""
        cdef Py_ssize_t s, i, count = bounds[sentences]
        cdef int32_t* labels = <int32_t*>self.labels.reserve(count * sizeof(int32_t))
        self.worker.tag(words, bounds, sentences, labels)
        cdef size_t room = count * self.longest_ending + sentences + SLACK
        for i in range(count):
            room += 2 * words[i].size
        cdef uint8_t* start = <uint8_t*>self.output.reserve(room)
        cdef uint8_t* out = start
        cdef const Word* endings = <Word*>self.ending_words.data
        cdef bint may_need_escapes = memchr(self.text.data, c"\\", text_size) != NULL
        for s in range(sentences):
            for i in range(bounds[s], bounds[s + 1]):
                out = put_escaped(out, words[i]) if may_need_escapes else put(out, words[i])
                out = put(out, endings[labels[i]])
            out += bounds[s] == bounds[s + 1]
            (out - 1)[0] = c"\n"  # in place of the last space
        return out - start


cdef inline uint8_t* put(uint8_t* out, Word word) noexcept nogil:
    if word.size <= SLACK:
        memcpy(out, word.data, SLACK)  # a fixed size makes it one instruction
    else:
        memcpy(out, word.data, word.size)
    return out + word.size


cdef uint8_t* put_escaped(uint8_t* out, Word word) noexcept nogil:
    """Doubles a backslash that a reader of word/TAG would take for an escape."""
    cdef size_t i
    for i in range(word.size):
        if i > 0 and word.data[i - 1] == c"\\" and word.data[i] in b"/*":
            out[0] = c"\\"
            out += 1
        out[0] = word.data[i]
        out += 1
    return out
