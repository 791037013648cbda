"""Trains the joint tagger in two steps: first the ranker, and then a perceptron over its candidates."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fasttag._core.joint.mistakes import CandidateMistakes
from fasttag._core.train.dropout import Sampler
from fasttag._core.train.weight_store import Store
from fasttag.model.data import Calibration, LabelSpace, Layer
from fasttag.model.joint import Joint
from fasttag.stored_map import StoredMap
from fasttag.training.data.dataset import Features
from fasttag.training.data.dropout import names_word
from fasttag.training.data.factorial import require_all_layers
from fasttag.training.data.prepared import TrainingData
from fasttag.training.data.views import with_features
from fasttag.training.joint.groups import earlier_joint
from fasttag.training.joint.parts import Parts, choose_parts
from fasttag.training.joint.ranking import ODDS, CandidateLists, rank
from fasttag.training.joint.states import MISSING, JointStates, joint_states, merged_layers
from fasttag.training.joint.weights import JointWeights, earlier_keys, in_floats, rounded
from fasttag.training.monitor import Fit, Monitor
from fasttag.training.online import perceptron
from fasttag.training.weights.parameters import SparseRows

# A word says little about its role in a span, and a small corpus says little about a word.
_USUAL_CANDIDATES, _MORE_CANDIDATES = 16, 32
_SMALL_CORPUS_TOKENS = 100_000
_PATIENCE = 4
# The ranker's log odds count this much, in units of the learner's default temperature.
_PRIOR_WEIGHT = 0.4
# In the same units: the lead at which a token rests.
_SAFE_LEAD = 4
# A smaller corpus is pruned less: its weights are smaller, and its model is small anyway.
_FULLY_PRUNED_TOKENS = 150_000
# With this, the temperature is about what a dev set would choose.
_TEMPERATURE_FACTOR = 5


class Schedule(NamedTuple):
    # An update changes the weights of a state and of each of its parts, so the margin must be wider too.
    margin_factor: int
    epochs: int
    rest_visits: int


# The thorough schedule is for training with a dev set, and for a small corpus, on which it takes little time.
_QUICK, _THOROUGH = Schedule(2, 8, 2), Schedule(3, 12, 0)


class Sentences(NamedTuple):
    """Sentence s has the tokens bounds[s] .. bounds[s + 1], and counts weights[s] times."""

    bounds: NDArray[np.int64]
    weights: NDArray[np.float64]
    # For each token and for the end: how many tokens before it have several candidates.
    ambiguous_before: NDArray[np.int64]


class Chain(NamedTuple):
    """The states as the core needs them. `parts` also has a row for the start and one for the end."""

    parts: NDArray[np.int32]
    part_counts: NDArray[np.int32]
    legal: NDArray[np.uint8]
    learns_transitions: bool
    learns_ends: bool
    # A token whose gold state leads by this much beyond the margin is left out of so many visits.
    safe_lead: float
    rest_visits: int


class Problem(NamedTuple):
    """What the perceptron is trained on."""

    data: TrainingData
    states: JointStates
    parts: Parts
    lists: CandidateLists
    sentences: Sentences
    # Of the tokens that have several candidates.
    features: Features
    ranker: SparseRows
    earlier: JointWeights | None
    # A scorer with everything but its weights.
    make_scorer: "partial[Joint]"


def fit(
    layers: Mapping[str, TrainingData], settings: perceptron.PerceptronSettings, monitor: Monitor[Fit]
) -> Fit:
    init = earlier_joint(layers)
    has_spans = any(data.space.scheme for data in layers.values())
    if settings.factorial or has_spans:
        require_all_layers(layers)
    data, table = merged_layers(layers)
    states = joint_states(layers, table, data.corpus_tokens, init)
    parts = choose_parts(states.pieces(), states.uses(), Parts(init.parts, init.part_names) if init else None)
    outcomes, outcome_space = _lexicon_outcomes(data, states, init)
    data = with_features(data, outcomes, outcome_space)
    min_count = perceptron.choose_min_count(data, settings)
    encoded = data.encoded(min_count, first_keys=earlier_keys(init) if init else None).nodes

    earlier = in_floats(init, encoded.keys) if init else None
    if init:
        prior_weight = init.gap * init.scale / np.log(ODDS)
    else:
        prior_weight = _PRIOR_WEIGHT * settings.default_temperature()
    needs_more = has_spans or _is_small(data)
    default_candidates = _MORE_CANDIDATES if needs_more else _USUAL_CANDIDATES
    most_candidates = settings.candidates or (init.candidates if init else default_candidates)
    ranker, lists = rank(
        data, encoded, states, most_candidates, prior_weight, earlier.ranker if earlier else None
    )
    is_ambiguous = np.diff(lists.starts)[lists.list_of] > 1
    # The corpus counts several times by being visited so often: a larger step would add noise.
    weights = data.sentence_weights() / data.repeats()
    sentences = Sentences(data.bounds, weights, np.concatenate([[0], np.cumsum(is_ambiguous)]))

    legal = states.legal_table()
    make_scorer = partial(
        rounded,
        features=data.features,
        state_names=states.names,
        parts=parts,
        candidates=most_candidates,
        gap=prior_weight * np.log(ODDS),
        legal=None if legal.all() else np.packbits(legal.ravel(), bitorder="little").tobytes(),
        lexicon=StoredMap(data.lexicon.section, "lexicon") if data.lexicon else None,
    )
    features = _of_tokens(encoded, is_ambiguous)
    problem = Problem(data, states, parts, lists, sentences, features, ranker, earlier, make_scorer)
    return _fit_perceptron(problem, settings, monitor)


def _fit_perceptron(problem: Problem, settings: perceptron.PerceptronSettings, monitor: Monitor[Fit]) -> Fit:
    data, lists, keys = problem.data, problem.lists, problem.features.keys
    part_count, label_spaces = len(problem.parts.names), problem.states.label_spaces()
    random = np.random.RandomState(data.seed)
    # Each store of parts has one more column, which stays zero.
    part_store, transition_store = Store(len(keys), part_count + 1), Store(part_count + 2, part_count + 1)
    state_store = Store(1, len(lists.cell_states) + 1)
    dropout = perceptron.choose_dropout(data, settings)
    seed = int(random.randint(1 << 31))
    sampler = Sampler(problem.features, part_store, *dropout, names_word(data.features, False), seed)
    schedule = _THOROUGH if monitor.has_dev or _is_small(data) else _QUICK
    factor = schedule.margin_factor
    costs = _costs(problem, factor * settings.margin, factor * (settings.miss_cost or 0))
    with_costs = lists._replace(priors=lists.priors + costs)
    chain = _chain(problem, settings, schedule.rest_visits)
    mistakes = CandidateMistakes(problem.sentences, with_costs, sampler, state_store, transition_store, chain)
    untouched = problem.earlier and problem.earlier.start(part_store, state_store, transition_store, lists)
    visits = np.repeat(np.arange(len(data.sentences), dtype=np.int64), data.repeats())
    learner = settings.learner(mistakes, len(visits))
    uses = problem.features.counts() if data.is_distilled else None
    prune_threshold = settings.prune * settings.margin * min(data.bounds[-1] / _FULLY_PRUNED_TOKENS, 1)

    def current_fit(**notes: int) -> Fit:
        part_cells, state_cells, transition_cells = (
            [np.asarray(values) for values in learner.weights(store, settings.averaging)]
            for store in (part_store, state_store, transition_store)
        )
        _, cells, values = state_cells
        state_weights = SparseRows(keys, lists.cell_features[cells], lists.cell_states[cells], values)
        transitions = np.zeros((part_count + 2, part_count), np.float32)
        transitions[transition_cells[0], transition_cells[1]] = transition_cells[2]
        weights = JointWeights(problem.ranker, state_weights, SparseRows(keys, *part_cells), transitions)
        weights = weights.with_states(untouched).pruned(prune_threshold)
        scorer = problem.make_scorer(weights.within(data.most_weight_bytes, uses))
        calibration = Calibration(_TEMPERATURE_FACTOR * settings.default_temperature(), False)
        # The scorer holds the lexicon, once for all its layers.
        no_lexicon = StoredMap({}, "lexicon")
        layers = {
            name: Layer(name, space, scorer, calibration, no_lexicon) for name, space in label_spaces.items()
        }
        return Fit(layers, notes)

    epochs = settings.epochs or schedule.epochs
    visited_tokens = int(np.diff(data.bounds)[visits].sum())
    for _ in monitor.epochs(epochs, _PATIENCE):
        wrong_tokens = learner.epoch(visits, random, monitor.report)
        monitor.record(wrong_tokens / visited_tokens, current_fit)
    return monitor.best or current_fit(best_epoch=epochs)


def _is_small(data: TrainingData) -> bool:
    return bool(data.bounds[-1] < _SMALL_CORPUS_TOKENS)


def _lexicon_outcomes(
    data: TrainingData, states: JointStates, init: Joint | None
) -> tuple[NDArray[Any], LabelSpace]:
    """What the words' classes are made of: each token's joint state, or -1 if it is not to be counted.

    A token whose sentence lacks a layer counts with the labels that it has, if its word has no fuller ones.
    """
    if len(states.spaces) == 1 and data.space.scheme:
        return data.gold, data.space.label_space()
    sets = states.gold_sets
    is_single = np.diff(sets.starts) == 1
    names = tuple(
        states.names[sets.states[start]] if single else states.name_of(pattern)
        for start, single, pattern in zip(sets.starts, is_single, states.patterns.tolist(), strict=False)
    )
    word_of = data.inputs[0].value_of
    is_fully_labelled = np.bincount(word_of, is_single[states.gold])[word_of] > 0
    is_counted = is_single[states.gold] | (~is_fully_labelled & (init is None))
    return np.where(is_counted, states.gold, -1), LabelSpace(names, names, tuple(range(len(names))))


def _of_tokens(features: Features, is_chosen: NDArray[np.bool_]) -> Features:
    sizes = np.diff(features.starts)
    kept = np.repeat(is_chosen, sizes)
    values = None if features.values is None else features.values[kept]
    return Features(
        np.concatenate([[0], np.cumsum(sizes[is_chosen])]), features.ids[kept], values, features.keys
    )


def _costs(problem: Problem, margin: float, miss_cost: float) -> NDArray[np.float32]:
    """While training, a candidate gains the margin for each layer that it gets wrong."""
    lists, states = problem.lists, problem.states
    gold = states.patterns[np.repeat(lists.gold, np.diff(lists.starts))]
    predicted = states.layer_states[lists.states]
    is_wrong = (predicted != gold) & (gold != MISSING) & (lists.is_gold == 0)[:, None]
    costs = margin * is_wrong.sum(axis=1)
    for column, space in enumerate(states.spaces.values()):
        misses_span = np.isin(predicted[:, column], space.outside) & ~np.isin(gold[:, column], space.outside)
        costs = costs + miss_cost * misses_span
    return np.asarray(costs, np.float32)


def _chain(problem: Problem, settings: perceptron.PerceptronSettings, rest_visits: int) -> Chain:
    part_count, has_transitions = len(problem.parts.names), problem.data.features.transitions
    rows = [*problem.parts.of_states, (part_count,), (part_count + 1,)]
    counts = np.array(list(map(len, rows)), np.int32)
    padded = np.full((len(rows), (counts.max() + 3) // 4 * 4), part_count, np.int32)
    padded[np.arange(padded.shape[1]) < counts[:, None]] = [part for parts in rows for part in parts]
    legal = problem.states.legal_table().view(np.uint8)
    safe_lead = _SAFE_LEAD * settings.default_temperature()
    return Chain(
        padded, counts, legal, has_transitions, has_transitions and settings.ends, safe_lead, rest_visits
    )
