"""Converts between a Model and the map in its file. The core trusts a Model, so reading checks it all."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fasttag.limits import MAX_COLUMNS, MAX_LABELS, MAX_LAYERS
from fasttag.model.data import Calibration, LabelSpace, Layer, Model, Provenance, Scorer
from fasttag.model.kinds import scorer_class
from fasttag.notations import FORMS, STANDARD, Notation
from fasttag.schemes import SCHEMES
from fasttag.stored_map import StoredMap, are_below, pack
from fasttag.text import Tokenizer

# Format 1 is one flat map, for one layer. These are its keys, in their order.
_FORMAT_1_KEYS = (
    *("labels", "states", "label_of", "scheme", "features", "scale", "weights", "steps", "beam"),
    *("temperature", "calibrated", "info", "parts", "part_names", "edge_weights", "triples", "family"),
    *("vocabularies", "feature_names", "lexicon", "tokenizer"),
)


def to_content(model: Model) -> tuple[int, dict[str, Any]]:
    """The format version and the map. The format is the oldest possible, for older releases' sake."""
    scorers = list({id(layer.scorer): layer.scorer for layer in model.layers}.values())
    numbers = {id(scorer): number for number, scorer in enumerate(scorers)}
    layers = [_layer_section(layer) for layer in model.layers]
    sections = [_without_nones(scorer.to_section()) for scorer in scorers]
    vocabularies = {str(column): pack(words) for column, words in enumerate(model.provenance.vocabularies)}
    common = _without_nones(
        {
            "info": dict(model.provenance.info),
            "vocabularies": vocabularies or None,
            "tokenizer": model.tokenizer and model.tokenizer.section,
        }
    )
    version = _required_format(model)
    first = model.layers[0]
    if version == 1 and len(layers) == 1 and first.name == usual_name(model.provenance.info, first.space):
        flat = layers[0] | sections[0] | common
        if flat.keys() <= set(_FORMAT_1_KEYS):
            return 1, {key: flat[key] for key in _FORMAT_1_KEYS if key in flat}
    for layer, section in zip(model.layers, layers, strict=True):
        section |= {"name": layer.name, "scorer": numbers[id(layer.scorer)]}
    return max(version, 2), {"layers": layers, "scorers": sections, **common}


def _required_format(model: Model) -> int:
    """The oldest format that has every part of the model. Tokenizer version N came with format N."""
    formats = [3 if _needs_format_3(layer) else layer.scorer.required_format for layer in model.layers]
    return max(*formats, model.tokenizer.version if model.tokenizer else 1)


def _needs_format_3(layer: Layer) -> bool:
    """Whether it overrides another layer, or stores its counts without their keys."""
    tables = layer.lexicon.content.values() if layer.lexicon else ()
    return bool(layer.overrides) or any(isinstance(table, dict) and "sizes" in table for table in tables)


def from_content(version: int, content: object) -> Model:
    top = StoredMap(content, "its content")
    info = _read_info(top.section("info"))
    layers: tuple[Layer, ...]
    if version == 1:
        space = _read_space(top)
        name = usual_name(info, space)
        layer = _read_layer(top, name, space, scorer_class(top).from_section(top, {name: space}))
        # 1.0.0 marked its counted models as calibrated, though it fitted no temperature for them.
        if info.get("algorithm") in ("hmm", "baseline") and layer.calibration == Calibration():
            layer = replace(layer, calibration=Calibration(is_calibrated=False))
        layers = (layer,)
    else:
        layers = _read_layers(top)
    columns = layers[0].scorer.columns
    vocabularies = tuple(
        top.section("vocabularies").array(str(column), "Q")
        for column in range(columns if "vocabularies" in top else 0)
    )
    tokenizer = Tokenizer(top.get("tokenizer", dict)) if "tokenizer" in top else None
    model = Model(layers, tokenizer, Provenance(info, vocabularies))
    problem = model.problem_with_layers()
    top.check(problem is None, str(problem))
    return model


def usual_name(info: Mapping[str, Any], space: LabelSpace) -> str:
    """The name of a model's only layer: that of its label column, unless the column has only a number."""
    label = info.get("label")
    if label and not label.lstrip("-").isdigit():
        return str(label)
    return "ner" if space.scheme else "label"


def _without_nones(section: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in section.items() if value is not None}


def _layer_section(layer: Layer) -> dict[str, Any]:
    return _without_nones(
        {
            "labels": list(layer.space.labels),
            "states": list(layer.space.states),
            "label_of": list(layer.space.label_of),
            "scheme": layer.space.scheme,
            "notation": None if layer.space.notation == STANDARD else list(layer.space.notation),
            "temperature": float(layer.calibration.temperature),
            "calibrated": layer.calibration.is_calibrated,
            "lexicon": layer.lexicon and layer.lexicon.content,
            "hidden": layer.hidden or None,
            "overrides": layer.overrides,
        }
    )


def _read_layers(top: StoredMap) -> tuple[Layer, ...]:
    sections = [StoredMap(layer, "a layer") for layer in top.get("layers", list)]
    stored_scorers = [StoredMap(scorer, "a scorer") for scorer in top.get("scorers", list)]
    names = [section.get("name", str) for section in sections]
    top.check(0 < len(set(names)) == len(names) <= MAX_LAYERS, "the layers' names are wrong")
    scorer_of = [section.get("scorer", int) for section in sections]
    top.check(set(scorer_of) == set(range(len(stored_scorers))), "the layers and the scorers do not match")
    classes = [scorer_class(stored) for stored in stored_scorers]
    spaces = list(map(_read_space, sections, (classes[number].most_labels for number in scorer_of)))
    scorers = []
    for number, stored in enumerate(stored_scorers):
        served = {names[layer]: spaces[layer] for layer in range(len(names)) if scorer_of[layer] == number}
        scorers.append(classes[number].from_section(stored, served))
    return tuple(map(_read_layer, sections, names, spaces, (scorers[number] for number in scorer_of)))


def _read_layer(section: StoredMap, name: str, space: LabelSpace, scorer: Scorer) -> Layer:
    calibration = Calibration(section.positive("temperature"), section.get("calibrated", bool))
    lexicon = section.section("lexicon") if "lexicon" in section else None
    hidden, overrides = bool(section.optional("hidden", bool)), section.optional("overrides", str)
    return Layer(name, space, scorer, calibration, lexicon, hidden, overrides)


def _read_space(section: StoredMap, most_labels: int = MAX_LABELS) -> LabelSpace:
    labels, states = section.strings("labels"), section.strings("states")
    label_of, state_count = section.get("label_of", list), len(states)
    section.check(
        0 < len(set(labels)) == len(labels) <= state_count <= most_labels, "the labels or states are wrong"
    )
    section.check(len(label_of) == state_count and are_below(label_of, len(labels)), "a state has no label")
    section.check(len(set(label_of)) == len(labels), "a label has no state")
    scheme = section.optional("scheme", str)
    section.check(scheme is None or scheme in SCHEMES, "the scheme is unknown")
    notation = section.strings("notation") if "notation" in section else STANDARD
    is_known = len(notation) == len(STANDARD) and notation[0] in FORMS and bool(notation[1])
    section.check(is_known and (scheme is not None or notation == STANDARD), "the notation is unknown")
    return LabelSpace(labels, states, tuple(label_of), scheme, Notation(*notation))


def _read_info(section: StoredMap) -> dict[str, Any]:
    """The info is free-form, except for the entries that reading, training and reports rely on."""
    section.check(_is_json(section.content, depth=8), "not everything is plain data")
    of_layers = section.get("layers", dict) if "layers" in section.content else {}
    of_overrides = section.get("overrides", list) if "overrides" in section.content else []
    for info in [*of_layers.values(), *of_overrides]:
        _read_info(StoredMap(info, "a layer's info"))
    settings = section.content.get("settings")
    if isinstance(settings, dict):
        StoredMap(settings, "the settings").optional("unknown", str)
    for name in ("algorithm", "format", "label"):
        section.optional(name, str)
    columns = section.optional("columns", list) or []
    section.check(len(columns) <= MAX_COLUMNS and are_below(columns, 1 << 16), "the columns are wrong")
    shares = section.optional("rare_shares", list) or []
    section.check(all(type(share) is float for share in shares), "the shares of rare values are wrong")
    for entry in section.optional("curve", list) or []:
        point = StoredMap(entry, "the learning curve")
        point.get("epoch", int)
        point.get("loss", float)
        point.optional("dev", float)
    return section.content


def _is_json(value: object, depth: int) -> bool:
    if isinstance(value, dict):
        return all(type(key) is str for key in value) and _is_json(list(value.values()), depth)
    if isinstance(value, list):
        return depth > 0 and all(_is_json(item, depth - 1) for item in value)
    return (
        value is None or isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))
    )
