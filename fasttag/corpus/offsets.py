"""Where the tokens of a sentence stand in its text."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from fasttag.corpus.sentence import Sentence, word_of


def find_offsets(sentence: Sentence, text: str) -> list[tuple[int, int]] | None:
    """Where the tokens stand in the text. Words that are not pieces of their token get all of it."""
    multiwords = {multiword.start: multiword for multiword in sentence.multiwords}
    offsets: list[tuple[int, int]] = []
    end = 0
    while (index := len(offsets)) < len(sentence.tokens):
        multiword = multiwords.get(index)
        words = [
            word_of(token) or ""
            for token in sentence.tokens[index : multiword.stop if multiword else index + 1]
        ]
        written = multiword.text if multiword else words[0]
        start = text.find(written, end)
        if start < 0 or not written or text[end:start].strip():
            return None
        end = start + len(written)
        if "".join(words) == written:
            offsets += pairwise(accumulate(map(len, words), initial=start))
        else:
            offsets += [(start, end)] * len(words)
    return offsets


def spaces_between(offsets: Sequence[Sequence[int]]) -> list[bool]:
    """Whether a space follows each token. One follows the last."""
    return [*(end < start for (_, end), (start, _) in pairwise(offsets)), True]


def spelt_out(sentence: Sentence, spaces: Sequence[bool] | None = None) -> str:
    """The text that the tokens make. Where nothing is known of spaces, one follows each token."""
    pieces = [word_of(token) or "" for token in sentence.tokens]
    gaps = [" " * space for space in spaces or sentence.spaces or [True] * len(pieces)]
    for start, stop, written in sentence.multiwords:
        pieces[start:stop] = [written] + [""] * (stop - start - 1)
        gaps[start : stop - 1] = [""] * (stop - start - 1)
    return "".join(map(str.__add__, pieces, [*gaps[:-1], ""]))
