"""The n-best lists and the explanations of a joint scorer, which are worked out a sentence at a time."""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, count, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fasttag._core.joint.predictor import NO_CANDIDATE_PENALTY
from fasttag.corpus.sentence import InputToken
from fasttag.features.reference import Feature, extract
from fasttag.inference.explain import Explainer, Explanation
from fasttag.inference.fillers.linear import float_transitions
from fasttag.inference.lattice import Lattice
from fasttag.inference.plain.joint import PlainJoint
from fasttag.inference.runner import Ranking
from fasttag.model.data import LabelSpace, Layer
from fasttag.model.joint import Joint

# For each token, the score of each of its candidates.
Candidates = Sequence[Mapping[int, float]]


def nbest(layer: Layer, candidates: Candidates, most: int) -> Ranking:
    """The label sequences of the best paths. Each has the probability of all the paths with those labels."""
    if not candidates:
        return [([], 0.0)]
    search = _LabelSearch(layer, candidates)
    best, *rest = (ranked for _, ranked in zip(range(most), search.sequences(), strict=False))
    # The first is the model's answer. A sequence with many paths may be likelier, but must not rank higher.
    others = [(labels, min(log_probability, best[1])) for labels, log_probability in rest]
    return [best, *sorted(others, key=lambda ranked: -ranked[1])]


class _LabelSearch:
    """A* from the end of the sentence, over sequences of one layer's labels.

    A hypothesis fixes the labels from some token on. It keeps two scores for each candidate of that token:
    that of the best path to the end with those labels, and the log sum of all such paths.
    """

    def __init__(self, layer: Layer, candidates: Candidates) -> None:
        states = list(dict.fromkeys(chain.from_iterable(candidates)))
        numbers = {state: number for number, state in enumerate(states)}
        columns = [[numbers[state] for state in scores] for scores in candidates]
        transitions = _transitions(layer, states).astype(np.float64)
        assert isinstance(layer.scorer, Joint)
        self._scale = layer.scorer.scale / layer.calibration.temperature
        self._labels = [
            np.array([layer.space.state_labels[state] for state in scores], object) for scores in candidates
        ]
        self._emissions = [np.array(list(scores.values()), np.float64) for scores in candidates]
        self._emissions[0] += transitions[-2, columns[0]]
        self._emissions[-1] += transitions[-1, columns[-1]]
        self._transitions = [transitions[np.ix_(*pair)] for pair in pairwise(columns)]
        # For each token's candidates: the best score of the tokens before it.
        self._before = [np.zeros(len(columns[0]))]
        totals = self._emissions[0] * self._scale
        for t, table in enumerate(self._transitions):
            self._before.append(((self._before[t] + self._emissions[t])[:, None] + table).max(axis=0))
            totals = (
                np.logaddexp.reduce(totals[:, None] + table * self._scale)
                + self._emissions[t + 1] * self._scale
            )
        self._log_partition = float(np.logaddexp.reduce(totals))

    def sequences(self) -> Iterator[tuple[list[str], float]]:
        """In the order of their best paths. Ties fall as in the core, so the first is the model's answer."""
        last, order = len(self._emissions) - 1, count()
        queue: list[tuple[Any, ...]] = []

        def offer(t: int, best: NDArray[Any], total: NDArray[Any], later: Any, successor: int) -> None:
            best, total = best + self._emissions[t], total + self._emissions[t] * self._scale
            # The successor's own best predecessor comes first among equals.
            into = self._transitions[t][:, successor] if t < last else 0
            by_preference = np.argsort(-(self._before[t] + self._emissions[t] + into), kind="stable")
            for label in dict.fromkeys(self._labels[t][by_preference]):
                mask = np.where(self._labels[t] == label, 0, -np.inf)
                scores = (self._before[t] + best + mask)[by_preference]
                if scores.max() > -np.inf:
                    chosen = by_preference[scores.argmax()]
                    entry = (-scores.max(), t, next(order), best + mask, total + mask, (label, later), chosen)
                    heapq.heappush(queue, entry)

        offer(last, np.zeros(1), np.zeros(1), None, 0)
        while queue:
            _, t, _, best, total, labels, chosen = heapq.heappop(queue)
            if t > 0:
                table = self._transitions[t - 1]
                totals = np.logaddexp.reduce(table * self._scale + total, axis=1)
                offer(t - 1, (table + best).max(axis=1), totals, labels, chosen)
                continue
            sequence = []
            while labels:
                label, labels = labels
                sequence.append(label)
            yield sequence, min(float(np.logaddexp.reduce(total)) - self._log_partition, 0.0)


def explain(layer: Layer, tokens: Sequence[InputToken], candidates: Candidates) -> Explanation:
    """A token whose candidates all have one label is compared with the best ranked state of another."""
    if not tokens:
        return Explanation()
    assert isinstance(layer.scorer, Joint)
    plain, label_of = PlainJoint(layer.scorer), np.array(layer.space.label_of)
    features = extract(layer.scorer.features, tokens)
    scores, rivals = [], {}
    for t, (token_features, states) in enumerate(zip(features, candidates, strict=True)):
        all_scores = plain.scores(token_features)
        scores.append({state: float(all_scores[state]) for state in states})
        is_other = label_of != label_of[next(iter(states))]
        if is_other.any() and not is_other[list(states)].any():
            rival = int(np.where(is_other, plain.ranks(token_features), -np.inf).argmax())
            rivals[t], scores[t][rival] = rival, float(all_scores[rival])
        for state, score in states.items():
            if score < -NO_CANDIDATE_PENALTY / 2 and max(states.values()) > -NO_CANDIDATE_PENALTY / 2:
                scores[t][state] -= NO_CANDIDATE_PENALTY
    while True:
        sentence_states, lattice = _lattice(layer, scores)
        winners = [t for t, state in enumerate(lattice.best()) if rivals.get(t) == sentence_states[state]]
        if not winners:
            break
        for t in winners:
            del scores[t][rivals.pop(t)]

    def weigh(token_features: list[Feature], state: int) -> list[tuple[str, float]]:
        weights = plain.feature_scores(token_features)[:, sentence_states[state]].tolist()
        return [(feature.name, weight) for feature, weight in zip(token_features, weights, strict=True)]

    written = layer.space.as_written()
    names = tuple(layer.scorer.state_names[state] for state in sentence_states)
    space = LabelSpace(written.labels, names, tuple(written.label_of[state] for state in sentence_states))
    return Explainer(space, layer.scorer.features, weigh, "not a candidate").explain(tokens, lattice)


def _lattice(layer: Layer, candidates: Candidates) -> tuple[list[int], Lattice]:
    """The states that are candidates anywhere in the sentence, and the lattice of just those states."""
    assert isinstance(layer.scorer, Joint)
    states = list(dict.fromkeys(chain.from_iterable(candidates)))
    numbers = {state: number for number, state in enumerate(states)}
    emissions = np.full((len(candidates), len(states)), -np.inf, np.float32)
    for row, scores in zip(emissions, candidates, strict=True):
        row[[numbers[state] for state in scores]] = list(scores.values())
    scale = layer.scorer.scale / layer.calibration.temperature
    return states, Lattice(emissions, _transitions(layer, states), scale=scale)


def _transitions(layer: Layer, states: list[int]) -> NDArray[np.float32]:
    assert isinstance(layer.scorer, Joint)
    return float_transitions(layer.scorer.predictor.transitions.among(states), (len(states) + 2, len(states)))
