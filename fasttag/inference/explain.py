"""Explains each token's label, by comparing the best path with the best one that labels it otherwise.

Scores are in units of log probability, so a lead of d makes one path exp(d) times as likely.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fasttag._core.features.hashed_lookup import Rows
from fasttag._core.tag.batch import Batch
from fasttag.corpus.sentence import InputToken, joined_words, word_of
from fasttag.errors import DataError, UsageError
from fasttag.features.featureset import FeatureSet
from fasttag.features.reference import Feature, extract
from fasttag.inference.lattice import Lattice
from fasttag.model.data import LabelSpace, Layer
from fasttag.model.linear import Linear

# The runner-up's path may differ only within this many tokens on either side, which keeps the time linear.
_REACH = 64
# The kinds of scorer that can be explained, and the name of what each adds to the features' scores.
_REMAINDERS = {"linear": None, "memm": "normaliser", "gaussian": "word"}


class Contribution(NamedTuple):
    """What a feature or a transition adds to the label's score, and to the runner-up's."""

    name: str
    score: float
    runner_up_score: float

    @property
    def lead(self) -> float:
        return self.score - self.runner_up_score


class Decision(NamedTuple):
    """`contributions` add up to the two scores, and the one that matters most comes first.

    Where no other label is possible, `runner_up` is None and its scores are 0.
    """

    token: str
    label: str
    runner_up: str | None
    score: float
    runner_up_score: float
    contributions: tuple[Contribution, ...]

    @property
    def lead(self) -> float:
        return self.score - self.runner_up_score


def _decided_by(token: str, label: str, reason: str) -> Decision:
    """A label that no scores decided, such as a rule's. The reason is its only contribution."""
    return Decision(token, label, None, 0.0, 0.0, (Contribution(reason, 0.0, 0.0),))


class Explanation(list[Decision]):
    """A Decision for each token. It prints as tables."""

    def text(self, top: int | None = 6) -> str:
        """A table for each token, with its `top` contributions and one line for the rest."""
        return "\n".join(_table(decision, top) for decision in self)

    def __str__(self) -> str:
        return self.text()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self.text())


# Gives each of a token's features with what it adds to one state, or to one column of transitions.
Weigher = Callable[[list[Feature], int], list[tuple[str, float]]]


def explained_by(batch: Batch, labels: Sequence[str], reasons: Sequence[str]) -> list[Explanation]:
    """The sentences' explanations, from a label and a reason for each token of the batch."""
    words = [word for tokens in batch.sentences() for word in joined_words(tokens)[0]]
    decisions = list(map(_decided_by, words, labels, reasons))
    return [Explanation(decisions[start:stop]) for start, stop in pairwise(batch.sentence_bounds())]


class Explainer:
    """`remainder` names the part of an emission score that the features do not account for, if any."""

    def __init__(
        self,
        space: LabelSpace,
        features: FeatureSet,
        weigh: Weigher,
        remainder: str | None = None,
        weigh_edges: Weigher | None = None,
    ) -> None:
        self._space, self._features, self._remainder = space, features, remainder
        self._weigh, self._weigh_edges = weigh, weigh_edges

    @classmethod
    def of_linear(cls, layer: Layer, rows: Rows, edge_rows: Rows | None) -> Explainer:
        scorer, kind = layer.scorer, layer.scorer.kind
        if not isinstance(scorer, Linear) or kind not in _REMAINDERS:
            raise UsageError(f"a {kind} model has no named features to explain its labels with")

        def weigh(features: list[Feature], state: int) -> list[tuple[str, float]]:
            parts = scorer.parts[state] if scorer.parts else ()
            return list(_weighed(features, rows, [state, *(scorer.states + part for part in parts)]))

        def weigh_edges(features: list[Feature], column: int) -> list[tuple[str, float]]:
            return list(_weighed(features, edge_rows, [column])) if edge_rows else []

        return cls(layer.space.as_written(), scorer.features, weigh, _REMAINDERS[kind], weigh_edges)

    def explain(
        self, tokens: Sequence[InputToken], lattice: Lattice, without_joins: Sequence[int] = ()
    ) -> Explanation:
        """`without_joins` lists the tokens that a cascade scored by its first stage alone."""
        features, best = self._features, lattice.best()
        words = [word_of(token) or f"#{number}" for number, token in enumerate(tokens, 1)]
        nodes, edges = extract(features, tokens), extract(features, tokens, edges=True)
        if without_joins:
            first_stage = extract(features.split_joins()[0], tokens)
            for t in without_joins:
                nodes[t] = first_stage[t]
        explanation = Explanation()
        for t, word in enumerate(words):
            first, stop = max(t - _REACH, 0), min(t + _REACH + 1, len(words))
            near, path, here = _sublattice(lattice, best, first, stop), best[first:stop], t - first
            around = nodes[t], edges[t], edges[t + 1] if t + 1 < len(words) else []
            score, terms = self._score_terms(near, path, here, *around)
            runner_up_label, runner_up_score = None, 0.0
            runner_up_terms: dict[str, float] = {}
            if runner_up := self._runner_up_path(near, path, here):
                runner_up_label = self._label(runner_up[here])
                runner_up_score, runner_up_terms = self._score_terms(near, runner_up, here, *around)
                changed = [i for i in range(len(path)) if runner_up[i] != path[i] and i != here]
                if changed:
                    shown = ", ".join(
                        f"{words[first + i]} as {self._space.states[runner_up[i]]}" for i in changed[:3]
                    )
                    rest = (near.score(runner_up) - runner_up_score) - (near.score(path) - score)
                    runner_up_terms[f"elsewhere: {shown}{', ...' * (len(changed) > 3)}"] = rest
                    runner_up_score += rest
            lines = [
                Contribution(name, terms.get(name, 0.0), runner_up_terms.get(name, 0.0))
                for name in terms | runner_up_terms
            ]
            lines = sorted((line for line in lines if any(line[1:])), key=lambda line: -abs(line.lead))
            explanation.append(
                Decision(word, self._label(best[t]), runner_up_label, score, runner_up_score, tuple(lines))
            )
        return explanation

    def _label(self, state: int) -> str:
        return self._space.labels[self._space.label_of[state]]

    def _runner_up_path(self, lattice: Lattice, path: list[int], t: int) -> list[int] | None:
        """The best path that gives token t another label."""
        mask = np.ones((len(path), lattice.states), bool)
        mask[t] = np.array(self._space.label_of) != self._space.label_of[path[t]]
        try:
            return lattice.restricted(mask).best()
        except DataError:
            return None

    def _score_terms(
        self,
        lattice: Lattice,
        path: list[int],
        t: int,
        token_features: list[Feature],
        edges_into: list[Feature],
        edges_onward: list[Feature],
    ) -> tuple[float, dict[str, float]]:
        """The part of a path's score that depends on token t's state: its total, and its terms by name."""
        state, states = path[t], lattice.states
        named = self._weigh(token_features, state)
        total = float(lattice.emissions[t, state])
        if self._remainder:
            named.append((self._remainder, total - sum(weight for _, weight in named)))
        for name, weight in _transitions(lattice, path, t, self._space.states):
            named.append((name, weight))
            total += weight
        if lattice.edges is not None and self._weigh_edges:
            for i, features, prefix in ((t, edges_into, ""), (t + 1, edges_onward, "next token's ")):
                if 0 < i < len(path):
                    weighed = self._weigh_edges(features, path[i - 1] * states + path[i])
                    named += [(prefix + name, weight) for name, weight in weighed]
                    total += float(lattice.edges[i, path[i - 1], path[i]])
        terms: dict[str, float] = {}
        for name, weight in named:
            terms[name] = terms.get(name, 0.0) + weight * lattice.scale
        return total * lattice.scale, terms


def _weighed(features: list[Feature], rows: Rows, columns: list[int]) -> Iterator[tuple[str, float]]:
    for feature in features:
        scores = rows.scores(feature.key, feature.value)
        yield feature.name, sum(scores[column] for column in columns)


def _transitions(
    lattice: Lattice, path: list[int], t: int, names: Sequence[str]
) -> Iterator[tuple[str, float]]:
    """The transitions of a path that token t takes part in, with `_` for its state."""
    start = lattice.states

    def name(first: int, last: int) -> str:
        around = (
            "<start>" if i < 0 else "<end>" if i == len(path) else names[path[i]]
            for i in range(first, last + 1)
        )
        return "step " + " > ".join("_" if i == t else state for i, state in enumerate(around, first))

    yield name(t - 1, t), float(lattice.transitions[path[t - 1] if t else start, path[t]])
    if t + 1 == len(path):
        yield name(t, t + 1), float(lattice.transitions[-1, path[t]])
    else:
        yield name(t, t + 1), float(lattice.transitions[path[t], path[t + 1]])
    if lattice.triples is not None:
        for i in range(max(t, 1), min(t + 3, len(path))):
            yield (
                name(i - 2, i),
                float(lattice.triples[path[i - 2] if i > 1 else start, path[i - 1], path[i]]),
            )


def _sublattice(lattice: Lattice, best: list[int], first: int, stop: int) -> Lattice:
    """The lattice of the tokens first .. stop. At each cut, two tokens are fixed to the best path."""
    transitions, triples = lattice.transitions, lattice.triples
    mask: NDArray[np.bool_] = np.ones((stop - first, lattice.states), bool)
    for is_cut, fixed_tokens, row in ((first > 0, (0, 1), -2), (stop < len(best), (-2, -1), -1)):
        if is_cut:
            transitions = transitions.copy()
            transitions[row, : lattice.states] = 0
            for i in fixed_tokens:
                mask[i] = np.arange(lattice.states) == best[first:stop][i]
    if first > 0 and triples is not None:
        triples = triples.copy()
        triples[-1, :, : lattice.states] = 0
    edges = None if lattice.edges is None else lattice.edges[first:stop]
    part = Lattice(lattice.emissions[first:stop], transitions, edges, triples, lattice.scale, lattice.beam)
    return part.restricted(mask)


def _table(decision: Decision, top: int | None) -> str:
    lines = list(decision.contributions)
    if lines and decision == _decided_by(decision.token, decision.label, lines[0].name):
        return f"{_printable(decision.token)}: {_printable(decision.label)}, by {_printable(lines[0].name)}\n"
    if top is not None and len(lines) > top + 1:
        rest = lines[top:]
        sums = (math.fsum(line.score for line in rest), math.fsum(line.runner_up_score for line in rest))
        lines[top:] = [Contribution(f"{len(rest)} more", *sums)]
    lines.append(Contribution("total", decision.score, decision.runner_up_score))
    label, runner_up = _printable(decision.label), _printable(decision.runner_up or "")
    verdict = f"{label}, not {runner_up}" if runner_up else f"{label}, the only label possible"
    headings = [label, runner_up, "lead"] if runner_up else [label]
    widths = [max(len(heading), 7) for heading in headings]
    rows = [f"{_printable(decision.token)}: {verdict}"]
    rows.append(
        "  " + "  ".join(heading.rjust(width) for heading, width in zip(headings, widths, strict=True))
    )
    for line in lines:
        numbers = zip((line.score, line.runner_up_score, line.lead), widths, strict=False)
        rows.append(
            "  " + "".join(f"{number:+{width}.2f}  " for number, width in numbers) + _printable(line.name)
        )
    return "\n".join(rows) + "\n"


def _printable(text: str) -> str:
    """Shortens the text, and escapes its control characters."""
    text = text if len(text) <= 200 else text[:197] + "..."
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
