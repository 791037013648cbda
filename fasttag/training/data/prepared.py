"""TrainingData: what a learner is given. `prepare.py` makes it, and nothing changes it."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fasttag.corpus.sentence import Sentence
from fasttag.features.featureset import FeatureSet
from fasttag.model.data import Model
from fasttag.model.linear import Linear
from fasttag.training.data.dataset import Dataset, encode
from fasttag.training.data.lexicon import FOLDS, Lexicon
from fasttag.training.data.states import StateSpace


class InputColumn(NamedTuple):
    """Token t has `values[value_of[t]]` in this column."""

    values: list[str]
    value_of: NDArray[np.int64]


@dataclass(frozen=True)
class TrainingData:
    # Sentence s has the tokens bounds[s] .. bounds[s + 1]. Those without labels come last.
    sentences: Sequence[Sentence]
    bounds: NDArray[np.int64]
    # The words, then any further columns; none where tokens are dicts of features.
    inputs: tuple[InputColumn, ...]
    space: StateSpace
    # The state of each labelled token.
    gold: NDArray[np.int32]
    # The model's features, whose learnt views come from the whole of `lexicon`.
    features: FeatureSet
    features_name: str
    lexicon: Lexicon | None
    # A teacher labelled the sentences after the first so many, which count `corpus_weight` times.
    corpus_size: int
    corpus_weight: int = 1
    most_weight_bytes: float = math.inf
    # The model to go on from.
    init: Model | None = None
    # For the learners that read word vectors themselves.
    vectors: str | os.PathLike[str] | None = None
    seed: int = 0
    threads: int = 1

    @property
    def columns(self) -> int:
        return len(self.inputs)

    @property
    def init_scorer(self) -> Linear | None:
        scorer = self.init and self.init.layers[0].scorer
        return scorer if isinstance(scorer, Linear) else None

    @property
    def corpus_tokens(self) -> int:
        return int(self.bounds[self.corpus_size])

    @property
    def is_taught(self) -> bool:
        return self.corpus_size < len(self.sentences)

    def repeats(self) -> NDArray[np.int64]:
        """How many times each sentence counts, beside its own weight."""
        return np.where(np.arange(len(self.sentences)) < self.corpus_size, self.corpus_weight, 1)

    def sentence_weights(self) -> NDArray[np.float64]:
        return np.array([sentence.weight for sentence in self.sentences], np.float64) * self.repeats()

    def token_weights(self) -> NDArray[np.float64]:
        return np.repeat(self.sentence_weights(), np.diff(self.bounds))

    def encoded(self, min_count: int = 1, keep_zeros: bool = False) -> Dataset:
        """The tokens as numbers of features. The features of the model to go on from keep their numbers."""
        stretches, earlier = self._stretches(), self.init_scorer
        nodes = encode(stretches, False, earlier.weights if earlier else None, min_count, keep_zeros)
        edges = None
        if self.features.has_edges:
            edges = encode(stretches, True, earlier.edge_weights if earlier else None)
        return Dataset(nodes, edges, self.bounds, self.gold, self.sentence_weights())

    def _stretches(self) -> list[tuple[FeatureSet, Sequence[Sentence]]]:
        """Each fold of the corpus, with the views that the other folds give; then the taught text."""
        if self.lexicon is None:
            return [(self.features, self.sentences)]
        cuts = np.searchsorted(self.lexicon.fold_of, range(FOLDS + 1))
        views = ({**self.features.views, **self.lexicon.views(fold)} for fold in range(FOLDS))
        folds = [
            (replace(self.features, views=own), self.sentences[cuts[fold] : cuts[fold + 1]])
            for fold, own in enumerate(views)
        ]
        return [*folds, (self.features, self.sentences[self.corpus_size :])] if self.is_taught else folds
