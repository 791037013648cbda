"""Scores a model of several layers, layer by layer."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from fasttag.corpus.layered import layers_of
from fasttag.corpus.sentence import Sentence
from fasttag.errors import DataError
from fasttag.evaluation.scores import Evaluation


def by_layer(tagger: Any, sentences: Sequence[Sentence]) -> dict[str, tuple[Any, Sequence[Sentence]]]:
    """The Tagger and the sentences of each layer that both have. Plain labels go to one that knows them."""
    layers: Mapping[str, Sequence[Sentence]] = layers_of(sentences)
    if not layers:
        labels = [label for sentence in sentences for label in sentence.labels or ()]
        knowing = [name for name, trained in tagger.trained_on.items() if trained.knows(labels)]
        layers = dict.fromkeys(knowing[:1], sentences)
    if not (found := {name: (tagger.layer(name), layers[name]) for name in layers if name in tagger.layers}):
        cause = f"the corpus has the labels of none of the model's layers, {', '.join(tagger.layers)}"
        raise DataError(f"{cause}; check --label", sentences[0].path if sentences else None)
    return found


def with_layers(layers: Mapping[str, Evaluation]) -> Evaluation:
    return replace(next(iter(layers.values())), layers=layers)
