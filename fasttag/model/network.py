"""The convolutional network, in the integers that the core runs. docs/model-file.md gives the arithmetic."""

from __future__ import annotations

from array import array
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

from fasttag._core.joint.combinations import MOST_COMBINED_LAYERS
from fasttag._core.network.body import FARTHEST, WIDEST, WIDTH_UNIT, Body
from fasttag.features.featureset import FeatureSet
from fasttag.features.views.base import Classes
from fasttag.lazy import lazy
from fasttag.limits import MAX_LABELS, MAX_LAYERS
from fasttag.model.data import LabelSpace, Scorer
from fasttag.stored_map import StoredMap, pack

DEEPEST = 16
# Fixed-point units: the integer that stands for 1 in a scaled row, a sum, an activation and a score.
ROW_UNIT, SUM_UNIT, ACTIVATION_UNIT, SCORE_UNIT = 4096, 256, 64, 64
# The products add at most WIDEST * 127 * 128 to a bias, so their total stays within 32 bits.
LARGEST_BIAS, LARGEST_SHIFT = 1 << 30, 24


class Matrix(NamedTuple):
    """Output o is ((bias[o] + row o of the weights * activations) >> shift) * factors[o] / 2^15."""

    weights: array[int]
    bias: array[int]
    factors: array[int]
    shift: int

    def to_section(self) -> dict[str, Any]:
        return {
            "weights": pack(self.weights),
            "bias": pack(self.bias),
            "factors": pack(self.factors),
            "shift": self.shift,
        }

    @classmethod
    def from_section(cls, section: StoredMap, inputs: int, outputs: int) -> Matrix:
        bias, factors = section.array("bias", "i", outputs), section.array("factors", "h", outputs)
        section.check(max(map(abs, bias)) <= LARGEST_BIAS, "a sum could overflow")
        section.check(min(factors) >= 0, "a factor is negative")
        weights = section.array("weights", "b", outputs * inputs)
        return cls(weights, bias, factors, section.integer("shift", 0, LARGEST_SHIFT))


class Head(NamedTuple):
    """Gives one layer's scores. `transitions` are as a linear model's, or None if all are legal."""

    matrix: Matrix
    transitions: array[int] | None

    @property
    def steps(self) -> array[int] | None:
        """The name of `transitions` in 1.1."""
        return self.transitions

    def transitions_or_zeros(self) -> array[int]:
        states = len(self.matrix.bias)
        return self.transitions or array("h", [0]) * ((states + 2) * states)


class Combinations(NamedTuple):
    """The states that these layers may take together: a row for each combination that training saw."""

    layers: tuple[str, ...]
    states: array[int]

    @classmethod
    def from_section(cls, section: StoredMap, heads: Mapping[str, Head]) -> Combinations:
        layers, states = section.strings("layers"), section.array("states", "H")
        are_distinct = 2 <= len(set(layers)) == len(layers) <= MOST_COMBINED_LAYERS
        section.check(are_distinct and heads.keys() >= set(layers), "the layers are wrong")
        section.check(len(states) > 0 and len(states) % len(layers) == 0, "'states' has the wrong size")
        for column, name in enumerate(layers):
            highest = max(states[column :: len(layers)])
            section.check(highest < len(heads[name].matrix.bias), "a state is out of range")
        return cls(layers, states)


@dataclass(frozen=True, eq=False)
class Network(Scorer):
    kind: ClassVar[str] = "network"
    first_format: ClassVar[int] = 2

    # Each template reads one view of the token itself: a built-in one, or a table of classes.
    features: FeatureSet
    width: int
    # The feature keys[i] adds row i, times row_scales[i], to its token's sums.
    keys: array[int]
    rows: array[int]
    row_scales: array[int]
    distances: tuple[int, ...]
    # Each has outputs for the token to the right, for the token itself, and for the one to the left.
    convolutions: tuple[Matrix, ...]
    # By the name of their layer.
    heads: Mapping[str, Head]
    # None if each layer is predicted by itself.
    combinations: Combinations | None = None

    @property
    def columns(self) -> int:
        return self.features.columns

    @property
    def required_format(self) -> int:
        return 3 if self.combinations or self.features.views else self.first_format

    def predicts_jointly(self, name: str, other_name: str) -> bool:
        return self.combinations is not None and {name, other_name} <= set(self.combinations.layers)

    def with_layer_renamed(self, old_name: str, new_name: str) -> Network:
        heads = {new_name if name == old_name else name: head for name, head in self.heads.items()}
        combinations = self.combinations
        if combinations is not None:
            layers = tuple(new_name if name == old_name else name for name in combinations.layers)
            combinations = combinations._replace(layers=layers)
        return replace(self, heads=heads, combinations=combinations)

    @lazy
    def body(self) -> Body:
        """The core's form of the network, compiled once for all layers."""
        return Body(self)

    def to_section(self) -> dict[str, Any]:
        heads = {
            name: {
                "states": len(matrix.bias),
                **matrix.to_section(),
                "steps": transitions and pack(transitions),
            }
            for name, (matrix, transitions) in self.heads.items()
        }
        family = {
            "kind": self.kind,
            "width": self.width,
            **{name: pack(getattr(self, name)) for name in ("keys", "rows", "row_scales")},
            "convolutions": [
                {"distance": distance, **matrix.to_section()}
                for distance, matrix in zip(self.distances, self.convolutions, strict=True)
            ],
            "heads": heads,
        }
        if self.combinations is not None:
            layers, states = self.combinations
            family["combinations"] = {"layers": list(layers), "states": pack(states)}
        return {"features": self.features.to_section(), "family": family}

    @classmethod
    def from_section(cls, section: StoredMap, spaces: Mapping[str, LabelSpace]) -> Network:
        features, family = FeatureSet.from_section(section.section("features")), section.section("family")
        are_local = all(
            not template.edge and len(template.atoms) == 1 and template.atoms[0].offset == 0
            for template in features.templates
        )
        are_classes = all(isinstance(view, Classes) for view in features.views.values())
        section.check(are_local and features.columns > 0 and are_classes, "the features are wrong")
        width, keys = family.integer("width", WIDTH_UNIT, WIDEST), family.array("keys", "Q")
        family.check(width % WIDTH_UNIT == 0, f"the width is no multiple of {WIDTH_UNIT}")

        stored = [StoredMap(content, "a convolution") for content in family.get("convolutions", list)]
        distances = tuple(convolution.integer("distance", 1, FARTHEST) for convolution in stored)
        family.check(0 < len(stored) <= DEEPEST and sum(distances) <= FARTHEST, "the convolutions are wrong")
        convolutions = tuple(Matrix.from_section(convolution, width, 3 * width) for convolution in stored)

        by_name = family.section("heads")
        by_name.check(len(by_name.content) <= MAX_LAYERS, "there are too many")
        heads = {name: _head(by_name.section(name), width) for name in by_name.content}
        for name, space in spaces.items():
            head_fits = name in heads and len(heads[name].matrix.bias) == len(space.states)
            by_name.check(head_fits, "one does not fit its layer")
        rows = family.array("rows", "b", len(keys) * width)
        scales = family.array("row_scales", "B", len(keys))
        combinations = None
        if "combinations" in family:
            combinations = Combinations.from_section(family.section("combinations"), heads)
        return cls(features, width, keys, rows, scales, distances, convolutions, heads, combinations)


def _head(section: StoredMap, width: int) -> Head:
    states = section.integer("states", 1, MAX_LABELS)
    transitions = section.array("steps", "h", (states + 2) * states) if "steps" in section else None
    return Head(Matrix.from_section(section, width, states), transitions)
