"""The list of formats. A format's module is imported only when a file may need it."""

import os
from importlib import import_module
from typing import Any, NamedTuple

from fasttag.corpus.base import Frame, Reader, WriteSentence
from fasttag.errors import UsageError


class Format(NamedTuple):
    """A module in this folder, with the names of its reader, its sentence writer and its file writer."""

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

CORPUS_FORMATS = tuple(sorted(FORMATS))
# Plain text is an input of `tag`, but no corpus.
READABLE_FORMATS = ("text", *CORPUS_FORMATS)
WRITABLE_FORMATS = tuple(format for format in CORPUS_FORMATS if FORMATS[format].writer)


def checked_format(format: str, allowed: tuple[str, ...]) -> str:
    if format not in allowed:
        raise UsageError(f"the format {format!r} is not one of {', '.join(allowed)}")
    return format


def reader_class(format: str) -> type[Reader]:
    reader: type[Reader] = _imported(format, FORMATS[format].reader)
    return reader


def writer_of(format: str) -> WriteSentence:
    write: WriteSentence = _imported(format, FORMATS[checked_format(format, WRITABLE_FORMATS)].writer or "")
    return write


def frame_of(format: str) -> Frame:
    name = FORMATS[format].frame if format in FORMATS else None
    frame: Frame = _imported(format, name) if name else iter
    return frame


def _imported(format: str, name: str) -> Any:
    return getattr(import_module(f"fasttag.corpus.formats.{FORMATS[format].module}"), name)


def extension_of(path: str) -> str:
    """In lower case, and without any `.gz` after it."""
    return os.path.splitext(path.lower().removesuffix(".gz"))[1]


def format_by_extension(path: str) -> str | None:
    extension = extension_of(path)
    return next((name for name, format in FORMATS.items() if extension in format.extensions.split()), None)


def corpus_files(paths: list[str]) -> list[str]:
    """The paths without those that are read together with another file, such as brat's texts."""
    for format in sorted(set(filter(None, map(format_by_extension, paths)))):
        paths = reader_class(format).without_companions(paths)
    return paths
