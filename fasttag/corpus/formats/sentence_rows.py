"""`rows`: a spreadsheet with a sentence a row: one cell for its words, and one for their labels."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations, islice
from typing import NamedTuple

from fasttag.corpus.base import Reader, quoted
from fasttag.corpus.columns.layout import (
    LABEL_HEADING,
    SENTENCE_HEADING,
    SEPARATOR_NAMES,
    WORD_HEADING,
    column_number,
    heading,
    is_wordlike,
)
from fasttag.corpus.columns.rows import Quoting, quotes_every_row
from fasttag.corpus.columns.token_records import LABEL_KEYS
from fasttag.corpus.io.cells import CsvSyntax
from fasttag.corpus.io.decoding import TextFile
from fasttag.corpus.io.sample import Sample
from fasttag.corpus.sentence import Sentence
from fasttag.errors import UsageError

# Comparing every pair of columns is slow, so it is done for the first rows of the sample only.
_ROWS_COMPARED = 60
_MAX_LIST_COLUMNS = 12
_split_at_blanks = re.compile(r"[^ \t\n]+").findall


def _items(cell: str, count: int | None = None) -> list[str]:
    """The words or labels in a cell. Labels may have commas between them, if that gives `count` of them."""
    if cell.lstrip().startswith("["):
        from fasttag.corpus.io.literals import list_in

        listed = list_in(cell.strip())
        # `[ 1 ] is a note` is a sentence. Words are listed in quotes, though labels need not be.
        is_list = listed is not None and (
            count is not None or not listed or re.match(r"\s*\[\s*u?['\"]", cell)
        )
        if is_list and {str, int}.issuperset(map(type, listed or ())):
            return list(map(str, listed or ()))
    items = _split_at_blanks(cell)
    at_commas = [item.strip() for item in cell.split(",")]
    return (
        at_commas
        if len(at_commas) == count and all(len(_split_at_blanks(i)) == 1 for i in at_commas)
        else items
    )


class _Pairing(NamedTuple):
    """Two columns whose cells list equally many items, and the share of the rows where they do."""

    share: float
    words: int
    labels: int


class _Sheet:
    """The layout of a file of sentence rows, if its lines are split at `separator`."""

    def __init__(self, sample: list[str], separator: str) -> None:
        self.separator, self._syntax = separator, CsvSyntax(separator)
        lines = sample
        # Between tabs a quote is mostly a token. It may open a cell only where some line is no whole row.
        widths = {line.count("\t") + 1 for line in lines if line.strip() and not line.startswith("#")}
        self._has_one_line_per_row = separator == "\t" and len(widths) == 1
        is_quoted = not self._has_one_line_per_row or quotes_every_row(list(filter(None, lines)))
        self._cells = self._syntax.cells if is_quoted else Quoting(separator, min(widths)).split
        numbered = enumerate(lines, 1) if self._has_one_line_per_row else self._syntax.rows_of(lines)
        rows = [(line, self._cells(row)) for line, row in islice(numbered, 4 * _ROWS_COMPARED)]
        rows = [(line, cells) for line, cells in rows if _is_filled(cells)][:_ROWS_COMPARED]
        self.width = max(Counter(len(cells) for _, cells in rows).most_common(1), default=(0, 0))[0]
        self.header: list[str] = []
        self.last_header_line = 0
        for position, (line, cells) in enumerate(rows[:12]):
            if len(cells) >= self.width and _is_header(cells, [later for _, later in rows[position + 1 :]]):
                self.header, self.last_header_line = [cell.strip() for cell in cells], line
                break
        self.rows = [cells for line, cells in rows if line > self.last_header_line]
        self.pairings = sorted(self._pairings(), key=self._rank)

    def batches(self, file: TextFile) -> Iterator[Iterable[tuple[int, list[str]]]]:
        """The cells of the rows below the header, each with its line."""
        lines = (enumerate(batch, first) for first, batch in file.line_batches())
        for rows in lines if self._has_one_line_per_row else self._syntax.rows(file):
            yield ((line, self._cells(row)) for line, row in rows if line > self.last_header_line)

    def _pairings(self) -> Iterator[_Pairing]:
        # Files with a token a row end here, at little cost.
        list_columns = [column for column in range(self.width) if self._holds_lists(column)]
        # Between two quotes that are tokens, a whole stretch of some other file passes for a cell.
        rows = [row for row in self.rows if all("\n" not in cell or cell[0] == "[" for cell in row)]
        for left, right in combinations(list_columns[:_MAX_LIST_COLUMNS], 2):
            for words, labels in ((left, right), (right, left)):
                pairs = [self.lists(row, words, labels) for row in rows]
                aligned = [(tokens, tags) for tokens, tags in pairs if len(tokens) == len(tags)]
                is_headed = bool(self.header) and bool(LABEL_HEADING.fullmatch(heading(self.header[labels])))
                if 2 * len(aligned) >= len(self.rows) and _are_words_and_labels(aligned, is_headed):
                    yield _Pairing(len(aligned) / len(self.rows), words, labels)

    def _holds_lists(self, column: int) -> bool:
        cells = [row[column] for row in self.rows if column < len(row)]
        return sum(bool(re.search(r"^\s*\[.|\S[\s,]+\S", cell)) for cell in cells) > len(self.rows) / 3

    def _rank(self, pairing: _Pairing) -> tuple[float, ...]:
        """Prefers the first column of words and the last of labels, unless a heading is a usual name."""
        words, labels = (self.header[column].lower() if self.header else "" for column in pairing[1:])
        usual = LABEL_KEYS.index(labels) if labels in LABEL_KEYS else len(LABEL_KEYS)
        is_headed = bool(WORD_HEADING.fullmatch(heading(words)))
        return -round(pairing.share, 1), not is_headed, pairing.words, usual, -pairing.labels

    @staticmethod
    def lists(cells: list[str], words: int, labels: int) -> tuple[list[str], list[str]]:
        cells = cells + [""] * (max(words, labels) + 1 - len(cells))
        tokens = _items(cells[words])
        return tokens, _items(cells[labels], len(tokens))


class _Table(_Sheet):
    """A Parquet file or a data frame, whose header and cells are known."""

    def __init__(self, table: list[list[str]]) -> None:
        self.separator, self.last_header_line = ",", 0
        self.header, self.width = table[0], len(table[0])
        self.rows = list(filter(_is_filled, table[1:]))[:_ROWS_COMPARED]
        self.pairings = sorted(self._pairings(), key=self._rank)

    def batches(self, file: TextFile) -> Iterator[Iterable[tuple[int, list[str]]]]:
        from fasttag.corpus.io.datasets import table_rows

        return table_rows(file)


def _is_filled(cells: list[str]) -> bool:
    return any(map(str.strip, cells)) and not (len(cells) == 1 and cells[0].startswith("#"))


def _is_header(cells: list[str], below: list[list[str]]) -> bool:
    names = [heading(cell) for cell in cells if len(cell) < 30]
    has_text = any(WORD_HEADING.fullmatch(name) or SENTENCE_HEADING.fullmatch(name) for name in names)
    if has_text and any(map(LABEL_HEADING.fullmatch, names)):
        return True
    # In any language: plain words, of which the last is no label further down.
    later = {item for row in below for item in re.findall(r"\w+", row[-1])}
    are_names = (
        all(re.fullmatch(r"[\w -]*", cell) for cell in cells) and len(_split_at_blanks(cells[-1])) == 1
    )
    return are_names and is_wordlike(cells[-1].replace("_", "")) and bool(later) and cells[-1] not in later


def _are_words_and_labels(sentences: list[tuple[list[str], list[str]]], is_headed: bool) -> bool:
    words, labels = ([item for pair in sentences for item in pair[side]] for side in (0, 1))
    if not any(any(map(str.isalnum, label)) for label in labels) or words == labels:
        return False

    def tag_share(items: list[str]) -> float:
        tags = (
            (item == item.upper() and item.isascii()) or bool(re.match("[BIESLUM][-_]", item))
            for item in items
        )
        return sum(tags) / len(items)

    repeats = len(labels) >= 10 and 2 * len(set(labels)) <= len(set(words))
    return is_headed or repeats or (tag_share(labels) > max(0.8, tag_share(words)))


def _best_sheet(sample: Sample) -> _Sheet:
    if sample.table:
        return _Table(sample.table)
    sheets = [
        _Sheet(sample, separator)
        for separator in "\t,;"
        if any(separator in line for line in sample[:_ROWS_COMPARED])
    ]
    sheets = sheets or [_Sheet(sample, ",")]
    return max(sheets, key=lambda sheet: (sheet.pairings[0].share if sheet.pairings else 0, sheet.width > 1))


class RowsReader(Reader):
    format = "rows"
    takes = ("label", "columns")
    has_named_columns = True
    layout: _Sheet

    @classmethod
    def recognises(cls, sample: Sample) -> bool:
        return bool(sample.derived(_best_sheet).pairings)

    @classmethod
    def find_layout(cls, sample: Sample) -> _Sheet:
        return sample.derived(_best_sheet)

    def prepare(self, sample: Sample) -> None:
        sheet = self.layout
        options = self.options
        if len(options.columns or options.trained.columns or ()) > 1:
            raise self.error("several input columns are needed, but a rows file has only words")
        usual = sheet.pairings[0] if sheet.pairings else _Pairing(0, 0, max(1, sheet.width - 1))
        self._words = self._column(options.columns[0], "--columns") if options.columns else usual.words
        self._choices = [pairing.labels for pairing in sheet.pairings if pairing.words == self._words]
        self._labels = (
            self._column(options.label, "--label") if options.label else self._likeliest_label_column(usual)
        )
        if self._labels == self._words:
            cause = f"column {self._words + 1} cannot hold both the words and the labels; see --columns"
            raise UsageError(cause, self.file.name)
        self.label = str(self._labels + 1)

    def _column(self, name: str, option: str) -> int:
        return column_number(name, option, self.layout.header, max(2, self.layout.width), self.file.name)

    def _likeliest_label_column(self, usual: _Pairing) -> int:
        sheet, trained = self.layout, self.options.trained
        for column in sorted(self._choices, key=lambda column: str(column + 1) != trained.label):
            if trained.knows([tag for row in sheet.rows for tag in sheet.lists(row, self._words, column)[1]]):
                return column
        first, *others = self._choices or [usual.labels]
        if others and not (sheet.header and sheet.header[first].lower() in LABEL_KEYS):
            self.note_label_guess(f"column {first + 1}", str(others[0] + 1))
        return first

    def describe(self) -> str:
        columns = f"words from column {self._words + 1}, labels from column {self.label}"
        return f"rows with {SEPARATOR_NAMES[self.layout.separator]}, {columns}"

    def other_labels(self) -> list[str]:
        return [str(column + 1) for column in self._choices]

    def layer_columns(self) -> dict[str, str]:
        header = self.layout.header
        names = [header[column].lower() if header else str(column + 1) for column in sorted(self._choices)]
        return {name: name for name in names} if len(names) > 1 else {}

    def read(self) -> Iterator[Iterable[Sentence]]:
        for rows in self.layout.batches(self.file):
            yield (self._sentence(cells, line) for line, cells in rows if _is_filled(cells))

    def _sentence(self, cells: list[str], line: int) -> Sentence:
        if [cell.strip() for cell in cells] == self.layout.header:
            return Sentence([], raw=[""])
        if any(map(str.strip, cells[self.layout.width :])):
            cause = f"{len(cells)} cells, where other rows have {self.layout.width}"
            raise self.error(f"{cause}; put a cell that holds {self.layout.separator!r} in quotes", line)
        tokens, labels = self._tokens_and_labels(cells, line)
        sentence = Sentence(tokens, labels, path=self.file.name, lines=[line] * len(tokens))
        self.fill_layers(sentence, (cells, line))
        return sentence

    def labels_in(self, parsed: tuple[list[str], int]) -> list[str] | None:
        return self._tokens_and_labels(*parsed)[1]

    def _tokens_and_labels(self, cells: list[str], line: int) -> tuple[list[str], list[str] | None]:
        tokens, labels = self.layout.lists(cells, self._words, self._labels)
        if len(tokens) == len(labels):
            return tokens, labels
        if self.options.labelled:
            raise self.error(
                f"{len(tokens)} tokens but {len(labels)} labels, for {quoted(' '.join(tokens))}", line
            )
        return tokens, None
