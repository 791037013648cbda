"""Finds the features that come together, so that training sums their rows once for all their tokens.

A word brings its suffixes, its shape and its class wherever it goes. The predictor's cache of words exploits
that in tagging; here it is found from the numbers alone, and the loss is the same with or without it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fasttag.training.data.dataset import Features

_SAMPLE_TOKENS = 8000
_MOST_FEATURES = 128
# A bundle has a row to fill and to empty at each iteration, which this many uses repay.
_FEWEST_USES = 8
# A feature joins a bundle if it follows from the bundle's leader this often.
_AGREEMENT = 0.97


class Bundled(NamedTuple):
    """In `tokens`, the number `len(keys) + b` stands for all the features of "token" b of `bundles`."""

    tokens: Features
    bundles: Features


def bundled(features: Features) -> Bundled | None:
    """None unless each token has one binary feature from each template, in the same order."""
    tokens, size = len(features.starts) - 1, int(features.starts[1])
    if (
        features.values is not None
        or not 1 < size <= _MOST_FEATURES
        or (np.diff(features.starts) != size).any()
    ):
        return None
    ids = features.ids.reshape(tokens, size).copy()
    is_kept = np.ones(ids.shape, bool)
    members, count = [], len(features.keys)
    for leader, places in _groups(ids[:: tokens // _SAMPLE_TOKENS + 1].copy()):
        leaders, own = ids[:, leader].copy(), ids.take(places, axis=1)
        examples = np.zeros(len(features.keys), np.intp)
        examples[leaders] = np.arange(tokens)
        agrees = (own == own.take(examples[leaders], axis=0)).all(axis=1)
        is_worth = np.bincount(leaders[agrees], minlength=len(examples)) >= _FEWEST_USES
        replaced = np.flatnonzero(agrees & is_worth[leaders])
        is_kept[np.ix_(replaced, places[places != leader])] = False
        ids[replaced, leader] = count + np.cumsum(is_worth)[leaders[replaced]] - 1
        members.append(own[examples[is_worth]])
        count += len(members[-1])
    if count == len(features.keys):
        return None
    sizes = np.concatenate([np.full(len(rows), rows.shape[1]) for rows in members])
    return Bundled(
        Features(np.append(0, np.cumsum(is_kept.sum(axis=1))), ids[is_kept], None, features.keys),
        Features(np.append(0, np.cumsum(sizes)), np.concatenate(members, axis=None), None, features.keys),
    )


def _groups(sample: NDArray[np.int32]) -> Iterator[tuple[int, NDArray[np.intp]]]:
    """Disjoint sets of places in a token's list, each with the place that decides the rest; best first."""
    size = sample.shape[1]
    follows, repeats = np.zeros((size, size), bool), np.zeros(size)
    for leader in range(size):
        ordered = sample[np.argsort(sample[:, leader], kind="stable")]
        same = ordered[1:] == ordered[:-1]
        same = same[same[:, leader]]
        follows[leader], repeats[leader] = same.sum(axis=0) >= _AGREEMENT * len(same), len(same) / len(sample)
    while (savings := repeats * (follows.sum(axis=1) - 1)).max() > 0.5:
        leader = int(savings.argmax())
        places = np.flatnonzero(follows[leader])
        yield leader, places
        follows[:, places] = follows[places] = False
