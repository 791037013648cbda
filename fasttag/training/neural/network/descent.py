"""Gradient descent: AdamW for the matrices, and sparse updates for the embedding rows of a batch."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import functional

from fasttag.training.neural.devices import is_good_at_bfloat16
from fasttag.training.neural.network.examples import Batch, Examples
from fasttag.training.neural.network.forward import Dense, affines, as_array
from fasttag.training.neural.network.weights import FloatNetwork

_WEIGHT_DECAY = 0.3
# A row with n uses is hidden with the chance h / (h + n), so that rare words stand in for unknown ones.
_HIDING = 0.6
# Most rows are seldom used, so they get a higher learning rate than the matrices.
_ROW_RATE = 3.0
_BETA2 = 0.99
_DROPOUT_MASKS = 16_384


@contextmanager
def on_threads(count: int) -> Iterator[None]:
    """Sets PyTorch's threads and turns its gradients on, whatever the calling program has chosen."""
    before = torch.get_num_threads()
    torch.set_num_threads(count)
    try:
        with torch.enable_grad():
            yield
    finally:
        torch.set_num_threads(before)


class Descent:
    """The network's weights in PyTorch, with the state of their optimizer."""

    def __init__(
        self, start: FloatNetwork, examples: Examples, dropout: float, generator: np.random.Generator
    ) -> None:
        self._start, self._examples, self._generator = start, examples, generator
        in_bfloat16 = is_good_at_bfloat16(torch.device("cpu"))
        self._dense, self._rows = Dense(start, in_bfloat16), torch.tensor(start.rows)
        # For each row: the running mean of its squared gradients, and how many there have been.
        self._squares, self._updates = torch.zeros(len(start.rows)), torch.zeros(len(start.rows))
        # The last entry is for a view that has no row.
        self._hiding = np.append(_HIDING / (_HIDING + examples.counts), 1)
        # Drawing a number for every unit would take as long as a convolution.
        kept = generator.random((_DROPOUT_MASKS, start.rows.shape[1])) >= dropout
        mask_type = torch.bfloat16 if in_bfloat16 else torch.float32
        self._masks = torch.tensor(kept / (1 - dropout), dtype=mask_type)
        dimensions = 0 if examples.vectors is None else examples.vectors.shape[1]
        self._projection = torch.zeros(dimensions, start.rows.shape[1], requires_grad=True)
        self._optimizer = torch.optim.AdamW(
            [*self._dense.parameters(), self._projection],
            betas=(0.9, _BETA2),
            weight_decay=_WEIGHT_DECAY,
            fused=True,
        )

    def step(self, batch: Batch, rate: float) -> float:
        """Updates the weights on one batch, and returns its cross-entropy before the update."""
        examples = self._examples
        words, word_of = np.unique(examples.word_of[batch.tokens], return_inverse=True)
        rows_of = examples.rows_of[words]
        is_shown = self._generator.random((len(words), 1)) >= self._hiding[rows_of]
        rows, sizes = rows_of[is_shown].astype(np.int64), is_shown.sum(axis=1)
        sums = row_sums = _sums(self._rows, rows, sizes.cumsum() - sizes).requires_grad_()
        if examples.vectors is not None:
            vectors = examples.vectors[examples.vector_of[rows_of].max(axis=1)]
            sums = sums + torch.from_numpy(vectors) @ self._projection
        embeddings = self._dropped(sums.index_select(0, torch.from_numpy(word_of)))
        scores = self._dense(embeddings, batch.sentence, self._dropped)

        loss: Any = 0
        for layer_scores, targets in zip(scores, examples.targets, strict=True):
            states = torch.from_numpy(targets.states[batch.tokens].astype(np.int64))
            shares = torch.from_numpy(targets.shares[batch.tokens] * batch.weights[:, None])
            loss = loss - (layer_scores.log_softmax(1).gather(1, states) * shares).sum()
        loss.backward()
        self._optimizer.param_groups[0]["lr"] = rate
        self._optimizer.step()
        self._optimizer.zero_grad()
        self._move_rows(rows, np.repeat(np.arange(len(words)), sizes), row_sums.grad, rate * _ROW_RATE)
        return float(loss.item())

    def network(self) -> FloatNetwork:
        """The current weights. The projected word vectors are added to their words' rows."""
        rows, dense = as_array(self._rows), self._dense
        if self._examples.vectors is not None:
            rows += (self._examples.vectors @ as_array(self._projection))[self._examples.vector_of[:-1]]
        heads = dict(zip(self._start.heads, affines(dense.heads), strict=True))
        return replace(self._start, rows=rows, convolutions=affines(dense.convolutions), heads=heads)

    def _dropped(self, units: Tensor) -> Tensor:
        first = int(self._generator.integers(len(self._masks) - len(units)))
        return units * self._masks[first : first + len(units)]

    def _move_rows(
        self, rows: NDArray[Any], words: NDArray[Any], word_gradients: Tensor, rate: float
    ) -> None:
        """Adam without momentum, and with one running mean for a whole row. Word words[i] has row rows[i]."""
        order = np.argsort(rows, kind="stable")
        firsts = np.flatnonzero(np.diff(rows[order], prepend=-1))
        used, gradients = torch.from_numpy(rows[order[firsts]]), _sums(word_gradients, words[order], firsts)
        squares = torch.lerp(gradients.square().mean(1), self._squares[used], _BETA2)
        self._squares[used], self._updates[used] = squares, self._updates[used] + 1
        root_mean_square = (squares / (1 - _BETA2 ** self._updates[used]) + 1e-8).sqrt()
        self._rows.index_add_(0, used, gradients * (-rate / root_mean_square)[:, None])


def _sums(table: Tensor, rows: NDArray[Any], firsts: NDArray[Any]) -> Tensor:
    """For each i, the sum of the table's rows that are listed in rows[firsts[i] : firsts[i + 1]]."""
    return functional.embedding_bag(torch.from_numpy(rows), table, torch.from_numpy(firsts), mode="sum")
