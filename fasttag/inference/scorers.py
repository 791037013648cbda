"""Chooses how a model is run: by the 16-bit predictor where its scores fit, and else on the float lattice."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Protocol

from fasttag._core.features.hashed_lookup import Rows
from fasttag._core.tag.predictor import MOST_STATES, Predictor
from fasttag.corpus.sentence import InputToken
from fasttag.errors import ModelError
from fasttag.model.data import Model

if TYPE_CHECKING:
    from fasttag.inference.lattice import Lattice


class Scorer(Protocol):
    def lattice(self, tokens: Sequence[InputToken]) -> Lattice: ...


def predictor_for(model: Model) -> Predictor | None:
    extras = (model.family, model.edge_weights, model.triples, model.weights.gains)
    if any(extra is not None for extra in extras) or model.parts or model.beam:
        return None
    if len(model.states) > MOST_STATES or model.features.columns == 0:
        return None
    rows = Rows(model.weights, len(model.states))
    return Predictor(model.features.plan(), rows, model.steps, model.labels, model.label_of)


def scorer_for(model: Model, predictor: Predictor | None = None) -> Scorer:
    """Imports NumPy, which the predictor does without."""
    from fasttag.inference.families.linear import LinearScorer

    if model.family is None:
        return LinearScorer(model, predictor.rows if predictor else None)
    from fasttag.inference.families.gaussian import GaussianScorer
    from fasttag.inference.families.memm import MemmScorer
    from fasttag.inference.families.window import WindowScorer

    families: dict[str, Callable[[Model], Scorer]]
    families = {"memm": MemmScorer, "window": WindowScorer, "gaussian": GaussianScorer}
    if (family := families.get(str(model.family.get("kind")))) is not None:
        return family(model)
    raise ModelError(f"the model is of a family that this fasttag lacks: {model.family.get('kind')!r}")
