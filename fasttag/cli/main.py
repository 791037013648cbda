"""The `fasttag` command. It finds the subcommand, and turns every error into one line and an exit status."""

import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import TextIO

import click

from fasttag import __version__
from fasttag.cli.output import ReaderLeft
from fasttag.cli.progress import say
from fasttag.errors import FasttagError, UsageError, located

_COMMANDS = ("tag", "train", "eval", "convert", "explain", "info", "download")
# What other tools call these commands, for suggestions.
_SYNONYMS = {
    "tag": ("predict", "annotate", "label", "run", "apply", "infer", "decode", "parse", "tokenize"),
    "tag --rules FILE": ("rules",),
    "train": ("fit", "learn", "finetune"),
    "eval": ("evaluate", "test", "score"),
    "convert": ("export", "import"),
    "info": ("show", "inspect", "describe", "dump"),
    "download": ("install", "fetch", "get", "pull", "languages"),
    "--help": ("help",),
    "--version": ("version",),
}
_INTERRUPTED = 130
_OBJECTS_PER_COLLECTION = 50_000


class _LazyGroup(click.Group):
    """Imports only the command that runs, so that `tag` starts without the learners."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List each command with its whole summary, wrapped. Click itself would cut long ones off."""
        rows = []
        for name in self.list_commands(ctx):
            if command := self.get_command(ctx, name):
                rows.append((name, command.get_short_help_str(limit=sys.maxsize)))
        with formatter.section("Commands"):
            formatter.write_dl(rows)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in _COMMANDS:
            command: click.Command = import_module(f"fasttag.cli.{cmd_name}").command
            return command
        if ctx.resilient_parsing or cmd_name.startswith("-"):
            return None
        raise click.UsageError(f"No such command {cmd_name!r}. {_suggestion(cmd_name)}", ctx)


def _suggestion(name: str) -> str:
    from difflib import get_close_matches
    from shlex import quote

    meanings = {command: command for command in _COMMANDS}
    meanings |= {synonym: command for command, synonyms in _SYNONYMS.items() for synonym in synonyms}
    if os.path.isfile(name):
        return f"Did you mean `fasttag tag {quote(name)}`?"
    if " " in name:
        return f"To tag this text: echo {quote(name)} | fasttag tag"
    if matches := get_close_matches(name.lower(), meanings, n=1):
        return f"Did you mean `fasttag {meanings[matches[0]]}`?"
    return f"The commands are {', '.join(_COMMANDS)}."


@click.group(
    cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="fasttag")
def group() -> None:
    """A fast, accurate sequence tagger.

    \b
    echo "The can rusts." | fasttag tag
    fasttag download de
    fasttag train train.conllu --dev dev.conllu -o my.model
    fasttag eval test.conllu -m my.model
    """


class _Log(io.TextIOWrapper):
    """Standard error, made safe: if its reader has gone, the work continues without it."""

    def write(self, text: str) -> int:
        try:
            super().write(text)
            self.flush()
        except OSError:
            _discard(self)
        return len(text)


def main() -> None:
    if "_FASTTAG_COMPLETE" in os.environ:  # a shell asks for completions
        group.main(prog_name="fasttag")
    log = sys.stderr.buffer if sys.stderr else open(os.devnull, "wb")  # noqa: SIM115
    sys.stderr = _Log(log, encoding="utf-8", errors="backslashreplace", newline="\n")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    # By default the garbage collector would scan the modules several times during import, and again at exit.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    status = run(sys.argv[1:])
    gc.freeze()
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        _discard(sys.stdout)
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """Runs a command line and returns its exit status."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _complain(f"warning: {message}")
        try:
            with group.make_context("fasttag", list(arguments)) as context:
                group.invoke(context)
        except click.exceptions.Exit as finished:  # as after --help
            return finished.exit_code
        except click.ClickException as error:
            error.show()
            return error.exit_code
        except (KeyboardInterrupt, click.Abort):
            return _INTERRUPTED
        except ReaderLeft:
            return 0
        except FasttagError as error:
            _complain(str(error))
            return 2 if isinstance(error, UsageError) else 1
        except MemoryError:
            _complain("out of memory")
            return 1
        except OSError as error:
            if isinstance(error, BrokenPipeError) and not {"-h", "--help", "--version"}.isdisjoint(arguments):
                return 0  # click prints these itself
            _complain(located(error.strerror or str(error), error.filename))
            return 1
    return 0


def _complain(message: str) -> None:
    say("fasttag: " + " ".join(message.splitlines()))


def _discard(stream: TextIO) -> None:
    """Redirect a broken stream to the null device, so that Python's flush at exit does not fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
