"""The list of formats. A format's module is imported only when a file may need it."""

import os
from collections.abc import Iterable
from importlib import import_module
from typing import Any, NamedTuple

from fasttag.corpus.formats.base import Frame, Reader, WriteSentence
from fasttag.corpus.sample import Sample, sample_of
from fasttag.errors import UsageError

__all__ = ["CORPUS_KINDS", "KINDS", "WRITABLE_KINDS", "checked_kind", "kind_by_extension", "sample_of"]


class Format(NamedTuple):
    """A module in this folder, with the names of its Reader, its WriteSentence and its Frame."""

    module: str
    reader: str
    writer: str | None
    extensions: str
    frame: str | None = None


# In the order in which they are tried on a file: the strictest recognisers come first.
FORMATS = {
    "label-studio": Format("label_studio", "LabelStudioReader", "write_task", "", "as_array"),
    "prodigy": Format("prodigy", "ProdigyReader", None, ""),
    "spacy": Format("spacy_pairs", "SpacyReader", None, ""),
    "doccano": Format("doccano", "DoccanoReader", "write_doccano", ""),
    "parquet": Format("parquet", "ParquetReader", None, ".parquet"),
    "jsonl": Format("jsonl", "JsonlReader", "write_jsonl", ".jsonl .ndjson .json"),
    "pairs": Format("pairs", "PairsReader", None, ""),
    "webanno": Format("webanno", "WebAnnoReader", None, ""),
    "brat": Format("brat", "BratReader", None, ".ann"),
    "conllu": Format("conllu", "ConlluReader", "write_conllu", ".conllu .conllup .cupt", "numbered"),
    "ptb": Format("bracketed_trees", "TreeReader", None, ".ptb .mrg"),
    "slash": Format("slash", "SlashReader", "write_slash", ".slash .pos"),
    "rows": Format("sentence_rows", "RowsReader", None, ""),
    "crfsuite": Format("crfsuite", "CrfsuiteReader", "write_crfsuite", ".crfsuite"),
    "conll": Format("conll", "ConllReader", "write_conll", ".conll .conllx .iob .iob2 .bio .tsv .csv"),
    "tokens": Format("tokens", "TokensReader", "write_tokens", ".tokens .tok"),
}

CORPUS_KINDS = tuple(sorted(FORMATS))
# Plain text is an input of `tag`, but no corpus.
KINDS = ("text", *CORPUS_KINDS)
WRITABLE_KINDS = tuple(kind for kind in CORPUS_KINDS if FORMATS[kind].writer)


def checked_kind(kind: str, allowed: tuple[str, ...]) -> str:
    if kind not in allowed:
        raise UsageError(f"the kind {kind!r} is not one of {', '.join(allowed)}")
    return kind


def reader_of(kind: str) -> type[Reader]:
    reader: type[Reader] = _imported(kind, FORMATS[kind].reader)
    return reader


def writer_of(kind: str) -> WriteSentence:
    write: WriteSentence = _imported(kind, FORMATS[checked_kind(kind, WRITABLE_KINDS)].writer or "")
    return write


def frame_of(kind: str) -> Frame:
    name = FORMATS[kind].frame if kind in FORMATS else None
    frame: Frame = _imported(kind, name) if name else iter
    return frame


def _imported(kind: str, name: str) -> Any:
    return getattr(import_module(f"fasttag.corpus.formats.{FORMATS[kind].module}"), name)


def kind_by_extension(path: str) -> str | None:
    extension = os.path.splitext(path.lower().removesuffix(".gz"))[1]
    return next((kind for kind, format in FORMATS.items() if extension in format.extensions.split()), None)


def first_that_fits(sample: Sample, kinds: Iterable[str]) -> str | None:
    """The first of `kinds` that recognises the file. The modules of other kinds are not imported."""
    return next((kind for kind in kinds if reader_of(kind).recognises(sample)), None)


def recognise(sample: Sample) -> str:
    """The kind of a corpus file."""
    # Content that fits no kind is read as its extension says, so that the error names the line at fault.
    return first_that_fits(sample, FORMATS) or kind_by_extension(sample.file.name) or "tokens"


def looks_like_conllu(sample: Sample) -> bool:
    return reader_of("conllu").recognises(sample)


def corpus_files(paths: list[str]) -> list[str]:
    """The paths without those that only accompany another file, as some formats' files do."""
    for kind in sorted(set(filter(None, map(kind_by_extension, paths)))):
        paths = reader_of(kind).without_companions(paths)
    return paths
