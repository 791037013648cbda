"""Stores the counts behind a learnt view without their keys, which would be two thirds of their size.

The keys are sorted, and nearly all are also those of the view itself. So it is enough to store the others,
and how many counts each key has. Formats 1 and 2 have a key for each count instead.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fasttag.features.featureset import FeatureSet
from fasttag.features.views.base import Classes
from fasttag.stored_map import StoredMap, pack
from fasttag.training.data.arrays import as_array

_MOST_USES = 65535


class Counts(NamedTuple):
    """The key keys[i] was seen uses[i] times with the outcome names[outcomes[i]]. The keys are sorted."""

    keys: NDArray[np.uint64]
    outcomes: NDArray[Any]
    uses: NDArray[Any]
    names: Sequence[str]


def to_section(counts: Counts, view: Classes) -> dict[str, Any]:
    """The counts of the few commonest keys are scaled down, so that all fit in 16 bits."""
    keys, firsts, sizes = np.unique(counts.keys, return_index=True, return_counts=True)
    highest = np.repeat(np.maximum.reduceat(counts.uses, firsts), sizes)
    uses = np.ceil(counts.uses * _MOST_USES / np.maximum(highest, _MOST_USES))
    further_keys = np.setdiff1d(keys, np.asarray(view.keys, np.uint64), assume_unique=True)
    return {
        "keys": pack(as_array(further_keys, "Q")),
        "outcomes": pack(as_array(counts.outcomes)),
        "uses": pack(as_array(uses)),
        "names": list(counts.names),
        "sizes": pack(as_array(sizes)),
    }


def read_counts(lexicon: StoredMap, features: FeatureSet) -> dict[str, Counts]:
    """The counts behind each learnt view of a model."""
    return {
        name: _from_section(lexicon.section(name), view)
        for name, view in features.views.items()
        if name in lexicon and isinstance(view, Classes)
    }


def _from_section(section: StoredMap, view: Classes) -> Counts:
    keys, names = np.asarray(section.array("keys", "Q"), np.uint64), section.strings("names")
    if "sizes" in section:
        distinct = np.union1d(np.asarray(view.keys, np.uint64), keys)
        sizes = np.asarray(section.unsigned("sizes", len(distinct)), np.int64)
        section.check(sizes.sum() <= len(section.get("uses", bytes)), "the sizes do not add up")
        keys = np.repeat(distinct, sizes)
    outcomes, uses = (np.array(section.unsigned(key, len(keys)), np.int64) for key in ("outcomes", "uses"))
    section.check(outcomes.max(initial=-1) < len(names), "an outcome has no name")
    return Counts(keys, outcomes, uses, names)
