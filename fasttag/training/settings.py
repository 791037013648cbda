"""What the settings of all learners share. Each field is a keyword of `train` and a flag of the command."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

from fasttag.corpus.sentence import Sentence
from fasttag.errors import UsageError
from fasttag.limits import MAX_LABELS
from fasttag.model.data import Model
from fasttag.training.data.sentences import input_columns, training_sentences


def setting(
    default: Any,
    meaning: str,
    *,
    kind: type | None = None,
    choices: tuple[Any, ...] = (),
    lowest: float = 0,
    below: float = math.inf,
) -> Any:
    """A field of a learner's settings. `kind` is needed where the default is None."""
    rules = {"kind": kind or type(default), "choices": choices, "lowest": lowest, "below": below}
    return field(default=default, metadata={"meaning": meaning, **rules})


def spans_setting() -> Any:
    return setting(True, "Learn labels such as B-PER as spans, and never answer with an illegal one.")


def order_setting() -> Any:
    return setting(1, "1 for label bigrams, 2 for trigrams.", choices=(1, 2))


def ends_setting() -> Any:
    return setting(True, "Learn weights for a sentence's first and last label.")


def count_outside_setting() -> Any:
    meaning = "Give the label O a state for each length of its run so far, up to N."
    return setting(None, meaning, kind=int, lowest=1, below=MAX_LABELS)


def factorial_setting() -> Any:
    return setting(False, "Learn the layers together, as a dynamic CRF.")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class Settings:
    """Checked once, when made. A subclass adds fields, and the checks of how they combine."""

    # What the learner takes beside its own settings. The rest is a usage error.
    accepts: ClassVar[frozenset[str]] = frozenset({"features", "edges", "init", "vectors"})
    # The preset or the templates to use without `features`; None lets the labels choose.
    default_features: ClassVar[str | None] = None

    def __post_init__(self) -> None:
        for entry in fields(self):
            value = getattr(self, entry.name)
            if value is not None or entry.default is not None:
                object.__setattr__(self, entry.name, _checked(entry.name, value, **entry.metadata))
        if getattr(self, "factorial", False) and getattr(self, "order", 1) == 2:
            raise UsageError("--factorial does not combine with --order 2")

    def sentences(self, corpus: Iterable[Any] | None, init: Model | None) -> list[Sentence]:
        """What this learner trains on."""
        if corpus is None:
            raise UsageError("there is nothing to train on; give a corpus")
        return training_sentences(corpus)

    def input_columns(self, sentences: list[Sentence]) -> int:
        return input_columns(sentences)

    def state_options(self) -> dict[str, Any]:
        """The keywords of `state_space` that this learner needs."""
        spans = getattr(self, "spans", True)
        counting = {"count_outside": vars(self)["count_outside"]} if "count_outside" in vars(self) else {}
        return {"spans": spans, "share": spans, **counting}


def _checked(
    name: str, value: Any, meaning: str, kind: type, choices: tuple[Any, ...], lowest: float, below: float
) -> Any:
    if choices:
        if value not in choices:
            raise UsageError(f"{flag(name)} is {value!r}, but must be one of {', '.join(map(str, choices))}")
    elif kind in (int, float):
        is_number = hasattr(value, "__index__" if kind is int else "__float__")
        if not is_number or not lowest <= value < below:
            wanted = "a whole number" if kind is int else "a number"
            limit = f" and below {below}" if below < math.inf else ""
            raise UsageError(f"{flag(name)} is {value!r}, but must be {wanted} of at least {lowest}{limit}")
    elif kind is bool and value not in (True, False):
        raise UsageError(f"{flag(name)} is {value!r}, but must be True or False")
    return kind(value) if kind in (int, float, bool, str) else value
