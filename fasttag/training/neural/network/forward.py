"""The network in PyTorch, from the words' embeddings to each layer's scores."""

from collections.abc import Callable, Sequence
from typing import Any

import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import functional

from fasttag.training.neural.network.weights import Affine, FloatNetwork

# The core's activations have seven bits, in 64ths.
HIGHEST_ACTIVATION = 127 / 64


class Dense(torch.nn.Module):
    """All weights but the embedding rows, which are too many to be updated at every step."""

    def __init__(self, start: FloatNetwork, in_bfloat16: bool = False) -> None:
        """With `in_bfloat16`, activations and products take that type. The sums and weights never do."""
        super().__init__()
        self.distances, self._in_bfloat16 = start.distances, in_bfloat16
        self.convolutions = torch.nn.ModuleList(map(_linear, start.convolutions))
        self.heads = torch.nn.ModuleList(map(_linear, start.heads.values()))

    def forward(
        self, sums: Tensor, sentence: NDArray[Any], dropped: Callable[[Tensor], Tensor] = lambda units: units
    ) -> list[Tensor]:
        """Each head's scores. `sums` holds each token's embedding, and `sentence` its sentence's number."""

        def activations(sums: Tensor) -> Tensor:
            return dropped(_activations(sums.bfloat16() if self._in_bfloat16 else sums))

        with torch.autocast("cpu", torch.bfloat16, enabled=self._in_bfloat16):
            for distance, convolution in zip(self.distances, self.convolutions, strict=True):
                units, same_sentence = activations(sums), sentence[distance:] == sentence[:-distance]
                mask = torch.from_numpy(same_sentence[:, None]).to(units.dtype)
                sums = sums + convolution(_WithNeighbours.apply(units, mask, distance))
            last = activations(sums)
            return [head(last).to(sums.dtype) for head in self.heads]


class _WithNeighbours(torch.autograd.Function):
    """[a(t - d), a(t), a(t + d)] for each token t, with zeros for a neighbour in another sentence.

    Autograd would copy each slice into a tensor of zeros; this gradient takes a third of the time.
    """

    @staticmethod
    def forward(context: Any, activations: Tensor, same_sentence: Tensor, distance: int) -> Tensor:
        context.same_sentence, context.distance = same_sentence, distance
        joined = activations.new_empty(len(activations), 3, activations.shape[1])
        joined[:distance, 0] = joined[-distance:, 2] = 0
        torch.mul(activations[:-distance], same_sentence, out=joined[distance:, 0])
        joined[:, 1] = activations
        torch.mul(activations[distance:], same_sentence, out=joined[:-distance, 2])
        return joined.flatten(1)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor, None, None]:
        same_sentence, distance = context.same_sentence, context.distance
        before, centre, after = gradient.chunk(3, dim=1)
        total = centre.contiguous()
        total[:-distance].addcmul_(before[distance:], same_sentence)
        total[distance:].addcmul_(after[:-distance], same_sentence)
        return total, None, None


def affines(linears: Sequence[Any]) -> list[Affine]:
    return [Affine(as_array(linear.weight), as_array(linear.bias)) for linear in linears]


def as_array(tensor: Tensor) -> Any:
    return tensor.detach().cpu().numpy().copy()


def _activations(sums: Tensor) -> Tensor:
    return functional.hardtanh(sums, 0, HIGHEST_ACTIVATION)


def _linear(start: Affine) -> torch.nn.Linear:
    linear = torch.nn.Linear(*reversed(start.weights.shape), device="meta")
    linear.weight, linear.bias = (torch.nn.Parameter(torch.tensor(values)) for values in start)
    return linear
