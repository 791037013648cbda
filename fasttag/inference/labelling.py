"""Turns what a lattice knows about states into answers about labels."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from fasttag import schemes
from fasttag.errors import DataError
from fasttag.inference.constraints import FREE, Constraints
from fasttag.inference.lattice import Lattice
from fasttag.inference.runner import Ranking
from fasttag.model.data import LabelSpace
from fasttag.notations import STANDARD
from fasttag.schemes import TokenSpan

# With hidden states, many paths have the same labels. The search for distinct ones looks this much further.
_MOST_PATHS_PER_RESULT = 256


def labels_of(space: LabelSpace, path: Iterable[int]) -> list[str]:
    return [space.labels[space.label_of[state]] for state in path]


def constrained(lattice: Lattice, constraints: Constraints, space: LabelSpace) -> Lattice:
    """The lattice of the paths that satisfy one sentence's constraints."""
    if constraints.set_of.count(FREE) == len(constraints.set_of):
        return lattice
    # FREE is -1, so it selects the last row, which allows every state.
    rows = constraints.state_masks(space) + b"\1" * lattice.states
    masks = np.frombuffer(rows, bool).reshape(-1, lattice.states)
    return lattice.restricted(masks[np.asarray(constraints.set_of)])


def marginals(space: LabelSpace, lattice: Lattice) -> NDArray[np.float64]:
    """[tokens, labels]: each label's probability is the sum over its states."""
    state_marginals = lattice.marginals()
    if space.label_of == tuple(range(len(space.labels))):
        return state_marginals
    result: NDArray[np.float64] = state_marginals @ np.eye(len(space.labels))[list(space.label_of)]
    return result


def nbest(space: LabelSpace, lattice: Lattice, count: int) -> Ranking:
    """Up to `count` distinct label sequences, each with the probability of its best path of states."""
    path_count = count
    while True:
        paths = lattice.nbest(path_count)
        distinct: dict[tuple[str, ...], float] = {}
        for path, log_probability in paths:
            distinct.setdefault(tuple(labels_of(space, path)), log_probability)
        has_all_paths = len(paths) < path_count
        if len(distinct) >= count or has_all_paths or path_count >= count * _MOST_PATHS_PER_RESULT:
            return [(list(labels), log_probability) for labels, log_probability in distinct.items()][:count]
        path_count *= 4


def spans(space: LabelSpace, lattice: Lattice, path: Sequence[int]) -> list[tuple[TokenSpan, float]]:
    """A path's spans, each with the probability of exactly that type on exactly those tokens."""
    token_spans = schemes.spans_of(labels_of(space, path))
    if space.has_bioes_states:
        return [(span, _probability_from_states(space, lattice, path, span)) for span in token_spans]
    return [(span, _probability_from_labels(space, lattice, span)) for span in token_spans]


def _probability_from_states(
    space: LabelSpace, lattice: Lattice, path: Sequence[int], span: TokenSpan
) -> float:
    """IOB1 has a second state to open a span with, such as B+-PER, for when it touches one of its type."""
    role = space.states[path[span.start]][0]
    names = (schemes.join(role, span.type), schemes.join(f"{role}+", span.type))
    first_states = [space.states.index(name) for name in names if name in space.states]
    rest = path[span.start + 1 : span.stop]
    return min(1.0, sum(lattice.path_probability(span.start, [first, *rest]) for first in first_states))


def _probability_from_labels(space: LabelSpace, lattice: Lattice, span: TokenSpan) -> float:
    """Sums over the span's first and last label, which decide what may stand beside and between them."""

    def continues(previous: str, label: str) -> bool:
        return schemes.spans_of([previous, label]) == [(0, 2, span.type)]

    of_type = [label for label in space.labels if schemes.spans_of([label]) == [(0, 1, span.type)]]
    inner_labels = [label for label in of_type if continues(label, label)]
    length, in_standard_spelling = len(lattice.emissions), replace(space, notation=STANDARD)
    first, last, total = span.start, span.stop - 1, 0.0
    for first_label, last_label in product(of_type, of_type):
        is_one_span = first_label == last_label if first == last else continues(first_label, last_label)
        if not is_one_span:
            continue
        allowed = dict.fromkeys(range(first + 1, last), inner_labels)
        allowed[first], allowed[last] = [first_label], [last_label]
        if first > 0:
            allowed[first - 1] = [label for label in space.labels if not continues(label, first_label)]
        if span.stop < length:
            allowed[span.stop] = [label for label in space.labels if not continues(last_label, label)]
        constraints = Constraints.of_sentence(allowed, length, space.labels)
        with_span = constrained(lattice, constraints, in_standard_spelling)
        with suppress(DataError):  # no path has these labels
            total += math.exp(with_span.log_partition() - lattice.log_partition())
    return min(1.0, total)
