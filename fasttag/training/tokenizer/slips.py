"""Keeps writers' slips from teaching the tokenizer to cut words that are spelt right.

A treebank reads "doctors" as "doctor s" where an apostrophe was forgotten, and "thankyou" as two words.
"""

import re
from collections import Counter
from itertools import chain

from fasttag.text.written import WrittenToken

_APOSTROPHES = re.compile("['’´`]")
# A clitic that follows more different words than this, as 's does, may follow any.
_FEW_HOSTS = 40
_HABIT = 4  # uses
_TELLING = 7  # uses of a following word


def restore_spaces(sentences: list[list[WrittenToken]]) -> None:
    """Parts words that were run together. A suffix, which seldom stands apart, stays."""
    glued = [
        (tokens, i)
        for tokens in sentences
        for i, (text, _, space) in enumerate(tokens[:-1])
        if not space and text[-1:].islower() and tokens[i + 1][0].isalpha()
    ]
    uses = Counter(text for tokens in sentences for text, _, _ in tokens) if glued else Counter()
    glued_uses = Counter(tokens[i + 1][0] for tokens, i in glued)
    for tokens, i in glued:
        if 2 * glued_uses[following := tokens[i + 1][0]] < uses[following] or uses[following] < _HABIT:
            tokens[i] = (*tokens[i][:2], True)


def mend_apostrophes(sentences: list[list[WrittenToken]]) -> set[str]:
    """Makes whole the tokens that lack an apostrophe and might be right as they are.

    The cut stays in a habit such as "dont", and where the next word rules out the right spelling, as in
    "its a". Returns the words of that second kind, whose cut depends on the context.
    """
    slips = _doubtful_slips(Counter(chain.from_iterable(sentences)))
    if not slips:
        return set()
    letters = {text.lower() for text, _, _ in slips}
    bare = {token: _bare(token[0]) for token in set(chain.from_iterable(sentences))}
    places = [(tokens, i) for tokens in sentences for i, token in enumerate(tokens) if bare[token] in letters]
    cut: Counter[tuple[str, str]] = Counter()
    whole: Counter[tuple[str, str]] = Counter()
    pairs = [(bare[tokens[i]], "".join(bare[each] for each in tokens[i + 1 : i + 2])) for tokens, i in places]
    for (tokens, i), pair in zip(places, pairs, strict=True):
        (cut if len(tokens[i][1]) > 1 else whole)[pair] += 1
    telling = {pair for pair, uses in cut.items() if uses >= _TELLING and not whole[pair]}
    for (tokens, i), pair in zip(places, pairs, strict=True):
        text, words, space = tokens[i]
        if pair in telling and len(words) > 1:  # each use with the apostrophe shows the slip too
            tokens[i] = _APOSTROPHES.sub("", text), tuple(_APOSTROPHES.sub("", word) for word in words), space
        elif tokens[i] in slips:
            tokens[i] = text, (text,), space
    return {word for word, _ in telling}


def _doubtful_slips(counts: Counter[WrittenToken]) -> set[WrittenToken]:
    whole: Counter[str] = Counter()
    cut: Counter[str] = Counter()
    # For each last word of a token: its uses with an apostrophe less those without, and what it follows.
    lead: Counter[str] = Counter()
    hosts: dict[str, set[str]] = {}
    for (text, words, _), uses in counts.items():
        (whole if len(words) == 1 else cut)[text.lower()] += uses
        if len(words) > 1:
            lead[_bare(words[-1])] += uses if _APOSTROPHES.search(text) else -uses
            hosts.setdefault(_bare(words[-1]), set()).add(words[-2].lower())

    def is_habit(text: str, clitic: str) -> bool:
        if len(hosts[clitic]) > _FEW_HOSTS:  # then the word may be a plural that the corpus lacks
            return cut[text] > _HABIT and not whole[text]
        return cut[text] > _HABIT * whole[text]

    return {
        (text, words, space)
        for text, words, space in counts
        if len(words) > 1 and text.isalpha() and lead[clitic := _bare(words[-1])] > 0
        if not is_habit(text.lower(), clitic)
    }


def _bare(text: str) -> str:
    return _APOSTROPHES.sub("", text.lower())
