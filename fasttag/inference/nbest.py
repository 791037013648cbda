"""The best few paths of a lattice, by Lawler's partition over Viterbi's table.

Seen from the end, every other path leaves a known one at some token, and the best way on from there is in
the table. So each path found offers one detour for each token and state before its own detour, and the best
detour not yet taken is the next path.
"""

from __future__ import annotations

import heapq
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from fasttag.inference.lattice import Lattice

# A path may beat the first by this much, in log probability, through rounding alone.
_ROUNDING = 1e-3


def ranked_paths(lattice: Lattice, first: list[int], count: int) -> list[tuple[list[int], float]]:
    """Paths with the log probability that they lose against `first`, in order.

    If a pruned search found `first`, the detours that would beat it are pruned too.
    """
    found = [(first, 0.0)]
    if count <= 1 or not first:
        return found[:count]
    table = _BestScores(lattice)
    # (loss, the path left, token, state)
    detours: list[tuple[float, int, int, int]] = []
    path, loss, branch = first, 0.0, len(first)
    while True:
        if branch:
            regrets = np.array([table.regrets(path, t) for t in range(branch)])
            taken = np.arange(branch), path[:branch]
            # Where the path is not the best way to a token, a detour there also wins that difference back.
            losses = loss + regrets - np.cumsum(regrets[taken])[:, None]
            losses[taken] = losses[losses < loss - _ROUNDING] = np.inf
            for place in np.argsort(losses, axis=None, kind="stable")[: count - len(found)].tolist():
                t, state = divmod(place, lattice.states)
                if losses[t, state] < np.inf:
                    heapq.heappush(detours, (max(float(losses[t, state]), loss), len(found) - 1, t, state))
        if not detours:
            return found
        loss, parent, branch, state = heapq.heappop(detours)
        path = found[parent][0].copy()
        path[branch] = state
        for t in range(branch - 1, -1, -1):
            path[t] = int(table.regrets(path, t).argmin())
        found.append((path, loss))
        if len(found) == count:
            return found


class _BestScores:
    """The score of the best way to each state of each token; in second order, to each pair of states."""

    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice
        self._states = states = lattice.states
        self._regrets: dict[tuple[int, ...], NDArray[np.float64]] = {}
        emissions = lattice.emissions[:, :states].astype(np.float64)
        emissions[0] += lattice.steps[-2, :states]
        emissions[-1] += lattice.steps[-1, :states]
        self._best = [emissions[:1]]
        for t in range(1, len(emissions)):
            if lattice.triples is None:
                best = (self._best[-1].T + self._steps_into(t)).max(axis=0, keepdims=True)
            else:
                best = (self._best[-1][:, :, None] + self._triples_into(t)).max(axis=0) + self._steps_into(t)
            self._best.append(best + emissions[t])

    def regrets(self, path: list[int], t: int) -> NDArray[np.float64]:
        """What each state of token t loses against the best one, given the path's states after t."""
        after = path[t + 1 : t + (2 if self._lattice.triples is None else 3)]
        if (key := (t, *after)) not in self._regrets:
            scores = self._best[t]
            if after:
                scores = scores + self._steps_into(t + 1)[:, after[0]]
            if after and self._lattice.triples is not None:
                scores = scores + self._triples_into(t + 1)[:, :, after[0]]
            if len(after) == 2:
                scores = scores + self._triples_into(t + 2)[:, after[0], after[1]]
            scores = scores.max(axis=0)
            self._regrets[key] = (scores.max() - scores) * self._lattice.scale
        return self._regrets[key]

    def _steps_into(self, t: int) -> NDArray[np.float32]:
        steps, edges = self._lattice.steps[:-2, : self._states], self._lattice.edges
        return steps if edges is None else steps + edges[t, :, : self._states]

    def _triples_into(self, t: int) -> NDArray[np.float32]:
        assert self._lattice.triples is not None
        return self._lattice.triples[slice(-1, None) if t == 1 else slice(-1), :, : self._states]
