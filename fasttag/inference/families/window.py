"""The window network (Collobert and others 2011): joined vectors, an optional hidden layer, a softmax."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fasttag.inference.families.embeddings import Embeddings, read_floats, stored_floats
from fasttag.inference.families.linear import LinearScorer
from fasttag.inference.lattice import Floats, Lattice
from fasttag.inference.tokens import columns_of
from fasttag.limits import MAX_OFFSET
from fasttag.model.data import Model
from fasttag.stored_map import StoredMap

MOST_HIDDEN = 4096
_TOKENS_AT_ONCE = 4096


class Input(NamedTuple):
    column: int
    embeddings: Embeddings


class Layer(NamedTuple):
    weights: Floats
    bias: Floats


@dataclass(frozen=True)
class Network:
    # How many tokens on each side the window takes in.
    reach: int
    inputs: tuple[Input, ...]
    layers: tuple[Layer, ...]

    def activations(self, windows: Sequence[NDArray[np.intp]]) -> list[Floats]:
        """The joined vectors, then each layer's output, from each input's [tokens, window] rows."""
        vectors = (each.embeddings.table[rows] for each, rows in zip(self.inputs, windows, strict=True))
        outputs = [np.hstack([each.reshape(len(each), -1) for each in vectors])]
        for layer in self.layers:
            output = outputs[-1] @ layer.weights + layer.bias
            outputs.append(output if layer is self.layers[-1] else np.maximum(output, 0))
        return outputs

    def windows(self, rows: NDArray[np.intp], bounds: NDArray[Any]) -> NDArray[np.intp]:
        """[tokens, window]: the rows around each token, where sentences lie between `bounds`."""
        lengths = np.diff(bounds)
        places = np.arange(len(rows))[:, None] + np.arange(-self.reach, self.reach + 1)
        first, stop = (np.repeat(ends, lengths)[:, None] for ends in (bounds[:-1], bounds[1:]))
        return np.where(
            (first <= places) & (places < stop), rows.take(places, mode="clip"), Embeddings.BEYOND
        )

    def to_section(self) -> dict[str, Any]:
        return {
            "kind": "window",
            "reach": self.reach,
            "inputs": [{"column": column, **embeddings.to_section()} for column, embeddings in self.inputs],
            "layers": [
                {
                    "size": len(bias),
                    "weights": stored_floats(weights, "<f4"),
                    "bias": stored_floats(bias, "<f4"),
                }
                for weights, bias in self.layers
            ],
        }

    @classmethod
    def of(cls, model: Model) -> Network:
        family = StoredMap(model.family, "family")
        reach = family.integer("reach", 0, MAX_OFFSET)
        inputs = tuple(
            Input(section.integer("column", 0, model.features.columns - 1), Embeddings.from_section(section))
            for section in (StoredMap(each, "an input") for each in family.get("inputs", list))
        )
        size = (2 * reach + 1) * sum(each.embeddings.table.shape[1] for each in inputs)
        layers = []
        for section in (StoredMap(each, "a layer") for each in family.get("layers", list)):
            shape = size, (size := section.integer("size", 1, MOST_HIDDEN))
            layers.append(
                Layer(
                    read_floats(section, "weights", "<f4", shape),
                    read_floats(section, "bias", "<f4", (size,)),
                )
            )
        family.check(
            bool(inputs and layers) and size == len(model.states), "the layers do not fit the states"
        )
        return cls(reach, inputs, tuple(layers))


class WindowScorer:
    def __init__(self, model: Model) -> None:
        self._network, self._model, self._linear = Network.of(model), model, LinearScorer(model)

    def lattice(self, tokens: Sequence[Any]) -> Lattice:
        network, bounds = self._network, np.array([0, len(tokens)])
        columns = columns_of(tokens, self._model.features.columns)
        windows = [network.windows(each.rows(columns[column]), bounds) for column, each in network.inputs]
        scores = np.zeros((len(tokens), len(self._model.states)), np.float32)
        with np.errstate(over="ignore", invalid="ignore"):
            for first in range(0, len(tokens), _TOKENS_AT_ONCE):
                part = slice(first, first + _TOKENS_AT_ONCE)
                scores[part] = network.activations([rows[part] for rows in windows])[-1] / self._model.scale
        return self._linear.with_emissions(np.nan_to_num(scores, posinf=1e30, neginf=-1e30))
