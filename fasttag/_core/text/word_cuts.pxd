from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t

from fasttag._core.text.characters cimport Cluster
from fasttag._core.text.classifier cimport Classifier


cdef enum:
    SPACED = 1          # whitespace comes before the piece
    FIRST = 2           # it opens a line, or with wrapped text a paragraph
    GLUED = 4           # it is in one multiword token with the piece before
    LOOSE = 8           # it may yet join the piece before: the period of "Fig.", the s of "its"
    ABBREVIATED = 16    # a loose period after what looks like an abbreviation
    EXPANDABLE = 32
    SEQUEL_SHIFT = 6    # a loose period's top two bits hold the Sequel of the word before it


# What the later decisions need to know of a piece. It depends on the chunk alone, so it can be cached.
cdef struct Look:
    uint32_t form    # a hash of the letters
    uint16_t shape   # from the lowest bit: first kind (5), last kind (5), length (3), inner traits (3)
    uint8_t flags


# A stretch of the text: a word, unless it is loose or is expanded.
cdef struct Piece:
    Py_ssize_t start
    Py_ssize_t end
    Look look


cdef inline int first_kind(Look look) noexcept nogil:
    return look.shape & 31


cdef inline int last_kind(Look look) noexcept nogil:
    return look.shape >> 5 & 31


cdef inline int length_of(Look look) noexcept nogil:
    """In clusters, up to 7."""
    return look.shape >> 10 & 7


cdef inline uint64_t spelling(Look look) noexcept nogil:
    """Form and shape together, which tells del, Del and DEL apart."""
    return <uint64_t>look.shape << 32 | look.form


cdef Look look_of(const Cluster* clusters, int start, int stop) noexcept nogil
cdef int cut_chunk(
    Classifier classifier, Cluster* clusters, int count, Py_ssize_t at, Piece* pieces
) except -1 nogil
