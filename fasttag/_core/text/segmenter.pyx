"""Splits UTF-8 text into sentences and words, without the GIL.

Whitespace parts the text into chunks. A chunk's pieces depend on nothing around it, so they are
worked out once and cached. One more pass then settles what needs context.
"""

cimport cython
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport int64_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from fasttag._core.text.characters cimport (
    EDGE, LINE_BREAK, PADDING, Cluster, code_point_at, read_clusters, space_kind, width_of,
)
from fasttag._core.text.sentence_breaks cimport WHOLE_LINES, settle
from fasttag._core.base.key_table cimport find
from fasttag._core.base.memory cimport prefetch
from fasttag._core.text.word_cuts cimport EXPANDABLE, FIRST, GLUED, SPACED, Look, cut_chunk, look_of, spelling


cdef extern from "base/hashing.h" nogil:
    uint64_t little_endian "ft_little_endian"(const uint8_t* data) noexcept

cdef enum:
    CACHED_BYTES = 32
    KEY_WORDS = 4  # the same, in 64-bit words
    CACHED_PIECES = 4
    CACHE_BITS = 17
    CHUNKS_AT_ONCE = 32
    LONGEST_CHUNK = 1 << 30  # clusters count bytes in 32 bits; a longer chunk is taken in parts


cdef struct CachedPiece:
    uint32_t form
    uint16_t shape
    uint8_t flags
    uint8_t end


# One cache line. The chunk's bytes are filled up with spaces, which no chunk holds.
cdef struct CacheEntry:
    uint64_t text[KEY_WORDS]
    CachedPiece pieces[CACHED_PIECES]


cdef struct Chunk:
    Py_ssize_t start, end
    bint is_first
    CacheEntry* entry  # NULL if it is not to be cached
    uint64_t key[KEY_WORDS]


# From byte CACHED_BYTES - n on, this is a mask that keeps the first n bytes.
cdef uint8_t KEEP[2 * CACHED_BYTES]
memset(KEEP, 0xFF, CACHED_BYTES)


@cython.final
cdef class Expansions:
    """The written tokens that stand for other words, as del does for de el."""

    def __init__(self, dict words_of):
        cdef Buffer clusters = Buffer()
        cdef Cluster* c
        cdef bytes written, word
        cdef Py_ssize_t count = 0
        self.spellings, self.encoded, self.words, self.bounds = KeyTable(), [], Buffer(), Buffer()
        cdef Py_ssize_t* bounds = <Py_ssize_t*>self.bounds.reserve((len(words_of) + 1) * sizeof(Py_ssize_t))
        cdef Word* words = <Word*>self.words.reserve(sum(map(len, words_of.values())) * sizeof(Word))
        for text, texts in words_of.items():
            written = text.encode("utf-8", "surrogatepass")
            c = room_for_clusters(clusters, len(written))
            count = self.spellings.table.count
            if self.spellings.add(spelling(look_of(c, 0, read_clusters(written, len(written), c)))) < count:
                continue  # another normal form of a token that is already there
            for word in [text.encode("utf-8", "surrogatepass") + bytes(SLACK) for text in texts]:
                words[len(self.encoded)] = Word(word, len(word) - SLACK)
                self.encoded.append(word)
            bounds[count + 1] = len(self.encoded)


cdef Cluster* room_for_clusters(Buffer buffer, Py_ssize_t size) except NULL nogil:
    return <Cluster*>buffer.reserve((size + 2 * PADDING) * sizeof(Cluster)) + PADDING


cdef inline int visible_ascii(const uint8_t* text) noexcept nogil:
    """How many of eight bytes come before the first below 0x21 or above 0x7F. A loop would mispredict."""
    cdef uint64_t ones = 0x0101010101010101ULL, eight = little_endian(text)
    cdef uint64_t others = (eight - 0x21 * ones | eight) & 0x80 * ones
    return (((others - 1 & ~others) >> 7 & ones) * ones) >> 56


cdef inline Py_ssize_t chunk_end(
    const uint8_t* text, Py_ssize_t at, Py_ssize_t size, int version
) noexcept nogil:
    cdef Py_ssize_t count, limit = min(size, at + LONGEST_CHUNK)
    while at < limit:
        if at + 8 <= limit:
            count = visible_ascii(text + at)
            at += count
            if count == 8:
                continue
        if text[at] == c" " or space_kind(code_point_at(text + at), version) != EDGE:
            break
        at += width_of(text[at])
    return at


cdef inline int line_breaks(const uint8_t* text, uint32_t point, int kind, int lines) noexcept nogil:
    """How many line breaks a whitespace character counts for. CR LF is one, and U+2029 ends a paragraph."""
    if lines == ARE_SENTENCES:  # the lines of a file, which no form feed ends
        return point == 10 or point == 13
    return (kind == LINE_BREAK) + (point == 0x2029) - (point == 13 and text[1] == 10)


cdef inline CacheEntry* cache_entry(
    CacheEntry* cache, const uint8_t* chunk, Py_ssize_t size, uint64_t* text
) noexcept nogil:
    """Puts the chunk's key into `text`, and returns its place. Reads CACHED_BYTES, whatever the size."""
    cdef uint64_t keep[KEY_WORDS]
    cdef uint64_t hash = 0
    cdef int i
    memcpy(text, chunk, CACHED_BYTES)
    memcpy(keep, &KEEP[CACHED_BYTES - size], CACHED_BYTES)
    for i in range(KEY_WORDS):
        text[i] = text[i] & keep[i] | 0x2020202020202020ULL & ~keep[i]
        hash = (hash ^ hash >> 32 ^ text[i]) * 0x9E3779B97F4A7C15ULL
    return &cache[hash >> 64 - CACHE_BITS]


cdef inline bint holds(const CacheEntry* entry, const uint64_t* text) noexcept nogil:
    cdef uint64_t difference = 0
    cdef int i
    for i in range(KEY_WORDS):
        difference |= entry.text[i] ^ text[i]
    return difference == 0 and entry.pieces[0].end != 0


cdef inline int recall(
    const CacheEntry* entry, Py_ssize_t start, Py_ssize_t end, Piece* pieces
) noexcept nogil:
    cdef int count = 0
    cdef Py_ssize_t at = start
    cdef const CachedPiece* cached
    while at < end:
        cached = &entry.pieces[count]
        pieces[count] = Piece(at, start + cached.end, Look(cached.form, cached.shape, cached.flags))
        at = start + cached.end
        count += 1
    return count


cdef inline void remember(
    CacheEntry* entry, const uint64_t* text, const Piece* pieces, int count
) noexcept nogil:
    cdef int i
    cdef Look look
    memcpy(entry.text, text, CACHED_BYTES)
    for i in range(count):
        look = pieces[i].look
        entry.pieces[i] = CachedPiece(look.form, look.shape, look.flags, pieces[i].end - pieces[0].start)


@cython.final
cdef class Segmenter:
    """The working memory of one thread."""

    def __init__(
        self, Classifier classifier not None, Expansions expansions not None, Py_ssize_t longest_sentence
    ):
        self.classifier, self.expansions, self.longest_sentence = classifier, expansions, longest_sentence
        self.cache, self.clusters, self.pieces = Buffer(), Buffer(), Buffer()
        self.words, self.bounds = Buffer(), Buffer()
        self.cache.reserve(sizeof(CacheEntry) << CACHE_BITS)

    cdef int segment(self, const uint8_t* text, Py_ssize_t size, int lines) except -1 nogil:
        self._find_pieces(text, size, lines)
        cdef Piece* pieces = <Piece*>self.pieces.data
        cdef Py_ssize_t longest = WHOLE_LINES if lines == ARE_SENTENCES else self.longest_sentence
        self.piece_count = settle(self.classifier, pieces, self.piece_count, longest)
        return self._list_words(text)

    cdef int _find_pieces(self, const uint8_t* text, Py_ssize_t size, int lines) except -1 nogil:
        """Several chunks are found before the first is cut, so that their cache entries arrive meanwhile."""
        cdef Chunk chunks[CHUNKS_AT_ONCE]
        cdef Chunk* chunk
        cdef Py_ssize_t end, at = 0, breaks = 2
        cdef uint32_t point
        cdef int kind, count = 0, version = self.classifier.version
        cdef bint wrapped = lines == ARE_WRAPPED
        cdef CacheEntry* cache = <CacheEntry*>self.cache.data if self.classifier.is_repeatable else NULL
        self.piece_count = 0
        while at < size:
            if text[at] == c" ":
                at += 1
            if not 0x20 < text[at] < 0x80:
                point = code_point_at(text + at)
                kind = space_kind(point, version)
                if kind != EDGE or at == size:
                    breaks += line_breaks(text + at, point, kind, lines)
                    at += width_of(text[at])
                    continue
            end, chunk = chunk_end(text, at, size, version), &chunks[count]
            chunk.start, chunk.end, chunk.is_first, chunk.entry = at, end, breaks > wrapped, NULL
            if end - at <= CACHED_BYTES <= size - at and cache != NULL:
                chunk.entry = cache_entry(cache, text + at, end - at, chunk.key)
                prefetch(chunk.entry)
            at, breaks, count = end, 0, (count + 1) % CHUNKS_AT_ONCE
            if count == 0:
                add_pieces(self, text, chunks, CHUNKS_AT_ONCE)
        return add_pieces(self, text, chunks, count)

    cdef int _cut(self, const uint8_t* text, Py_ssize_t start, Py_ssize_t end) except -1 nogil:
        """Puts a chunk's pieces after the others, and returns their number."""
        cdef Cluster* clusters = room_for_clusters(self.clusters, end - start)
        cdef int i, count = read_clusters(text + start, end - start, clusters)
        cdef Piece* pieces = <Piece*>self.pieces.reserve((self.piece_count + count) * sizeof(Piece))
        pieces += self.piece_count
        count = cut_chunk(self.classifier, clusters, count, start, pieces)
        for i in range(count):
            if find(&self.expansions.spellings.table, spelling(pieces[i].look)) >= 0:
                pieces[i].look.flags |= EXPANDABLE
        return count

    cdef int _list_words(self, const uint8_t* text) except -1 nogil:
        cdef Py_ssize_t i, added, count = 0, sentences = 0
        cdef const Piece* piece
        cdef const Word* expansion
        cdef Word* words = <Word*>self.words.reserve(self.piece_count * sizeof(Word))
        cdef int64_t* bounds = <int64_t*>self.bounds.reserve((self.piece_count + 1) * sizeof(int64_t))
        for i in range(self.piece_count):
            piece = <Piece*>self.pieces.data + i
            bounds[sentences] = count
            sentences += (piece.look.flags & FIRST) != 0
            if piece.look.flags & EXPANDABLE:
                added = self._words_of(piece, &expansion)
                words = <Word*>self.words.reserve((count + added + self.piece_count - i) * sizeof(Word))
                memcpy(words + count, expansion, added * sizeof(Word))
                count += added
            else:
                words[count] = Word(text + piece.start, piece.end - piece.start)
                count += 1
        bounds[sentences] = count
        self.sentence_count = sentences
        return 0

    cdef Py_ssize_t _words_of(self, const Piece* piece, const Word** words) noexcept nogil:
        """Points `words` at an expandable piece's words, and returns their number."""
        cdef Py_ssize_t* bounds = <Py_ssize_t*>self.expansions.bounds.data
        bounds += find(&self.expansions.spellings.table, spelling(piece.look))
        words[0] = <Word*>self.expansions.words.data + bounds[0]
        return bounds[1] - bounds[0]

    def sentence_starts(self, bytes text not None, int lines):
        """The byte at which each sentence starts."""
        cdef const uint8_t* data = text
        cdef Py_ssize_t i, size = len(text)
        with nogil:
            self.segment(data, size, lines)
        cdef const Piece* pieces = <Piece*>self.pieces.data
        return [pieces[i].start for i in range(self.piece_count) if pieces[i].look.flags & FIRST]

    def split(self, str text not None, int lines):
        """For each sentence: words, starts, ends, and the first and stop word of each multiword token."""
        cdef bytes encoded = text.encode("utf-8", "surrogatepass")
        cdef const uint8_t* data = encoded
        cdef Py_ssize_t i, count, first, token = 0, size = len(encoded)
        with nogil:
            self.segment(data, size, lines)
        cdef const Word* word = <Word*>self.words.data
        cdef const Word* unused
        cdef const Piece* piece
        cdef Cursor cursor = Cursor(data, 0, 0, size == len(text))
        cdef list sentences = [], words = [], starts = [], ends = [], multiwords = []
        for i in range(self.piece_count):
            piece = <Piece*>self.pieces.data + i
            if piece.look.flags & FIRST:
                words, starts, ends, multiwords = [], [], [], []
                sentences.append((words, starts, ends, multiwords))
            start = code_points_before(&cursor, piece.start)
            end = code_points_before(&cursor, piece.end)
            first = len(words)
            count = self._words_of(piece, &unused) if piece.look.flags & EXPANDABLE else 1
            for _ in range(count):
                words.append(PyUnicode_DecodeUTF8(<const char*>word.data, word.size, "surrogatepass"))
                starts.append(start)
                ends.append(end)
                word += 1
            if not piece.look.flags & GLUED:
                token = first
            elif first - token > 1:
                multiwords.pop()
            if len(words) - token > 1:
                multiwords.append((token, len(words)))
        return sentences


cdef int add_pieces(Segmenter segmenter, const uint8_t* text, const Chunk* chunks, int size) except -1 nogil:
    cdef const Chunk* chunk
    cdef Piece* pieces
    cdef int i, count
    for i in range(size):
        chunk = &chunks[i]
        if (segmenter.piece_count + CACHED_PIECES) * sizeof(Piece) > segmenter.pieces.size:
            segmenter.pieces.reserve((segmenter.piece_count + CACHED_PIECES) * sizeof(Piece))
        if chunk.entry != NULL and holds(chunk.entry, chunk.key):
            pieces = <Piece*>segmenter.pieces.data + segmenter.piece_count
            count = recall(chunk.entry, chunk.start, chunk.end, pieces)
        else:
            count = segmenter._cut(text, chunk.start, chunk.end)
            pieces = <Piece*>segmenter.pieces.data + segmenter.piece_count
            if chunk.entry != NULL and count <= CACHED_PIECES:
                remember(chunk.entry, chunk.key, pieces, count)
        pieces.look.flags |= SPACED | FIRST * chunk.is_first
        segmenter.piece_count += count
    return 0


cdef struct Cursor:
    const uint8_t* text
    Py_ssize_t byte
    Py_ssize_t code_point
    bint is_ascii


cdef inline Py_ssize_t code_points_before(Cursor* cursor, Py_ssize_t byte) noexcept nogil:
    """Moves the cursor forward to `byte`."""
    if cursor.is_ascii:
        return byte
    while cursor.byte < byte:
        cursor.code_point += cursor.text[cursor.byte] & 0xC0 != 0x80
        cursor.byte += 1
    return cursor.code_point
