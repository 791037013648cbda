"""`fasttag download`."""

import os
import signal
from collections.abc import Sequence

import click

from fasttag.cli import options
from fasttag.cli.output import print_result
from fasttag.cli.progress import Bar, say
from fasttag.corpus.io.output import on_termination
from fasttag.evaluation.summary import ScoreTable, table_text
from fasttag.languages.install import Log, install, treebanks_named
from fasttag.model.locations import installed_path
from fasttag.model.treebanks import Treebank, all_treebanks


@click.command("download")
@click.argument("languages", metavar="LANGUAGE...", nargs=-1)
@click.option("--list", "as_list", is_flag=True, help="Show the languages, and which are installed.")
@click.option("--force", is_flag=True, help="Fetch and train again, even if the language is installed.")
@click.option("-q", "--quiet", is_flag=True, help="Print only the results, warnings and errors.")
def command(languages: Sequence[str], as_list: bool, force: bool, quiet: bool) -> None:
    """Install a language: fetch its treebank and train a model on it.

    A language is a code or an English name. Models go to FASTTAG_HOME, or else to your data folder.
    FASTTAG_UD_URL names a mirror to use instead of GitHub.

    \b
    fasttag download --list
    fasttag download de French
    fasttag tag -m de text.txt
    """
    treebanks = list(dict.fromkeys(treebanks_named(languages)))
    if as_list:
        options.warn_if_given("--list installs nothing", "--force")
        print_result(_listing(treebanks or all_treebanks()))
        return
    if not treebanks:
        raise click.UsageError("Name a language, as in `fasttag download de`; --list shows them all.")
    for treebank in treebanks:
        try:
            # `kill` and a closed terminal unwind as Ctrl-C does, so that the temporary files are removed.
            with on_termination(signal.default_int_handler), Bar(enabled=not quiet, at_once=True) as bar:
                install(treebank, force, _TerminalLog(quiet, bar))
        except KeyboardInterrupt:
            say(f"fasttag: interrupted while installing {treebank.language}")
            raise


class _TerminalLog(Log):
    def __init__(self, quiet: bool, bar: Bar) -> None:
        super().__init__(quiet)
        self._bar = bar

    def say(self, line: str) -> None:
        if not self.quiet:
            say(line)

    def show(self, title: str, share: float | None, note: str = "") -> None:
        self._bar.show(title, share, note)

    def result(self, line: str) -> None:
        print_result(line)


def _listing(treebanks: Sequence[Treebank]) -> str:
    header = ["code", "language", "treebank", "layers", "licence", "installed", "words"]
    rows = [
        [
            treebank.code,
            treebank.language,
            treebank.name.rpartition("-")[2],
            ",".join(treebank.layers),
            treebank.licence,
            _installed_cell(treebank),
            f"{treebank.words:,}",
        ]
        for treebank in treebanks
    ]
    return table_text(ScoreTable(header, rows, text_columns=len(header) - 1))


def _installed_cell(treebank: Treebank) -> str:
    if not os.path.isfile(installed_path(treebank)):
        return "no"
    return "yes" if treebank.model_name == treebank.code else f"yes, as {treebank.model_name}"
