"""What the optimisers share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# The length is a multiple of the core's padding.
Vector = NDArray[np.float32]


class Iterate(NamedTuple):
    point: Vector
    # The penalties are included.
    loss: float
    # The norm of the gradient, where the optimiser knows it.
    slope: float | None = None
