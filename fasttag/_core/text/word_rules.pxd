from fasttag._core.text.characters cimport Cluster


# What the language-neutral rules say about the gap between two clusters. A trained tokenizer may
# overrule the first four, and never the last two.
cdef enum Gap:
    INSIDE_WORD       # between two letters (from version 2: or digits), where a cut is rarely even considered
    LIKELY_JOIN
    LIKELY_CUT
    TRAILING_PERIOD   # part of an abbreviation or not: the next word helps to decide
    NEVER_CUT
    ALWAYS_CUT


# What a sentence goes on with after an abbreviation's period. Each includes those before it.
cdef enum Sequel:
    UNKNOWN
    NUMBERS
    SMALL_WORDS
    ANYTHING


cdef void mark_gaps(Cluster* clusters, int count, int version) noexcept nogil
cdef Sequel sequel_of(const Cluster* clusters, int start, int stop) noexcept nogil
cdef bint looks_abbreviated(const Cluster* clusters, int start, int stop) noexcept nogil
