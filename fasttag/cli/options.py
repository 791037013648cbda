"""The options that several commands share."""

import os
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, TypeVar

import click

from fasttag.corpus.formats.registry import CORPUS_KINDS
from fasttag.errors import DataError, UsageError

F = TypeVar("F", bound=Callable[..., Any])


def reading(kinds: Sequence[str] = CORPUS_KINDS) -> Callable[[F], F]:
    """Adds the keywords of `fasttag.read`: format, label, columns and encoding."""
    return together(
        click.option("--from", "format", type=click.Choice(kinds), help="The input's kind [recognised]."),
        click.option(
            "--label", metavar="COLUMN", help="upos, xpos, feats, a join with +, or a column number."
        ),
        click.option("--columns", metavar="LIST", help="The input columns, as in 1,2 [the word alone]."),
        click.option("--encoding", metavar="NAME", help="The input's encoding [recognised]."),
    )


def together(*options: Callable[[F], F]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _functions(_: click.Context, __: click.Parameter, given: Sequence[str]) -> dict[str, Any]:
    """Imports what the user names, from the working folder too. A model file never names code."""
    functions = {}
    for each in given:
        name, _equals, place = each.partition("=")
        module, _colon, attribute = place.rpartition(":")
        if not (name and module and attribute):
            raise UsageError(f"--view {each!r} is not of the form NAME=MODULE:FUNCTION")
        sys.path.append(os.getcwd())
        try:
            functions[name] = _guarded(name, getattr(import_module(module.removesuffix(".py")), attribute))
        except Exception as error:
            raise UsageError(f"--view {each}: {error}") from error
    return functions


def _guarded(name: str, function: Callable[[str], object]) -> Callable[[str], object]:
    def view(word: str) -> object:
        try:
            return function(word)
        except Exception as error:
            raise DataError(f"the view {name!r} failed on {word[:60]!r}: {error!r}") from error

    return view


view = click.option(
    "--view",
    "views",
    metavar="NAME=MODULE:FUNCTION",
    multiple=True,
    callback=_functions,
    help="A Python function of a word, as a view.",
)
model = click.option("-m", "--model", metavar="MODEL", help="A model file, or en or en-ptb [en].")
threads = click.option(
    "--threads", type=click.IntRange(1, 1024), default=1, metavar="N", help="Threads to use [1]."
)
