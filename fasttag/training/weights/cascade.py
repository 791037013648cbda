"""Turns a linear scorer into a cascade, which looks up a token's joins only if its label is still in doubt.

The templates that read one word are summed once for each distinct word. Joins, which read several, cost a
look-up at every token, and seldom overturn a wide lead. This module finds how wide the lead must be.
"""

from collections.abc import Mapping
from dataclasses import replace
from math import isqrt

import numpy as np

from fasttag._core.tag.batch import Batch
from fasttag.inference.runners.linear import LinearRunner
from fasttag.model.data import Layer
from fasttag.model.linear import Linear
from fasttag.training.data.prepared import TrainingData

# The share of labels that may change. Rounding the weights to 16 bits changes about as many.
_MOST_CHANGED = 0.0003
# A smaller sample could not measure so small a share, so a smaller corpus gets no cascade.
_SAMPLE_TOKENS = 30_000
# In the units of the stored weights, in which no score exceeds 8,191.
_NARROWEST_LEAD, _WIDEST_LEAD = 32, 4096
_BISECTIONS = 5


def with_cascade(layers: Mapping[str, Layer], data: Mapping[str, TrainingData]) -> Mapping[str, Layer]:
    """The layers that share a scorer, with a cascade if they are a single one that it suits."""
    (name, layer), *others = layers.items()
    if others or not isinstance(layer.scorer, Linear) or not _suits(layer, layer.scorer, data[name]):
        return layers
    scorer = replace(layer.scorer, cascade_lead=_narrowest_safe_lead(layer, data[name]))
    return {name: replace(layer, scorer=scorer)}


def _suits(layer: Layer, scorer: Linear, data: TrainingData) -> bool:
    if len(data.gold) < _SAMPLE_TOKENS or not scorer.fits_predictor:
        return False
    # A model that was fitted as a probability distribution keeps exactly that distribution.
    if layer.calibration.is_calibrated:
        return False
    # Where spans or rare labels matter, a small share of the tokens may be a large share of those.
    if layer.space.scheme or np.bincount(data.gold[data.gold >= 0], minlength=1).max() > len(data.gold) / 2:
        return False
    return bool(scorer.features.split_joins()[1].templates)


def _narrowest_safe_lead(layer: Layer, data: TrainingData) -> int:
    """Bisects for the lead that changes few enough labels of the training data. Returns 0 if none does."""
    spacing = int(data.bounds[-1]) // _SAMPLE_TOKENS
    sample = Batch.of_tokens([sentence.tokens for sentence in data.sentences[::spacing]])
    predictor = LinearRunner([layer]).token_list_tagger(layer.name)
    assert predictor is not None
    exact_states = np.asarray(predictor.search(sample, False)[0])
    unsafe, safe = _NARROWEST_LEAD, _WIDEST_LEAD
    for _ in range(_BISECTIONS):
        predictor.cascade_lead = lead = isqrt(unsafe * safe)
        changed = np.count_nonzero(np.asarray(predictor.search(sample, False)[0]) != exact_states)
        unsafe, safe = (unsafe, lead) if changed <= _MOST_CHANGED * sample.token_count else (lead, safe)
    return safe if safe < _WIDEST_LEAD else 0
