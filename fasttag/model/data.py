"""A trained model as plain data. docs/model-file.md gives each field's form in the file."""

from __future__ import annotations

from array import array
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fasttag.features.featureset import FeatureSet

# The stored weight of a step that no path may take.
FORBIDDEN = -32768


@dataclass(frozen=True)
class Weights:
    """A sparse matrix of 16-bit weights: key i has the next `sizes[i]` cells of `columns` and `values`."""

    keys: array[int]
    sizes: array[int]
    columns: array[int]
    values: array[int]
    # A further factor for each row, where feature values of very different sizes defeat a single scale.
    gains: array[float] | None = None


@dataclass(frozen=True)
class Model:
    """Scores a lattice of states. A stored weight times `scale` is the weight that was learnt."""

    labels: tuple[str, ...]
    # Several states may show as one label: the roles in a span, or hidden states.
    states: tuple[str, ...]
    label_of: tuple[int, ...]
    features: FeatureSet
    # A column for each state, then one for each part.
    weights: Weights
    # A row of steps from each state, then the starts, then the ends.
    steps: array[int]
    scale: float
    scheme: str | None = None
    # A state's score includes those of its parts, such as Case=Nom. Empty, or an entry for each state.
    parts: tuple[tuple[int, ...], ...] = ()
    part_names: tuple[str, ...] = ()
    # Weights of steps that depend on the input; column p * states + y is the step from p to y.
    edge_weights: Weights | None = None
    # Second order: triples[c][p][y] adds to the step from p to y after c, the last c being the start.
    triples: array[int] | None = None
    # How many states of a token the search continues; 0 for all.
    beam: int = 0
    # Probabilities follow exp(score / temperature).
    temperature: float = 1.0
    calibrated: bool = True
    # For models that are not linear and globally normalised: `kind`, and what that scorer needs.
    family: Mapping[str, Any] | None = None
    # The hashes of the training words, sorted, for each input column.
    vocabularies: tuple[array[int], ...] = ()
    # Where tokens are dicts: the name of each key of `weights`.
    feature_names: tuple[str, ...] = ()
    # The counts behind the learnt views, for further training.
    lexicon: Mapping[str, Any] | None = None
    tokenizer: Mapping[str, Any] | None = None
    # How the model was trained, as plain JSON data.
    info: Mapping[str, Any] = field(default_factory=dict)
