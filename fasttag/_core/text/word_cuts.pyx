"""Cuts a chunk into pieces, from left to right, asking the classifier wherever the rules allow a choice."""

from fasttag._core.text.characters cimport (
    DIGIT, UPPER, is_alphanumeric, is_letter, is_wordlike, letters_hash
)
from fasttag._core.text.classifier cimport CONSIDER, CUT, GLUE, Question, Topic, add, pose, to_key
from fasttag._core.text.word_rules cimport (
    ALWAYS_CUT, INSIDE_WORD, LIKELY_CUT, NEVER_CUT, TRAILING_PERIOD, looks_abbreviated, mark_gaps,
    sequel_of,
)


cdef int cut_chunk(
    Classifier classifier, Cluster* c, int count, Py_ssize_t at, Piece* pieces
) except -1 nogil:
    """Writes the pieces of the chunk that starts at byte `at`, and returns how many there are."""
    cdef int i, start = 0, flags = 0, next_flags
    cdef Piece* piece = pieces
    mark_gaps(c, count, classifier.version)
    for i in range(1, count + 1):
        next_flags = 0
        if c[i].gap == NEVER_CUT:
            continue
        elif c[i].gap == TRAILING_PERIOD:
            next_flags = LOOSE | ABBREVIATED * looks_abbreviated(c, start, i)
            if classifier.version > 1:
                next_flags |= sequel_of(c, start, i) << SEQUEL_SHIFT
        elif c[i].gap != ALWAYS_CUT:
            if c[i].gap == INSIDE_WORD and not is_candidate(classifier, c, start, i, at):
                continue
            if not ask_at_gap(classifier, CUT, c[i].gap == LIKELY_CUT, c, start, i, count, at):
                continue
            if ask_at_gap(classifier, GLUE, False, c, start, i, count, at):
                next_flags = GLUED | LOOSE * (c[i].gap == INSIDE_WORD)
        piece.start, piece.end, piece.look = at + c[start].offset, at + c[i].offset, look_of(c, start, i)
        piece.look.flags = flags
        piece += 1
        start, flags = i, next_flags
    return piece - pieces


cdef inline int is_candidate(
    Classifier classifier, const Cluster* c, int start, int i, Py_ssize_t at
) except -1 nogil:
    """Whether the treebank cuts words at such a place."""
    if not classifier.trained:
        return False
    cdef Question question
    pose(&question, CONSIDER, False, at + c[i].offset)
    if classifier.version == 1:  # before such letters, or after such letters
        add(&question, <uint64_t>c[i].letter << 32 | c[i + 1].letter, c[i].run - i <= 2)
        add(&question, <uint64_t>c[i - 2].letter << 32 | c[i - 1].letter, c[i - 3].letter)
        return classifier.ask(&question)
    # This very word, which training knows by its place here; or many words that end or begin so.
    cdef int stop = c[i].run
    if stop == i + 1 and is_inner_apostrophe(c, stop):  # n't
        stop = c[stop + 1].run
    cdef uint64_t beginning = letters_hash(c, start, i), ending = letters_hash(c, i, stop)
    add(&question, to_key(beginning), to_key(ending))
    add(&question, ending, c[i - 1].kind == DIGIT)
    add(&question, to_key(ending), c[i - 1].letter)
    add(&question, letters_hash(c, i, i + 3), c[i - 1].kind == DIGIT)
    add(&question, to_key(beginning), to_key(ending) if c[i - 1].kind == DIGIT else 0)
    return classifier.ask(&question)


cdef int ask_at_gap(
    Classifier classifier, Topic topic, bint rule, const Cluster* c, int start, int i, int count,
    Py_ssize_t at
) except -1 nogil:
    """Asks about the gap before cluster `i`, in a word that began at `start`."""
    if not classifier.trained:
        return rule
    # What lies ahead is the next run, and after punctuation also the run behind it: 's, -mail.
    cdef int stop = c[i].run if is_wordlike(c[i].kind) else c[c[i].run].run
    cdef uint64_t word = letters_hash(c, start, i), ahead = letters_hash(c, i, stop)
    cdef uint64_t near = c[i - 1].kind << 5 | c[i].kind
    cdef uint64_t far = near << 10 | c[i - 2].kind << 5 | c[i + 1].kind
    cdef uint64_t pair = letters_hash(c, i - 1, i + 1)
    cdef uint64_t edges = (start == 0) << 1 | (stop == count)
    # Letters and digits are told by their kind here, and all else by itself.
    cdef uint64_t signs = sign_of(&c[i - 1]) << 32 | sign_of(&c[i])
    cdef Question question
    pose(&question, topic, rule, at + c[i].offset)
    if classifier.version > 1 and (is_inner_apostrophe(c, i) or is_inner_apostrophe(c, i - 1)):
        # What comes off here is one of a few clitics, such as 's or l'. They say nothing about O'Brien.
        add(&question, signs, ahead if c[i].letter == c"'" else word)
        add(&question, signs, word if c[i].letter == c"'" else ahead)
        add(&question, word, ahead)
        return classifier.ask(&question)
    add(&question, signs, 0)
    add(&question, signs, far)
    add(&question, signs, min(i - start, 6) << 8 | min(stop - i, 6) << 2 | edges)
    add(&question, signs, sign_of(&c[i - 2]) << 32 | sign_of(&c[i + 1]))
    add(&question, signs, (look_of(c, start, i).shape if i - start < 32 else 0) << 5 | c[stop].kind)
    add(&question, signs, word)
    add(&question, signs, ahead)
    add(&question, word, ahead)
    add(&question, word, ahead + (c[start].kind << 6 | c[stop].kind << 1 | (start == 0)))
    add(&question, word, c[i].letter)
    add(&question, ahead, c[i - 1].letter)
    add(&question, ahead, letters_hash(c, i - 2, i))
    add(&question, ahead, letters_hash(c, i - 3, i))
    add(&question, pair, 0)
    add(&question, letters_hash(c, i - 2, i), signs)
    add(&question, letters_hash(c, i, i + 2), signs)
    add(&question, letters_hash(c, i - 2, i + 1), 0)
    add(&question, letters_hash(c, i - 1, i + 2), 0)
    return classifier.ask(&question)


cdef inline bint is_inner_apostrophe(const Cluster* c, int i) noexcept nogil:
    return c[i].letter == c"'" and is_letter(c[i + 1].kind) and is_alphanumeric(c[i - 1].kind)


cdef inline uint64_t sign_of(const Cluster* cluster) noexcept nogil:
    return cluster.kind if is_wordlike(cluster.kind) else cluster.letter << 5


cdef Look look_of(const Cluster* c, int start, int stop) noexcept nogil:
    cdef int i, traits = 0
    for i in range(start + 1, stop):
        traits |= (c[i].kind == UPPER) | (c[i].kind == DIGIT) << 1 | (not is_wordlike(c[i].kind)) << 2
    cdef int shape = c[start].kind | c[stop - 1].kind << 5 | min(stop - start, 7) << 10 | traits << 13
    return Look(to_key(letters_hash(c, start, stop)), shape, 0)
