"""The rows of a CSV or TSV file, as spreadsheets and data frames write them."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from fasttag.corpus.columns.layout import LABEL_HEADING, SENTENCE_HEADING, WORD_HEADING, heading
from fasttag.corpus.io.cells import CsvSyntax
from fasttag.corpus.io.records import Record
from fasttag.corpus.sample import Sample
from fasttag.corpus.tables.text_column import TEXT_HEADING, find_column, is_text, text_columns
from fasttag.errors import DataError

_SEPARATORS = "\t,;|"
_DECLARED_SEPARATOR = re.compile(rf'"?sep=([{_SEPARATORS}])"?[{_SEPARATORS}]*')
_HAS_DIGIT = re.compile(r"\d").search
_IS_NUMBER = re.compile(r"[-+]?[\d.,:/ -]*\d").fullmatch
_MOST_ROWS_ABOVE = 12
_ROWS_JUDGED = 500


class _Layout(NamedTuple):
    separator: str
    # False where a quote that is left open is text, so that each line is a row.
    spans_lines: bool
    header: Record | None
    rows: list[Record]
    width: int
    regularity: float


class Sheet:
    """`names` are the header's, or numbers if there is none. `sample` holds the first rows."""

    def __init__(self, lines: Sample, wanted: Sequence[str]) -> None:
        self._file = lines.file
        declared = _DECLARED_SEPARATOR.fullmatch(lines[0]) if lines else None  # as Excel writes and reads
        self._last_line_above = int(bool(declared))
        numbered = list(enumerate(lines, 1))[self._last_line_above :]
        layouts = [_layout(numbered, each, wanted) for each in (declared[1] if declared else _SEPARATORS)]
        self._layout = layout = _best(layouts, numbered, wanted)
        self._syntax = CsvSyntax(layout.separator)
        self.has_header = layout.header is not None
        self.names = _distinct_names(layout.header.value if layout.header else [""] * layout.width)
        self.sample = [dict(zip(self.names, row.value, strict=False)) for row in layout.rows]
        self._has_title = False
        if layout.header:
            self._has_title = any(
                line.strip(_SEPARATORS + ' "') for n, line in numbered if n < layout.header.line
            )
            self._last_line_above = layout.header.line

    def has_token_a_row(self, wanted: Sequence[str]) -> bool:
        """Whether this is rather a corpus in columns, where a row is one token."""
        column = find_column(self.names, ",".join(wanted))
        chosen = [column] if column else self.names
        texts = [name for name in text_columns(self.names, self.sample) if name in chosen]
        headings = [heading(name) for name in chosen if name not in texts]
        if any(WORD_HEADING.fullmatch(name) and name != "text" for name in headings):
            return True
        lines = [row.text for row in self._layout.rows]
        has_breaks = any(not line.strip() for line in lines[1:-1])
        if texts:
            # A corpus may quote each sentence in a comment.
            return has_breaks and any(line.startswith("#") for line in lines)
        if any(TEXT_HEADING.fullmatch(name) and not _names_corpus_column(name) for name in chosen):
            return False
        is_meant = self.has_header and (column or "text" in headings)
        others = [name for name in self.names if heading(name) != "text"]
        return not is_meant or has_breaks or any(map(_names_corpus_column, others))

    def batches(self) -> Iterator[Iterable[Record]]:
        """Each row as a dict. An empty line is a row only in a table of one column."""
        if self._has_title:
            self._file.warn("title", "the rows above this header are left out", self._last_line_above)
        if not self.has_header and len(self.names) > 1:
            self._file.warn("header", "the first row is read as data; the columns are named 1, 2 and so on")
        if self._layout.spans_lines:
            batches = self._syntax.rows(self._file)
        else:
            batches = (list(enumerate(lines, first)) for first, lines in self._file.line_batches())
        for batch in batches:
            yield (
                Record(line, self._row(text, line))
                for line, text in batch
                if line > self._last_line_above and (text.strip(" ") or len(self.names) == 1)
            )

    def _row(self, text: str, line: int) -> dict[str, str]:
        cells, width = self._syntax.cells(text), len(self.names)
        if any(cell.strip() for cell in cells[width:]):
            if width > 1:
                cure = f"put a cell that holds {self._layout.separator!r} in double quotes"
                raise DataError(f"the row has {len(cells)} cells, not {width}; {cure}", self._file.name, line)
            cells = [text]
        return dict(zip(self.names, cells + [""] * width, strict=False))


def _names_corpus_column(name: str) -> bool:
    return any(each.fullmatch(heading(name)) for each in (WORD_HEADING, LABEL_HEADING, SENTENCE_HEADING))


def _best(layouts: list[_Layout], lines: list[tuple[int, str]], wanted: Sequence[str]) -> _Layout:
    """The separator that gives a header and regular rows; or else none, for a table of one column."""

    def fit(layout: _Layout) -> tuple[float, ...]:
        names = [cell.strip() for cell in layout.header.value] if layout.header else []
        names_text = any(TEXT_HEADING.fullmatch(name) or name in wanted for name in names)
        return layout.width > 1, names_text, bool(names), layout.regularity, layout.width

    best = max(layouts, key=fit)
    first = next((line.strip(' "') for _, line in lines if line.strip()), "")
    is_heading = bool(TEXT_HEADING.fullmatch(first)) or [first.casefold()] == [n.casefold() for n in wanted]
    # Commas in prose have a space after them, and do not come equally often in every line.
    is_prose = best.regularity < 0.8 or all(cell[:1] == " " for row in best.rows for cell in row.value[1:])
    header = best.header.text if best.header else ""
    has_header = header and (first in header or not is_heading)
    return _layout(lines, "\t", wanted) if best.width > 1 and is_prose and not has_header else best


def _layout(lines: list[tuple[int, str]], separator: str, wanted: Sequence[str]) -> _Layout:
    syntax = CsvSyntax(separator)
    counts = {line.count(separator) for _, line in lines if line}
    spans_lines = separator != "\t" or len(counts) > 1 or counts == {0} or _closes_quotes(lines, syntax)
    rows: list[Record] = []
    held: list[str] = []
    for number, line in lines:
        held.append(line)
        if not spans_lines or not syntax.goes_on(line, len(held) > 1):
            text = "\n".join(held)
            rows.append(Record(number + 1 - len(held), syntax.cells(text), text))
            held = []
        if len(rows) == _ROWS_JUDGED:
            break
    filled = [row for row in rows if _filled_width(row)]
    header = _header(filled, wanted)
    below = [row for row in filled if not header or row.line > header.line]
    widths = Counter(len(row.value) for row in below)
    width = len(header.value) if header else max(widths, key=widths.__getitem__, default=1)
    regularity = widths[width] / len(below) if below else 1
    rows = [row for row in rows if not header or row.line > header.line]
    return _Layout(separator, spans_lines, header, rows, width, regularity)


def _closes_quotes(lines: list[tuple[int, str]], syntax: CsvSyntax) -> bool:
    return not any(syntax.goes_on(line) for _, line in lines)


def _filled_width(row: Record) -> int:
    return max((number for number, cell in enumerate(row.value, 1) if cell.strip()), default=0)


def _header(rows: list[Record], wanted: Sequence[str]) -> Record | None:
    """The first row that names the wanted column, or is as wide as the data and unlike it."""
    opening = rows[:_MOST_ROWS_ABOVE]
    name = ",".join(wanted).casefold().replace(" ", "")
    for row in opening if name and not name.isdecimal() else ():
        if name in (cell.casefold().replace(" ", "") for cell in row.value):
            return row
    widths = Counter(map(_filled_width, rows))
    usual = max(widths, key=widths.__getitem__, default=0)
    for position, row in enumerate(opening):
        cells = [cell.strip() for cell in row.value]
        if any(map(TEXT_HEADING.fullmatch, cells)) and (_filled_width(row) > 1 or usual == 1):
            return row
        if _filled_width(row) >= usual:
            return row if _is_unlike(cells, rows[position + 1 :]) else None
    return None


def _is_unlike(cells: list[str], below: list[Record]) -> bool:
    if any(map(_IS_NUMBER, cells)):
        return False
    # A survey's header is a question, which reads like a text; but it has no digits above the numbers.
    for column, cell in enumerate(cells):
        values = [row.value[column] for row in below if column < len(row.value)]
        if values and not _HAS_DIGIT(cell) and all(_HAS_DIGIT(v) and not is_text(v) for v in values):
            return True
    return not any(is_text(cell) and (len(cell.split()) > 2 or cell[-1] in ".!?") for cell in cells)


def _distinct_names(header: Sequence[str]) -> list[str]:
    """A column without a name goes by its number, which a repeated name gets too."""
    names: dict[str, None] = {}
    for number, cell in enumerate(header, 1):
        name = cell.strip() or str(number)
        while name in names:
            name += f"_{number}"
        names[name] = None
    return list(names)
