"""`fasttag tag`."""

import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import click

from fasttag.cli import options, terminal
from fasttag.cli import rules as rule_flag
from fasttag.cli.output import check_output, writing
from fasttag.cli.progress import reading_files
from fasttag.corpus.formats.registry import corpus_files, extension_of
from fasttag.corpus.io.sources import expand
from fasttag.corpus.untagged import INPUT_FORMATS, RUNNING_TEXT, TagInput
from fasttag.errors import DataError
from fasttag.limits import MAX_NBEST
from fasttag.pipeline.inputs import open_input
from fasttag.pipeline.options import OUTPUT_FORMATS, TagOptions, format_named_by
from fasttag.pipeline.tagging import Tagging
from fasttag.tagger import BUNDLED, Tagger, model_path

# Extensions that promise a format which `tag` does not write.
_SPREADSHEETS = (".xlsx", ".xls", ".ods")
_OTHER_FORMATS = (
    *_SPREADSHEETS,
    ".parquet",
    ".arrow",
    ".feather",
    ".docx",
    ".pdf",
    ".html",
    ".xml",
    ".spacy",
)


@click.command("tag")
@options.files("files", "[FILE]...")
@options.model
@rule_flag.option
@options.output
@options.reading(INPUT_FORMATS)
@options.format_option("--to", "to", OUTPUT_FORMATS, "by the output's name, or by the input")
@click.option("--wrapped", is_flag=True, help="In plain text, a single line break does not end a sentence.")
@click.option("--presegmented", is_flag=True, help="In plain text, each line is exactly one sentence.")
@click.option("--confidence", is_flag=True, help="Add the probability of each predicted label.")
@click.option(
    "--nbest",
    type=click.IntRange(1, MAX_NBEST),
    metavar="K",
    help="Add the K best label sequences of each sentence.",
)
@options.threads
@options.view
def command(
    files: Sequence[str],
    model: str | None,
    rules: Sequence[str],
    output: str | None,
    force: bool,
    views: dict[str, Any],
    **flags: Any,
) -> None:
    """Tag plain text, a table of texts, tokens or a corpus, from files or standard input.

    \b
    echo "The can rusts. So what?" | fasttag tag
    fasttag tag book.txt --wrapped -o book.conllu
    fasttag tag reviews.csv --columns review -m ner.model --to csv
    fasttag tag mail.txt -m en-ner --rules values --rules ours.tsv --to jsonl
    fasttag tag --from tokens -m en-ptb --threads 2 < sentences.txt
    fasttag tag test.conllu -m my.model --confidence
    """
    settings = TagOptions(**flags)
    _check_for_mistaken_names(files)
    paths = corpus_files(expand(files or ["-"]))
    tagger, settings = _pick_layers(rule_flag.applied(options.load_model(model, views), rules), settings)
    read_files = [*paths, *rules, model_path("en" if model is None else model)]
    output = None if output == "-" else output
    check_output(output, None, read_files, force)

    is_on_screen = output is None and terminal.is_terminal(sys.stdout)
    with reading_files("tagging", paths, enabled=not is_on_screen):
        first = _open(paths[0], tagger, settings)
        if output and not settings.to:
            settings = replace(settings, to=format_named_by(output, first.format))
        format = settings.output_format(first.format)
        # At a terminal, all layers are shown in columns, where slash would show only the first.
        shows_layers = is_on_screen and format == "slash" and not settings.to and len(tagger.layers) > 1
        if shows_layers:
            format, settings = "conll", replace(settings, to="conll")
        if rules and format == "slash":
            rule_flag.warn_of_unshown(tagger, "slash shows", "--to conll, --to jsonl or ")
        _warn_of_unused_flags(settings, first.format, format, tagger)
        if output:
            _warn_of_misleading_name(output, first.format, format, is_chosen=bool(flags["to"]))
        further_inputs = _further_inputs(paths[1:], tagger, settings, format)
        tagging = Tagging(tagger, replace(settings, to=format), first, names_files=len(paths) > 1)
        labels = (
            [label for name in tagger.layers for label in tagger.layer(name).labels] if is_on_screen else []
        )
        with writing(output, format, read_files, force, labels, aligns=shows_layers) as write:
            for data in tagging.output(further_inputs):
                write(data)


def _pick_layers(tagger: Tagger, settings: TagOptions) -> tuple[Tagger, TagOptions]:
    """For a model of several layers, `--label` picks among them instead of naming a column."""
    label = settings.label
    means_all = label is not None and label.lower() == "all" and "all" not in tagger.layers
    if len(tagger.layers) == 1:
        return tagger, replace(settings, label=None) if means_all else settings
    if label and not means_all:
        tagger = tagger.layer(label)
    picks_several = bool(label) and len(tagger.layers) > 1
    return tagger, replace(settings, label=None, layered=True, picks_several=picks_several)


def _open(path: str, tagger: Tagger, settings: TagOptions) -> TagInput:
    if path == "-":
        terminal.hint_if_typing(settings.wrapped)
    return open_input(
        path,
        tagger,
        settings.format,
        label=settings.label,
        columns=settings.columns,
        encoding=settings.encoding,
    )


def _further_inputs(
    paths: Sequence[str], tagger: Tagger, settings: TagOptions, format: str
) -> Iterator[TagInput]:
    """Opens each file when its turn comes. One stream of output has one format, that of the first file."""
    for path in paths:
        source = _open(path, tagger, settings)
        if settings.output_format(source.format) != format:
            message = f"this is written as {format}, like the first input; choose the format with --to"
            source.file.warn("output", message)
        yield source


def _check_for_mistaken_names(files: Sequence[str]) -> None:
    """Gives advice if an argument is no file, but looks like a text to tag or the name of a model."""
    missing = [name for name in files if name != "-" and not os.path.lexists(name)]
    if not missing:
        return
    if missing[0] in BUNDLED:
        raise DataError(f"no such file; to use that model, write -m {missing[0]}", missing[0])
    text = " ".join(files)
    extension = os.path.splitext(text)[1]
    has_extension = len(extension) > 1 and " " not in extension
    is_path = os.sep in text and " " not in text
    if len(missing) == len(files) and not has_extension and not is_path:
        from shlex import quote

        raise DataError(f"no such file; to tag these words: echo {quote(text)} | fasttag tag", missing[0])


def _warn_of_misleading_name(output: str, input_format: str, format: str, is_chosen: bool) -> None:
    """Says what is written where the output's extension promises something else."""
    extension = extension_of(output)
    if extension in _OTHER_FORMATS:
        better = "--to csv -o NAME.csv" if extension in _SPREADSHEETS else "--to jsonl or --to csv"
        options.warn(
            f"{output} is written as {format} text, since tag writes no {extension} files; use {better}"
        )
    elif is_chosen:
        return
    elif extension == ".json" and format == "jsonl":
        options.warn(f"{output} is written as jsonl, an object on each line; confirm that with --to jsonl")
    elif extension == ".json" and format != "label-studio":
        options.warn(f"{output} is written as {format}, not as JSON; use --to jsonl")
    elif extension == ".tsv" and input_format == "table":
        options.warn(
            f"{output} is written as {format}, without the table's columns; to keep them, use --to csv"
        )


def _warn_of_unused_flags(
    settings: TagOptions, input_format: str, output_format: str, tagger: Tagger
) -> None:
    if input_format not in RUNNING_TEXT:
        flags = ["--wrapped"] if input_format == "tokens" else ["--wrapped", "--presegmented"]
        options.warn_if_given(f"{input_format} comes split into sentences", *flags)
    if input_format in ("text", "tokens", "slash", "ptb"):
        options.warn_if_given(f"{input_format} has no columns; for a CSV file, use --from table", "--columns")
    trained_on = tagger.info.get("label")
    if settings.label is None or settings.label.lower() == trained_on:
        return
    is_treebank_column = trained_on in ("upos", "xpos", "feats")
    advice = f"the model gives {trained_on}" if is_treebank_column else "a model has only its own labels"
    if (trained_on, settings.label.lower()) == ("upos", "xpos"):
        advice += "; for Penn tags use -m en-ptb"
    if output_format == "conllu" and is_treebank_column:
        options.warn(f"--label {settings.label} only names the column to fill, and {advice}")
    elif output_format != "conllu" and input_format not in ("conll", "jsonl"):
        options.warn_if_given(f"it names a column to fill in conllu, and {advice}", "--label")
