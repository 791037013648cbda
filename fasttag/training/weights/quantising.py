"""Converts floats to the 16-bit weights of a model, and back."""

from __future__ import annotations

from array import array
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fasttag.model.linear import FORBIDDEN, Linear, Weights
from fasttag.training.data.arrays import as_array
from fasttag.training.monitor import diverged
from fasttag.training.weights.parameters import Parameters, SparseRows

# No emission and no transition may exceed this, so that their sums fit in 16 bits.
SCORE_LIMIT = 8191


def quantise(parameters: Parameters, terms: int | None) -> dict[str, Any]:
    """The weight fields of a scorer whose tokens have up to `terms` features, with values between -1 and 1.

    If `terms` is None, the number and the values are unlimited. Each row then gets its own scale, called its
    gain, and tagging sums floats.
    """
    tables = [table for table in (parameters.transitions, parameters.triples) if table is not None]
    matrices = [matrix for matrix in (parameters.nodes, parameters.edges) if matrix is not None]
    finite = [table[table != -np.inf] for table in tables]
    if not all(np.isfinite(values).all() for values in finite + [matrix.values for matrix in matrices]):
        raise diverged()
    largest_scores = [np.abs(values).max(initial=0) for values in finite]
    if terms is not None:
        largest_scores += [np.sort(matrix.peaks())[::-1][:terms].sum() for matrix in matrices]
    scale = max(float(max(largest_scores)), 1e-3) / SCORE_LIMIT
    return {
        "scale": scale,
        "weights": quantise_rows(parameters.nodes, scale, terms is None),
        "edge_weights": parameters.edges and quantise_rows(parameters.edges, scale, terms is None),
        "transitions": _quantise_table(parameters.transitions, scale),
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
        table(model.transitions, (states + 2, states)),
        matrix(model.edge_weights) if model.edge_weights else None,
        None if model.triples is None else table(model.triples, (states + 1, states, states)),
    )


def _quantise_table(table: NDArray[Any], scale: float) -> array[int]:
    return as_array(np.where(table == -np.inf, FORBIDDEN, np.rint(table / scale)), "h")


def quantise_rows(matrix: SparseRows, scale: float, has_gains: bool) -> Weights:
    """Rounds the weights, drops the zeros and sorts the rows by key."""
    gains = np.clip(matrix.peaks() / (scale * 32000), 1e-30, None) if has_gains else None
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
