"""The `fasttag` command: finds the subcommand, and turns every fault into one line and an exit status."""

import errno
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

import click

from fasttag import __version__
from fasttag.errors import FasttagError, UsageError, located

_COMMANDS = ("tag", "train", "eval", "convert", "explain", "info")
_INTERRUPTED = 130


class _LazyGroup(click.Group):
    """Imports only the command that runs, so that `tag` starts without the learners."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"fasttag.cli.{cmd_name}").command if cmd_name in _COMMANDS else None


@click.group(
    cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="fasttag")
def group() -> None:
    """A fast, accurate sequence tagger.

    \b
    echo "The can rusts." | fasttag tag
    fasttag train train.conllu --dev dev.conllu -o my.model
    fasttag eval test.conllu -m my.model
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    status = run(sys.argv[1:])
    if status and sys.stdout is not None:
        try:
            sys.stdout.flush()
        except OSError:
            _discard_output()
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """Runs a command line and returns its exit status."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
        try:
            _invoke(arguments)
        except click.ClickException as error:
            error.show()
            return error.exit_code
        except (KeyboardInterrupt, click.Abort):
            return _INTERRUPTED
        except FasttagError as error:
            _say(str(error))
            return 2 if isinstance(error, UsageError) else 1
        except MemoryError:
            _say("out of memory")
            return 1
        except OSError as error:
            if error.errno == errno.EPIPE:  # the reader has all it wants, as `head` does
                _discard_output()
                return 0
            _say(located(error.strerror or str(error), error.filename))
            return 1
    return 0


def _invoke(arguments: Sequence[str]) -> None:
    try:
        with group.make_context("fasttag", list(arguments)) as context:
            group.invoke(context)
    except click.exceptions.Exit as finished:  # as after --help
        if finished.exit_code:
            raise SystemExit(finished.exit_code) from None
    if sys.stdout is not None:
        sys.stdout.flush()


def _say(message: str) -> None:
    click.echo("fasttag: " + " ".join(message.splitlines()), err=True)


def _discard_output() -> None:
    """Keeps Python from failing on the same output again as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
