"""Limited-memory BFGS, and with an L1 penalty its orthant-wise form, OWL-QN (Andrew and Gao 2007).

Minimises loss(x) + l1 * sum |x| + l2 * sum x^2.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fasttag._core.train.vector_math import add_multiple, dot
from fasttag.errors import DataError
from fasttag.training.loglinear.optimizers.iterate import Iterate, Vector

# A step must gain this share of what the slope promises.
_SUFFICIENT_DECREASE = 1e-4


class _Memory(NamedTuple):
    step: Vector
    change: Vector  # of the gradient
    curvature: float  # step . change


def lbfgs(
    loss_and_gradient: Callable[[Vector], tuple[float, Vector]],
    point: Vector,
    curvatures: Vector,
    *,
    l1: float = 0,
    l2: float = 0,
    memories: int = 6,
    trials: int = 20,
) -> Iterator[Iterate]:
    """Ends when no step lowers the loss. `curvatures` guesses the Hessian's diagonal, up to a factor."""

    def evaluate(point: Vector) -> tuple[float, Vector, Vector]:
        loss, gradient = loss_and_gradient(point)
        add_multiple(gradient, 2 * l2, point)
        loss += l2 * dot(point, point)
        if not l1:
            return loss, gradient, gradient
        signs = np.sign(point)
        # At zero the penalty has a corner, which absorbs any slope up to l1.
        steepest = gradient - (point == 0) * np.clip(gradient, -l1, l1)
        add_multiple(steepest, l1, signs)
        return loss + l1 * dot(point, signs), gradient, steepest

    history: deque[_Memory] = deque(maxlen=memories)
    flatness: Vector = np.reciprocal(curvatures)
    loss, gradient, steepest = evaluate(point)
    if not math.isfinite(loss):
        raise DataError(
            "the loss is not finite: a feature value is too large, or the given labels cannot occur"
        )
    while True:
        direction = _direction(steepest, history, flatness)
        if l1:
            # Only a weight at zero must move downhill. Holding the others to it too only slows the descent.
            direction *= (point != 0) | (direction * steepest < 0)
        slope = dot(direction, steepest)
        length = 1.0 if history else min(1.0, loss / -slope) if slope < 0 else 0.0
        for _ in range(trials if slope < 0 else 0):
            candidate = point + np.float32(length) * direction
            if l1:
                candidate *= candidate * point >= 0  # a weight stops at zero
            step = candidate - point
            new_loss, new_gradient, new_steepest = evaluate(candidate)
            if new_loss < loss + _SUFFICIENT_DECREASE * min(dot(step, steepest), 0):
                break
            length = _shorter(length, slope, new_loss - loss)
        else:
            if not history:
                return
            history.clear()
            continue
        change = new_gradient - gradient
        if (curvature := dot(step, change)) > 0:
            history.append(_Memory(step, change, curvature))
        point, loss, gradient, steepest = candidate, new_loss, new_gradient, new_steepest
        yield Iterate(point, loss, math.sqrt(dot(steepest, steepest)))


def _direction(gradient: Vector, history: deque[_Memory], flatness: Vector) -> Vector:
    """Minus the gradient times the inverse Hessian that the history implies: the two-loop recursion."""
    direction = -gradient
    shares = []
    for step, change, curvature in reversed(history):
        shares.append(dot(step, direction) / curvature)
        add_multiple(direction, -shares[-1], change)
    direction *= flatness
    if history:
        _, change, curvature = history[-1]
        direction *= np.float32(curvature / max(dot(change, change * flatness), 1e-30))
    for (step, change, curvature), share in zip(history, reversed(shares), strict=True):
        add_multiple(direction, share - dot(change, direction) / curvature, step)
    return direction


def _shorter(length: float, slope: float, rise: float) -> float:
    """The foot of the parabola through what is known, kept between a tenth and a half of the last length."""
    bend = rise - slope * length
    foot = -slope * length * length / (2 * bend) if bend > 0 else 0.0
    return min(max(foot, length / 10), length / 2)
