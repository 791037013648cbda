"""Compares tokens with what training saw."""

import warnings
from collections.abc import Sequence
from typing import Any

from fasttag._core.features.word_views import view_hashes
from fasttag.errors import FasttagWarning
from fasttag.model.data import Provenance

_SAMPLE = 1000  # tokens, after which the input columns are taken on trust
_FEWEST = 5  # rare values that it takes to warn


class Vocabulary:
    def __init__(self, provenance: Provenance) -> None:
        self._provenance = provenance
        self._hashes: dict[int, frozenset[int]] = {}
        self._sampled = 0
        self._rare: dict[int, list[str]] = {}
        self.wants_sample = len(provenance.vocabularies) > 1

    def knows(self, tokens: Sequence[Any], column: int = 0) -> list[bool]:
        if not self._provenance.vocabularies:
            return [True] * len(tokens)
        if column not in self._hashes:
            self._hashes[column] = frozenset(self._provenance.vocabularies[column])
        words = (token if isinstance(token, str) else token[column] for token in tokens)
        return [key in self._hashes[column] for key in view_hashes(words, ("word", 0))]

    def check_words(self, tokens: Sequence[Any]) -> None:
        """Warns of tokens that are whole sentences: all have spaces and are new, but their words are not."""
        if not self._provenance.vocabularies or not all(
            isinstance(each, str) and " " in each for each in tokens
        ):
            return
        words = [word for token in tokens[:_FEWEST] for word in token.split()]
        is_prose = any(token.count(" ") > 1 or token.endswith((".", "!", "?")) for token in tokens)
        if is_prose and not any(self.knows(tokens)) and any(self.knows(words)):
            message = f"{tokens[0]!r:.60} is tagged as one token; for plain text, use tag_text"
            warnings.warn(message, FasttagWarning, stacklevel=3)

    def check_columns(self, tokens: Sequence[Any]) -> None:
        """Warns once if a further input column looks unlike training's, as another tag set would."""
        tokens = tokens[:_SAMPLE]
        self._sampled += len(tokens)
        self.wants_sample = self._sampled < _SAMPLE
        expected = self._provenance.info.get("rare_shares") or ()
        for column, share in zip(range(1, len(self._provenance.vocabularies)), expected, strict=False):
            rare, known = self._rare.setdefault(column, []), self.knows(tokens, column)
            rare += [token[column] for token, is_known in zip(tokens, known, strict=True) if not is_known]
            if len(rare) >= _FEWEST and len(rare) > (2 * share + 0.2) * self._sampled:
                self.wants_sample = False
                examples = ", ".join(map(repr, list(dict.fromkeys(rare))[:3]))
                message = (
                    f"{len(rare) / self._sampled:.0%} of input column {column + 1} holds values that "
                    f"training rarely saw, such as {examples}; is it another tag set, or the wrong column?"
                )
                warnings.warn(message, FasttagWarning, stacklevel=3)
