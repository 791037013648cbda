"""Answers in labels what a lattice knows in states."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import product

import numpy as np
from numpy.typing import NDArray

from fasttag import schemes
from fasttag.errors import DataError
from fasttag.inference.lattice import Lattice
from fasttag.model.data import LabelSpace
from fasttag.schemes import TokenSpan

Allowed = Mapping[int, str | Iterable[str]]

# Hidden states give many paths the same labels; the search for distinct ones looks this much further.
_MOST_PATHS_A_RESULT = 256


def labels_of(space: LabelSpace, path: Iterable[int]) -> list[str]:
    return [space.labels[space.label_of[state]] for state in path]


def constrained(space: LabelSpace, lattice: Lattice, allowed: Allowed) -> Lattice:
    if not hasattr(allowed, "items"):
        raise TypeError(
            f"allowed maps token numbers to labels, as in {{0: ['NOUN']}}, but is {allowed!r:.60}"
        )
    length = len(lattice.emissions)
    mask = np.ones((length, len(space.labels)), bool)
    for token, labels in allowed.items():
        if not hasattr(token, "__index__") or not -length <= token < length:
            raise DataError(f"there is a constraint on token {token!r}, but the sentence has {length} tokens")
        wanted = {labels} if isinstance(labels, str) else set(labels)
        for label in wanted.difference(space.labels):
            raise DataError(f"the constraint on token {token} names {label!r}, which the model lacks")
        mask[token] &= [label in wanted for label in space.labels]
    return lattice.restricted(mask[:, space.label_of])


def marginals(space: LabelSpace, lattice: Lattice) -> NDArray[np.float64]:
    of_states = lattice.marginals()
    if space.label_of == tuple(range(len(space.labels))):
        return of_states
    result: NDArray[np.float64] = of_states @ np.eye(len(space.labels))[list(space.label_of)]
    return result


def nbest(space: LabelSpace, lattice: Lattice, count: int) -> list[tuple[list[str], float]]:
    """Each sequence of labels counts with its best path of states."""
    paths = count
    while True:
        found = lattice.nbest(paths)
        distinct: dict[tuple[str, ...], float] = {}
        for path, log_probability in found:
            distinct.setdefault(tuple(labels_of(space, path)), log_probability)
        if len(distinct) >= count or len(found) < paths or paths >= count * _MOST_PATHS_A_RESULT:
            return [(list(labels), value) for labels, value in distinct.items()][:count]
        paths *= 4


def spans(space: LabelSpace, lattice: Lattice, path: Sequence[int]) -> list[tuple[TokenSpan, float]]:
    """A path's spans, each with the probability of just that type on just those tokens."""
    found = schemes.spans_of(labels_of(space, path))
    if space.tells_roles:
        return [(span, _probability_of_roles(space, lattice, path, span)) for span in found]
    return [(span, _probability_of_labels(space, lattice, span)) for span in found]


def _probability_of_roles(space: LabelSpace, lattice: Lattice, path: Sequence[int], span: TokenSpan) -> float:
    """IOB1 has a second state to open a span with, as B+-PER, for when it touches one of its type."""
    role = space.states[path[span.start]][0]
    names = (schemes.join(role, span.type), schemes.join(f"{role}+", span.type))
    firsts = [space.states.index(name) for name in names if name in space.states]
    rest = path[span.start + 1 : span.stop]
    return min(1.0, sum(lattice.path_probability(span.start, [first, *rest]) for first in firsts))


def _probability_of_labels(space: LabelSpace, lattice: Lattice, span: TokenSpan) -> float:
    """Sums over the span's first and last label, which settle what may stand beside and between them."""

    def joins(before: str, label: str) -> bool:
        return schemes.spans_of([before, label]) == [(0, 2, span.type)]

    own = [label for label in space.labels if schemes.spans_of([label]) == [(0, 1, span.type)]]
    inner = [label for label in own if joins(label, label)]
    start, last, total = span.start, span.stop - 1, 0.0
    for first, final in product(own, own):
        if (first != final) if start == last else not joins(first, final):
            continue
        allowed = {**dict.fromkeys(range(start + 1, last), inner), start: [first], last: [final]}
        if start > 0:
            allowed[start - 1] = [label for label in space.labels if not joins(label, first)]
        if span.stop < len(lattice.emissions):
            allowed[span.stop] = [label for label in space.labels if not joins(final, label)]
        with suppress(DataError):  # no path has these labels
            total += math.exp(constrained(space, lattice, allowed).log_partition() - lattice.log_partition())
    return min(1.0, total)
