"""`fasttag train`."""

import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import Field, fields
from typing import Any

import click

import fasttag
from fasttag.cli import options
from fasttag.corpus.io.output import check_writable
from fasttag.tagger import model_path
from fasttag.training.algorithms import ALGORITHMS
from fasttag.training.settings import flag
from fasttag.training.task import Progress

_BAR_WIDTH = 30


def _setting_options() -> Iterator[Callable[[Any], Any]]:
    """A flag for each field of the learners' settings. Its help names who takes it, with which default."""
    by_name: dict[str, dict[str, Field[Any]]] = {}
    for algorithm, entry in ALGORITHMS.items():
        for setting in fields(entry.settings):
            by_name.setdefault(setting.name, {})[algorithm] = setting
    for name, takers in by_name.items():
        rules = next(iter(takers.values())).metadata
        by_default: dict[str, list[str]] = {}
        for algorithm, setting in takers.items():
            by_default.setdefault("" if setting.default is None else f": {setting.default}", []).append(
                algorithm
            )
        defaults = "; ".join(", ".join(algorithms) + default for default, algorithms in by_default.items())
        text = f"{rules['meaning']} [{defaults}]"
        if rules["kind"] is bool:
            yield click.option(f"{flag(name)}/--no-{flag(name)[2:]}", name, default=None, help=text)
        else:
            kind = rules["kind"] if rules["kind"] in (int, float) else str
            choices = dict.fromkeys(
                str(c) for setting in takers.values() for c in setting.metadata["choices"]
            )
            metavar = "|".join(choices) or {int: "N", float: "X"}.get(kind, "TEXT")
            yield click.option(flag(name), name, type=kind, metavar=metavar, help=text)


def _patterns(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    patterns = {name: pattern for name, _, pattern in (each.partition("=") for each in given)}
    if len(patterns) < len(given) or not all(patterns.values()):
        raise fasttag.UsageError("each --regex is of the form NAME=PATTERN, with a name of its own")
    return patterns


@click.command("train")
@click.argument("paths", metavar="CORPUS...", nargs=-1)
@click.option("-o", "--output", metavar="MODEL", required=True, help="The model file to write.")
@click.option("--dev", metavar="FILE", help="Held-out data: stops early, keeps the best epoch, calibrates.")
@click.option("--algorithm", type=click.Choice(list(ALGORITHMS)), default="perceptron", show_default=True)
@click.option(
    "--features", metavar="PRESET|FILE", help="pos, ner, chunk, chars or a template file [by the labels]."
)
@options.view
@click.option(
    "--regex",
    metavar="NAME=PATTERN",
    multiple=True,
    callback=_patterns,
    help="A regular expression, as a view.",
)
@click.option("--gazetteer", metavar="FILE", multiple=True, help="Words or phrases to look for, one a line.")
@click.option("--clusters", metavar="FILE", multiple=True, help="Word classes, such as Brown clusters.")
@click.option("--vectors", metavar="FILE", help="Word vectors, in word2vec's or GloVe's text format.")
@options.reading()
@click.option("--seed", type=int, default=0, metavar="N", help="The same seed gives the same model [0].")
@options.threads
@click.option("--init", metavar="MODEL", help="A model to go on training.")
@click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors.")
@options.together(*_setting_options())
def command(paths: tuple[str, ...], output: str, dev: str | None, quiet: bool, **given: Any) -> None:
    """Train a model on labelled text.

    \b
    fasttag train train.conllu --dev dev.conllu -o upos.model
    fasttag train train.conllu --label xpos --algorithm crf -o xpos.model
    fasttag train chunks.txt --columns 1,2 --features chunk -o chunk.model
    """
    began = time.monotonic()
    reading = {name: given.pop(name) for name in ("format", "label", "columns", "encoding")}
    keywords = {name: value for name, value in given.items() if value is not None and value != ()}
    if not paths and "unlabeled" not in keywords:
        raise click.UsageError("Missing argument 'CORPUS...'.")
    if ("-" in paths) + (dev == "-") + (keywords.get("unlabeled") == "-") > 1:
        raise fasttag.UsageError("standard input can be only one of the corpus, --dev and --unlabeled")
    corpus = fasttag.read(paths, **reading) if paths else None
    held_out = None if dev is None else fasttag.read(dev, **reading)
    inputs = [path for each in (corpus, held_out) if each is not None for path in each.paths]
    check_writable(output, [*inputs, *_named_files(keywords)])

    display = _Display(quiet)
    display.say(f"reading {keywords['unlabeled'] if corpus is None else corpus.describe()}")
    try:
        tagger = fasttag.train(corpus, held_out, progress=display.show, **keywords)
    finally:
        display.clear()
    tagger.save(output)
    for line in _summary(tagger):
        display.say(line)
    display.say(
        f"wrote {output}, {os.path.getsize(output) / 1e6:.2f} MB, in {time.monotonic() - began:.1f} s"
    )


def _named_files(keywords: dict[str, Any]) -> Iterator[str]:
    """Every value that may name an input."""
    for name, value in keywords.items():
        if name == "init":
            yield model_path(value)
        elif name != "algorithm":
            yield from (
                each for each in (value if isinstance(value, tuple) else [value]) if isinstance(each, str)
            )


def _summary(tagger: fasttag.Tagger) -> Iterator[str]:
    info = tagger.info
    labels = f"{len(tagger.labels)} labels" + (f" ({tagger.scheme} spans)" if tagger.scheme else "")
    yield (
        f"trained {info['algorithm']} with the features {info['features']!r} "
        f"on {info['sentences']:,} sentences, {info['tokens']:,} tokens, {labels}"
    )
    for point in info["curve"]:
        if point["epoch"] == info.get("best_epoch") and point["dev"] is not None:
            measure = "F1" if tagger.scheme else "accuracy"
            yield f"kept epoch {point['epoch']}, with dev {measure} {point['dev']:.2%}"
    if not tagger.calibrated:
        yield "confidences are not calibrated; train with --dev to fit them"


class _Display:
    """A line for each epoch on standard error, and on a terminal a bar in between."""

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._has_bar = not quiet and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"

    def say(self, line: str) -> None:
        if not self._quiet:
            self.clear()
            click.echo(line, err=True)

    def clear(self) -> None:
        if self._has_bar:
            click.echo("\r\x1b[K", err=True, nl=False)

    def show(self, progress: Progress) -> None:
        epoch = f"epoch {progress.epoch}/{progress.epochs}"
        if progress.loss is not None:
            dev = "" if progress.dev is None else f"  dev {progress.dev:.2%}"
            self.say(f"{epoch}  loss {progress.loss:.6g}{dev}")
        if self._has_bar:
            share = (progress.epoch - 1 + progress.done) / progress.epochs
            bar = ("#" * round(share * _BAR_WIDTH)).ljust(_BAR_WIDTH, "-")
            line = f"{epoch} [{bar}] {share:.0%}"[: shutil.get_terminal_size().columns - 1]
            click.echo(f"\r{line}\x1b[K", err=True, nl=False)
