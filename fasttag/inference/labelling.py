"""Answers in labels what a lattice knows in states."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from fasttag.corpus import schemes
from fasttag.corpus.schemes import TokenSpan
from fasttag.errors import DataError
from fasttag.inference.lattice import Lattice
from fasttag.model.data import Model

Allowed = Mapping[int, str | Iterable[str]]

# Hidden states give many paths the same labels; the search for distinct ones looks this much further.
_MOST_PATHS_A_RESULT = 256


def labels_of(model: Model, path: Iterable[int]) -> list[str]:
    return [model.labels[model.label_of[state]] for state in path]


def constrained(model: Model, lattice: Lattice, allowed: Allowed) -> Lattice:
    length = len(lattice.emissions)
    mask = np.ones((length, len(model.labels)), bool)
    for token, labels in allowed.items():
        if not hasattr(token, "__index__") or not -length <= token < length:
            raise DataError(f"there is a constraint on token {token!r}, but the sentence has {length} tokens")
        wanted = {labels} if isinstance(labels, str) else set(labels)
        for label in wanted.difference(model.labels):
            raise DataError(f"the constraint on token {token} names {label!r}, which the model lacks")
        mask[token] &= [label in wanted for label in model.labels]
    return lattice.restricted(mask[:, model.label_of])


def marginals(model: Model, lattice: Lattice) -> NDArray[np.float64]:
    of_states = lattice.marginals()
    if model.label_of == tuple(range(len(model.labels))):
        return of_states
    result: NDArray[np.float64] = of_states @ np.eye(len(model.labels))[list(model.label_of)]
    return result


def nbest(model: Model, lattice: Lattice, count: int) -> list[tuple[list[str], float]]:
    """Each sequence of labels counts with its best path of states."""
    paths = count
    while True:
        found = lattice.nbest(paths)
        distinct: dict[tuple[str, ...], float] = {}
        for path, log_probability in found:
            distinct.setdefault(tuple(labels_of(model, path)), log_probability)
        if len(distinct) >= count or len(found) < paths or paths >= count * _MOST_PATHS_A_RESULT:
            return [(list(labels), value) for labels, value in distinct.items()][:count]
        paths *= 4


def spans(model: Model, lattice: Lattice) -> list[tuple[TokenSpan, float]]:
    """The best path's spans, each with the probability of just that type on just those tokens."""
    path = lattice.best()
    labels = labels_of(model, path)
    found = schemes.spans_of(labels, model.scheme or "IOB2")
    if _states_fix_spans(model):
        return [(span, lattice.path_probability(span.start, path[span.start : span.stop])) for span in found]
    return [(span, _probability_of_labels(model, lattice, labels, span)) for span in found]


def _states_fix_spans(model: Model) -> bool:
    """Whether each span has exactly one run of states, which also tells where it starts and ends."""
    roles = {schemes.split(state)[0] for state in model.states}
    is_hidden = any(state.endswith("#1") for state in model.states)
    return not is_hidden and model.scheme != "IOB1" and bool(roles & {"S", "U"})


def _probability_of_labels(model: Model, lattice: Lattice, labels: Sequence[str], span: TokenSpan) -> float:
    """Lets each token in and beside the span take any label that leaves the span as it is."""
    first, stop = max(span.start - 1, 0), min(span.stop + 1, len(labels))
    near, moved = list(labels[first:stop]), TokenSpan(span.start - first, span.stop - first, span.type)
    allowed = {
        first + i: [
            label
            for label in model.labels
            if moved in schemes.spans_of([*near[:i], label, *near[i + 1 :]], model.scheme or "IOB2")
        ]
        for i in range(len(near))
    }
    return min(1.0, math.exp(constrained(model, lattice, allowed).log_partition() - lattice.log_partition()))
