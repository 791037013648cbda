"""Language-neutral rules for the gaps in a chunk, which is text between spaces.

First each gap is judged by its neighbours. Then the stretches that must stay whole are matched from
left to right. A matcher takes the clusters `c` and a position, and returns where its match ends, or
0. All are linear: one that fails far ahead is not tried again before that place.
"""

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport strlen

from fasttag._core.text.characters cimport (
    CLOSER, DASH, DIGIT, EDGE, EMOJI, FLAG_HALF, IDEOGRAPH, LOWER, OPENER, PAUSE, QUOTE, STOP, UPPER,
    PADDING, is_alphanumeric, is_letter, is_unspaced, is_wordlike, letters_hash, read_clusters,
)
from fasttag._core.base.key_table cimport KeyTable, find

from fasttag._core.text import abbreviations

cdef enum:
    LONGEST_ABBREVIATION = 16   # in bytes
    TITLE = 4                   # a list of abbreviations, beside one for each Sequel
    LISTS = 5

# The abbreviations, by the hash of their letters and the list that they are on.
cdef KeyTable listed = KeyTable()


cdef void mark_gaps(Cluster* c, int count, int version) noexcept nogil:
    cdef int i, stop, no_address_before = 0, no_path_before = 0
    for i in range(1, count):
        c[i].gap = judge_gap(c, i)
    c[count].gap = ALWAYS_CUT
    if is_letter(c[0].kind) and c[0].run + 1 >= <uint32_t>count > 2:  # a word, and at most one sign
        if version == 1 or c[count - 1].kind != DIGIT:
            return
    if version > 1:
        mark_gaps_at_digits(c, count)
    i = 0
    while i < count:
        stop = 0
        if not is_alphanumeric(c[i - 1].kind):
            stop = match_url(c, i) or match_email(c, i, &no_address_before)
            stop = stop or match_escape(c, i) or match_emoticon(c, i)
            if version > 1:
                stop = stop or match_path(c, i, &no_path_before) or match_signed_name(c, i)
            if stop:
                c[i].gap = c[stop].gap = ALWAYS_CUT
            elif match_initials(c, i):
                stop = match_initials(c, i)
                if not is_alphanumeric(c[stop].kind):
                    c[stop].gap = ALWAYS_CUT
            else:
                stop = match_hashtag(c, i)
                if stop and version > 1:  # some corpora make a word of the sign
                    i += 1
                    c[i].gap = LIKELY_JOIN
        elif version > 1 and c[i].letter == c":" and is_letter(c[i - 1].kind) and c[0].kind != OPENER:
            if not is_letter(c[i + 1].kind) and match_emoticon(c, i):  # right after a word
                stop = match_emoticon(c, i)
                c[i].gap = c[stop].gap = ALWAYS_CUT
        stop = stop or match_date(c, i) or match_number(c, i)
        i += 1
        while i < stop:
            c[i].gap = NEVER_CUT
            i += 1


cdef void mark_gaps_at_digits(Cluster* c, int count) noexcept nogil:
    """Letters and digits make one word, as in mp3 and 4x4. Only a unit may come off a number, as in 5pm."""
    cdef int i
    cdef bint is_number = c[0].kind == DIGIT
    for i in range(1, count):
        if not is_alphanumeric(c[i - 1].kind):
            is_number = c[i].kind == DIGIT
        elif is_alphanumeric(c[i].kind) and c[i].gap == LIKELY_JOIN:
            is_number &= c[i].kind == DIGIT or c[c[i].run].kind != DIGIT
            c[i].gap = INSIDE_WORD if is_number and c[i].kind != DIGIT else NEVER_CUT
            is_number &= c[i].kind == DIGIT


cdef inline bint among(const Cluster* cluster, const char* letters) noexcept nogil:
    cdef bint found = False
    cdef size_t i
    for i in range(strlen(letters)):
        found |= cluster.letter == <uint32_t>letters[i]
    return found


cdef int judge_gap(const Cluster* c, int i) noexcept nogil:
    cdef int left = c[i - 1].kind, right = c[i].kind
    if is_alphanumeric(left) and is_alphanumeric(right):
        return INSIDE_WORD if is_letter(left) and is_letter(right) else LIKELY_JOIN
    if left in (EMOJI, FLAG_HALF) or right in (EMOJI, FLAG_HALF):
        return ALWAYS_CUT
    if is_unspaced(left) or is_unspaced(right):
        return LIKELY_JOIN if left == right and left != IDEOGRAPH else LIKELY_CUT
    if (left == DASH) != (right == DASH):
        return ALWAYS_CUT
    if is_trailing_period(c, i):
        return TRAILING_PERIOD
    if is_trailing_period(c, i - 1):
        return ALWAYS_CUT
    if is_connector(c, i) or is_connector(c, i - 1) or (left == STOP and right == STOP):
        return LIKELY_JOIN
    if c[i - 1].letter == c[i].letter and left != OPENER and left != CLOSER and c[i].letter != c'"':
        return LIKELY_JOIN
    return LIKELY_CUT


cdef inline bint is_trailing_period(const Cluster* c, int i) noexcept nogil:
    if c[i].letter != c"." or not is_alphanumeric(c[i - 1].kind):
        return False
    return c[i + 1].kind in (EDGE, PAUSE, QUOTE, CLOSER) or among(&c[i + 1], "!?")


cdef bint is_connector(const Cluster* c, int i) noexcept nogil:
    """Whether cluster `i` ties the letters around it into a word: can't, e-mail, AT&T, notes.txt."""
    if not (is_alphanumeric(c[i - 1].kind) and is_alphanumeric(c[i + 1].kind)):
        return False
    if c[i].letter == c".":  # a forgotten space, as in "done.Then", is no connector
        return not (c[i + 1].kind == UPPER and c[i + 2].kind == LOWER)
    return among(&c[i], "'-_&@") or c[i].letter in (0xB7, 0x5F3, 0x5F4)  # Catalan dot, Hebrew marks


cdef int match_text(const Cluster* c, int i, const char* text) noexcept nogil:
    while text[0]:
        if c[i].letter != <uint32_t>text[0]:
            return 0
        i += 1
        text += 1
    return i


cdef int match_url(const Cluster* c, int start) noexcept nogil:
    """scheme://..., www...., or name.domain/..., without the punctuation that follows it."""
    if not is_letter(c[start].kind):
        return 0
    cdef int i = (
        match_text(c, c[start].run + (c[c[start].run].kind == DIGIT), "://")
        or match_text(c, start, "www.")
        or match_text(c, start, "mailto:")
        or match_host(c, start)
    )
    if not i:
        return 0
    cdef int stop = i - (c[i - 1].letter != c"/"), depth = 0
    while c[i].kind != EDGE and not ends_url(c, i):
        depth += (c[i].kind == OPENER) - (c[i].kind == CLOSER)
        if depth < 0:
            break
        i += 1
        if is_wordlike(c[i - 1].kind) or c[i - 1].kind == CLOSER or among(&c[i - 1], "/=_-#&%+~"):
            stop = i
    return stop


cdef int match_host(const Cluster* c, int start) noexcept nogil:
    cdef int i = start, name = start
    if among(&c[start - 1], ".-@"):
        return 0
    while is_alphanumeric(c[i].kind) or (among(&c[i], ".-") and is_alphanumeric(c[i + 1].kind)):
        i += 1
        if c[i - 1].letter == c".":
            name = i
    return i + 1 if start < name < i - 1 and c[name].kind == LOWER and c[i].letter == c"/" else 0


cdef bint ends_url(const Cluster* c, int i) noexcept nogil:
    if is_unspaced(c[i].kind):  # part of a path, or the sentence going on without a space
        return is_alphanumeric(c[i - 1].kind)
    return among(&c[i], '"<>') or (c[i].letter >= 128 and not is_alphanumeric(c[i].kind))


cdef int match_email(const Cluster* c, int start, int* no_address_before) noexcept nogil:
    cdef int i = start
    if start < no_address_before[0] or not is_alphanumeric(c[start].kind):
        return 0
    while is_alphanumeric(c[i].kind) or among(&c[i], "._%+-'"):
        i += 1
    no_address_before[0] = i
    if c[i].letter != c"@" or not is_alphanumeric(c[i + 1].kind):
        return 0
    i += 1
    while is_alphanumeric(c[i].kind) or (among(&c[i], ".-_") and is_alphanumeric(c[i + 1].kind)):
        i += 1
    return i


cdef int match_path(const Cluster* c, int start, int* no_path_before) noexcept nogil:
    """photos/dog.png, /usr/bin, ~/notes and C:\\Users, but neither and/or nor 3/4."""
    cdef int i = start, stop = 0, slashes = 0, extension = 0
    if start < no_path_before[0]:
        return 0
    if is_letter(c[i].kind) and c[i + 1].letter == c":" and among(&c[i + 2], "/\\"):
        i += 2
    elif among(&c[i], ".~"):
        i += 1 + (c[i].letter == c"." == c[i + 1].letter)
    cdef bint is_rooted = among(&c[i], "/\\") and c[start - 1].kind in (EDGE, QUOTE, OPENER)
    if not (is_rooted or is_alphanumeric(c[start].kind)):
        return 0
    slashes = i > start
    while is_alphanumeric(c[i].kind) or among(&c[i], "/\\._-"):
        if among(&c[i], "/\\"):
            slashes, extension = slashes + 1, 0
        elif c[i].letter == c"." and is_alphanumeric(c[i + 1].kind):
            extension = i + 1
        elif c[i].letter == c"." and not is_rooted:
            break
        i += 1
        if is_alphanumeric(c[i - 1].kind) or (is_rooted and among(&c[i - 1], "/\\")):
            stop = i
    no_path_before[0] = i
    if is_rooted:
        return stop if slashes > 1 and stop - start > slashes else 0
    return stop if slashes and extension and is_extension(c, extension, stop) else 0


cdef inline bint is_extension(const Cluster* c, int start, int stop) noexcept nogil:
    """png, c, JPG or mp3; not the "Then" after a forgotten space, nor the end of "and/or.i.e"."""
    if not is_letter(c[start].kind) or stop - start > 7 or c[start - 3].letter == c".":
        return False
    return c[start].kind == LOWER or c[start + 1].kind == UPPER


cdef int match_signed_name(const Cluster* c, int start) noexcept nogil:
    """C++, C++17, C# and .NET or .gitignore."""
    cdef int i = c[start].run
    if c[start].letter == c".":
        if i != start + 1 or c[start - 1].kind not in (EDGE, OPENER) and not among(&c[start - 1], '/"'):
            return 0
        if not (is_letter(c[i].kind) and is_letter(c[i + 1].kind)):
            return 0
        if c[i].kind == UPPER and c[i + 1].kind == LOWER and match_text(c, i, "net") != <int>c[i].run:
            return 0  # a sentence's period, set after the space
        while is_alphanumeric(c[i].kind):
            i += 1
        return i
    if not is_letter(c[start].kind):
        return 0
    if c[i].letter == c"+" and c[i].run == <uint32_t>i + 2:
        i += 2
    elif c[i].letter == c"#" and i == start + 1:
        i += 1
    else:
        return 0
    i = c[i].run if c[i].kind == DIGIT else i
    return 0 if is_letter(c[i].kind) else i


cdef int match_escape(const Cluster* c, int i) noexcept nogil:
    """A bracket as the Penn Treebank writes it: -LRB-."""
    if c[i].letter == c"-" and among(&c[i + 1], "lr") and among(&c[i + 2], "rsc"):
        return match_text(c, i + 3, "b-")
    return 0


cdef int match_hashtag(Cluster* c, int start) noexcept nogil:
    """#topic or @name; "#1" is a sign and a number."""
    cdef int i = start + 1
    cdef bint has_letter = False
    if not among(&c[start], "#@"):
        return 0
    while is_wordlike(c[i].kind) or c[i].letter == c"_":
        has_letter |= c[i].kind != DIGIT
        i += 1
    return i if has_letter else 0


cdef int match_initials(const Cluster* c, int start) noexcept nogil:
    """Letters with a period after each: e.g., U.S.A., Ph.D."""
    cdef int i = start, parts = 0
    if c[i].kind == UPPER and c[i + 1].kind == LOWER and c[i + 2].letter == c"." and c[i + 3].kind == UPPER:
        i, parts = i + 3, 1
    while is_letter(c[i].kind) and c[i + 1].letter == c".":
        i += 2
        parts += 1
    return i if parts >= 2 else 0


cdef int match_emoticon(const Cluster* c, int start) noexcept nogil:
    cdef int mouth = start + 1 + among(&c[start + 1], "-'")
    if among(&c[start], ":;") and among(&c[mouth], ")(dp") and c[mouth + 1].kind in (EDGE, STOP):
        return mouth + 1
    return 0


cdef int match_date(const Cluster* c, int start) noexcept nogil:
    """Three or more groups with one separator: 2024-01-15, 15-Jan-24, 555-010-0199; then an ISO time."""
    if c[start].kind != DIGIT:
        return 0
    cdef int first = c[start].run
    if not among(&c[first], "-/") or not is_alphanumeric(c[first + 1].kind):
        return 0
    cdef int i = c[first + 1].run
    if is_letter(c[first + 1].kind) and (i - first != 4 or first - start == 1 == c[i + 1].run - i - 1):
        return 0
    if c[i].letter != c[first].letter or c[i + 1].kind != DIGIT:
        return 0
    while c[i].letter == c[first].letter and c[i + 1].kind == DIGIT:
        i = c[i + 1].run
    if c[i].letter == c"t" and c[i + 1].kind == DIGIT:
        while among(&c[i], "t:.+-") and c[i + 1].kind == DIGIT:
            i = c[i + 1].run
        i += c[i].letter == c"z"
    return i


cdef int match_number(const Cluster* c, int start) noexcept nogil:
    """1,000.5 and 10:30 and 3/4 and 6e-23; with a sign or a leading point where nothing comes before."""
    cdef int i = start
    cdef int before = c[start - 1 - (c[start - 1].kind == QUOTE)].kind
    if before in (EDGE, OPENER) or among(&c[start - 1], "$="):
        i += among(&c[i], "+-")
        i += c[i].letter == c"."
    if c[i].kind != DIGIT:
        return 0
    i = c[i].run
    while True:
        if c[i + 1].kind == DIGIT and (among(&c[i], ".,:/e") or c[i].letter in (0x66B, 0x66C, 0x2044)):
            i = c[i + 1].run
        elif c[i].letter == c"'" and c[i + 1].kind == DIGIT and c[i + 1].run == <uint32_t>i + 4:
            i += 4
        elif c[i].letter == c"e" and among(&c[i + 1], "+-") and c[i + 2].kind == DIGIT:
            i = c[i + 2].run
        else:
            return i


cdef bint looks_abbreviated(const Cluster* c, int start, int stop) noexcept nogil:
    """Whether a word before a period is an initial, a few consonants or a Latin stem: J., Mrs., etc."""
    cdef int i
    cdef const char* stem = "approx\0cf\0corp\0dept\0dr\0etc\0inc\0mme\0mr\0prof\0sra\0univ\0vs\0"
    while stem[0]:
        if match_text(c, start, stem) == stop:
            return True
        stem += strlen(stem) + 1
    if stop - start == 1:
        return c[start].kind == UPPER and c[start].letter != c"i"
    if stop - start > 4 or c[stop - 1].kind != LOWER:
        return False
    if stop - start == 2 and c[start].kind == LOWER:  # more likely a unit
        return False
    for i in range(start, stop):
        if not among(&c[i], "bcdfghjklmnpqrstvwxz"):
            return False
    return True


cdef Sequel sequel_of(const Cluster* c, int start, int stop) noexcept nogil:
    """What surely belongs to the same sentence, if it follows this word and a period."""
    if stop - start > 6 or not is_letter(c[start].kind):
        return UNKNOWN
    cdef uint64_t word = letters_hash(c, start, stop)
    if is_listed(word, ANYTHING) or (c[start].kind == UPPER and is_listed(word, TITLE)):
        return ANYTHING
    if is_listed(word, SMALL_WORDS) or looks_abbreviated(c, start, stop):
        return SMALL_WORDS
    if is_listed(word, NUMBERS) or (stop - start == 1 and c[start].kind == LOWER):
        return NUMBERS
    return UNKNOWN


cdef inline bint is_listed(uint64_t word, int kind) noexcept nogil:
    return find(&listed.table, word * LISTS + kind) >= 0


cdef int list_abbreviations(str words, int kind) except -1:
    cdef Cluster clusters[LONGEST_ABBREVIATION + 2 * PADDING]
    cdef Cluster* c = &clusters[PADDING]
    cdef bytes word
    for word in words.encode().split():
        listed.add(letters_hash(c, 0, read_clusters(word, len(word), c)) * LISTS + kind)
    return 0


list_abbreviations(abbreviations.BEFORE_NUMBERS, NUMBERS)
list_abbreviations(abbreviations.BEFORE_SMALL_WORDS, SMALL_WORDS)
list_abbreviations(abbreviations.BEFORE_ANYTHING, ANYTHING)
list_abbreviations(abbreviations.TITLES, TITLE)
