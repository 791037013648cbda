"""The options that several commands share."""

import os
import sys
import warnings
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, TypeVar

import click

from fasttag.corpus.formats.registry import CORPUS_FORMATS
from fasttag.errors import DataError, FasttagWarning, UsageError
from fasttag.tagger import BUNDLED, Functions, Tagger, load

F = TypeVar("F", bound=Callable[..., Any])


class _File(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """A name that the shell can complete. Whoever opens the file says what is wrong with it."""

    name = "file"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return value

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> list[Any]:
        return click.Path().shell_complete(ctx, param, incomplete)


FILE = _File()


def files(name: str, metavar: str, required: bool = False) -> Callable[[F], F]:
    """The files that a command reads."""
    return click.argument(
        name, metavar=metavar, nargs=-1, required=required, type=FILE, callback=with_wildcards
    )


def with_wildcards(_: click.Context, __: click.Parameter, names: Sequence[str]) -> tuple[str, ...]:
    """Expands a name such as `*.conllu`, which the shells of Windows leave to the program."""
    paths = []
    for name in names:
        matches = []
        if set(name) & set("*?") and not os.path.lexists(name):
            import glob

            matches = sorted(glob.glob(name))
        paths += matches or [name]
    return tuple(paths)


def warn(message: str) -> None:
    """For a flag that has no effect, or not the one that its user may expect."""
    warnings.warn(message, FasttagWarning, stacklevel=2)


def warn_if_given(reason: str, *flags: str) -> None:
    """Warns that each of these flags has no effect, if the user gave it."""
    context = click.get_current_context()
    for option in context.command.params:
        is_given = context.get_parameter_source(option.name or "") is click.core.ParameterSource.COMMANDLINE
        if is_given and option.opts[-1] in flags:
            warn(f"{option.opts[-1]} has no effect: {reason}")


def load_model(name: str | None, views: Functions) -> Tagger:
    """The model of `-m`, with the functions of `--view`."""
    tagger = load("en" if name is None else name, views=views)
    for unused in sorted(views.keys() - tagger.views.keys()):
        warn(f"--view {unused} has no effect: the model has no Python view of that name")
    return tagger


def format_option(flag: str, name: str, formats: Sequence[str], default: str) -> Callable[[F], F]:
    meaning = f"One of {', '.join(formats)} [default: {default}]."
    return click.option(flag, name, type=click.Choice(formats), metavar="FORMAT", help=meaning)


def reading(formats: Sequence[str] = CORPUS_FORMATS) -> Callable[[F], F]:
    """Adds the keywords of `fasttag.read`: format, label, columns and encoding."""
    return together(
        format_option("--from", "format", formats, "auto-detect"),
        click.option(
            "--label",
            metavar="COLUMN",
            help="The label column, by name or number, such as `xpos` or `3`. For several layers, list them, "
            "as in `upos,lemma` or `pos=2,chunk=3`, or give `all`. `upos+feats` joins two into one label.",
        ),
        click.option(
            "--columns",
            metavar="LIST",
            help="The input columns, such as 1,2. For a table of texts, the column to tag.",
        ),
        click.option("--encoding", metavar="NAME", help="The input's encoding [default: auto-detect]."),
    )


def together(*options: Callable[[F], F]) -> Callable[[F], F]:
    """Combines several option decorators into one."""

    def decorate(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _import_views(context: click.Context, _: click.Parameter, given: Sequence[str]) -> dict[str, Any]:
    """Imports the functions of `--view`, from the working folder too. A model file never names code."""
    functions = {}
    for argument in () if context.resilient_parsing else given:  # a shell's completion must run nothing
        name, _equals, location = argument.partition("=")
        module, _colon, attribute = location.rpartition(":")
        if not (name and module and attribute):
            raise UsageError(f"--view {argument!r} is not of the form NAME=MODULE:FUNCTION")
        sys.path.append(os.getcwd())
        try:
            functions[name] = _with_error_context(
                name, getattr(import_module(module.removesuffix(".py")), attribute)
            )
        except Exception as error:
            raise UsageError(f"--view {argument}: {error}") from error
    return functions


def _with_error_context(name: str, function: Callable[[str], object]) -> Callable[[str], object]:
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
    callback=_import_views,
    help="A Python function that computes a feature from a word.",
)
model = click.option(
    "-m",
    "--model",
    type=FILE,
    metavar="MODEL",
    help=f"A model file, a language from `fasttag download`, or one of {', '.join(BUNDLED)} [default: en].",
)
label_names = click.option(
    "--label-names",
    type=FILE,
    metavar="LIST",
    help="Names for numeric labels, from 0: a list such as O,B-PER,I-PER, or a file.",
)
force = click.option(
    "--force", is_flag=True, help="Replace the output even if it is a file of another format."
)
output = together(
    click.option(
        "-o", "--output", type=FILE, metavar="FILE", help="The file to write [default: standard output]."
    ),
    force,
)
threads = click.option(
    "--threads", type=click.IntRange(1, 1024), default=1, metavar="N", help="Threads to use [default: 1]."
)
