"""The network as a learner: its settings, its start and its epochs. All layers share its body."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import cycle, islice
from typing import Any, ClassVar

import numpy as np

from fasttag._core.network.body import WIDEST, WIDTH_UNIT
from fasttag.errors import DataError, UsageError
from fasttag.features.featureset import FeatureSet
from fasttag.features.templates import parse_templates
from fasttag.model.data import Calibration, Layer, Model
from fasttag.model.network import DEEPEST, Network
from fasttag.training.data.corpus import TrainingCorpus
from fasttag.training.data.prepared import TrainingData
from fasttag.training.joint.combinations import seen_combinations
from fasttag.training.monitor import Fit, Monitor
from fasttag.training.neural import imported
from fasttag.training.neural.network.examples import Examples
from fasttag.training.neural.network.gathering import gather_examples
from fasttag.training.neural.network.rounding import in_floats, rounded
from fasttag.training.neural.network.weights import Affine, FloatNetwork
from fasttag.training.settings import Settings, setting, spans_setting

_VIEWS = "word lower shape prefix1 prefix2 prefix3 prefix4 suffix1 suffix2 suffix3 suffix4 suffix5"
_WIDTH, _DEPTH, _DISTANCES = 128, 4, (1, 1, 2, 4)
# The number of updates matters most, so a small corpus gets more epochs, and a tiny one smaller batches.
_EPOCHS, _DISTILLED_EPOCHS, _MOST_EPOCHS, _ENOUGH_UPDATES = 12, 6, 60, 2000
_BATCH_TOKENS, _FEWEST_BATCH_TOKENS, _FEWEST_BATCHES = 512, 32, 8
_LARGE_EPOCH_TOKENS, _LARGE_BATCH_TOKENS = 1_000_000, 2048
# The learning rate rises over this share of training, and then falls to zero.
_WARM_UP = 0.03
_RATE, _FINE_TUNING_RATE = 0.003, 0.001
_DROPOUT, _DISTILLED_DROPOUT = 0.15, 0.05


@dataclass(frozen=True)
class NetworkSettings(Settings):
    accepts: ClassVar[frozenset[str]] = frozenset({"init", "vectors"})
    default_features: ClassVar[str] = "word[0]"
    is_multitask: ClassVar[bool] = True
    exclusive_scorer: ClassVar[str] = Network.kind
    uses_soft_labels: ClassVar[bool] = True

    width: int | None = setting(
        None,
        f"Hidden units for each token, rounded up to a multiple of 32 [default: {_WIDTH}].",
        kind=int,
        lowest=1,
        below=WIDEST + 1,
    )
    depth: int | None = setting(
        None, f"The number of convolutions [default: {_DEPTH}].", kind=int, lowest=1, below=DEEPEST + 1
    )
    epochs: int | None = setting(
        None,
        "Passes over the corpus [default: 12, or 6 with a teacher; up to 60 for a small corpus].",
        kind=int,
        lowest=1,
    )
    learning_rate: float | None = setting(
        None, "The learning rate [default: 0.003; 0.001 with --init].", kind=float, lowest=1e-9
    )
    dropout: float | None = setting(
        None,
        "The share of units dropped at random [default: 0.15; 0.05 with a teacher].",
        kind=float,
        below=1,
    )
    spans: bool = spans_setting()

    def __post_init__(self) -> None:
        super().__post_init__()
        imported("network.descent", "--algorithm network needs PyTorch")  # before any data is read

    @property
    def can_prune(self) -> bool:
        return True

    def layer_groups(self, corpus: TrainingCorpus) -> list[list[str]]:
        """All layers share one body, unless `--init` has them in different networks."""
        networks = {name: _first_network(corpus.layers[name].init) for name in corpus.tagged_layers}
        first = next(filter(None, networks.values()), None)
        groups: dict[int, list[str]] = {}
        for name, network in networks.items():
            groups.setdefault(id(network or first), []).append(name)
        return list(groups.values())

    def state_options(self) -> dict[str, Any]:
        return {"spans": self.spans, "share": False}


def fit(layers: Mapping[str, TrainingData], settings: NetworkSettings, monitor: Monitor[Fit]) -> Fit:
    """Fine-tuning changes a copy of the body, so the layers that the corpus lacks keep their network."""
    first = next(iter(layers.values()))
    if first.columns == 0:
        raise UsageError("network needs words, but these tokens are dicts of features")
    init_models = [*(data.init for data in layers.values()), first.full_init_model]
    init = next(filter(None, map(_first_network, init_models)), None)
    if init is not None:
        _check_shape(init, first.columns, settings)
    features = init.features if init else _features(first.columns)
    width = init.width if init else _rounded_width(settings.width or _WIDTH)
    examples, features = gather_examples(layers, features, width, init)
    generator = np.random.default_rng(first.seed)
    start = _initial_weights(layers, examples, init, width, settings, generator)

    is_distilled = any(data.is_distilled for data in layers.values())
    batch_tokens = _batch_tokens(examples.epoch_tokens)
    batches = math.ceil(examples.epoch_tokens / batch_tokens)
    enough_epochs = min(math.ceil(_ENOUGH_UPDATES / batches), _MOST_EPOCHS)
    epochs = settings.epochs or max(_DISTILLED_EPOCHS if is_distilled else _EPOCHS, enough_epochs)
    rate = settings.learning_rate or (_FINE_TUNING_RATE if init else _RATE)
    dropout = settings.dropout
    if dropout is None:
        dropout = _DISTILLED_DROPOUT if is_distilled else _DROPOUT

    module = imported("network.descent", "")
    descent = module.Descent(start, examples, dropout, generator)
    spaces = {name: data.space for name, data in layers.items()}
    combinations = seen_combinations(layers, init)

    def current_fit() -> Fit:
        network = replace(rounded(descent.network(), features, spaces), combinations=combinations)
        # A network's softmax is overconfident until a dev set has fitted its temperature.
        uncalibrated = Calibration(1.0, False)
        trained = {
            name: Layer(name, space.label_space(), network, uncalibrated) for name, space in spaces.items()
        }
        return Fit(trained, {"width": width, "depth": len(start.distances)})

    with module.on_threads(first.threads):
        for epoch in monitor.epochs(epochs):
            loss = 0.0
            for number, batch in enumerate(examples.batches(batch_tokens, sum(start.distances), generator)):
                monitor.report(number / batches)
                done = (epoch - 1 + (number + 0.5) / batches) / epochs
                loss += descent.step(batch, rate * min(done / _WARM_UP, (1 - done) / (1 - _WARM_UP)))
            monitor.record(loss / examples.epoch_tokens, current_fit)
    return monitor.best or current_fit()


def _first_network(model: Model | None) -> Network | None:
    scorers = (layer.scorer for layer in model.layers) if model else ()
    return next((scorer for scorer in scorers if isinstance(scorer, Network)), None)


def _rounded_width(width: int) -> int:
    return int(math.ceil(width / WIDTH_UNIT) * WIDTH_UNIT)


def _check_shape(init: Network, columns: int, settings: NetworkSettings) -> None:
    if columns != init.columns:
        raise DataError(f"the --init model reads {init.columns} input column(s), not {columns}")
    if settings.width is not None and _rounded_width(settings.width) != init.width:
        raise UsageError(f"--init keeps its network's shape, so --width must be {init.width}")
    if settings.depth is not None and settings.depth != len(init.distances):
        raise UsageError(f"--init keeps its network's shape, so --depth must be {len(init.distances)}")


def _features(columns: int) -> FeatureSet:
    further_columns = [f"word@{column}" for column in range(2, columns + 1)]
    return FeatureSet(parse_templates(", ".join([*_VIEWS.split(), *further_columns]), columns), columns)


def _batch_tokens(epoch_tokens: int) -> int:
    largest = _LARGE_BATCH_TOKENS if epoch_tokens > _LARGE_EPOCH_TOKENS else _BATCH_TOKENS
    return min(max(epoch_tokens // _FEWEST_BATCHES, _FEWEST_BATCH_TOKENS), largest)


def _initial_weights(
    layers: Mapping[str, TrainingData],
    examples: Examples,
    init: Network | None,
    width: int,
    settings: NetworkSettings,
    generator: np.random.Generator,
) -> FloatNetwork:
    """Random weights, except where the network to fine-tune has them."""
    # A rare feature's row gets too few updates to unlearn noise, so it starts near zero.
    deviations = (0.1 * examples.counts / (examples.counts + 20)).astype(np.float32)
    rows = generator.standard_normal((len(examples.keys), width), np.float32) * deviations[:, None]
    heads = {
        name: Affine.random(len(data.space.names), width, 0.5, generator) for name, data in layers.items()
    }
    if init is None:
        distances = tuple(islice(cycle(_DISTANCES), settings.depth or _DEPTH))
        convolutions = [Affine.random(width, 3 * width, 0.5, generator) for _ in distances]
        return FloatNetwork(examples.keys, rows, distances, convolutions, heads)

    pretrained = in_floats(init)
    rows[: len(pretrained.rows)] = pretrained.rows
    rows[len(pretrained.rows) :] = 0
    for name, data in layers.items():
        if data.init is not None and (layer := data.init.layers[0]).scorer is init:
            _copy_head(pretrained.heads[layer.name], layer.space.states, heads[name], data.space.names)
    return FloatNetwork(examples.keys, rows, pretrained.distances, pretrained.convolutions, heads)


def _copy_head(source: Affine, source_states: Sequence[str], target: Affine, states: Sequence[str]) -> None:
    """Copies the output of each state that both heads have."""
    for number, state in enumerate(source_states):
        if state in states:
            target.weights[states.index(state)] = source.weights[number]
            target.bias[states.index(state)] = source.bias[number]
