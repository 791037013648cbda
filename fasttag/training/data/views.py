"""Completes a layer's features with the views that are learnt from its labels, such as a word's class."""

import math
from dataclasses import replace
from typing import Any

import msgpack
from numpy.typing import NDArray

from fasttag.features.featureset import FeatureSet
from fasttag.model.data import LabelSpace, Layer
from fasttag.model.joint import Joint
from fasttag.model.linear import Linear
from fasttag.training.data.lexicon import Lexicon, is_learnt
from fasttag.training.data.prepared import TrainingData
from fasttag.training.data.stored_counts import Counts, read_counts

# In a student of limited size, the words that only its teacher saw may fill this share with their classes.
# A name's type can seldom be guessed from its spelling, so spans get more.
_LEXICON_SHARE, _LEXICON_SHARE_WITH_SPANS = 0.25, 0.5


def with_features(data: TrainingData, states: NDArray[Any], space: LabelSpace) -> TrainingData:
    """Sets `features`, `lexicon` and `most_weight_bytes`. Token t has the state states[t]."""
    parsed, most_bytes = data.parsed_features, data.spec.most_bytes
    lexicon, views = None, parsed.views
    used_views = {atom.view for template in parsed.templates for atom in template.atoms}
    if learnt_views := [view for view in used_views if is_learnt(view) and view not in views]:
        share = _LEXICON_SHARE_WITH_SPANS if space.scheme else _LEXICON_SHARE
        words, lexicon_bytes = data.inputs[0], share * most_bytes
        init_counts = _counts_of(data.init.layers[0]) if data.init else {}
        lexicon = Lexicon(
            learnt_views, *words, states, data.bounds, space, init_counts, data.corpus_size, lexicon_bytes
        )
        views = {**views, **lexicon.views()}
    features = FeatureSet(parsed.templates, data.columns, views, parsed.transitions)
    if most_bytes < math.inf:
        most_bytes -= bytes_beside_weights(features, lexicon and lexicon.section)
    return replace(data, features=features, lexicon=lexicon, most_weight_bytes=max(most_bytes, 0))


def bytes_beside_weights(features: FeatureSet, lexicon: object) -> int:
    return len(msgpack.packb([features.to_section(), lexicon], unicode_errors="surrogatepass"))


def with_layer_features(data: TrainingData) -> TrainingData:
    """`with_features` for a layer whose word classes come from its labels alone, not from joint states."""
    return with_features(data, data.gold, data.space.label_space())


def _counts_of(layer: Layer) -> dict[str, Counts]:
    """A joint scorer holds the counts once for all its layers."""
    scorer = layer.scorer
    assert isinstance(scorer, Linear | Joint)
    lexicon = scorer.lexicon if isinstance(scorer, Joint) else layer.lexicon
    return read_counts(lexicon, scorer.features) if lexicon else {}
