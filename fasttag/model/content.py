"""A Model to and from the map in its file. The core trusts a Model, so every size and index is checked."""

from __future__ import annotations

import math
from array import array
from typing import Any

from fasttag._core.features.hashed_lookup import total_and_highest
from fasttag.features.featureset import FeatureSet
from fasttag.limits import MAX_COLUMNS, MAX_LABELS
from fasttag.model.data import Model, Weights
from fasttag.schemes import SCHEMES
from fasttag.stored_map import StoredMap, pack

_MAX_PARTS = 1 << 16


def to_content(model: Model) -> dict[str, Any]:
    content = {
        "labels": list(model.labels),
        "states": list(model.states),
        "label_of": list(model.label_of),
        "scheme": model.scheme,
        "features": model.features.to_section(),
        "scale": float(model.scale),
        "weights": _pack_weights(model.weights),
        "steps": pack(model.steps),
        "beam": model.beam,
        "temperature": float(model.temperature),
        "calibrated": model.calibrated,
        "info": dict(model.info),
        "parts": [list(own) for own in model.parts] or None,
        "part_names": list(model.part_names) or None,
        "edge_weights": model.edge_weights and _pack_weights(model.edge_weights),
        "triples": model.triples and pack(model.triples),
        "family": model.family,
        "vocabularies": {str(i): pack(words) for i, words in enumerate(model.vocabularies)} or None,
        "feature_names": list(model.feature_names) or None,
        "lexicon": model.lexicon,
        "tokenizer": model.tokenizer,
    }
    return {key: value for key, value in content.items() if value is not None}


def from_content(content: object) -> Model:
    top = StoredMap(content, "its content")
    labels, states = top.strings("labels"), top.strings("states")
    label_of, count = top.get("label_of", list), len(states)
    top.check(0 < len(set(labels)) == len(labels) <= count <= MAX_LABELS, "the labels or states are wrong")
    top.check(len(label_of) == count and _are_below(label_of, len(labels)), "a state has no label")
    scheme = top.optional("scheme", str)
    top.check(scheme is None or scheme in SCHEMES, "the scheme is unknown")

    part_names = top.strings("part_names") if "part_names" in top else ()
    parts = top.optional("parts", list) or []
    top.check(
        len(parts) == (count if part_names else 0)
        and len(part_names) < _MAX_PARTS
        and all(isinstance(own, list) and _are_below(own, len(part_names)) for own in parts),
        "the parts are wrong",
    )

    features = FeatureSet.from_section(top.section("features"))
    weights = _read_weights(top.section("weights"), count + len(part_names))
    top.check(features.has_edges == ("edge_weights" in top), "edge templates and their weights do not match")
    feature_names = top.strings("feature_names") if "feature_names" in top else ()
    top.check(len(feature_names) in (0, len(weights.keys)), "the feature names do not match the weights")
    return Model(
        labels=labels,
        states=states,
        label_of=tuple(label_of),
        scheme=scheme,
        features=features,
        scale=top.positive("scale"),
        weights=weights,
        steps=top.array("steps", "h", (count + 2) * count),
        beam=top.integer("beam", 0, MAX_LABELS),
        temperature=top.positive("temperature"),
        calibrated=top.get("calibrated", bool),
        info=_read_info(top.section("info")),
        parts=tuple(map(tuple, parts)),
        part_names=part_names,
        edge_weights=_read_weights(top.section("edge_weights"), count**2) if features.has_edges else None,
        triples=top.array("triples", "h", (count + 1) * count**2) if "triples" in top else None,
        family=top.optional("family", dict),
        vocabularies=_read_vocabularies(top, features.columns),
        feature_names=feature_names,
        lexicon=top.optional("lexicon", dict),
        tokenizer=top.optional("tokenizer", dict),
    )


def _are_below(numbers: list[Any], limit: int) -> bool:
    return all(type(number) is int and 0 <= number < limit for number in numbers)


def _pack_weights(weights: Weights) -> dict[str, bytes]:
    return {name: pack(values) for name, values in vars(weights).items() if values is not None}


def _read_weights(section: StoredMap, width: int) -> Weights:
    keys, values = section.array("keys", "Q"), section.array("values", "h")
    sizes, columns = section.unsigned("sizes", len(keys)), section.unsigned("columns", len(values))
    section.check(total_and_highest(sizes)[0] == len(values), "the rows' sizes do not add up")
    section.check(total_and_highest(columns)[1] < width, "a column is out of range")
    gains = section.array("gains", "f", len(keys)) if "gains" in section else None
    section.check(gains is None or all(0 < gain < 1e15 for gain in gains), "a gain is out of range")
    return Weights(keys, sizes, columns, values, gains)


def _read_vocabularies(top: StoredMap, columns: int) -> tuple[array[int], ...]:
    if "vocabularies" not in top:
        return ()
    return tuple(top.section("vocabularies").array(str(column), "Q") for column in range(columns))


def _read_info(section: StoredMap) -> dict[str, Any]:
    """Free-form, but for the entries that steer reading and reports."""
    section.check(_is_json(section.content, depth=8), "not everything is plain data")
    for name in ("algorithm", "format", "label"):
        section.optional(name, str)
    columns = section.optional("columns", list) or []
    section.check(len(columns) <= MAX_COLUMNS and _are_below(columns, 1 << 16), "the columns are wrong")
    shares = section.optional("rare_shares", list) or []
    section.check(all(type(share) is float for share in shares), "the shares of rare values are wrong")
    for entry in section.optional("curve", list) or []:
        point = StoredMap(entry, "the learning curve")
        point.get("epoch", int), point.get("loss", float), point.optional("dev", float)
    return section.content


def _is_json(value: object, depth: int) -> bool:
    if isinstance(value, dict):
        return all(type(key) is str for key in value) and _is_json(list(value.values()), depth)
    if isinstance(value, list):
        return depth > 0 and all(_is_json(item, depth - 1) for item in value)
    return (
        value is None or isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))
    )
