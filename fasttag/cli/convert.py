"""`fasttag convert`."""

import sys

import click

from fasttag.cli import options
from fasttag.corpus.conversion import convert
from fasttag.corpus.formats.registry import WRITABLE_KINDS
from fasttag.corpus.labelled import Corpus, request_for
from fasttag.errors import UsageError
from fasttag.schemes import SCHEMES


@click.command("convert")
@click.argument("sources", metavar="CORPUS...", nargs=-1, required=True)
@click.option("--to", "kind", type=click.Choice(WRITABLE_KINDS), required=True, help="The output's kind.")
@click.option("--scheme", metavar="NAME", help=f"Rewrite span labels as {', '.join(SCHEMES)}.")
@click.option("--into", metavar="COLUMN", help="The CoNLL-U column for the labels [their own, or upos].")
@options.reading()
def command(
    sources: tuple[str, ...],
    kind: str,
    scheme: str | None,
    into: str | None,
    format: str | None,
    label: str | None,
    columns: str | None,
    encoding: str | None,
) -> None:
    """Write a corpus as another kind, or in another tagging scheme.

    \b
    fasttag convert train.conllu --label xpos --to slash
    fasttag convert trees.mrg --to conllu --into xpos
    fasttag convert entities.conll --to conll --scheme iobes
    """
    if into and kind != "conllu":
        raise UsageError("--into names a CoNLL-U column, so it needs --to conllu")
    corpus = Corpus(sources, format, request_for(label, columns, labelled=kind != "tokens"), encoding)
    sys.stdout.buffer.writelines(convert(corpus, kind, scheme, into))
