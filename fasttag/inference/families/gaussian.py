"""Fills the float lattice from an HMM's Gaussian emissions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fasttag.inference.families.linear import LinearFiller
from fasttag.inference.lattice import Lattice
from fasttag.model.gaussian import Gaussian


class GaussianFiller:
    def __init__(self, hmm: Gaussian, temperature: float) -> None:
        self._hmm, self._linear = hmm, LinearFiller(hmm, temperature)

    def lattice(self, tokens: Sequence[Any]) -> Lattice:
        scores = self._hmm.gaussians.log_densities(*self._hmm.coordinates.of(tokens))
        return self._linear.with_emissions(np.maximum(scores / self._hmm.scale, -1e30))
