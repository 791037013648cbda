"""A corpus as plain text, with the truth about every question that the tokenizer may ask of it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain
from typing import NamedTuple

from fasttag._core.text.classifier import Topic
from fasttag.corpus.sentence import Sentence
from fasttag.text.stored import is_expansion
from fasttag.text.written import WrittenToken, written_tokens
from fasttag.training.tokenizer.slips import mend_apostrophes, restore_spaces

_WORD_START = 1 << Topic.CONSIDER | 1 << Topic.CUT | 1 << Topic.CONFIRM
_SENTENCE_START = 1 << Topic.SENTENCE | 1 << Topic.STARTER


class Lesson(NamedTuple):
    """In `truth`, bit `topic` of a byte answers a question about that place."""

    text: bytes
    truth: bytes
    expansions: dict[str, list[str]]


def write_lesson(sentences: Sequence[Sentence]) -> Lesson:
    distinct: dict[WrittenToken, WrittenToken] = {}  # one object for equal tokens saves memory and time
    written = [list(map(distinct.setdefault, each, each)) for each in map(written_tokens, sentences)]
    restore_spaces(written)
    by_context = mend_apostrophes(written)
    counts = Counter(chain.from_iterable(written))
    doubtful = _doubtful_cuts(counts, by_context)
    spelled = {token: _spell(token, doubtful, by_context) for token in counts}
    text, truth = bytearray(), bytearray()
    for tokens, ends_line in zip(written, _line_ends(sentences), strict=True):
        letters, answers = zip(*map(spelled.__getitem__, tokens), strict=True)
        text += b"".join(letters) + b"\n" * ends_line
        start = len(truth)
        truth += b"".join(answers) + b"\0" * ends_line
        truth[start] |= _SENTENCE_START
    return Lesson(bytes(text), bytes(truth), _choose_expansions(counts))


def _line_ends(sentences: Sequence[Sentence]) -> Iterable[bool]:
    """A paragraph ends a line. But where each is one sentence, no break inside a line would be seen, so
    every other such paragraph that ends in punctuation runs on into the next.
    """
    opens = [True, *(s.starts_paragraph or s.starts_document for s in sentences[1:]), True]
    for i, sentence in enumerate(sentences):
        yield opens[i + 1] and not (opens[i] and not str(sentence.tokens[-1])[-1:].isalnum() and i % 2)


def _doubtful_cuts(counts: Counter[WrittenToken], by_context: set[str]) -> dict[str, tuple[str, ...]]:
    """Tokens that are often several words, as Spanish "verse" may be "ver se". Context must say which."""
    totals: Counter[str] = Counter()
    cut: Counter[tuple[str, ...]] = Counter()
    for (text, words, _), count in counts.items():
        totals[text.lower()] += count
        if len(words) > 1 and text.isalpha() and "".join(words) == text:
            cut[tuple(map(str.lower, words))] += count
    cuts = (("".join(words), words, count) for words, count in cut.items())
    return {text: words for text, words, count in cuts if 5 * count >= totals[text] or text in by_context}


def _spell(
    token: WrittenToken, doubtful: dict[str, tuple[str, ...]], by_context: set[str]
) -> tuple[bytes, bytes]:
    """A token's bytes, with any space after it, and the truth about each."""
    text, words, space = token
    letters = _utf8(text + " " * space) or b" "
    if words == (text,) and text.lower() not in doubtful:
        return letters, bytes([_WORD_START]).ljust(len(letters), b"\0")
    answers = bytearray(len(letters) + 1)
    answers[0] = _WORD_START | _is_expanded(token) << Topic.EXPAND
    if "".join(words) == text:
        answer = _WORD_START | 1 << Topic.GLUE
        if len(words) == 1:
            words, answer = doubtful.get(text.lower(), words), answer & ~(1 << Topic.CONFIRM)
            answer |= (text.lower() in by_context) << Topic.SPARE
        for length in accumulate(map(len, words[:-1])):
            answers[len(_utf8(text[:length]))] |= answer
    return letters, bytes(answers[:-1])


def _utf8(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def _is_expanded(token: WrittenToken) -> bool:
    text, words, _ = token
    # "_" stands for a word that the treebank leaves out.
    return "".join(words) != text and "_" not in words and is_expansion(text, list(words))


def _choose_expansions(counts: Counter[WrittenToken]) -> dict[str, list[str]]:
    """Each token's most frequent words; and the same for the token in the cases that were not seen."""
    seen = {
        token[0]: list(token[1]) for token in sorted(filter(_is_expanded, counts), key=counts.__getitem__)
    }
    expansions = dict(seen)
    for text, words in seen.items():
        if text[1:].islower():
            expansions.setdefault(text.lower(), [word.lower() for word in words])
            expansions.setdefault(text.capitalize(), [words[0].capitalize(), *words[1:]])
            expansions.setdefault(text.upper(), [word.upper() for word in words])
    return expansions
