"""The rows of a CSV or TSV file, as spreadsheets and data frames write them."""

from collections.abc import Iterator, Sequence

from fasttag._core.tag.rows import plain_table_rows
from fasttag.corpus.base import CorpusSchema, quoted
from fasttag.corpus.columns.layout import LABEL_HEADING, SENTENCE_HEADING, WORD_HEADING, heading
from fasttag.corpus.io.cells import DECLARED_SEPARATOR, UNCLOSED_QUOTE, CsvSyntax, is_markdown_fence
from fasttag.corpus.io.sample import Sample
from fasttag.corpus.tables.rows import BATCH_CHARACTERS, RawRows
from fasttag.corpus.tables.sheet_layout import SEPARATORS, find_layout
from fasttag.corpus.tables.text_column import TEXT_HEADING, cells_of, find_column, is_phrase, text_columns
from fasttag.errors import DataError
from fasttag.limits import MAX_LINE_BYTES


class Sheet:
    """`names` are the header's, or numbers if there is none. `sample` holds the first rows."""

    nested_key = None

    def __init__(self, lines: Sample, named_columns: Sequence[str]) -> None:
        self._file, self._named_columns = lines.file, named_columns
        declared = DECLARED_SEPARATOR.fullmatch(lines[0]) if lines else None
        numbered = list(enumerate(lines, 1))[1 if declared else 0 :]
        numbered = [(number, line) for number, line in numbered if not is_markdown_fence(line)]
        self._layout = layout = find_layout(numbered, declared[1] if declared else SEPARATORS, named_columns)
        self._syntax = CsvSyntax(layout.separator)
        header = layout.header
        self.names = _distinct_names(header.value if header else [""] * layout.width)
        self.sample = [dict(zip(self.names, row.value, strict=False)) for row in layout.rows]
        # The last line above the data.
        self._header_line = header.line if header else int(bool(declared))
        self._has_title = any(
            line.strip(SEPARATORS + ' "') for number, line in numbered if number < self._header_line
        )

    def has_token_a_row(self, schema: CorpusSchema) -> bool:
        """Whether this is a corpus in columns, where each row is one token, rather than a table of texts."""
        column = find_column(self.names, ",".join(self._named_columns))
        chosen = [column] if column else self.names
        texts = [name for name in text_columns(self.names, self.sample) if name in chosen]
        headings = [heading(name) for name in chosen if name not in texts]
        if any(WORD_HEADING.fullmatch(name) and name != "text" for name in headings):
            return True
        lines = [row.text for row in self._layout.rows]
        has_sentence_breaks = any(not line.strip() for line in lines[1:-1])
        if texts:
            # A corpus may quote each sentence in a comment.
            return has_sentence_breaks and any(line.startswith("#") for line in lines)
        if any(TEXT_HEADING.fullmatch(name) and not _names_corpus_column(name) for name in chosen):
            return False
        if has_sentence_breaks and not self._has_phrases(chosen):
            return True
        if any(schema.knows(cells_of(name, self.sample)) for name in self.names[1:]) and not column:
            return True
        if self._has_phrases(chosen):
            return False
        has_corpus_heading = any(_names_corpus_column(name) for name in self.names if heading(name) != "text")
        # A header over ids or other numbers is that of a table, as is one that names the text.
        is_sure_header = self._layout.header is not None and not self._layout.is_header_guessed
        is_chosen = self._layout.header is not None and column is not None
        return has_corpus_heading or not (is_sure_header or is_chosen)

    def _has_phrases(self, names: Sequence[str]) -> bool:
        """Whether most cells of some column have several words, as names do and tokens do not."""
        columns = [cells_of(name, self.sample) for name in names]
        return any(
            2 * sum(is_phrase(cell) and " " in cell for cell in cells) > len(cells) for cells in columns
        )

    def batches(self) -> Iterator[RawRows]:
        """The rows that have arrived together. Those before a fault come out before it is raised."""
        self._warn_of_header()
        unfinished = _UnfinishedRow()
        for line, block in self._file.whole_lines():
            start = 0
            while start < len(block):
                rows = RawRows([], [])
                try:
                    start, line = self._read(block, start, line, unfinished, rows)
                except DataError:
                    yield rows
                    raise
                yield rows
        if unfinished.lines:
            raise self._open_quote(unfinished)

    def _read(
        self, block: bytes, start: int, line: int, unfinished: "_UnfinishedRow", rows: RawRows
    ) -> tuple[int, int]:
        """Adds a batch's worth of rows, and returns the next byte and line. The core reads the plain rows."""
        stop, layout = min(start + BATCH_CHARACTERS, len(block)), self._layout
        while start < stop:
            if not unfinished.lines and line > self._header_line:
                fields, lines, start, line = plain_table_rows(
                    block, start, stop, line, ord(layout.separator), self.names, layout.spans_lines
                )
                rows.fields += fields
                rows.lines += lines
                if start >= stop:
                    break
            end = block.index(b"\n", start)
            text = block[start:end].decode()
            row_continues = layout.spans_lines and self._syntax.ends_in_quotes(text, bool(unfinished.lines))
            unfinished.add(text, line)
            if not row_continues:
                self._add_row(unfinished.take(), unfinished.first_line, rows)
            elif unfinished.size > MAX_LINE_BYTES:
                raise self._open_quote(unfinished)
            start, line = end + 1, line + 1
        return start, line

    def _add_row(self, text: str, line: int, rows: RawRows) -> None:
        """An empty line is a row only in a table of one column."""
        width = len(self.names)
        if line <= self._header_line or (width > 1 and (not text.strip(" ") or is_markdown_fence(text))):
            return
        cells = self._syntax.cells(text)
        if any(cell.strip() for cell in cells[width:]):
            if width > 1:
                advice = f"put a cell that holds {self._layout.separator!r} in double quotes"
                raise DataError(
                    f"the row has {len(cells)} cells, not {width}; {advice}", self._file.name, line
                )
            cells = [text]
        rows.fields.append(dict(zip(self.names, cells + [""] * width, strict=False)))
        rows.lines += [line]

    def _warn_of_header(self) -> None:
        header = self._layout.header
        if self._has_title:
            self._file.warn("title", "the rows above this header are left out", self._header_line)
        if header is None and len(self.names) > 1:
            self._file.warn("header", "the first row is read as data; the columns are named 1, 2 and so on")
        elif header is not None and self._layout.is_header_guessed:
            advice = "if it is data, add a header above it, with `text` over the column to tag"
            self._file.warn("header", f"{quoted(header.text)} is read as the header; {advice}", header.line)

    def _open_quote(self, row: "_UnfinishedRow") -> DataError:
        return DataError(UNCLOSED_QUOTE, self._file.name, row.first_line)


class _UnfinishedRow:
    """The lines of a row that has a line break in a quoted cell, until the row is complete."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.first_line = self.size = 0

    def add(self, text: str, line: int) -> None:
        if not self.lines:
            self.first_line, self.size = line, 0
        self.lines.append(text)
        self.size += len(text) + 1

    def take(self) -> str:
        text, self.lines = "\n".join(self.lines), []
        return text


def _names_corpus_column(name: str) -> bool:
    return any(
        pattern.fullmatch(heading(name)) for pattern in (WORD_HEADING, LABEL_HEADING, SENTENCE_HEADING)
    )


def _distinct_names(header: Sequence[str]) -> list[str]:
    """A column without a name is called by its number. A repeated name gets the number appended."""
    names: dict[str, None] = {}
    for number, cell in enumerate(header, 1):
        name = cell.strip() or str(number)
        while name in names:
            name += f"_{number}"
        names[name] = None
    return list(names)
