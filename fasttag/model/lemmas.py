"""The lemmatizer of format 2: the word or its ending, and the labels of other layers, choose an edit."""

from __future__ import annotations

import unicodedata
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from fasttag.limits import MAX_COLUMNS
from fasttag.model.data import NO_STATES, LabelSpace, Scorer
from fasttag.stored_map import StoredMap, pack

CASES = ("keep", "lower", "title", "upper")
LONGEST_ENDING = 8
# The first so many of `contexts` are about the whole word, and the rest about its ending.
WORD_CONTEXTS = 4
_TO_DOTLESS, _FROM_DOTLESS = str.maketrans("Iİ", "ıi"), str.maketrans("ıi", "Iİ")


def lowered(word: str, dotless: bool) -> str:
    """With `dotless`, as in Turkish, I becomes ı and İ becomes i."""
    return (word.translate(_TO_DOTLESS) if dotless else word).lower()


def raised(word: str, dotless: bool) -> str:
    return (word.translate(_FROM_DOTLESS) if dotless else word).upper()


class Edit(NamedTuple):
    """Replaces a word's prefix and suffix, and sets the case of the result."""

    case: str
    old_front: str
    new_front: str
    old_back: str
    new_back: str

    def apply(self, word: str, dotless: bool) -> str | None:
        """The lemma, or None if the word lacks the old prefix or suffix."""
        word = word if self.case == "keep" else lowered(word, dotless)
        start, stop = len(self.old_front), len(word) - len(self.old_back)
        if start > stop or not word.startswith(self.old_front) or not word.endswith(self.old_back):
            return None
        lemma = self.new_front + word[start:stop] + self.new_back
        capitals = {"title": 1, "upper": len(lemma)}.get(self.case, 0)
        return raised(lemma[:capitals], dotless) + lemma[capitals:] or None


def contexts(word: str, labels: Sequence[str], dotless: bool) -> Iterator[str]:
    """The keys of the rules that may apply, from the most specific to the least. Model files store them."""
    lower, groups = lowered(word, dotless), ("\t".join(labels), "".join(labels[:1]))
    for number, group in enumerate(groups):
        yield f"{number}w\t{word}\t{group}"
        yield f"{number}l\t{lower}\t{group}"
    case = _case_code(word, lower)
    for size in range(LONGEST_ENDING, -1, -1):
        for number, group in enumerate(groups):
            yield f"{number}{case}{size}\t{lower[max(len(lower) - size, 0) :]}\t{group}"


def _case_code(word: str, lower: str) -> str:
    """l for lower case, u for upper case, t for title case and m for mixed."""
    if word == lower:
        return "l"
    if word.isupper():
        return "u"
    return "t" if word[1:] == lower[1:] else "m"


@dataclass(frozen=True)
class Lemmas(Scorer):
    kind: ClassVar[str] = "lemmas"
    first_format: ClassVar[int] = 2
    has_states: ClassVar[bool] = False
    # The name of NO_STATES in 1.1.
    SPACE: ClassVar[LabelSpace] = NO_STATES

    # The layers whose labels it reads.
    sources: tuple[str, ...]
    # By context: an edit, and how often it was right there.
    rules: Mapping[str, tuple[Edit, float]]
    dotless: bool
    input_columns: int = 1

    @property
    def columns(self) -> int:
        return self.input_columns

    @property
    def reads(self) -> tuple[str, ...]:
        return self.sources

    def lemma(self, word: str, labels: Sequence[str]) -> tuple[str, float]:
        """The lemma, and how often its rule was right in training."""
        lemma, share, _ = self.apply_first_rule(word, labels)
        return lemma, share

    def apply_first_rule(self, word: str, labels: Sequence[str]) -> tuple[str, float, bool]:
        """`lemma`, and whether the rule is about the whole word. Without a rule, a word is its own lemma."""
        word = unicodedata.normalize("NFC", word)
        for level, context in enumerate(contexts(word, labels, self.dotless)):
            if context in self.rules:
                edit, share = self.rules[context]
                if lemma := edit.apply(word, self.dotless):
                    return lemma, share, level < WORD_CONTEXTS
        return word, 0.5, False

    def to_section(self) -> dict[str, Any]:
        edits, shares = zip(*self.rules.values(), strict=True) if self.rules else ((), ())
        numbers = {edit: number for number, edit in enumerate(dict.fromkeys(edits))}
        family = {
            "kind": self.kind,
            "sources": list(self.sources),
            "columns": self.input_columns,
            "dotless": self.dotless,
            "edits": [field for edit in numbers for field in edit],
            "contexts": list(self.rules),
            "edit_of": pack(array("I", map(numbers.__getitem__, edits))),
            "shares": bytes(round(255 * share) for share in shares),
        }
        return {"family": family}

    @classmethod
    def from_section(cls, section: StoredMap, spaces: Mapping[str, LabelSpace]) -> Lemmas:
        family, size = section.section("family"), len(Edit._fields)
        fields, keys = family.strings("edits"), family.strings("contexts")
        family.check(len(fields) % size == 0 and set(fields[::size]) <= set(CASES), "the edits are wrong")
        edits = [Edit(*fields[first : first + size]) for first in range(0, len(fields), size)]
        edit_of, shares = family.array("edit_of", "I", len(keys)), family.array("shares", "B", len(keys))
        family.check(max(edit_of, default=-1) < len(edits), "a rule has no edit")
        rules = {
            key: (edits[edit], share / 255) for key, edit, share in zip(keys, edit_of, shares, strict=True)
        }
        columns = family.integer("columns", 1, MAX_COLUMNS)
        return cls(family.strings("sources"), rules, family.get("dotless", bool), columns)
