"""The input of `tag`: plain text, a table of texts, or a corpus that need not have labels.

It is read once, as it arrives. This module tells text and tables from corpora, and leaves the format of a
corpus to detection.py.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING, Any

from fasttag.corpus.base import CorpusSchema, Reader
from fasttag.corpus.detection import detect, looks_like_conllu, open_reader, recognise
from fasttag.corpus.formats.registry import (
    READABLE_FORMATS,
    checked_format,
    extension_of,
    format_by_extension,
)
from fasttag.corpus.io.decoding import TextFile
from fasttag.corpus.io.sample import Sample, sample_of
from fasttag.corpus.io.sources import PathLike
from fasttag.corpus.reading.corpus import Columns, read_options
from fasttag.corpus.sentence import Sentence
from fasttag.lazy import lazy

if TYPE_CHECKING:
    from fasttag.corpus.tables.objects import Objects
    from fasttag.corpus.tables.rows import Rows
    from fasttag.corpus.tables.sheet import Sheet
    from fasttag.corpus.tables.text_table import TextTable

INPUT_FORMATS = (*READABLE_FORMATS, "table")
# The formats that the model's tokenizer splits.
RUNNING_TEXT = ("text", "table")

# How much of a pipe must have arrived before it is judged. Waiting for more would stall a co-process.
_ANY_LINE = rb"\n"
_TWO_LINES = rb"\n.*\S.*\n"
_FIRST_SENTENCE = rb"(?m)^(?!# |-DOCSTART-)[ \t]*\S.*\n[ \t,;]*\n"

# Cheap signs that a file is not prose. Only then are the corpus formats tried, which takes time.
_OPENS_OBJECTS = r'\s*(\[\s*)?(\{\s*"[^"\n]*" *:|\[\s*"[^\n]*",\s*\{)'
_OPENS_STRINGS = r'\s*\[\s*"(?:[^"\\\n]|\\.)*",\s*"'
_OPENS_SHEET = r'(?i)("?[\w.-]*"?[,;\t])*"?(text|review|content|body|comment)"?([,;\t]"?[\w.-]*"?)*'
_OPENS_TAGGED_LINES = r"\(+ ?\(?[A-Z]+\s+\(|\[\(['\"]|([^\s:]+[/_|][^\s/]{1,12}( |$)){2}"
_OPENS_MARKUP = {
    "HTML": r"(?is)\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*<(!doctype html|html|head|body|meta|div|p|h1)[\s>]",
    "XML": r"\s*<\?xml ",
    "RTF": r"\s*\{\\rtf\d",
    "LaTeX": r"(%.*\n|\s)*\\documentclass\b",
}
_MARKUP_EXTENSIONS = {".html": "HTML", ".htm": "HTML", ".xhtml": "HTML", ".xml": "XML", ".rtf": "RTF"}
_LABEL = r"[BIESLUM]-\S+|[^a-z]*[A-Z$]|[A-Z]+\d+|\W+"
_NOT_ROWS = ("# ", "-DOCSTART-")
_OPENING_LINES = 50
_OPENING_CHARACTERS = 1 << 14


class TagInput:
    """One file to tag, or `-`.

    Depending on its `format`, take `text` and `tokens` as bytes from `file.blocks()`, `text` and `table` from
    `texts()`, and any corpus from `batches()`. With `any_corpus`, a file that looks like a corpus is read as
    one, whatever its name and its labels.
    """

    def __init__(
        self,
        path: PathLike,
        schema: CorpusSchema,
        *,
        format: str | None = None,
        label: str | int | None = None,
        columns: Columns = None,
        encoding: str | None = None,
        tokenizer: Any = None,
        any_corpus: bool = False,
    ) -> None:
        self._schema, self._takes_any_corpus = schema, any_corpus
        self.file = TextFile(path, encoding, lenient=True)
        options = read_options(label, columns, labelled=False)
        self._options = replace(options, trained=schema, tokenizer=tokenizer)
        if format in ("jsonl", "parquet"):
            self.format = "table" if self._holds_texts(format) else format
        else:
            self.format = checked_format(format, INPUT_FORMATS) if format else self._find_format()

    @lazy
    def reader(self) -> Reader:
        """The reader of a corpus. A writer needs it too, to pass the rest of the file through."""
        sample = sample_of(self.file, _FIRST_SENTENCE) if self.format == "conll" else self._sample
        return open_reader(detect(self.file, self.format, sample), self._options)

    @lazy
    def table(self) -> TextTable:
        from fasttag.corpus.tables.text_table import TextTable

        source = self._objects if self._is_json_or_parquet() else self._sheet
        return TextTable(self.file, source, self._options.columns)

    @property
    def has_rows(self) -> bool:
        """Whether it can be read as a table. Label Studio's tasks can, though they are a corpus too."""
        is_json_export = self.format == "label-studio" and self._is_json_or_parquet()
        return self.format == "table" or (is_json_export and self._objects.nested_key == "data")

    def batches(self) -> Iterator[list[Sentence]]:
        """The sentences that have arrived together. Lines between them come as Sentences of no tokens."""
        return self.reader.batches()

    def texts(self, wrapped: bool = False) -> Iterator[Rows]:
        """A table's cells, or the lines of plain text, or its paragraphs if it is `wrapped`."""
        from fasttag.corpus.tables.rows import rows_of_plain_text

        return self.table.batches() if self.has_rows else rows_of_plain_text(self.file, wrapped)

    @lazy
    def _sample(self) -> Sample:
        return sample_of(self.file, _ANY_LINE)

    @lazy
    def _opening(self) -> str:
        return "\n".join(self._sample[:_OPENING_LINES])[:_OPENING_CHARACTERS]

    @lazy
    def _objects(self) -> Objects:
        from fasttag.corpus.tables.objects import Objects

        return Objects(self.file, self._options.columns)

    @lazy
    def _sheet(self) -> Sheet:
        from fasttag.corpus.tables.sheet import Sheet

        is_pipe = self.file.source.size is None
        return Sheet(sample_of(self.file, _TWO_LINES if is_pipe else None), self._options.columns)

    @property
    def _extension(self) -> str:
        return extension_of(self.file.name)

    def _find_format(self) -> str:
        by_extension, sample = format_by_extension(self.file.name), self._sample
        if by_extension == "tokens":
            return by_extension
        if self._is_json_or_parquet():
            if self._objects.has_outer_text() and not self._objects.has_tokens():
                return "table"
            format = recognise(sample)
            if format in ("tokens", "conll", "slash", "crfsuite"):  # these fit almost any lines
                format = "jsonl"
            return "table" if self._holds_texts(format) else format
        if by_extension == "conllu" or looks_like_conllu(sample):
            return "conllu"
        if by_extension not in (None, "conll"):
            return by_extension
        reads_columns = len(self._schema.columns or ()) > 1
        if not reads_columns and self._may_be_sheet() and not self._sheet.has_token_a_row(self._schema):
            return "table"
        if by_extension or reads_columns or len(self._options.columns) > 1:
            # Columns without labels are recognised as nothing, or as any format that has few rules.
            format = recognise(sample)
            return "conll" if format in ("tokens", "slash", "crfsuite", "ptb") else format
        return _corpus_or_text(sample) if self._takes_any_corpus else self._format_of_unnamed()

    def _is_json_or_parquet(self) -> bool:
        if self._sample.is_parquet or self._extension in (".json", ".jsonl", ".ndjson"):
            return True
        if re.match(_OPENS_OBJECTS, self._opening):
            return True
        return bool(re.match(_OPENS_STRINGS, self._opening) and self._objects.sample)

    def _holds_texts(self, format: str) -> bool:
        """Whether JSON or Parquet is a table of texts, rather than a corpus in this format."""
        if not self._objects.names or self._objects.has_tokens():
            return False
        return format in ("jsonl", "parquet") or bool(self._options.columns)

    def _may_be_sheet(self) -> bool:
        if self._extension in (".csv", ".tsv"):
            return True
        if format_by_extension(self.file.name):
            return False
        first = self._sample[0]
        is_header = len(first) < 1000 and re.search("[,;\t]", first) and re.fullmatch(_OPENS_SHEET, first)
        names_column = not all(map(str.isdecimal, self._options.columns))
        return bool(is_header) or names_column

    def _format_of_unnamed(self) -> str:
        """Plain text, unless a column has the model's labels. Any other corpus, or markup, gets a warning."""
        lines = _row_lines(self._sample[:_OPENING_LINES])
        rows = [line.split() for line in lines]
        has_columns = False
        if len(rows) > 1 and 2 * sum(len(row) > 1 for row in rows) > len(rows):
            last_column = [row[-1] for row in rows]
            later_columns = list(zip(*rows, strict=False))[1:]
            if any(map(self._schema.knows, [last_column, *later_columns])):
                format = recognise(self._sample)
                return "conll" if format == "tokens" else format
            ends_in_labels = all(re.fullmatch(_LABEL, cell) for cell in last_column)
            has_labels = ends_in_labels and any(map(str.isupper, last_column)) and _is_regular(lines)
            has_columns = has_labels or all("\t" in line for line in lines)
        is_suspect = has_columns or (lines and re.match(_OPENS_TAGGED_LINES, lines[0][:500].lstrip()))
        if markup := self._markup():
            advice = "save it as plain text first, or silence this with --from text"
            self.file.warn("format", f"this looks like {markup}, and its markup is tagged as words; {advice}")
        elif is_suspect and (format := recognise(self._sample)) != "tokens":
            advice = f"read it so with --from {format}, or silence this with --from text"
            self.file.warn("format", f"this is tagged as plain text, but it looks like {format}; {advice}")
        return "text"

    def _markup(self) -> str | None:
        """The name of the markup language that the file is in, if any."""
        if self._opening.lstrip().startswith(("<", "{", "%", "\\")):
            for name, opening in _OPENS_MARKUP.items():
                if re.match(opening, self._opening):
                    return name
        return _MARKUP_EXTENSIONS.get(self._extension)


def _row_lines(lines: list[str]) -> list[str]:
    """The lines that could be rows of tokens."""
    return [line for line in lines if line.strip() and not line.startswith(_NOT_ROWS)]


def _is_regular(lines: list[str]) -> bool:
    """Whether nine lines in ten have as many words as the first."""
    widths = [len(line.split()) for line in lines]
    return bool(widths) and widths.count(widths[0]) >= 0.9 * len(widths)


def _corpus_or_text(sample: Sample) -> str:
    format = recognise(sample)
    if format != "conll" or any("\t" in line for line in sample[:_OPENING_LINES]):
        return format
    lines = _row_lines(sample)
    if not _is_regular(lines):
        return "text"
    # Lines of prose can be of one width too, but they do not come in several blocks of several lines.
    blocks = sum(is_filled for is_filled, _ in groupby(sample, lambda line: bool(line.strip())))
    return format if len(lines[0].split()) <= 2 or 1 < blocks <= len(lines) / 2 else "text"
