"""The decisions that need a piece's neighbours: abbreviations, expansions and sentence ends."""

from libc.stdint cimport uint32_t, uint64_t

from fasttag._core.text.characters cimport (
    CLOSER, DIGIT, EDGE, LOWER, OPENER, PAUSE, QUOTE, STOP, UPPER, is_unspaced, is_wordlike
)
from fasttag._core.text.classifier cimport (
    CONFIRM, EXPAND, SENTENCE, SPARE, STARTER, Question, Topic, add, pose, to_key
)
from fasttag._core.text.word_cuts cimport (
    ABBREVIATED, EXPANDABLE, FIRST, GLUED, LOOSE, SEQUEL_SHIFT, SPACED, Look,
    first_kind, last_kind, length_of, spelling,
)
from fasttag._core.text.word_rules cimport ANYTHING, NUMBERS, SMALL_WORDS

cdef enum:
    HEADLINE_WORDS = 4   # on each side of a gap
    SMALL_WORD = 4       # letters; a headline may leave "of" and "with" in lower case

cdef Look NOTHING
NOTHING.form = NOTHING.shape = NOTHING.flags = 0
cdef uint32_t CLOSING_GUILLEMET = to_key(0xBB), PLAIN_PERIOD = to_key(c".")


# The sentence so far, and what follows. No decision looks past a sentence's start or a line's end.
cdef struct Context:
    const Piece* sentence
    Py_ssize_t length
    const Piece* next
    const Piece* end
    Look stop    # the sentence's last stop, if only closing marks have come since; or NOTHING
    int depth    # brackets and quotes still open
    bint at_starter


cdef Py_ssize_t settle(
    Classifier classifier, Piece* pieces, Py_ssize_t count, Py_ssize_t longest
) except -1 nogil:
    """Joins the loose pieces that should be joined, in place, and returns how many pieces are left.

    Afterwards FIRST marks the start of every sentence, and EXPANDABLE the tokens to expand.
    """
    cdef Context context = Context(pieces, 0, pieces, pieces + count, NOTHING, 0, False)
    cdef Py_ssize_t i, kept = 0
    cdef Piece piece
    cdef bint rule, is_bound = False
    for i in range(count):
        piece, context.next = pieces[i], &pieces[i]
        if is_bound:
            is_bound = False
        elif piece.look.flags >> SEQUEL_SHIFT and binds_next_word(&context):
            is_bound = True
            if not is_period_cut_off(classifier, &context):
                join(&pieces[kept - 1], &piece)
                continue
        elif piece.look.flags & LOOSE:
            rule = piece.look.flags & GLUED or period_stands_alone(&context)
            if is_spared(classifier, &context) or not ask_in_context(classifier, CONFIRM, rule, &context):
                join(&pieces[kept - 1], &piece)
                continue
        elif not piece.look.flags & (FIRST | GLUED) and longest != WHOLE_LINES:
            if context.length >= longest:
                piece.look.flags |= FIRST
            elif may_end(&context) and not (classifier.version > 1 and surely_goes_on(&context)):
                context.at_starter = is_starter(classifier, &context)
                if ask_in_context(classifier, SENTENCE, ends_by_rule(&context), &context):
                    piece.look.flags |= FIRST
                context.at_starter = False
        if piece.look.flags & FIRST:
            context.sentence, context.length, context.stop, context.depth = &pieces[kept], 0, NOTHING, 0
        if piece.look.flags & EXPANDABLE and not ask_in_context(classifier, EXPAND, True, &context):
            piece.look.flags ^= EXPANDABLE
        pieces[kept] = piece
        kept += 1
        advance(&context, piece.look)
    return kept


cdef inline void join(Piece* word, const Piece* tail) noexcept nogil:
    word.end = tail.end
    word.look.form += tail.look.form
    word.look.shape = word.look.shape & ~(31 << 5) | last_kind(tail.look) << 5
    word.look.flags &= ~EXPANDABLE


cdef inline bint at_closing_mark(const Context* context) noexcept nogil:
    cdef Look look = context.next.look
    if first_kind(look) != QUOTE:
        return first_kind(look) == CLOSER
    if look.flags & SPACED and look.form == CLOSING_GUILLEMET:  # French sets it apart; German opens with it
        return ahead(context, 1).flags & SPACED or not is_wordlike(first_kind(ahead(context, 1)))
    return not look.flags & SPACED


cdef inline void advance(Context* context, Look look) noexcept nogil:
    context.length += 1
    if is_wordlike(first_kind(look)):
        context.stop = NOTHING
    elif at_closing_mark(context):
        context.depth = max(context.depth - 1, 0)
    else:
        context.stop = look if first_kind(look) == STOP == last_kind(look) else NOTHING
        context.depth += QUOTE <= first_kind(look) < CLOSER


cdef inline Look behind(const Context* context, int distance) noexcept nogil:
    return context.sentence[context.length - distance].look if distance <= context.length else NOTHING


cdef inline Look ahead(const Context* context, int distance) noexcept nogil:
    cdef int i
    for i in range(1, distance + 1):
        if context.next + i == context.end or context.next[i].look.flags & FIRST:
            return NOTHING
    return context.next[distance].look


cdef inline bint binds_next_word(const Context* context) noexcept nogil:
    """Whether this period is an abbreviation's, and the sentence goes on with the word after it."""
    cdef int sequel = context.next.look.flags >> SEQUEL_SHIFT, following = first_kind(ahead(context, 1))
    if following == DIGIT:
        return sequel >= NUMBERS
    if following == PAUSE or (following == OPENER and first_kind(ahead(context, 2)) == DIGIT):
        return sequel >= SMALL_WORDS
    return sequel >= SMALL_WORDS if following == LOWER else sequel == ANYTHING and is_wordlike(following)


cdef int is_period_cut_off(Classifier classifier, const Context* context) except -1 nogil:
    """Some treebanks make a word of an abbreviation's period. No other period is evidence of that."""
    cdef Question question
    pose(&question, CONFIRM, False, context.next.start)
    add(&question, 1, 0)
    add(&question, behind(context, 1).form, 0)
    return classifier.ask(&question)


cdef int is_spared(Classifier classifier, const Context* context) except -1 nogil:
    """The word speaks for it, as "its" does, and the word with the next may speak against it: "its a"."""
    cdef Question question
    if classifier.version == 1 or not context.next.look.flags & GLUED:
        return False
    cdef uint64_t word = <uint64_t>behind(context, 1).form << 32 | context.next.look.form
    pose(&question, SPARE, False, context.next.start)
    add(&question, word, 0)
    add(&question, word, <uint64_t>ahead(context, 1).form << 1 | (ahead(context, 2).flags & SPACED))
    return classifier.ask(&question)


cdef bint period_stands_alone(const Context* context) noexcept nogil:
    cdef Look word = behind(context, 1)
    cdef int following = first_kind(ahead(context, 1))
    if context.next.look.flags & ABBREVIATED:
        return following == EDGE and length_of(word) == 1
    if first_kind(word) == DIGIT or length_of(word) > 4:
        return True
    if following == LOWER:  # it starts a sentence only for writers who start theirs that way
        return first_kind(context.sentence.look) == LOWER
    if following == DIGIT:
        return first_kind(word) != UPPER or length_of(word) > 3
    return following != PAUSE


cdef inline bint may_end(const Context* context) noexcept nogil:
    """Whether the gap is worth a question. Most are not: they lie before a lower-case word."""
    cdef Look next = context.next.look
    cdef int left = last_kind(behind(context, 1)), right = first_kind(next)
    if right == LOWER and next.flags & SPACED:
        return not is_wordlike(left) and left != PAUSE
    if (right == PAUSE and length_of(next) == 1) or at_closing_mark(context):
        return False
    if not next.flags & SPACED:
        return context.stop.shape != 0 and right != STOP
    return right == UPPER or not is_wordlike(left) or not is_wordlike(right) or is_unspaced(right)


cdef inline bint surely_goes_on(const Context* context) noexcept nogil:
    cdef Look last = behind(context, 1)
    cdef int right = first_kind(context.next.look)
    if not is_wordlike(first_kind(last)):
        return False
    if last_kind(last) == STOP:  # after an abbreviation, only a capital starts a sentence
        return right == LOWER or right == DIGIT
    return first_kind(last) == UPPER == right and is_headline(context)


cdef bint is_headline(const Context* context) noexcept nogil:
    """Whether all longer words around the gap have capitals, so that the next one's capital says nothing."""
    cdef int distance, before = 0, after = 0
    cdef Look look
    for distance in range(1, HEADLINE_WORDS + 1):
        look = behind(context, distance)
        if first_kind(look) == LOWER and length_of(look) > SMALL_WORD:
            return False
        before += first_kind(look) == UPPER
    for distance in range(1, HEADLINE_WORDS):
        look = ahead(context, distance)
        if first_kind(look) == LOWER and length_of(look) > SMALL_WORD:
            return False
        if not is_wordlike(first_kind(look)) and look.flags & SPACED or first_kind(look) == STOP:
            break
        after += first_kind(look) == UPPER
    cdef bint is_last_word = first_kind(ahead(context, 1)) == EDGE
    return before >= 3 if is_last_word else before >= 2 and after >= 1


cdef int is_starter(Classifier classifier, const Context* context) except -1 nogil:
    cdef Question question
    if first_kind(context.next.look) != UPPER or ahead(context, 1).flags & ABBREVIATED:
        return False
    pose(&question, STARTER, False, context.next.start)
    add(&question, spelling(context.next.look), 0)
    return classifier.ask(&question)


cdef inline bint ends_by_rule(const Context* context) noexcept nogil:
    cdef Look next = context.next.look
    cdef int right = first_kind(next)
    if context.at_starter and last_kind(behind(context, 1)) == STOP and context.length > 2:
        return True  # also after an abbreviation
    if context.stop.shape == 0 or right == STOP or right == PAUSE:
        return False
    if right == LOWER:
        return (
            first_kind(context.sentence.look) == LOWER and next.flags & SPACED
            and first_kind(behind(context, 1)) == STOP and length_of(context.stop) == 1
        )
    # "1." before a capital numbers a list.
    return not (
        context.length == 2 and context.stop.form == PLAIN_PERIOD and first_kind(behind(context, 2)) == DIGIT
    )


cdef inline uint64_t outline(Look look) noexcept nogil:
    """A word's shape without its length; punctuation is its own outline."""
    cdef uint64_t value = look.shape & ~(7 << 10) if is_wordlike(first_kind(look)) else look.form
    return value << 1 | look.flags & SPACED


cdef int ask_in_context(
    Classifier classifier, Topic topic, bint rule, const Context* context
) except -1 nogil:
    """Asks about the gap between pieces b and c, in the row a b c d."""
    if not classifier.trained:
        return rule
    cdef Look a = behind(context, 2), b = behind(context, 1), c = context.next.look, d = ahead(context, 1)
    cdef Look first = context.sentence.look if context.length else NOTHING
    cdef uint64_t gap = outline(b) * 0x9E3779B1ULL + outline(c)
    cdef int length = context.length if context.length < 6 else min(5 + context.length // 6, 10)
    cdef Question question
    pose(&question, topic, rule, context.next.start)
    add(&question, 0, 0)
    add(&question, gap, context.at_starter)
    add(&question, context.at_starter, <uint64_t>b.shape << 1 | (context.stop.shape != 0))
    add(&question, gap, outline(a))
    add(&question, gap, outline(d))
    add(&question, gap, outline(a) * 0x9E3779B1ULL + outline(d))
    add(&question, gap, length << 5 | first_kind(first))
    add(&question, gap, <uint64_t>context.stop.form << 1 | (context.depth > 0))
    add(&question, b.shape, <uint64_t>c.shape << 16 | first_kind(d))
    add(&question, spelling(b), 0)
    add(&question, spelling(c), 0)
    add(&question, b.form, outline(c) << 5 | first_kind(d) * (topic == CONFIRM))
    add(&question, c.form, outline(b))
    add(&question, spelling(c), outline(d))
    add(&question, b.form, c.form)
    add(&question, a.form, outline(b))
    add(&question, d.form, outline(c))
    add(&question, first.form, min(length, 6))
    return classifier.ask(&question)
