"""`fasttag explain`."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import click

from fasttag.cli import options, terminal
from fasttag.corpus.formats.base import Trained, split_at_spaces
from fasttag.corpus.formats.registry import KINDS
from fasttag.corpus.sentence import InputToken
from fasttag.corpus.untagged import Untagged
from fasttag.errors import UsageError
from fasttag.inference.explain import Decision
from fasttag.tagger import Tagger, load


@click.command("explain")
@click.argument("words", nargs=-1, metavar="[TEXT]")
@options.model
@click.option(
    "--top", type=click.IntRange(0), default=6, metavar="N", help="Features to show; 0 for all [6]."
)
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list a sentence, with every feature.")
@options.reading(KINDS)
@options.view
def command(
    words: Sequence[str], model: str | None, top: int, as_json: bool, views: dict[str, Any], **reading: Any
) -> None:
    """Show why each token has its label. Without TEXT, read standard input.

    \b
    fasttag explain "The can rusts"
    head -30 test.txt | fasttag explain -m chunk.model --top 3
    """
    tagger = load("en" if model is None else model, views=views)
    is_given = words and list(words) != ["-"]
    for tokens in _given(tagger, " ".join(words), reading["format"]) if is_given else _piped(tagger, reading):
        explanation = tagger.explain(tokens)
        if as_json:
            click.echo(json.dumps(list(map(_plain, explanation)), ensure_ascii=False))
        else:
            click.echo(explanation.text(top or None))


def _given(tagger: Tagger, text: str, kind: str | None) -> list[Sequence[InputToken]]:
    if tagger._model.columns != 1:
        raise UsageError("this model reads more than words; pipe the tokens in, laid out as in training")
    if kind not in (None, "text", "tokens"):
        raise UsageError(f"TEXT is plain text or tokens; {kind} is read from standard input")
    if kind == "tokens":
        return [tokens for line in text.splitlines() if (tokens := split_at_spaces(line))]
    return [sentence.words for sentence in tagger._split(text, wrapped=False)]


def _piped(tagger: Tagger, reading: dict[str, Any]) -> Iterator[Sequence[InputToken]]:
    info = tagger.info
    if reading["format"] is None and tagger._model.columns == 0:
        reading["format"] = "crfsuite" if info.get("format") == "crfsuite" else "jsonl"
    terminal.hint_if_typing(wrapped=False)
    source = Untagged("-", Trained(info.get("label"), info.get("columns"), tagger.labels), **reading)
    if source.kind == "text":
        for _, lines in source.file.line_batches():
            yield from _given(tagger, "\n".join(lines), "text")
    else:
        yield from (sentence.tokens for batch in source.batches() for sentence in batch if sentence.tokens)


def _plain(decision: Decision) -> dict[str, Any]:
    return {**decision._asdict(), "contributions": [each._asdict() for each in decision.contributions]}
