"""`rows`: a spreadsheet with a sentence a row: one cell for its words, and one for their labels."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations, islice
from typing import NamedTuple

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
from fasttag.corpus.formats.base import Reader, quoted
from fasttag.corpus.io.cells import CsvSyntax
from fasttag.corpus.io.decoding import TextFile
from fasttag.corpus.sample import Sample
from fasttag.corpus.sentence import Sentence
from fasttag.corpus.token_records import LABEL_KEYS
from fasttag.errors import UsageError

_ROWS_JUDGED = 60
_MOST_COLUMNS_JUDGED = 12
_AT_BLANKS = re.compile(r"[^ \t\n]+").findall


def _items(cell: str, count: int | None = None) -> list[str]:
    """What a cell lists. Labels may have commas between them, if that gives `count` of them."""
    if cell.lstrip().startswith("["):
        from fasttag.corpus.io.literals import list_in

        listed = list_in(cell.strip())
        # `[ 1 ] is a note` is a sentence. Words are listed in quotes, though labels need not be.
        is_list = listed is not None and (
            count is not None or not listed or re.match(r"\s*\[\s*u?['\"]", cell)
        )
        if is_list and {str, int}.issuperset(map(type, listed or ())):
            return list(map(str, listed or ()))
    items = _AT_BLANKS(cell)
    at_commas = [item.strip() for item in cell.split(",")]
    return at_commas if len(at_commas) == count and all(len(_AT_BLANKS(i)) == 1 for i in at_commas) else items


class _Pairing(NamedTuple):
    """Two columns whose cells list equally many items, and the share of the rows where they do."""

    share: float
    words: int
    labels: int


class _Sheet:
    """What the first rows show if they are cut at `separator`."""

    def __init__(self, sample: list[str], separator: str) -> None:
        self.separator, self._syntax = separator, CsvSyntax(separator)
        lines = sample[:1000]
        # Between tabs a quote is mostly a token. It may open a cell only where some line is no whole row.
        widths = {line.count("\t") + 1 for line in lines if line.strip() and not line.startswith("#")}
        self._is_a_line_a_row = separator == "\t" and len(widths) == 1
        is_quoted = not self._is_a_line_a_row or quotes_every_row(list(filter(None, lines)))
        self._cells = self._syntax.cells if is_quoted else Quoting(separator, min(widths)).split
        numbered = enumerate(lines, 1) if self._is_a_line_a_row else self._syntax.rows_of(lines)
        rows = [(line, self._cells(row)) for line, row in islice(numbered, 4 * _ROWS_JUDGED)]
        rows = [(line, cells) for line, cells in rows if _is_filled(cells)][:_ROWS_JUDGED]
        self.width = max(Counter(len(cells) for _, cells in rows).most_common(1), default=(0, 0))[0]
        self.header: list[str] = []
        self.last_line_above = 0
        for position, (line, cells) in enumerate(rows[:12]):
            if len(cells) >= self.width and _is_header(cells, [later for _, later in rows[position + 1 :]]):
                self.header, self.last_line_above = [cell.strip() for cell in cells], line
                break
        self.rows = [cells for line, cells in rows if line > self.last_line_above]
        self.pairings = sorted(self._pairings(), key=self._rank)

    def batches(self, file: TextFile) -> Iterator[Iterable[tuple[int, list[str]]]]:
        """The cells of the rows below the header, each with its line."""
        lines = (enumerate(batch, first) for first, batch in file.line_batches())
        for rows in lines if self._is_a_line_a_row else self._syntax.rows(file):
            yield ((line, self._cells(row)) for line, row in rows if line > self.last_line_above)

    def _pairings(self) -> Iterator[_Pairing]:
        # Files with a token a row end here, at little cost.
        listing = [
            column
            for column in range(self.width)
            if 3 * sum(bool(re.search(r"^\s*\[.|\S[\s,]+\S", "".join(row[column:][:1]))) for row in self.rows)
            > len(self.rows)
        ][:_MOST_COLUMNS_JUDGED]
        # Between two quotes that are tokens, a whole stretch of some other file passes for a cell.
        rows = [row for row in self.rows if all("\n" not in cell or cell[0] == "[" for cell in row)]
        for left, right in combinations(listing, 2):
            for words, labels in ((left, right), (right, left)):
                pairs = [self.lists(row, words, labels) for row in rows]
                even = [(tokens, tags) for tokens, tags in pairs if len(tokens) == len(tags)]
                is_headed = bool(self.header) and bool(LABEL_HEADING.fullmatch(heading(self.header[labels])))
                if 2 * len(even) >= len(self.rows) and _are_words_and_labels(even, is_headed):
                    yield _Pairing(len(even) / len(self.rows), words, labels)

    def _rank(self, pairing: _Pairing) -> tuple[float, ...]:
        """The first column of words; and of labels the last, unless a heading is a usual key."""
        words, labels = (self.header[column].lower() if self.header else "" for column in pairing[1:])
        usual = LABEL_KEYS.index(labels) if labels in LABEL_KEYS else len(LABEL_KEYS)
        is_headed = bool(WORD_HEADING.fullmatch(heading(words)))
        return -round(pairing.share, 1), not is_headed, pairing.words, usual, -pairing.labels

    @staticmethod
    def lists(cells: list[str], words: int, labels: int) -> tuple[list[str], list[str]]:
        cells = cells + [""] * (max(words, labels) + 1 - len(cells))
        tokens = _items(cells[words])
        return tokens, _items(cells[labels], len(tokens))


def _is_filled(cells: list[str]) -> bool:
    return any(map(str.strip, cells)) and not (len(cells) == 1 and cells[0].startswith("#"))


def _is_header(cells: list[str], below: list[list[str]]) -> bool:
    names = [heading(cell) for cell in cells if len(cell) < 30]
    has_text = any(WORD_HEADING.fullmatch(name) or SENTENCE_HEADING.fullmatch(name) for name in names)
    if has_text and any(map(LABEL_HEADING.fullmatch, names)):
        return True
    # In any language: plain words, of which the last is no label further down.
    later = {item for row in below for item in re.findall(r"\w+", row[-1])}
    are_names = all(re.fullmatch(r"[\w -]*", cell) for cell in cells) and len(_AT_BLANKS(cells[-1])) == 1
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
    sheets = [_Sheet(sample, each) for each in "\t,;" if any(each in line for line in sample[:20])]
    sheets = sheets or [_Sheet(sample, ",")]
    return max(sheets, key=lambda sheet: (sheet.pairings[0].share if sheet.pairings else 0, sheet.width > 1))


class RowsReader(Reader):
    kind = "rows"
    takes = ("label", "columns")

    @classmethod
    def recognises(cls, sample: Sample) -> bool:
        return bool(_best_sheet(sample).pairings)

    def prepare(self, sample: Sample) -> None:
        self._sheet = sheet = _best_sheet(sample)
        request = self.request
        if len(request.columns or request.trained.columns or ()) > 1:
            raise self.error("several input columns are needed, but a rows file has only words")
        usual = sheet.pairings[0] if sheet.pairings else _Pairing(0, 0, max(1, sheet.width - 1))
        self._words = self._column(request.columns[0], "--columns") if request.columns else usual.words
        self._choices = [each.labels for each in sheet.pairings if each.words == self._words]
        self._labels = self._column(request.label, "--label") if request.label else self._likeliest(usual)
        if self._labels == self._words:
            cause = f"column {self._words + 1} cannot hold both the words and the labels; see --columns"
            raise UsageError(cause, self.file.name)
        self.label = str(self._labels + 1)

    def _column(self, name: str, option: str) -> int:
        return column_number(name, option, self._sheet.header, max(2, self._sheet.width), self.file.name)

    def _likeliest(self, usual: _Pairing) -> int:
        sheet, trained = self._sheet, self.request.trained
        for column in sorted(self._choices, key=lambda column: str(column + 1) != trained.label):
            if trained.knows([tag for row in sheet.rows for tag in sheet.lists(row, self._words, column)[1]]):
                return column
        first, *others = self._choices or [usual.labels]
        if others and not (sheet.header and sheet.header[first].lower() in LABEL_KEYS):
            self.doubt_label(f"column {first + 1}", str(others[0] + 1))
        return first

    def describe(self) -> str:
        columns = f"words from column {self._words + 1}, labels from column {self.label}"
        return f"rows with {SEPARATOR_NAMES[self._sheet.separator]}, {columns}"

    def other_labels(self) -> list[str]:
        return [str(column + 1) for column in self._choices]

    def read(self) -> Iterator[Iterable[Sentence]]:
        for rows in self._sheet.batches(self.file):
            yield (self._sentence(cells, line) for line, cells in rows if _is_filled(cells))

    def _sentence(self, cells: list[str], line: int) -> Sentence:
        if [cell.strip() for cell in cells] == self._sheet.header:
            return Sentence([], raw=[""])
        if any(map(str.strip, cells[self._sheet.width :])):
            cause = f"{len(cells)} cells, where other rows have {self._sheet.width}"
            raise self.error(f"{cause}; put a cell that holds {self._sheet.separator!r} in quotes", line)
        tokens, labels = self._sheet.lists(cells, self._words, self._labels)
        if len(tokens) != len(labels) and self.request.labelled:
            words = quoted(" ".join(tokens))
            raise self.error(f"{len(tokens)} tokens but {len(labels)} labels, for {words}", line)
        known = labels if len(tokens) == len(labels) else None
        return Sentence(tokens, known, path=self.file.name, lines=[line] * len(tokens))
