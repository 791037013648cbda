"""The lemmatizer's tables and weights, and their form in the model file."""

from __future__ import annotations

from array import array
from collections.abc import Mapping
from dataclasses import dataclass
from operator import sub
from typing import Any, ClassVar

from fasttag._core.lemmas.checks import are_ascending, largest
from fasttag._core.lemmas.ranker import Ranker
from fasttag.lazy import lazy
from fasttag.limits import MAX_COLUMNS
from fasttag.model.data import LabelSpace, Scorer
from fasttag.model.lemmatizer.spelling import APOSTROPHES, CASES, Alphabet, Edit, is_short
from fasttag.stored_map import StoredMap, pack

MOST_CHOICES = 8
MOST_CLASSES = 32
SHARE_BITS = 8

_ARRAYS = {
    "edit_votes": "B",
    "open_edits": "I",
    "open_classes": "I",
    "choices": "I",
    "choice_bounds": "I",
    "form_keys": "I",
    "form_entries": "I",
    "fact_keys": "I",
    "fact_votes": "B",
    "weights": "b",
}


@dataclass(frozen=True)
class Lemmatizer(Scorer):
    """Looks up the words that it knows, and ranks the possible edits of the others."""

    kind: ClassVar[str] = "lemmatizer"
    first_format: ClassVar[int] = 3
    has_states: ClassVar[bool] = False

    # The layers whose labels it reads.
    sources: tuple[str, ...]
    input_columns: int
    alphabet: Alphabet
    # The commonest classes. A new pair of a word and a class is also looked up under each of these.
    classes: tuple[str, ...]
    # The four strings of each Edit, end to end. Edit 0 changes nothing.
    edit_fields: tuple[str, ...]
    # For each edit, the groups of training words that have it.
    edit_votes: array[int]
    # The edits that are tried on new words, each with the upper half of the hash of those words' class.
    open_edits: array[int]
    open_classes: array[int]
    # A choice is 4 * edit + case. Set i is choices[choice_bounds[i] : choice_bounds[i + 1]].
    choices: array[int]
    choice_bounds: array[int]
    # For each known form: its set of choices << SHARE_BITS | how often that is right, in 256ths.
    form_keys: array[int]
    form_entries: array[int]
    # For each known lemma and stem, who vouches for it.
    fact_keys: array[int]
    fact_votes: array[int]
    # A feature's weight is at the low bits of its key. `scale` turns sums of weights into log odds.
    weights: array[int]
    scale: float
    # How many training steps the weights are the average of. Fine-tuning counts on from there.
    steps: int

    @property
    def columns(self) -> int:
        return self.input_columns

    @property
    def reads(self) -> tuple[str, ...]:
        return self.sources

    @lazy
    def ranker(self) -> Ranker:
        return Ranker(self)

    def edits(self) -> list[Edit]:
        fields = iter(self.edit_fields)
        return list(map(Edit, fields, fields, fields, fields))

    def choice_set(self, number: int) -> tuple[int, ...]:
        return tuple(self.choices[self.choice_bounds[number] : self.choice_bounds[number + 1]])

    def to_section(self) -> dict[str, Any]:
        family = {
            "kind": self.kind,
            "sources": list(self.sources),
            "columns": self.input_columns,
            "dotless": self.alphabet.dotless,
            "apostrophe": self.alphabet.apostrophe,
            "classes": list(self.classes),
            "edits": list(self.edit_fields),
            "scale": self.scale,
            "steps": self.steps,
        }
        return {"family": family | {name: pack(getattr(self, name)) for name in _ARRAYS}}

    @classmethod
    def from_section(cls, section: StoredMap, spaces: Mapping[str, LabelSpace]) -> Lemmatizer:
        family = section.section("family")
        model = cls(
            family.strings("sources"),
            family.integer("columns", 1, MAX_COLUMNS),
            Alphabet(family.get("dotless", bool), family.get("apostrophe", str)),
            family.strings("classes"),
            family.strings("edits"),
            scale=family.positive("scale"),
            steps=family.integer("steps", 0, 1 << 53),
            **{name: family.array(name, typecode) for name, typecode in _ARRAYS.items()},
        )
        family.check(len(spaces) == 1, "a lemmatizer serves several layers")
        model._check(family)
        return model

    def _check(self, family: StoredMap) -> None:
        family.check(self.alphabet.apostrophe in set(APOSTROPHES), "the apostrophe is unknown")
        family.check(len(self.classes) <= MOST_CLASSES, "there are too many classes")

        fields = self.edit_fields
        edit_count, rest = divmod(len(fields), len(Edit._fields))
        family.check(rest == 0 and fields[: len(Edit._fields)] == Edit(), "the edits are wrong")
        family.check(all(map(is_short, set(fields))), "an edit is too long")
        family.check(len(self.edit_votes) == edit_count, "the edits' votes are cut short")
        family.check(len(self.open_classes) == len(self.open_edits), "an open edit has no class")
        family.check(largest(self.open_edits) < edit_count, "an open edit is missing")

        bounds = self.choice_bounds
        family.check(largest(self.choices) < len(CASES) * edit_count, "a choice has no edit")
        family.check(len(bounds) > 0 and bounds[-1] == len(self.choices), "the sets of choices are cut short")
        set_sizes = set(map(sub, bounds[1:], bounds))
        family.check(set_sizes <= set(range(1, MOST_CHOICES + 1)), "a set of choices has the wrong size")

        for keys, values in (self.form_keys, self.form_entries), (self.fact_keys, self.fact_votes):
            family.check(len(keys) == len(values) and are_ascending(keys), "a table's keys are wrong")
        family.check(largest(self.form_entries) >> SHARE_BITS < len(bounds) - 1, "a form has no choices")
        weight_count = len(self.weights)
        family.check(weight_count.bit_count() == 1 and weight_count <= 1 << 31, "the weights are cut short")
