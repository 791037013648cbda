"""`fasttag tag`."""

import sys
from collections.abc import Sequence
from itertools import chain
from typing import Any

import click

from fasttag.cli import options, terminal
from fasttag.cli.output import writing
from fasttag.cli.progress import reading_files
from fasttag.corpus.formats.registry import KINDS, WRITABLE_KINDS
from fasttag.corpus.io.sources import expand
from fasttag.corpus.untagged import Untagged
from fasttag.corpus.writer import whole_file
from fasttag.pipeline.ordered import run_in_order
from fasttag.pipeline.tagging import Request, Tagging
from fasttag.tagger import load, model_path


@click.command("tag")
@options.files("files", "[FILE]...")
@options.model
@options.output
@options.reading(KINDS)
@click.option("--to", type=click.Choice(WRITABLE_KINDS), help="The output's kind [slash, or the input's].")
@click.option("--wrapped", is_flag=True, help="In plain text, a lone line break does not end a sentence.")
@click.option("--confidence", is_flag=True, help="Give each label's probability.")
@click.option("--nbest", type=click.IntRange(1), metavar="K", help="Give the K best label sequences.")
@options.threads
@options.view
def command(
    files: Sequence[str],
    model: str | None,
    output: str | None,
    force: bool,
    views: dict[str, Any],
    **settings: Any,
) -> None:
    """Tag plain text, tokens or a corpus, from files or standard input.

    \b
    echo "The can rusts. So what?" | fasttag tag
    fasttag tag book.txt --wrapped --to conllu
    fasttag tag --from tokens -m en-ptb --threads 2 < sentences.txt
    fasttag tag test.conllu -m my.model --confidence
    """
    request = Request(**settings)
    paths = expand(files or ["-"])
    model = "en" if model is None else model
    tagger = load(model, views=views)
    tagging = Tagging(tagger, request, {})

    def opened(path: str) -> Untagged:
        if path == "-":
            terminal.hint_if_typing(request.wrapped)
        return tagging.open(path)

    is_scrolling = output is None and terminal.is_terminal(sys.stdout)
    with reading_files("tagging", paths, wanted=not is_scrolling):
        first = opened(paths[0])
        jobs = chain.from_iterable(map(tagging.jobs, chain([first], map(opened, paths[1:]))))
        kind = request.output_kind(first.kind)
        with writing(output, kind, [*paths, model_path(model)], force, tagger.labels) as write:
            for data in whole_file(kind, run_in_order(jobs, request.threads)):
                write(data)
