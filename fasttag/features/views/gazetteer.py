"""Marks the tokens that belong to a listed phrase, whatever their case.

A list cannot know how a corpus is tokenized, so both are cut into the smallest pieces that a tokenizer
would make: `AT&T` is found as one token or as three. A match starts and ends where tokens do.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from fasttag.errors import DataError
from fasttag.features.views import builtin
from fasttag.features.views.base import Classes, SentenceView, View
from fasttag.lazy import lazy
from fasttag.limits import MAX_PHRASE_PIECES
from fasttag.stored_map import StoredMap

# Thai, Lao, Myanmar, Khmer, kana and Han leave no space between words, so each letter is a piece.
_UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff\U00020000-\U0003ffff"
_PIECE = rf"[^\W_{_UNSPACED}]+|\S"


def gazetteer_view(phrases: Iterable[tuple[str, str]], path: str | None = None) -> View:
    """The view of (phrase, type) pairs. Plain words make a table, which costs nothing while tagging."""
    types: dict[str, set[str]] = {}
    for phrase, type_ in phrases:
        pieces = _pieces(phrase)
        if pieces.count(" ") >= MAX_PHRASE_PIECES or len(phrase) > builtin.LONGEST_WORD:
            raise DataError(f"{phrase[:40]!r} is too long a phrase; put each on a line of its own", path)
        if pieces:
            types.setdefault(pieces, set()).add(type_)
    joined = {pieces: "/".join(sorted(types[pieces])) for pieces in sorted(types)}
    if any(" " in pieces for pieces in joined):
        return Gazetteer(joined)
    return Classes.of({word: f"S-{type_}" for word, type_ in joined.items()}, by=("lower",))


@dataclass(frozen=True)
class Gazetteer(SentenceView):
    """Takes the longest phrase from the left. A token's value is its role in it and the type, as B-city."""

    kind = "gazetteer"
    # By the phrase's pieces, with spaces between them.
    types: Mapping[str, str]

    @lazy
    def _beginnings(self) -> dict[str, str | None]:
        """Every way that a phrase begins, with the type if that is a whole one."""
        beginnings: dict[str, str | None] = {}
        for phrase in self.types:
            while (phrase := phrase.rpartition(" ")[0]) and phrase not in beginnings:
                beginnings[phrase] = None
        return beginnings | dict(self.types)

    def values(self, words: Sequence[str]) -> list[str]:
        beginnings, pieces = self._beginnings, [_token_pieces(word) for word in words]
        values, taken = [""] * len(words), 0
        for start in [start for start, first in enumerate(pieces) if first in beginnings]:
            if start >= taken and (found := self._longest(pieces, start)):
                taken, type_ = found
                roles = "S" if taken - start == 1 else "B" + "I" * (taken - start - 2) + "E"
                values[start:taken] = [f"{role}-{type_}" for role in roles]
        return values

    def _longest(self, pieces: list[str], start: int) -> tuple[int, str] | None:
        """Where the longest phrase from `start` stops, and its type."""
        found, phrase, stop = None, pieces[start], start + 1
        while phrase in self._beginnings:
            if (type_ := self._beginnings[phrase]) is not None:
                found = stop, type_
            if stop == len(pieces):
                break
            phrase, stop = f"{phrase} {pieces[stop]}", stop + 1
        return found

    def to_section(self) -> dict[str, Any]:
        by_type: dict[str, list[str]] = {}
        for phrase, type_ in sorted(self.types.items()):
            by_type.setdefault(type_, []).append(phrase)
        return {"phrases": by_type}

    @classmethod
    def from_section(cls, section: StoredMap) -> Gazetteer:
        by_type = section.section("phrases")
        by_type.check(all(isinstance(type_, str) for type_ in by_type.content), "a type is not a string")
        types = {phrase: type_ for type_ in by_type.content for phrase in by_type.strings(type_)}
        by_type.check(all(phrase.count(" ") < MAX_PHRASE_PIECES for phrase in types), "a phrase is too long")
        return cls(types)


def _pieces(text: str) -> str:
    return " ".join(re.findall(_PIECE, builtin.view_of("lower", text)))


_remembered_pieces = lru_cache(maxsize=1 << 16)(_pieces)


def _token_pieces(word: str) -> str:
    """Only short words are remembered, which bounds the memory."""
    return _remembered_pieces(word) if len(word) <= 64 else _pieces(word)
