"""Text in lower case, in capitals or as a headline, which a teacher labels better as it was written."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fasttag.corpus.sentence import Sentence, word_of

_SMALL_WORD = 3  # letters
# A shorter sentence with many capitals is as a rule a name.
_FEWEST_WORDS = 6


def in_headline(word: str) -> str:
    return word[0].upper() + word[1:] if len(word) > _SMALL_WORD else word


def recase_some(text: Sequence[Any], corpus: Sequence[Sentence], seed: int) -> None:
    """Writes as large a share of the text's sentences in each of these ways as the corpus has, in place."""
    sentences = [[word_of(token) or "" for token in each.tokens] for each in corpus]
    long = [words for words in sentences if sum(map(str.isalpha, words)) >= _FEWEST_WORDS]
    capitals = sum(" ".join(words).isupper() for words in long)
    headlines = sum(_is_headline(words) and not " ".join(words).isupper() for words in long)
    shares: dict[Callable[[str], str], float] = {
        str.lower: sum(" ".join(words).islower() for words in sentences) / len(sentences),
        str.upper: capitals / max(len(long), 1),
        in_headline: headlines / max(len(long), 1),
    }
    ways = np.searchsorted(np.cumsum([*shares.values()]), np.random.RandomState(seed).rand(len(text)))
    for number, recase in enumerate(shares):
        for tokens in map(text.__getitem__, np.flatnonzero(ways == number).tolist()):
            tokens[:] = [
                recase(each) if isinstance(each, str) else (recase(each[0]), *each[1:]) for each in tokens
            ]


def _is_headline(words: Sequence[str]) -> bool:
    longer = [word for word in words if len(word) > _SMALL_WORD and word.isalpha()]
    return len(longer) > 1 and all(word[0].isupper() for word in longer)
