"""The averaged perceptron: its settings, and its epochs. `_core/train/perceptron.pyx` is the inner loop.

The SVM, passive-aggressive and AROW learners beside it change only the size of an update.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from fasttag._core.joint.predictor import MOST_CANDIDATES
from fasttag._core.train.mistakes import MistakeFinder
from fasttag._core.train.perceptron import Perceptron
from fasttag.errors import UsageError
from fasttag.model.data import Calibration
from fasttag.training.data.corpus import TrainingCorpus
from fasttag.training.data.dataset import Dataset
from fasttag.training.data.prepared import TrainingData
from fasttag.training.data.states import StateSpace
from fasttag.training.joint import groups
from fasttag.training.monitor import Monitor
from fasttag.training.online.chain import Dropout, Handicap, mistakes_on, parameters_of
from fasttag.training.settings import (
    Settings,
    count_outside_setting,
    ends_setting,
    factorial_setting,
    order_setting,
    setting,
    spans_setting,
)
from fasttag.training.weights.parameters import ChainFit

_EPOCHS = 10
_EPOCHS_WITH_DEV = 30
_PATIENCE = 5  # epochs without a better dev score, after which training stops
_MISS_COSTS = (0, 2, 6)  # in margins; tried in turn where there are spans and a dev set
_MARGIN_LIMIT = 10**6  # far above any use, and far below what overflows the scores
_DROPOUT = 0.1
# Most entities of a new text are unseen, so more dropout keeps the model from memorising the names.
_ENTITY_DROPOUT = 0.35
_WORD_DROPOUT, _DISTILLED_WORD_DROPOUT = 0.15, 0.05
_LARGE_CORPUS_TOKENS = 30_000


def margin_setting(default: float) -> float:
    margin: float = setting(
        default, "The margin by which each gold label must beat the others.", below=_MARGIN_LIMIT
    )
    return margin


@dataclass(frozen=True)
class PerceptronSettings(Settings):
    # Whether treebank layers and large label sets get the joint tagger without being asked to.
    joins_by_default: ClassVar[bool] = True

    epochs: int | None = setting(
        None,
        "Passes over the corpus [default: 10, or up to 30 with --dev; for the joint tagger 8 to 12].",
        kind=int,
        lowest=1,
    )
    order: int = order_setting()
    margin: float = margin_setting(25.0)
    miss_cost: float | None = setting(
        None,
        "An extra cost for predicting O inside a span, which raises recall [default: tuned on --dev].",
        kind=float,
        below=_MARGIN_LIMIT,
    )
    dropout: float | None = setting(
        None,
        "The share of features dropped at random [default: 0.1; 0.35 for entities].",
        kind=float,
        below=1,
    )
    word_dropout: float | None = setting(
        None,
        "The share of tokens whose word is hidden at random [default: 1.5 × --dropout, up to 0.15].",
        kind=float,
        below=1,
    )
    averaging: bool = setting(True, "Average the weights over all updates.")
    prune: float = setting(0.02, "Drop the features whose weights stay below this share of the margin.")
    min_count: int | None = setting(
        None,
        "Ignore features that occur fewer than N times [default: 1; 2 for a corpus of over 30,000 tokens, "
        "with dropout and without spans].",
        kind=int,
        below=1 << 31,
    )
    spans: bool = spans_setting()
    ends: bool = ends_setting()
    count_outside: int | None = count_outside_setting()
    factorial: bool = factorial_setting()
    candidates: int | None = setting(
        None,
        "The maximum number of candidates for a word in the joint tagger; 0 turns that tagger off "
        "[default: 16; 32 for spans or under 100,000 tokens].",
        kind=int,
        below=MOST_CANDIDATES + 1,
        recorded_if_none=False,
    )

    def layer_groups(self, corpus: TrainingCorpus) -> list[list[str]]:
        if self.factorial or not self._wants_candidates:
            return super().layer_groups(corpus)
        joined = groups.treebank_group(corpus)
        return ([joined] if joined else []) + [
            names for names in super().layer_groups(corpus) if names[0] not in joined
        ]

    def uses_candidates(self, layers: Mapping[str, TrainingData]) -> bool:
        if groups.earlier_joint(layers) is not None:
            if self.order != 1 or self.candidates == 0:
                raise UsageError(
                    "the --init model is a joint tagger: it has candidates and is of first order"
                )
            return True
        spaces = [data.space for data in layers.values()]
        is_needed = len(layers) > 1 or groups.has_many_states(spaces[0])
        return self._wants_candidates and is_needed and groups.can_use_candidates(layers)

    def preset(self, space: StateSpace, layer_count: int) -> str:
        has_parts = layer_count > 1 or (bool(space.part_names) and groups.has_many_states(space))
        if self._wants_candidates and has_parts and not space.scheme and not self.default_features:
            return "morphology"
        return super().preset(space, layer_count)

    @property
    def _wants_candidates(self) -> bool:
        if self.candidates is not None:
            return self.candidates > 0 and self.order == 1
        return (self.joins_by_default or self.factorial) and self.order == 1

    def learner(self, mistakes: MistakeFinder, sentences: int) -> Perceptron:
        return Perceptron(mistakes)

    def default_temperature(self) -> float:
        """Roughly the temperature that calibration on a dev set would find."""
        return max(0.4 * self.margin, 4.0)


def fit(data: TrainingData, settings: PerceptronSettings, monitor: Monitor[ChainFit]) -> ChainFit:
    dataset = data.encoded(choose_min_count(data, settings))
    if data.is_distilled:
        # The corpus gets its extra weight from extra visits, because larger updates would add noise.
        dataset = replace(dataset, nodes=dataset.nodes.counted(), weights=dataset.weights / data.repeats())
    costs = choose_miss_costs(data, settings, monitor.has_dev)
    return monitor.best_trial(partial(_fit_with_cost, data, dataset, settings, cost) for cost in costs)


def _fit_with_cost(
    data: TrainingData,
    dataset: Dataset,
    settings: PerceptronSettings,
    miss_cost: float,
    monitor: Monitor[ChainFit],
) -> ChainFit:
    random = np.random.RandomState(data.seed)  # unlike Generator's, its stream is promised to stay the same
    handicap = Handicap(settings.margin, miss_cost, data.space.outside)
    dropout = choose_dropout(data, settings)
    mistakes = mistakes_on(data, dataset, settings.order, settings.ends, handicap, dropout, random)
    visits = np.repeat(np.arange(len(data.sentences), dtype=np.int64), data.repeats())
    learner = settings.learner(mistakes, len(visits))
    calibration = Calibration(settings.default_temperature(), is_calibrated=False)
    # Where the caller sets the features' values, a weight's size does not tell whether it matters.
    prune_threshold = settings.prune * settings.margin if data.columns else 0

    def learnt(**notes: int) -> ChainFit:
        parameters = parameters_of(learner, mistakes, dataset, data.space, settings.averaging)
        cost_note = {"miss_cost": miss_cost} if miss_cost else {}
        return ChainFit(
            parameters.pruned(prune_threshold), calibration=calibration, notes={**notes, **cost_note}
        )

    epoch_tokens = int(np.diff(data.bounds)[visits].sum())
    epochs = settings.epochs or (_EPOCHS_WITH_DEV if monitor.has_dev else _EPOCHS)
    for _ in monitor.epochs(epochs, _PATIENCE):
        wrong_tokens = learner.epoch(visits, random, monitor.report)
        monitor.record(wrong_tokens / epoch_tokens, learnt)
    return monitor.best or learnt(best_epoch=epochs)


def choose_min_count(data: TrainingData, settings: PerceptronSettings) -> int:
    """In a large corpus, most features are seen only once. They cost time and space but add no accuracy."""
    if settings.min_count is not None:
        return settings.min_count
    is_large = len(data.gold) > _LARGE_CORPUS_TOKENS and data.space.scheme is None
    return 2 if is_large and settings.dropout != 0 else 1


def choose_miss_costs(data: TrainingData, settings: PerceptronSettings, has_dev: bool) -> Sequence[float]:
    if settings.miss_cost is None and has_dev and data.space.outside and settings.margin:
        return [margins * settings.margin for margins in _MISS_COSTS]
    return [settings.miss_cost or 0.0]


def choose_dropout(data: TrainingData, settings: PerceptronSettings) -> Dropout:
    """Spans count as entities where most tokens lie outside them."""
    are_entities = data.space.outside and np.mean(np.isin(data.gold, data.space.outside)) > 0.5
    feature_dropout, word_dropout = settings.dropout, settings.word_dropout
    if feature_dropout is None:
        feature_dropout = _ENTITY_DROPOUT if are_entities else _DROPOUT
    if word_dropout is None:
        # Except for entities, a teacher's text already brings enough unknown words.
        highest = _DISTILLED_WORD_DROPOUT if data.is_distilled and not are_entities else _WORD_DROPOUT
        word_dropout = min(1.5 * feature_dropout, highest)
    return Dropout(feature_dropout, word_dropout)
