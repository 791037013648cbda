"""A trained model as plain data. docs/model-file.md gives each field's form in the file."""

from __future__ import annotations

from abc import ABC, abstractmethod
from array import array
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from fasttag.notations import STANDARD, Notation
from fasttag.stored_map import StoredMap
from fasttag.text import Tokenizer


@dataclass(frozen=True)
class LabelSpace:
    """The states of a lattice, and the label that each one shows as."""

    labels: tuple[str, ...]
    # Several states may show as one label: the roles in a span, or hidden states.
    states: tuple[str, ...]
    label_of: tuple[int, ...]
    # How the labels mark spans, if they do.
    scheme: str | None = None
    # How answers spell them. `labels` and `states` always have the standard spelling.
    notation: Notation = STANDARD

    def as_written(self) -> LabelSpace:
        """The same states, with the labels that users see."""
        if self.notation == STANDARD:
            return self
        written = list(map(self.notation.written, self.labels))
        numbers = {label: number for number, label in enumerate(sorted(set(written)))}
        label_of = tuple(numbers[written[label]] for label in self.label_of)
        return LabelSpace(tuple(numbers), self.states, label_of, self.scheme)


class Scorer(ABC):
    """The numbers that fill a lattice. kinds.py lists the subclasses; inference/families runs them."""

    kind: ClassVar[str]

    @property
    @abstractmethod
    def columns(self) -> int:
        """How many strings make a token; 0 where a token is a dict of features."""

    @abstractmethod
    def to_section(self) -> dict[str, Any]: ...

    @classmethod
    @abstractmethod
    def from_section(cls, section: StoredMap, spaces: Mapping[str, LabelSpace]) -> Scorer:
        """`spaces` are those of the layers that it serves, by name. Checks all that the core will trust."""


@dataclass(frozen=True)
class Calibration:
    # Probabilities follow exp(score / temperature).
    temperature: float = 1.0
    # Whether they can be taken at their word: the temperature was fitted, or training made them so.
    holds: bool = True


@dataclass(frozen=True)
class Layer:
    """Gives one label a token. Layers that were learnt together hold the same scorer object."""

    name: str
    space: LabelSpace
    scorer: Scorer
    calibration: Calibration = Calibration()
    # The counts that further training adds to. Only the learner that wrote them knows their layout.
    lexicon: StoredMap | None = None


@dataclass(frozen=True)
class Provenance:
    # How the model was trained, as plain JSON data.
    info: Mapping[str, Any] = field(default_factory=dict)
    # The hashes of the training words, sorted, for each input column.
    vocabularies: tuple[array[int], ...] = ()


@dataclass(frozen=True)
class Model:
    layers: tuple[Layer, ...]
    # None where the corpus taught none.
    tokenizer: Tokenizer | None = None
    provenance: Provenance = Provenance()

    @property
    def columns(self) -> int:
        """How many strings make a token, which is the same for every layer; 0 for a dict of features."""
        return self.layers[0].scorer.columns
