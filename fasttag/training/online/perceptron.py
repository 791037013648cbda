"""Training by one sentence at a time: the perceptron, and the SVM, passive-aggressive and AROW steps."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fasttag._core.features.parts import Parts
from fasttag._core.train.dropout import Sampler
from fasttag._core.train.encoder import renumber_frequent
from fasttag._core.train.lazy_average import Store
from fasttag._core.train.perceptron import Perceptron, step_store
from fasttag._core.train.update_rules import Arow, PassiveAggressive, Rule
from fasttag.model.data import Calibration, Layer
from fasttag.training.calibration import calibrated
from fasttag.training.data.dataset import Features
from fasttag.training.data.dropout import names_word
from fasttag.training.parameters import Parameters, SparseRows
from fasttag.training.settings import Settings, setting
from fasttag.training.task import Task

_EPOCHS = 10
_EPOCHS_WITH_DEV = 30
_PATIENCE = 5  # epochs without a better dev score, after which training stops
_MISS_COSTS = (0, 2, 6)  # in margins; tried in turn where there are spans and a dev set
_MARGIN_LIMIT = 10**6  # far above any use, and far below what overflows the scores
_DROPOUT = 0.1
# Entities are few, and most are new in the next text, so remembering them must be made harder.
_ENTITY_DROPOUT = 0.35
_WORD_DROPOUT = 0.15
_SIZEABLE = 30_000  # tokens
_SENTENCES_A_REPORT = 2000


@dataclass(frozen=True)
class OnlineSettings(Settings):
    epochs: int | None = setting(None, "Passes over the data (10; with --dev up to 30).", kind=int, lowest=1)
    order: int = setting(1, "1 for label bigrams, 2 for trigrams.", choices=(1, 2))
    margin: float = setting(25.0, "By how much each gold label should lead.", below=_MARGIN_LIMIT)
    miss_cost: float | None = setting(
        None,
        "A further margin against O inside a span; chosen on --dev if there is one.",
        kind=float,
        below=_MARGIN_LIMIT,
    )
    dropout: float | None = setting(
        None, "The share of features left out at random (0.1; 0.35 for entities).", kind=float, below=1
    )
    word_dropout: float | None = setting(
        None,
        "The share of tokens whose word is hidden at random (1.5 × --dropout, up to 0.15).",
        kind=float,
        below=1,
    )
    averaging: bool = setting(True, "Average the weights over all steps.")
    prune: float = setting(0.02, "Drop the features whose weights stay below this share of the margin.")
    min_count: int | None = setting(
        None,
        "Ignore the features seen less often (2 over 30,000 tokens, with dropout and no spans; else 1).",
        kind=int,
        below=1 << 31,
    )
    spans: bool = setting(True, "Learn labels such as B-PER as spans, and never answer with an illegal one.")
    ends: bool = setting(True, "Learn weights for a sentence's first and last label.")

    def state_options(self) -> dict[str, Any]:
        return {"spans": self.spans, "share": self.spans}

    def rule(self, stores: tuple[Store, ...], sentences: int) -> Rule:
        return Rule(stores)

    def default_temperature(self) -> float:
        """About what a dev set would choose."""
        return max(0.4 * self.margin, 4.0)


@dataclass(frozen=True)
class SvmSettings(OnlineSettings):
    """Subgradient descent on the sum of the sentences' hinge losses, plus l2 times the squared weights."""

    margin: float = setting(1.0, "By how much each gold label should lead.", below=_MARGIN_LIMIT)
    learning_rate: float = setting(0.04, "The size of a step.", lowest=1e-9)
    l2: float = setting(0.3, "The penalty on squared weights.")

    def rule(self, stores: tuple[Store, ...], sentences: int) -> Rule:
        # The implicit step, which shrinks the weights but never turns them round.
        return Rule(stores, self.learning_rate, 1 / (1 + 2 * self.learning_rate * self.l2 / sentences))

    def default_temperature(self) -> float:
        return max(0.4 * self.margin, 4 * self.learning_rate)


@dataclass(frozen=True)
class PassiveAggressiveSettings(OnlineSettings):
    margin: float = setting(0.0, "By how much each gold label should lead.", below=_MARGIN_LIMIT)
    variant: int = setting(1, "0 leaves the step free, 1 caps it, 2 damps it.", choices=(0, 1, 2))
    aggressiveness: float = setting(1.0, "The cap or the damping, C.", lowest=1e-9)
    error_sensitive: bool = setting(True, "Ask for a wider lead after more mistakes.")

    def rule(self, stores: tuple[Store, ...], sentences: int) -> Rule:
        return PassiveAggressive(stores, self.variant, self.aggressiveness, self.error_sensitive)

    def default_temperature(self) -> float:
        return 0.15


@dataclass(frozen=True)
class ArowSettings(OnlineSettings):
    margin: float = setting(0.0, "By how much each gold label should lead.", below=_MARGIN_LIMIT)
    variance: float = setting(1.0, "Each weight's variance at the start.", lowest=1e-9)
    gamma: float = setting(1.0, "The larger, the more slowly the variances fall.", lowest=1e-9)

    def rule(self, stores: tuple[Store, ...], sentences: int) -> Rule:
        return Arow(stores, self.variance, self.gamma)

    def default_temperature(self) -> float:
        return 0.15


def fit(task: Task, settings: OnlineSettings) -> Layer:
    task.check_order(settings.order)
    _ignore_rare_features(task, settings)
    costs = [settings.miss_cost or 0.0]
    if settings.miss_cost is None and task.dev and task.space.outside is not None and settings.margin:
        costs = [margins * settings.margin for margins in _MISS_COSTS]
    best: tuple[float, Layer, dict[str, Any], list[dict[str, Any]]] | None = None
    for cost in costs:
        task.curve = []
        score, model, epoch = _fit_with_cost(task, settings, cost)
        if best is not None and score <= best[0]:
            break
        best = score, model, {"best_epoch": epoch, **({"miss_cost": cost} if cost else {})}, task.curve
    assert best is not None
    _, model, notes, task.curve = best
    task.notes |= notes
    model = replace(model, calibration=Calibration(settings.default_temperature(), holds=False))
    return calibrated(model, task.dev) if task.dev else model


def _ignore_rare_features(task: Task, settings: OnlineSettings) -> None:
    """In a sizeable corpus, most features are seen once, and they cost time and space but add no accuracy."""
    fewest = settings.min_count
    if fewest is None:
        is_sizeable = len(task.gold) > _SIZEABLE and task.space.scheme is None
        fewest = 2 if is_sizeable and settings.dropout != 0 else 1
    if fewest > 1:
        nodes = task.dataset.nodes
        kept = renumber_frequent(
            nodes.ids, len(nodes.keys), fewest, len(task.init_scorer.weights.keys) if task.init_scorer else 0
        )
        task.dataset = replace(task.dataset, nodes=replace(nodes, keys=nodes.keys[np.asarray(kept)]))


def _fit_with_cost(task: Task, settings: OnlineSettings, miss_cost: float) -> tuple[float, Layer, int]:
    """The best epoch's dev score, model and number; without a dev set, the last epoch counts as best."""
    random = np.random.RandomState(task.seed)  # unlike Generator's, its stream is promised to stay the same
    learner = Learner(task, settings, miss_cost, random)
    epochs = settings.epochs or (_EPOCHS_WITH_DEV if task.dev else _EPOCHS)
    best: tuple[float, Layer, int] | None = None
    for epoch in range(1, epochs + 1):
        order, wrong = random.permutation(len(task.sentences)).astype(np.int64), 0
        for first in range(0, len(order), _SENTENCES_A_REPORT):
            task.report(epoch, epochs, first / len(order))
            wrong += learner.core.learn(order[first : first + _SENTENCES_A_REPORT])
        score = None
        if task.dev or epoch == epochs:
            # Where the caller sets the features' values, a weight's size does not tell whether it matters.
            smallest = settings.prune * settings.margin if task.columns else 0
            model = task.model(learner.parameters().pruned(smallest))
            score = task.dev_score(model) if task.dev else None
            if best is None or (score or 0) > best[0]:
                best = score or 0, model, epoch
        task.record(epoch, epochs, wrong / len(task.gold), score)
        if best is not None and epoch >= best[2] + _PATIENCE:
            break
    assert best is not None
    return best


class Learner:
    """Sets the core's perceptron up for a task, and reads its weights back."""

    def __init__(
        self, task: Task, settings: OnlineSettings, miss_cost: float, random: np.random.RandomState
    ) -> None:
        data, space, start = task.dataset, task.space, task.initial_parameters()
        self._data, self._states, self._averaging = data, len(space.names), settings.averaging
        states = self._states
        triples = np.zeros(((states + 1) * states if settings.order == 2 else 0, states), np.float32)
        if start is not None and start.triples is not None and settings.order == 2:
            triples[:] = start.triples.reshape(-1, states)
        self._nodes = _store(data.nodes, states + space.part_count, start.nodes if start else None)
        self._steps = step_store((start.steps if start else task.legal_steps()).astype(np.float32))
        self._edges = _store(data.edges, states**2, start.edges if start else None)
        self._triples = step_store(triples) if settings.order == 2 else Store(0, states)
        self._is_second_order = settings.order == 2
        self._rule = settings.rule(
            (self._nodes, self._steps, self._edges, self._triples), len(task.sentences)
        )

        dropout, hidden = _dropouts(task, settings)

        def sampler(features: Features, store: Store, edges: bool) -> Sampler:
            seed = int(random.randint(1 << 31))
            return Sampler(features, store, dropout, hidden, names_word(task.features, edges), seed)

        self.core = Perceptron(
            self._rule,
            sampler(data.nodes, self._nodes, False),
            sampler(data.edges, self._edges, True) if data.edges else None,
            Parts(states, space.parts, space.part_count),
            data.bounds,
            data.gold,
            data.weights,
            margin=settings.margin,
            miss_cost=miss_cost,
            outside=-1 if space.outside is None else space.outside,
            beam=task.beam,
            ends=settings.ends and task.features.transitions,
            transitions=task.features.transitions,
        )

    def parameters(self) -> Parameters:
        states, edges = self._states, self._data.edges
        return Parameters(
            SparseRows(self._data.nodes.keys, *self._cells(self._nodes)),
            self._table(self._steps, (states + 2, states)),
            SparseRows(edges.keys, *self._cells(self._edges)) if edges else None,
            self._table(self._triples, (states + 1, states, states)) if self._is_second_order else None,
        )

    def _cells(self, store: Store) -> list[NDArray[Any]]:
        rule = self._rule
        averaged = self._averaging and rule.steps > 0
        factors = (rule.clock / rule.steps, -1 / rule.steps) if averaged else (rule.scale, 0)
        return [np.asarray(values) for values in store.cells(*factors)]

    def _table(self, store: Store, shape: tuple[int, ...]) -> NDArray[np.float32]:
        table = np.zeros(shape, np.float32)
        rows, columns, values = self._cells(store)
        table.reshape(-1, self._states)[rows, columns] = values
        return table


def _dropouts(task: Task, settings: OnlineSettings) -> tuple[float, float]:
    """Of features, and of words. Spans count as entities where most tokens lie outside them."""
    dropout, hidden = settings.dropout, settings.word_dropout
    if dropout is None:
        are_entities = task.space.outside is not None and np.mean(task.gold == task.space.outside) > 0.5
        dropout = _ENTITY_DROPOUT if are_entities else _DROPOUT
    return dropout, min(1.5 * dropout, _WORD_DROPOUT) if hidden is None else hidden


def _store(features: Features | None, width: int, start: SparseRows | None) -> Store:
    store = Store(0, 1) if features is None else Store(len(features.keys), width)
    if start is not None:
        store.start_from(
            start.rows.astype(np.int32), start.columns.astype(np.int32), start.values.astype("f")
        )
    return store
