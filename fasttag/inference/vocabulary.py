"""Compares tokens with what training saw."""

import warnings
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from fasttag._core.spelling import view_hashes
from fasttag.errors import FasttagWarning
from fasttag.model.data import Model

_SAMPLE = 1000  # tokens, after which the input columns are taken on trust
_FEWEST = 5  # rare values that it takes to warn


class Vocabulary:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._sample: list[Sequence[str]] = []
        self.wants_sample = len(model.vocabularies) > 1

    @cached_property
    def _hashes(self) -> list[frozenset[int]]:
        return [frozenset(hashes) for hashes in self._model.vocabularies]

    def knows(self, tokens: Sequence[Any], column: int = 0) -> list[bool]:
        if not self._hashes:
            return [True] * len(tokens)
        words = (token if isinstance(token, str) else token[column] for token in tokens)
        return [key in self._hashes[column] for key in view_hashes(words, ("word", 0))]

    def check_columns(self, tokens: Sequence[Any]) -> None:
        """Warns once if a further input column looks unlike training's, as another tag set would."""
        self._sample += tokens[:_SAMPLE]
        sample = list(self._sample)
        self.wants_sample = len(sample) < _SAMPLE
        expected = self._model.info.get("rare_shares") or ()
        for column, share in zip(range(1, len(self._hashes)), expected, strict=False):
            known = self.knows(sample, column)
            rare = [token[column] for token, is_known in zip(sample, known, strict=True) if not is_known]
            if len(rare) >= _FEWEST and len(rare) > (2 * share + 0.2) * len(sample):
                self.wants_sample = False
                examples = ", ".join(map(repr, list(dict.fromkeys(rare))[:3]))
                message = (
                    f"{len(rare) / len(sample):.0%} of input column {column + 1} holds values that training "
                    f"rarely saw, such as {examples}; is it another tag set, or the wrong column?"
                )
                warnings.warn(message, FasttagWarning, stacklevel=4)
