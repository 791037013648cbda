"""Chooses how a model is run: by the 16-bit predictor where its scores fit, and else on the float lattice."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Protocol

from fasttag._core.features.hashed_lookup import Rows
from fasttag._core.tag.predictor import Predictor
from fasttag.corpus.sentence import InputToken
from fasttag.model.data import Layer
from fasttag.model.linear import Linear

if TYPE_CHECKING:
    from fasttag.inference.lattice import Lattice


class LatticeFiller(Protocol):
    def lattice(self, tokens: Sequence[InputToken]) -> Lattice: ...


def predictor_for(layer: Layer) -> Predictor | None:
    linear, space = layer.scorer, layer.space.as_written()
    if not (isinstance(linear, Linear) and linear.fits_predictor):
        return None
    rows = Rows(linear.weights, linear.states)
    return Predictor(
        linear.features.plan(), rows, linear.steps, linear.headroom, space.labels, space.label_of
    )


def scorer_for(layer: Layer, predictor: Predictor | None = None) -> LatticeFiller:
    """The kind `memm` is run by MemmScorer in families/memm.py, and so on. They import NumPy."""
    kind, compiled = layer.scorer.kind, [predictor.rows] if predictor else []
    family = getattr(import_module(f"fasttag.inference.families.{kind}"), f"{kind.title()}Scorer")
    filler: LatticeFiller = family(layer.scorer, layer.calibration.temperature, *compiled)
    return filler
