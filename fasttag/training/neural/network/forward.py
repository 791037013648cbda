"""The network in PyTorch, from the sums of words' rows to each layer's scores."""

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
    """All weights but the words' rows, which are too many to be updated at every step."""

    def __init__(self, start: FloatNetwork) -> None:
        super().__init__()
        self.distances = start.distances
        self.convolutions = torch.nn.ModuleList(map(_linear, start.convolutions))
        self.heads = torch.nn.ModuleList(map(_linear, start.heads.values()))

    def forward(
        self, sums: Tensor, sentence: NDArray[Any], dropped: Callable[[Tensor], Tensor] = lambda own: own
    ) -> list[Tensor]:
        """`sums` has a row for each token, and `sentence` tells which tokens belong together."""
        for distance, convolution in zip(self.distances, self.convolutions, strict=True):
            together = torch.from_numpy(sentence[distance:] == sentence[:-distance]).to(sums.dtype)[:, None]
            sums = sums + convolution(_WithNeighbours.apply(dropped(_activations(sums)), together, distance))
        last = dropped(_activations(sums))
        return [head(last) for head in self.heads]


class _WithNeighbours(torch.autograd.Function):
    """[a(t - d), a(t), a(t + d)] for each token t, with zeros for a neighbour in another sentence.

    Autograd would copy each slice into a tensor of zeros; this gradient takes a third of the time.
    """

    @staticmethod
    def forward(context: Any, own: Tensor, together: Tensor, distance: int) -> Tensor:
        context.together, context.distance = together, distance
        joined = own.new_empty(len(own), 3, own.shape[1])
        joined[:distance, 0] = joined[-distance:, 2] = 0
        torch.mul(own[:-distance], together, out=joined[distance:, 0])
        joined[:, 1] = own
        torch.mul(own[distance:], together, out=joined[:-distance, 2])
        return joined.flatten(1)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor, None, None]:
        together, distance = context.together, context.distance
        before, own, after = gradient.chunk(3, dim=1)
        own = own.contiguous()
        own[:-distance].addcmul_(before[distance:], together)
        own[distance:].addcmul_(after[:-distance], together)
        return own, None, None


def affines(linears: Sequence[Any]) -> list[Affine]:
    return [Affine(as_array(each.weight), as_array(each.bias)) for each in linears]


def as_array(tensor: Tensor) -> Any:
    return tensor.detach().cpu().numpy().copy()


def _activations(sums: Tensor) -> Tensor:
    return functional.hardtanh(sums, 0, HIGHEST_ACTIVATION)


def _linear(start: Affine) -> torch.nn.Linear:
    linear = torch.nn.Linear(*reversed(start.weights.shape), device="meta")
    linear.weight, linear.bias = (torch.nn.Parameter(torch.tensor(values)) for values in start)
    return linear
