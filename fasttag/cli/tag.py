"""`fasttag tag`."""

import errno
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import click

from fasttag.cli import options, terminal
from fasttag.corpus.formats.registry import KINDS, WRITABLE_KINDS
from fasttag.corpus.io.sources import Source, expand
from fasttag.pipeline.ordered import Job, run_in_order
from fasttag.pipeline.tagging import Request, Tagging
from fasttag.tagger import load


@click.command("tag")
@click.argument("files", nargs=-1, metavar="[FILE]...")
@options.model
@options.reading(KINDS)
@click.option("--to", type=click.Choice(WRITABLE_KINDS), help="The output's kind [slash, or the input's].")
@click.option("--wrapped", is_flag=True, help="In plain text, a lone line break does not end a sentence.")
@click.option("--confidence", is_flag=True, help="Give each label's probability.")
@click.option("--nbest", type=click.IntRange(1), metavar="K", help="Give the K best label sequences.")
@options.threads
@options.view
def command(files: Sequence[str], model: str | None, views: dict[str, Any], **settings: Any) -> None:
    """Tag plain text, tokens or a corpus, from files or standard input.

    \b
    echo "The can rusts. So what?" | fasttag tag
    fasttag tag book.txt --wrapped --to conllu
    fasttag tag --from tokens -m en-ptb --threads 2 < sentences.txt
    fasttag tag test.conllu -m my.model --confidence
    """
    request = Request(**settings)
    if sys.stdout is None:
        raise OSError(errno.EBADF, "standard output is closed")
    paths = expand(files or ["-"])
    tagger = load("en" if model is None else model, views=views)
    colours = {label: terminal.coloured(label) for label in tagger.labels} if terminal.wants_colour() else {}
    tagging = Tagging(tagger, request, colours)
    sources: list[Source] = []

    def jobs() -> Iterator[Job]:
        for path in paths:
            if path == "-":
                terminal.hint_if_typing(request.wrapped)
            file = tagging.open(path)
            sources.append(file.file.source)
            yield from tagging.jobs(file)

    bar = terminal.ProgressBar(sum(map(_size, paths)))
    finished = 0
    try:
        for output in run_in_order(jobs(), request.threads):
            _write(output)
            while len(sources) > 1:
                finished += sources.pop(0).consumed
            bar.show(finished + (sources[0].consumed if sources else 0))
    finally:
        bar.clear()


def _size(path: str) -> int:
    """Zero for a pipe, and for a file whose fault will be reported when its turn comes."""
    with suppress(OSError, ValueError):
        return os.stat(0 if path == "-" else path).st_size
    return 0


def _write(output: bytes) -> None:
    # With PYTHONUNBUFFERED the stream is raw, and may take only a part.
    rest = memoryview(output)
    while rest:
        rest = rest[sys.stdout.buffer.write(rest) or 0 :]
    sys.stdout.buffer.flush()
