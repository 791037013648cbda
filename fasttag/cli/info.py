"""`fasttag info`."""

import json
import os
import textwrap
from typing import Any

import click

from fasttag import __version__
from fasttag._core import simd
from fasttag.model.file import FORMAT_VERSION, read_model
from fasttag.tagger import model_path

_LABELS_SHOWN = 60


@click.command("info")
@click.argument("model", default="en")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, with the learning curve too.")
def command(model: str, as_json: bool) -> None:
    """Show how a model was trained, and the instruction set in use.

    \b
    fasttag info
    fasttag info my.model
    """
    facts = _facts(model_path(model))
    if as_json:
        click.echo(json.dumps(facts, ensure_ascii=False))
        return
    if len(facts["labels"]) > _LABELS_SHOWN:
        facts["labels"][_LABELS_SHOWN:] = [f"... ({len(facts['labels']):,} in all)"]
    for name, value in facts.items():
        if value not in (None, [], {}) and name != "curve":
            heading = f"{name.replace('_', ' ') + ':':<16} "
            lines = textwrap.wrap(_words(value), 82, break_long_words=False, break_on_hyphens=False)
            click.echo(heading + ("\n" + " " * len(heading)).join(lines))


def _facts(path: str) -> dict[str, Any]:
    model = read_model(path)
    facts = {
        "file": path,
        "bytes": os.path.getsize(path),
        "format_version": FORMAT_VERSION,
        **model.info,
        "labels": list(model.labels),
        "scheme": model.scheme,
        "templates": list(map(str, model.features.templates)),
        "views": {name: view.kind for name, view in model.features.views.items()},
        "keys": len(model.weights.keys),
        "weights": len(model.weights.values),
        "beam": model.beam or None,
        "calibrated": model.calibrated,
        "tokenizer": "learnt" if model.tokenizer else "Unicode rules",
        "instruction_set": simd.in_use(),
        "fasttag": __version__,
    }
    return facts


def _words(value: object) -> str:
    if isinstance(value, dict):
        return " ".join(f"{key}={_words(item)}" for key, item in value.items() if item is not None)
    if isinstance(value, list):
        return " ".join(map(_words, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,}" if isinstance(value, int) else str(value)
