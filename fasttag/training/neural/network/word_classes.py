"""Gives a distilled network the ambiguity classes of words as further views.

A teacher's text has far more words than the model file has room for rows. A class takes a tenth of the room
of a row, and tells most of what is known of a rare word. As for a linear model, each fold of the data is
trained on with the classes that the other folds give.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fasttag._core.tag.predictor import MOST_STATES
from fasttag.features.featureset import FeatureSet
from fasttag.features.templates import parse_templates
from fasttag.features.views.base import Classes
from fasttag.training.data.arrays import as_array
from fasttag.training.data.lexicon import FOLDS, Lexicon
from fasttag.training.data.prepared import TrainingData

# About this share of the room for rows goes to the classes.
_SHARE_OF_BYTES = 0.25


class FoldedFeatures(NamedTuple):
    """The model has `features`. In training, sentence s has `by_fold[fold_of[s]]` instead."""

    features: FeatureSet
    by_fold: Sequence[FeatureSet]
    fold_of: NDArray[Any]


def unfolded(features: FeatureSet, sentence_count: int) -> FoldedFeatures:
    return FoldedFeatures(features, [features], np.zeros(sentence_count, np.int64))


def with_word_classes(
    features: FeatureSet, layers: Sequence[tuple[TrainingData, NDArray[Any]]], sentence_count: int
) -> FoldedFeatures:
    """Each layer comes with the numbers of its sentences among all. One of many labels gets no classes."""
    lexicons, folds = {}, []
    for number, (data, sentence_numbers) in enumerate(layers, 1):
        if data.is_distilled and len(data.space.names) <= MOST_STATES:
            lexicons[f"class{number}"] = lexicon = _lexicon(data)
            # A sentence that lacks the layer has added nothing to its classes, so it may see them all.
            folds.append(np.full(sentence_count, FOLDS))
            folds[-1][sentence_numbers] = lexicon.fold_of
    if not lexicons:
        return unfolded(features, sentence_count)

    def views_without(left_out: Sequence[int]) -> dict[str, Classes]:
        pairs = zip(lexicons.items(), left_out, strict=True)
        return {name: lexicon.views(fold)["type"] for (name, lexicon), fold in pairs}

    templates = (*features.templates, *parse_templates(", ".join(lexicons)))
    combinations, fold_of = np.unique(np.column_stack(folds), axis=0, return_inverse=True)
    by_fold = [replace(features, templates=templates, views=views_without(row)) for row in combinations]
    views = _with_same_keys(views_without([FOLDS] * len(lexicons)))
    return FoldedFeatures(replace(features, templates=templates, views=views), by_fold, fold_of.ravel())


def _lexicon(data: TrainingData) -> Lexicon:
    space, most_bytes = data.space.label_space(), _SHARE_OF_BYTES * data.most_weight_bytes
    return Lexicon(["type"], *data.inputs[0], data.gold, data.bounds, space, {}, data.corpus_size, most_bytes)


def _with_same_keys(views: Mapping[str, Classes]) -> dict[str, Classes]:
    """The file stores equal keys once. A word that a view lacks gets the empty class, as when absent."""
    keys = reduce(np.union1d, (np.asarray(view.keys, np.uint64) for view in views.values()))
    padded = {}
    for name, view in views.items():
        classes = np.full(len(keys), len(view.names))
        classes[np.searchsorted(keys, np.asarray(view.keys, np.uint64))] = view.classes
        padded[name] = Classes(view.by, as_array(keys, "Q"), as_array(classes), (*view.names, ""))
    return padded
