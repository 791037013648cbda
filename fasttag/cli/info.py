"""`fasttag info`."""

import json
import os
import textwrap
from typing import Any

import click

from fasttag import __version__
from fasttag._core.base import simd
from fasttag.cli import options
from fasttag.cli.output import print_result
from fasttag.errors import UsageError
from fasttag.model.data import Layer
from fasttag.model.file import format_of, read_model
from fasttag.model.lemmas import Lemmas
from fasttag.model.linear import Linear
from fasttag.model.network import Network
from fasttag.tagger import existing_model_path

_LABELS_SHOWN = 60
_OF_THE_WHOLE = (
    "file",
    "bytes",
    "format_version",
    "credit",
    "licence",
    "tokenizer",
    "instruction_set",
    "fasttag",
)


@click.command("info")
@click.argument("name", metavar="[MODEL]", required=False, type=options.FILE)
@options.model
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, with the learning curve too.")
def command(name: str | None, model: str | None, as_json: bool) -> None:
    """Show how a model was trained, and the instruction set in use.

    \b
    fasttag info
    fasttag info my.model
    """
    named = [each for each in (name, model) if each is not None]
    if len(named) > 1:
        raise UsageError("info shows one model; name it with or without -m")
    facts = _facts(existing_model_path(named[0] if named else "en"))
    if as_json:
        print_result(json.dumps(facts, ensure_ascii=False))
        return
    layers = facts.pop("layers", {})
    if layers:
        facts = {name: facts[name] for name in _OF_THE_WHOLE if name in facts} | {"layers": list(layers)}
    _print(facts)
    for layer, own in layers.items():
        print_result("")
        _print({"layer": layer} | {key: value for key, value in own.items() if key not in _OF_THE_WHOLE})


def _print(facts: dict[str, Any]) -> None:
    if len(facts.get("labels", ())) > _LABELS_SHOWN:
        facts["labels"][_LABELS_SHOWN:] = [f"... ({len(facts['labels']):,} in all)"]
    for name, value in facts.items():
        if value not in (None, [], {}) and name != "curve":
            heading = f"{name.replace('_', ' ') + ':':<16} "
            lines = textwrap.wrap(_words(value), 82, break_long_words=False, break_on_hyphens=False)
            print_result(heading + ("\n" + " " * len(heading)).join(lines))


def _facts(path: str) -> dict[str, Any]:
    model = read_model(path)
    layers = {
        each.name: model.info_of(each.name) | _layer_facts(each) for each in model.layers if not each.hidden
    }
    return {
        "file": path,
        "bytes": os.path.getsize(path),
        "format_version": format_of(path),
        **next(iter(layers.values())),
        **({"layers": layers} if len(layers) > 1 else {}),
        "tokenizer": "learnt" if model.tokenizer and model.tokenizer.is_learnt else "Unicode rules",
        "instruction_set": simd.in_use(),
        "fasttag": __version__,
    }


def _layer_facts(layer: Layer) -> dict[str, Any]:
    scorer = layer.scorer
    if isinstance(scorer, Lemmas):
        return {"labels": [], "reads": list(scorer.sources), "rules": len(scorer.rules)}
    own = _linear_facts(scorer) if isinstance(scorer, Linear) else {}
    if isinstance(scorer, Network):
        own = {"templates": list(map(str, scorer.features.templates)), "keys": len(scorer.keys)}
    labels = list(layer.space.as_written().labels)
    return {"labels": labels, "scheme": layer.space.scheme, **own, "calibrated": layer.calibration.holds}


def _linear_facts(linear: Linear) -> dict[str, Any]:
    return {
        "templates": list(map(str, linear.features.templates)),
        "views": {name: view.kind for name, view in linear.features.views.items()},
        "keys": len(linear.weights.keys),
        "weights": len(linear.weights.values),
        "beam": linear.beam or None,
    }


def _words(value: object) -> str:
    if isinstance(value, dict):
        return " ".join(f"{key}={_words(item)}" for key, item in value.items() if item is not None)
    if isinstance(value, list):
        return " ".join(map(_words, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return str(float(f"{value:.6g}"))
    return f"{value:,}" if isinstance(value, int) else str(value)
