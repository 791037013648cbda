"""A trained model as plain data. docs/model-file.md describes how each field is stored."""

from __future__ import annotations

from abc import ABC, abstractmethod
from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, ClassVar

from fasttag import schemes
from fasttag.errors import UsageError
from fasttag.lazy import lazy, without_lazy
from fasttag.limits import MAX_LABELS, MAX_LAYERS
from fasttag.model.aliases import released_as
from fasttag.notations import STANDARD, Notation
from fasttag.stored_map import StoredMap
from fasttag.text import Tokenizer


@dataclass(frozen=True)
class LabelSpace:
    """The states of a lattice, and the label that each one stands for."""

    labels: tuple[str, ...]
    # Several states may have one label: the roles in a span, or hidden states.
    states: tuple[str, ...]
    label_of: tuple[int, ...]
    # How the labels mark spans, if they do.
    scheme: str | None = None
    # How predictions spell them. `labels` and `states` always have the standard spelling.
    notation: Notation = STANDARD

    @lazy
    def has_bioes_states(self) -> bool:
        """Whether the states show where each span starts and ends, as S-PER and E-PER do."""
        if not self.scheme:
            return False
        of_states = [schemes.split_state(state) for state in self.states]
        of_labels = (schemes.split(self.labels[label]) for label in self.label_of)
        return any(role == "S" for role, _ in of_states) and all(
            role in ("O", "S", "B", "I", "E", "S+", "B+") and state_type == label_type
            for (role, state_type), (_, label_type) in zip(of_states, of_labels, strict=True)
        )

    @property
    def tells_roles(self) -> bool:
        """The name of `has_bioes_states` in 1.1."""
        return self.has_bioes_states

    @lazy
    def state_labels(self) -> tuple[str, ...]:
        """The label of each state, as users see it."""
        written = self.as_written()
        return tuple(written.labels[label] for label in written.label_of)

    @lazy
    def outside_states(self) -> bytes:
        """For each state, whether it lies outside all spans."""
        return bytes(schemes.split(self.labels[label])[0] == schemes.OUTSIDE for label in self.label_of)

    @lazy
    def span_types(self) -> tuple[str, ...]:
        """The types of the spans that the labels mark, in order."""
        labels = self.labels if self.scheme else ()
        return tuple(sorted({schemes.split(label)[1] for label in labels if label != schemes.OUTSIDE}))

    def as_written(self) -> LabelSpace:
        """The same states, with the labels spelt as users see them."""
        return self if self.notation == STANDARD else self._in_notation

    @lazy
    def _in_notation(self) -> LabelSpace:
        written = list(map(self.notation.written, self.labels))
        numbers = {label: number for number, label in enumerate(sorted(set(written)))}
        label_of = tuple(numbers[written[label]] for label in self.label_of)
        return LabelSpace(tuple(numbers), self.states, label_of, self.scheme)


# The space of a layer whose scorer makes up its labels, as a lemmatizer does.
NO_STATES = LabelSpace(("_",), ("_",), (0,))


class Scorer(ABC):
    """The learnt numbers of one or more layers.

    model/kinds.py lists the subclasses, and inference/registry.py names the runner of each.
    """

    kind: ClassVar[str]
    # The oldest format of model file that has this kind.
    first_format: ClassVar[int] = 1
    # The most labels, and states, that one of its layers may have.
    most_labels: ClassVar[int] = MAX_LABELS
    # If false, the space of its layer is NO_STATES.
    has_states: ClassVar[bool] = True

    @property
    def required_format(self) -> int:
        """The oldest format that can hold this very scorer. A subclass raises it for a newer feature."""
        return self.first_format

    @property
    @abstractmethod
    def columns(self) -> int:
        """How many strings make a token; 0 where a token is a dict of features."""

    @property
    def reads(self) -> tuple[str, ...]:
        """The other layers whose labels it needs."""
        return ()

    def predicts_jointly(self, name: str, other_name: str) -> bool:
        """Whether a constraint on one of these two layers of the scorer can change the other's labels."""
        return False

    def with_layer_renamed(self, old_name: str, new_name: str) -> Scorer:
        """A scorer that knows its layers by name overrides this."""
        return self

    def __getstate__(self) -> dict[str, Any]:
        return without_lazy(self)

    @abstractmethod
    def to_section(self) -> dict[str, Any]: ...

    @classmethod
    @abstractmethod
    def from_section(cls, section: StoredMap, spaces: Mapping[str, LabelSpace]) -> Scorer:
        """`spaces` are those of the layers that it serves, by name. Checks all that the core will trust."""


@released_as(holds="is_calibrated")
@dataclass(frozen=True)
class Calibration:
    # A path's probability is proportional to exp(score / temperature).
    temperature: float = 1.0
    # Whether the temperature was fitted on a dev set, or the model was trained by maximum likelihood.
    is_calibrated: bool = True

    @property
    def holds(self) -> bool:
        """The name of `is_calibrated` in 1.1."""
        return self.is_calibrated


@dataclass(frozen=True)
class Layer:
    """Predicts one label for each token. Layers that were trained together share one scorer object."""

    name: str
    space: LabelSpace
    scorer: Scorer
    calibration: Calibration = Calibration()
    # The counts that fine-tuning adds to. Only the learner that wrote them knows their layout.
    lexicon: StoredMap | None = None
    # Whether it is there only because another layer depends on it, or because it overrides one.
    hidden: bool = False
    # The layer in which its labels are shown, and win. inference/claims.py says how.
    overrides: str | None = None


@dataclass(frozen=True)
class Provenance:
    # How the model was trained, as plain JSON data.
    info: Mapping[str, Any] = field(default_factory=dict)
    # The hashes of the training words, sorted, for each input column.
    vocabularies: tuple[array[int], ...] = ()


@dataclass(frozen=True)
class Model:
    layers: tuple[Layer, ...]
    # None if the corpus had no text to learn one from.
    tokenizer: Tokenizer | None = None
    provenance: Provenance = Provenance()

    @property
    def columns(self) -> int:
        """How many strings make a token, which is the same for every layer; 0 for a dict of features."""
        return self.layers[0].scorer.columns

    def sources(self) -> dict[str, list[str]]:
        """For each layer that overrides none: the layers that it reads, or that its overrides read.

        An override may also read the layer that it overrides, as the model alone labels it. That is left out.
        """
        sources: dict[str, list[str]] = {}
        for layer in self.layers:
            others = [name for name in layer.scorer.reads if name != layer.overrides]
            sources.setdefault(layer.overrides or layer.name, []).extend(others)
        return sources

    def needed_for(self, names: Iterable[str]) -> list[str]:
        """These layers, followed by all others that their labels depend on.

        Besides the layers that it reads, a layer depends on those that are predicted jointly with it and are
        overridden: a rule that makes a word a verb also changes its features.
        """
        by_name, sources = {layer.name: layer for layer in self.layers}, self.sources()
        overridden = [by_name[layer.overrides] for layer in self.layers if layer.overrides]
        needed = list(names)
        for name in needed:
            scorer = by_name[name].scorer
            partners = [
                other.name
                for other in overridden
                if other.scorer is scorer and scorer.predicts_jointly(name, other.name)
            ]
            needed += [other for other in dict.fromkeys([*sources[name], *partners]) if other not in needed]
        return needed

    def narrowed(self, names: Sequence[str]) -> Model:
        """The model of just these layers, in this order. Those that they depend on stay, hidden."""
        by_name, needed = {layer.name: layer for layer in self.layers}, self.needed_for(names)
        layers = [replace(by_name[name], hidden=name not in names) for name in needed]
        layers += [layer for layer in self.layers if layer.overrides in needed]
        info = joined_info({name: self.info_of(name) for name in needed}, names)
        return Model(tuple(layers), self.tokenizer, replace(self.provenance, info=info))

    def with_override(self, name: str, layer: Layer, info: Mapping[str, Any] | None = None) -> Model:
        """The model in which `layer` overrides the layer `name`, and any earlier overrides of it.

        The two must have the same scheme. `info` is appended to the list `overrides` in that layer's info.
        """
        if len(self.layers) >= MAX_LAYERS:
            raise UsageError(f"a model has at most {MAX_LAYERS} layers, counting each addition as one")
        taken = {other.name for other in self.layers}
        hidden_name = next(new for number in count(1) if (new := f"{name}+{number}") not in taken)
        top = replace(
            layer,
            name=hidden_name,
            space=replace(layer.space, notation=STANDARD),
            scorer=layer.scorer.with_layer_renamed(layer.name, hidden_name),
            hidden=True,
            overrides=name,
        )
        provenance = self.provenance if info is None else self._with_override_info(name, info)
        model = Model((*self.layers, top), self.tokenizer, provenance)
        if problem := model.problem_with_layers():
            raise UsageError(f"the layer {name!r} cannot be overridden: {problem}")
        return model

    def problem_with_layers(self) -> str | None:
        """Why the layers do not fit together, if they do not."""
        by_name = {layer.name: layer for layer in self.layers if layer.overrides is None}
        if any(layer.scorer.columns != self.columns for layer in self.layers):
            return "the layers read different tokens"
        if self.layers[0].hidden:
            return "the first layer is hidden"
        for layer in self.layers:
            if not layer.scorer.has_states and (layer.space != NO_STATES or layer.overrides is not None):
                return "a layer of lemmas has states, or overrides another layer"
            if layer.overrides is None:
                continue
            base = by_name.get(layer.overrides)
            if base is None or not layer.hidden or layer.space.notation != STANDARD:
                return "a layer overrides one that is missing, or is not hidden"
            if base.space.scheme != layer.space.scheme:
                return "a layer overrides one that marks spans in another way"
            if base.space.scheme and not (any(base.space.outside_states) and any(layer.space.outside_states)):
                return "a layer of spans has no label for the tokens outside them"
        pending = self.sources()
        if not all(source in by_name for sources in pending.values() for source in sources):
            return "a layer reads one that is missing"
        while ready := [name for name, sources in pending.items() if pending.keys().isdisjoint(sources)]:
            pending = {name: sources for name, sources in pending.items() if name not in ready}
        return "a layer reads itself, or one that reads it" if pending else None

    def _with_override_info(self, name: str, override_info: Mapping[str, Any]) -> Provenance:
        layer_info = self.info_of(name)
        addition = {"overrides": [*layer_info.get("overrides", ()), dict(override_info)]}
        info = dict(self.provenance.info)
        if "layers" in info:
            info["layers"] = info["layers"] | {name: layer_info | addition}
        return replace(self.provenance, info=info | addition if name == self.layers[0].name else info)

    def is_calibrated(self, name: str) -> bool:
        """Whether a layer and all its overrides are calibrated."""
        stack = (layer for layer in self.layers if name in (layer.name, layer.overrides))
        return all(layer.calibration.is_calibrated for layer in stack)

    def info_of(self, name: str) -> dict[str, Any]:
        """How one layer was trained."""
        info = self.provenance.info
        return dict(info.get("layers", {}).get(name, info))


def joined_info(infos: Mapping[str, Mapping[str, Any]], shown: Sequence[str]) -> dict[str, Any]:
    """The info of a model of these layers: the first shown layer's, with every layer's under `layers`."""
    if len(infos) == 1:
        return dict(infos[shown[0]])
    return {
        **infos[shown[0]],
        "label": ",".join(shown),
        "layers": {name: dict(infos[name]) for name in infos},
    }
