"""A linear model's weights as floats: what learners produce, and how they become a Model's integers."""

from __future__ import annotations

from array import array
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fasttag.errors import DataError, UsageError
from fasttag.model.data import LabelSpace, Layer
from fasttag.model.linear import FORBIDDEN, Linear, Weights
from fasttag.stored_map import narrowest_unsigned
from fasttag.training.data.states import StateSpace

# No emission and no step may pass this, so that the 16-bit search never saturates.
SCORE_LIMIT = 8191


class SparseRows(NamedTuple):
    """Cell i is `values[i]`, in the row of `keys[rows[i]]` and in `columns[i]`. No cell is there twice."""

    keys: NDArray[np.uint64]
    rows: NDArray[Any]
    columns: NDArray[Any]
    values: NDArray[Any]

    @classmethod
    def from_dense(cls, keys: NDArray[np.uint64], matrix: NDArray[Any]) -> SparseRows:
        rows, columns = np.nonzero(matrix)
        return cls(keys, rows, columns, matrix[rows, columns])

    @classmethod
    def empty(cls) -> SparseRows:
        return cls.from_dense(np.zeros(0, np.uint64), np.zeros((0, 0)))

    def select(self, kept: NDArray[Any]) -> SparseRows:
        return SparseRows(self.keys, self.rows[kept], self.columns[kept], self.values[kept])

    def peaks(self) -> NDArray[Any]:
        """The largest absolute weight of each key."""
        peaks = np.zeros(len(self.keys), self.values.dtype)
        np.maximum.at(peaks, self.rows, np.abs(self.values))
        return peaks


@dataclass(frozen=True)
class Parameters:
    """Laid out as in Model, with -inf for a forbidden step."""

    nodes: SparseRows
    steps: NDArray[Any]  # states + 2 by states
    edges: SparseRows | None = None
    triples: NDArray[Any] | None = None  # states + 1 by states by states

    def pruned(self, smallest: float) -> Parameters:
        """Without the features whose weights all stay below `smallest`, and weights below half of it."""

        def prune(matrix: SparseRows) -> SparseRows:
            matters = (matrix.peaks() >= smallest)[matrix.rows] & (np.abs(matrix.values) >= smallest / 2)
            return matrix.select(matters)

        return replace(self, nodes=prune(self.nodes), edges=self.edges and prune(self.edges))


def with_parts_added(nodes: SparseRows, parts: tuple[tuple[int, ...], ...]) -> SparseRows:
    """The same scores from the states' columns alone."""
    states = len(parts)
    used, rows = np.unique(nodes.rows, return_inverse=True)
    width = states + 1 + max(part for own in parts for part in own)
    matrix = np.zeros((width, len(used)), np.float32)
    matrix[nodes.columns, rows] = nodes.values
    for state, own in enumerate(parts):
        for part in own:
            matrix[state] += matrix[states + part]
    return SparseRows.from_dense(nodes.keys[used], matrix[:states].T)


def quantise(parameters: Parameters, terms: int, with_gains: bool) -> dict[str, Any]:
    """The weight fields of a Model, for tokens that have up to `terms` features, none above 1 in size.

    With gains, each row has its own scale instead, and tagging sums floats.
    """
    tables = [table for table in (parameters.steps, parameters.triples) if table is not None]
    matrices = [matrix for matrix in (parameters.nodes, parameters.edges) if matrix is not None]
    finite = [table[table != -np.inf] for table in tables]
    if not all(np.isfinite(values).all() for values in finite + [matrix.values for matrix in matrices]):
        raise DataError("training diverged; lower the learning rate, or scale the feature values down")
    bounds = [np.abs(values).max(initial=0) for values in finite]
    if not with_gains:
        bounds += [np.sort(matrix.peaks())[::-1][:terms].sum() for matrix in matrices]
    scale = max(float(max(bounds)), 1e-3) / SCORE_LIMIT
    return {
        "scale": scale,
        "weights": _quantise_rows(parameters.nodes, scale, with_gains),
        "edge_weights": parameters.edges and _quantise_rows(parameters.edges, scale, with_gains),
        "steps": _quantise_table(parameters.steps, scale),
        "triples": None if parameters.triples is None else _quantise_table(parameters.triples, scale),
    }


def dequantise(model: Linear) -> Parameters:
    states = model.states

    def table(stored: array[int], shape: tuple[int, ...]) -> NDArray[Any]:
        values = np.asarray(stored).reshape(shape)
        return np.where(values == FORBIDDEN, -np.inf, values * model.scale)

    def matrix(weights: Weights) -> SparseRows:
        rows = np.repeat(np.arange(len(weights.keys)), np.asarray(weights.sizes))
        gains = 1 if weights.gains is None else np.asarray(weights.gains)[rows]
        values = np.asarray(weights.values) * model.scale * gains
        return SparseRows(np.array(weights.keys, np.uint64), rows, np.array(weights.columns, int), values)

    return Parameters(
        matrix(model.weights),
        table(model.steps, (states + 2, states)),
        matrix(model.edge_weights) if model.edge_weights else None,
        None if model.triples is None else table(model.triples, (states + 1, states, states)),
    )


def matching_states(earlier: LabelSpace, space: StateSpace) -> NDArray[np.intp]:
    """The number that each of a model's states has in another space."""
    numbers = {name: number for number, name in enumerate(space.names)}
    missing = [name for name in earlier.states if name not in numbers]
    if missing:
        raise UsageError(
            f"--init needs the same states as its model has, but {missing[0]!r} is not among them"
        )
    return np.array([numbers[name] for name in earlier.states])


def carried_over(
    layer: Layer,
    space: StateSpace,
    legal_steps: NDArray[Any],
    node_keys: NDArray[np.uint64],
    edge_keys: NDArray[np.uint64] | None,
) -> Parameters:
    """A model's weights on other states, matched by name. The keys start with the model's own."""
    model = layer.scorer
    if not isinstance(model, Linear) or model.kind not in ("linear", "memm"):
        raise UsageError(f"the --init model is a {model.kind} model, which has no weights to go on from")
    old, size = dequantise(model), len(space.names)
    states = matching_states(layer.space, space)

    steps = np.zeros_like(legal_steps)
    steps[np.ix_(np.append(states, [size, size + 1]), states)] = _without_bans(old.steps)
    nodes = old.nodes
    if model.parts and not set(model.part_names) <= set(space.part_names):
        nodes = with_parts_added(nodes, model.parts)
        nodes = nodes._replace(rows=np.unique(old.nodes.rows)[nodes.rows])
    parts = [size + space.part_names.index(name) for name in model.part_names if name in space.part_names]
    nodes = SparseRows(node_keys, nodes.rows, np.array([*states, *parts])[nodes.columns], nodes.values)
    edges = triples = None
    if old.edges is not None and edge_keys is not None:
        before, after = np.divmod(old.edges.columns, len(states))
        edges = SparseRows(edge_keys, old.edges.rows, states[before] * size + states[after], old.edges.values)
    if old.triples is not None:
        triples = np.zeros((size + 1, size, size), np.float32)
        triples[np.ix_(np.append(states, size), states, states)] = _without_bans(old.triples)
    return Parameters(nodes, steps + legal_steps, edges, triples)


def _without_bans(table: NDArray[Any]) -> NDArray[Any]:
    """New data may take a step that the model had ruled out, so that becomes merely its worst one."""
    is_legal = table != -np.inf
    return np.where(is_legal, table, table[is_legal].min(initial=0))


def as_array(values: NDArray[Any], typecode: str | None = None) -> array[Any]:
    """The standard library's array, which tagging can use without NumPy; by default the narrowest."""
    typecode = typecode or narrowest_unsigned(int(values.max(initial=0)))
    return array(typecode, values.astype(typecode).tobytes())


def _quantise_table(table: NDArray[Any], scale: float) -> array[int]:
    return as_array(np.where(table == -np.inf, FORBIDDEN, np.rint(table / scale)), "h")


def _quantise_rows(matrix: SparseRows, scale: float, with_gains: bool) -> Weights:
    """Rows in the order of their keys, without zeros."""
    gains = np.clip(matrix.peaks() / (scale * 32000), 1e-30, None) if with_gains else None
    units = scale if gains is None else scale * gains[matrix.rows]
    matrix = matrix._replace(values=np.rint(matrix.values / units))
    matrix = matrix.select(matrix.values != 0)
    sizes = np.bincount(matrix.rows, minlength=len(matrix.keys))
    used = np.flatnonzero(sizes)
    used = used[np.argsort(matrix.keys[used])]
    rank = np.zeros(len(matrix.keys), np.int64)
    rank[used] = np.arange(len(used))
    matrix = matrix.select(np.argsort(rank[matrix.rows] << 32 | matrix.columns))
    return Weights(
        as_array(matrix.keys[used], "Q"),
        as_array(sizes[used]),
        as_array(matrix.columns),
        as_array(matrix.values, "h"),
        None if gains is None else as_array(gains[used], "f"),
    )
