# Case, apostrophes and shapes of words in UTF-8. fasttag/model/lemmatizer/spelling.py is the plain version.

from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memcmp

from fasttag._core.base.token_buffer cimport Word
from fasttag._core.text.characters cimport code_point_at, width_of


cdef extern from "Python.h" nogil:
    uint32_t to_lower "Py_UNICODE_TOLOWER"(uint32_t point)
    uint32_t to_upper "Py_UNICODE_TOUPPER"(uint32_t point)
    bint is_alphabetic "Py_UNICODE_ISALPHA"(uint32_t point)


cdef enum:
    # In bytes. A longer word is its own lemma, and no part of an edit is longer.
    LONGEST_WORD = 255
    # Enough for a word between two new ends, even if each byte becomes a character of four.
    TEXT_ROOM = 12 * LONGEST_WORD + 12


cdef enum Case:
    LOWER_CASE
    KEPT_CASE
    TITLE_CASE
    UPPER_CASE
    CASE_COUNT


cdef enum Shape:
    NO_CAPITALS
    FIRST_CAPITAL
    ALL_CAPITALS
    MIXED_CAPITALS
    INFLECTED_ACRONYM  # as in PDFs


cdef struct Alphabet:
    bint dotless  # as in Turkish, where I is the capital of the dotless i
    uint32_t apostrophe


# A word as the lemmatizer sees it. `folded` is in lower case, and has as many characters as `spelling`.
cdef struct Spelling:
    int length, size, folded_size
    Shape shape
    uint8_t spelling[TEXT_ROOM]
    uint8_t folded[TEXT_ROOM]


cdef inline uint8_t* put_point(uint8_t* out, uint32_t point) noexcept nogil:
    cdef int i, width = 1 + (point >= 0x80) + (point >= 0x800) + (point >= 0x10000)
    if width == 1:
        out[0] = point
        return out + 1
    for i in range(width - 1, 0, -1):
        out[i], point = 0x80 | point & 0x3F, point >> 6
    out[0] = <uint8_t>(0xF00 >> width | point)
    return out + width


cdef inline uint32_t lowered(uint32_t point, bint dotless) noexcept nogil:
    if point >= 0x80:
        return to_lower(point)
    if dotless and point == c"I":
        return 0x131
    return point + 32 * (c"A" <= point <= c"Z")


cdef inline uint32_t raised(uint32_t point, bint dotless) noexcept nogil:
    return 0x130 if dotless and point == c"i" else to_upper(point)


cdef inline void read_spelling(Word word, Alphabet alphabet, Spelling* out) noexcept nogil:
    cdef const uint8_t* at = word.data
    cdef const uint8_t* end = word.data + word.size
    cdef uint8_t* spelling = out.spelling
    cdef uint8_t* folded = out.folded
    cdef uint32_t point, small
    cdef int length = 0, capitals = 0, small_letters = 0
    cdef bint starts_with_capital = False, is_small = False
    while at < end:
        point = at[0] if at[0] < 0x80 else code_point_at(at)
        at += width_of(at[0])
        small = lowered(point, alphabet.dotless)
        capitals += small != point
        starts_with_capital |= length == 0 and small != point
        is_small = small == point and (c"a" <= point <= c"z" if point < 0x80 else to_upper(point) != point)
        small_letters += is_small
        if point == 0x3A3 and at == end and length:
            small = 0x3C2  # the final sigma
        elif point in (0x27, 0x2BC, 0x2018, 0x2019):
            small = alphabet.apostrophe
            point = small if length or at < end else point
        spelling, folded, length = put_point(spelling, point), put_point(folded, small), length + 1
    out.length, out.size, out.folded_size = length, spelling - out.spelling, folded - out.folded
    if capitals <= starts_with_capital:
        out.shape = FIRST_CAPITAL if capitals else NO_CAPITALS
    elif small_letters == 0:
        out.shape = ALL_CAPITALS
    else:
        out.shape = INFLECTED_ACRONYM if capitals > 1 and small_letters == 1 and is_small else MIXED_CAPITALS


cdef inline bint is_address(const Spelling* word) noexcept nogil:
    """Whether it looks like a URL, an e-mail address, a path or a file's name."""
    cdef const uint8_t* text = &word.folded[0]
    cdef int i, size = word.folded_size
    for i in range(size - 1):
        if text[i] in (0x2F, 0x40, 0x5C) and is_alphabetic(code_point_at(text + i + 1)):  # / @ backslash
            return True
        if text[i] == c"." and i + 2 < size and c"a" <= text[i + 1] <= c"z" and c"a" <= text[i + 2] <= c"z":
            return True
        if i + 2 < size and text[i] == c":" and memcmp(text + i, b"://", 3) == 0:
            return True
    return False


cdef inline int next_character(const uint8_t* text, int at, int count, int size) noexcept nogil:
    """The offset `count` characters after `at`, or `size` if that comes first."""
    while count > 0 and at < size:
        at, count = at + width_of(text[at]), count - 1
    return at


cdef inline int previous_character(const uint8_t* text, int at) noexcept nogil:
    """The offset of the character before `at`, or zero."""
    at -= at > 0
    while at > 0 and text[at] & 0xC0 == 0x80:
        at -= 1
    return at


cdef inline int count_characters(const uint8_t* text, int size) noexcept nogil:
    cdef int i, count = 0
    for i in range(size):
        count += text[i] & 0xC0 != 0x80
    return count
