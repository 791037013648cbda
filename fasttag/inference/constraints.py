"""Constraints: the labels that each token of a batch may take."""

from __future__ import annotations

from array import array
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from fasttag.errors import DataError
from fasttag.model.data import LabelSpace

# As users give constraints for one sentence: from token numbers to a label, or to several.
Allowed = Mapping[int, str | Iterable[str]]

FREE = -1
# A label set of its own, for a token outside all spans: a spelling with brackets has no label for just that.
NO_SPAN = frozenset(["\0no span"])


class Constraints(NamedTuple):
    """For one layer: token i must take one of label_sets[set_of[i]], unless set_of[i] is FREE.

    The labels are spelt as users see them. The search chooses the other tokens' labels to fit.
    """

    set_of: array[int]
    label_sets: tuple[frozenset[str], ...]

    @classmethod
    def of_sentence(cls, allowed: Allowed, length: int, labels: Collection[str]) -> Constraints:
        """Checks a user's constraints for a sentence of `length` tokens, and a layer with these labels."""
        if not hasattr(allowed, "items"):
            raise TypeError(
                f"allowed maps token numbers to labels, as in {{0: ['NOUN']}}, but is {allowed!r:.60}"
            )
        set_of = array("i", [FREE]) * length
        label_sets: list[frozenset[str]] = []
        for token, choices in allowed.items():
            if not hasattr(token, "__index__") or not -length <= token < length:
                raise DataError(
                    f"there is a constraint on token {token!r}, but the sentence has {length} tokens"
                )
            label_set = frozenset([choices] if isinstance(choices, str) else choices)
            for label in label_set.difference(labels):
                raise DataError(f"the constraint on token {token} names {label!r}, which the model lacks")
            if set_of[token] != FREE:  # it was also named by its number from the other end
                label_set &= label_sets[set_of[token]]
            set_of[token] = len(label_sets)
            label_sets.append(label_set)
        return cls(set_of, tuple(label_sets))

    def state_masks(self, space: LabelSpace) -> bytes:
        """For each label set, a byte for each state: whether the state's label is in the set."""
        return b"".join(
            space.outside_states if label_set == NO_SPAN else _state_mask(label_set, space.state_labels)
            for label_set in self.label_sets
        )


@lru_cache(maxsize=256)
def _state_mask(label_set: frozenset[str], state_labels: tuple[str, ...]) -> bytes:
    return bytes(map(label_set.__contains__, state_labels))
