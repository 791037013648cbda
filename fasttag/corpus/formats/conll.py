"""`conll`: a token a line, in columns; also what spreadsheets export."""

import re
from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from itertools import count

from fasttag.corpus.base import (
    PlainRows,
    Prediction,
    Reader,
    ReadOptions,
    RowReader,
    quoted,
)
from fasttag.corpus.columns.layout import (
    DOCUMENT_START,
    SEPARATOR_NAMES,
    ColumnLayout,
    TableLayout,
    heading,
    is_wordlike,
    layout_of,
)
from fasttag.corpus.columns.roles import Roles
from fasttag.corpus.columns.rows import Rows
from fasttag.corpus.formats.conll_writer import with_appended_labels, with_replaced_labels, write_conll
from fasttag.corpus.io.sample import Sample
from fasttag.corpus.sentence import LEMMA, InputToken, Sentence
from fasttag.limits import MAX_COLUMNS
from fasttag.schemes import is_stray

__all__ = ["ConllReader", "write_conll"]

_WIDEST_LONE_ROW = 4
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|NUM|NULL|DIV/0)!)")
_IS_RANGE_OR_EMPTY_NODE = re.compile(r"\d+[-.][1-9]\d*").fullmatch


def _look_like_labels(values: list[str], width: int) -> bool:
    """Whether a column's values are written like tags, repeat as tags do, or pair off with single words."""
    alphanumeric = [value for value in values if any(map(str.isalnum, value))]
    tag_count = sum(value[0].isupper() and not is_wordlike(value) for value in alphanumeric)
    are_repeated = len(set(values)) <= len(values) / 2 < len(alphanumeric)
    are_pairs = width == 2 and len(alphanumeric) > 1 and not any(" " in value for value in alphanumeric)
    return tag_count >= len(values) / 2 or are_repeated or are_pairs


def _trimmed(cells: list[str]) -> list[str]:
    """A cell of one space stays: it is a token of a corpus with a character a row."""
    if " " not in "".join(cells):
        return cells
    return [cell if cell == " " else cell.strip(" ") for cell in cells]


class ConllReader(RowReader):
    format = "conll"
    takes = ("label", "columns")
    has_named_columns = True
    layout: ColumnLayout

    @classmethod
    def recognises(cls, sample: Sample) -> bool:
        """Rows of one width. Between spaces they also need labels, or they may be sentences of one length."""
        layout = layout_of(sample)
        if layout.width == 1:
            return layout.has_breaks
        if layout.header or layout.regularity < 0.5:
            return bool(layout.header)
        if layout.separator == "\t" or layout.width > MAX_COLUMNS:
            return layout.separator == "\t"
        if layout.separator == " " and len(layout.rows) == 1 and layout.width > _WIDEST_LONE_ROW:
            return False  # one line of prose, in which any name or acronym would pass for a tag
        candidates = Roles(layout, ReadOptions(labelled=not layout.widths_vary), "").candidates
        return not candidates or any(
            _look_like_labels(layout.column(column), layout.width) for column in candidates
        )

    @classmethod
    def find_layout(cls, sample: Sample) -> ColumnLayout:
        return layout_of(sample)

    def prepare(self, sample: Sample) -> None:
        layout = self.layout
        self._is_table = isinstance(layout, TableLayout)
        if layout.max_width > MAX_COLUMNS:
            raise self.error(f"more than {MAX_COLUMNS} columns; if the file is not conll, use --from")
        self._roles = roles = Roles(layout, self.options, self.file.name)
        self.label = "+".join(str(column + 1) for column in roles.labels) or None
        self.columns = tuple(column + 1 for column in roles.inputs) if roles.are_chosen else None
        self._required_columns = roles.inputs + (roles.labels if self.options.labelled else [])
        self._min_cells = max(layout.width, max(self._required_columns) + 1)
        # The labels of the sample tell a token that begins with # from a comment.
        self._label_column = (roles.labels or [layout.width - 1])[-1]
        self._sample_labels = set(layout.column(self._label_column))
        self._labels_are_wordlike = any(map(is_wordlike, self._sample_labels))

        self._rows: list[list[str]] = []
        self._line_numbers: list[int] = []
        self._raw: list[str] = []
        self._raw_start = 1
        self._quoting = copy(layout.quoting)  # a copy, since it keeps any row that has not ended
        self._sentence_id: list[str] = []
        self._starts_document = False
        self._warn_of_guesses(sample)

    def _warn_of_guesses(self, sample: list[str]) -> None:
        layout, roles = self.layout, self._roles
        if layout.last_header_line and (layout.header_is_guessed or not layout.header):
            message = f"{quoted(sample[layout.last_header_line - 1])} is read as a heading, not as a token"
            self.file.warn("heading", message, layout.last_header_line)
        if roles.runner_up is not None:
            self.note_label_guess(f"column {self.label}", str(roles.runner_up + 1))

    def describe(self) -> str:
        def listed(columns: list[int]) -> str:
            numbers = ", ".join(str(column + 1) for column in columns)
            return f"columns {numbers}" if len(columns) > 1 else f"column {numbers}"

        layout, roles = self.layout, self._roles
        shape = (
            "a table with a token a row"
            if self._is_table
            else f"conll with {SEPARATOR_NAMES[layout.separator]}"
        )
        parts = [shape, f"words from {listed(roles.inputs)}"]
        parts += [f"labels from {listed(roles.labels)}" if roles.labels else "no labels"]
        parts += [f"sentence ids from {listed(roles.sentence_ids)}"] if roles.sentence_ids else []
        parts += [f"header on line {layout.last_header_line}"] if layout.header and not self._is_table else []
        return ", ".join(parts)

    def other_labels(self) -> list[str]:
        return [str(column + 1) for column in sorted(self._roles.candidates)]

    def layer_columns(self) -> dict[str, str]:
        """A layer is named by its column's heading, or else by its number."""
        header = self.layout.header
        columns = self._roles.label_columns()
        lemmas = [
            column
            for column in self._roles.candidates
            if column < len(header) and heading(header[column]) == LEMMA
        ]
        layers = {}
        for column in sorted({*columns, *lemmas}):
            name = header[column].lower() if column < len(header) else ""
            if not name or name in layers:
                name = str(column + 1)
            layers[name] = name
        return layers if len(layers) > 1 else {}

    def add_layers(self, readers: Mapping[str, Reader]) -> None:
        super().add_layers(readers)
        for reader in readers.values():
            assert isinstance(reader, ConllReader)
            self._required_columns = self._required_columns + reader._roles.labels
            self._min_cells = max(self._min_cells, reader._min_cells)
        self._roles.reserve(self._required_columns)

    def plain_rows(self) -> PlainRows | None:
        layout, roles = self.layout, self._roles
        complications = (
            self._is_table,
            layout.last_header_line,
            layout.widths_vary,
            roles.sentence_ids,
            roles.inputs[1:],
        )
        if layout.separator not in "\t " or roles.token_number is not None or any(complications):
            return None
        return PlainRows(layout.separator, self._min_cells, roles.inputs[0])

    def resume_at(self, line: int) -> None:
        self._raw_start, self._rows, self._line_numbers, self._raw = line, [], [], []
        self._quoting = copy(self.layout.quoting)

    def is_inside_row(self) -> bool:
        return self._quoting is not None and self._quoting.has_open_cell

    def read(self) -> Iterator[Iterable[Sentence]]:
        if not self._is_table:
            yield from super().read()
            return
        from fasttag.corpus.io.datasets import table_rows

        for rows in table_rows(self.file):
            yield self._feed_cells((number, "", _trimmed(cells)) for number, cells in rows)
        yield self._end_sentence()

    def feed(self, first: int, lines: list[str]) -> Iterator[Sentence]:
        if self._quoting and (self._quoting.has_open_cell or '"' in "".join(lines)):
            return self._feed(self._quoting.rows(first, lines))
        return self._feed_cells(zip(count(first), lines, map(self.layout.split, lines)))

    def _feed(self, rows: Rows) -> Iterator[Sentence]:
        split = self.layout.split
        return self._feed_cells((number, line, split(line)) for number, line in rows)

    def _feed_cells(self, rows: Iterable[tuple[int, str, list[str]]]) -> Iterator[Sentence]:
        """The sentences that these rows complete. Each row has its number, its line and its cells."""
        layout, roles = self.layout, self._roles
        header, word, width = layout.header, roles.inputs[0], self._min_cells
        has_ids = bool(roles.sentence_ids) or roles.token_number is not None
        has_fixed_width = not layout.widths_vary
        for number, line, cells in rows:
            is_plain = (
                has_fixed_width
                and len(cells) == width
                and all(cells)
                and cells[0][0] != "#"
                and cells != header
            )
            if not is_plain or number <= layout.last_header_line or cells[word] == DOCUMENT_START:
                self._restore_space(line, cells)
                starts_document = any(cell.startswith(DOCUMENT_START) for cell in cells[: word + 1])
                if starts_document or self._is_break(cells):
                    self._raw.append(line)
                    if starts_document or not roles.only_ids_end_sentences:
                        yield from self._end_sentence()
                    self._starts_document |= starts_document
                    continue
                if not self._is_token(cells, number):
                    self._raw.append(line)
                    continue
            if has_ids:
                if roles.token_number is not None and _IS_RANGE_OR_EMPTY_NODE(cells[roles.token_number]):
                    self._raw.append(line)
                    continue
                if self._starts_sentence(cells) and self._rows:
                    yield from self._end_sentence()
            self._rows.append(cells)
            self._line_numbers.append(number)
            self._raw.append(line)
        self.check_length(len(self._rows), self._raw_start)

    def _restore_space(self, line: str, cells: list[str]) -> None:
        """Corpora with a character a row have spaces as tokens, which trimming has taken for nothing."""
        layout, word, label = self.layout, self._roles.inputs[0], self._label_column
        if layout.separator == " ":
            is_short = len(cells) == layout.width - 1 > 0 and word == 0 and line.startswith("  ")
            if is_short and (cells[label - 1] in self._sample_labels or not is_stray(cells[label - 1])):
                cells.insert(0, " ")
        elif len(cells) > max(word, label) and cells[label] and not cells[word]:
            written = line.split(layout.separator)
            cells[word] = " " if word < len(written) and written[word] in (" ", '" "') else ""

    def _is_break(self, cells: list[str]) -> bool:
        """An empty row, or one whose word and label are empty, though it may have an id or a remark."""
        if not any(cell.strip("\t") for cell in cells):
            return True
        columns = self._roles.inputs + self._roles.labels
        fits = len(cells) > max(columns) and not any(cells[self.layout.max_width :])
        return fits and not any(cells[column] for column in columns)

    def _starts_sentence(self, cells: list[str]) -> bool:
        roles, previous_id = self._roles, self._sentence_id
        sentence_id = [cells[column] if column < len(cells) else "" for column in roles.sentence_ids]
        # An id may be written on a sentence's first row only.
        self._sentence_id = [
            new or old for new, old in zip(sentence_id, previous_id or sentence_id, strict=True)
        ]
        if self._sentence_id != previous_id:
            return True
        if roles.token_number is None or not self._rows:
            return False
        return (
            cells[roles.token_number] in ("0", "1")
            and cells[roles.token_number] == self._rows[0][roles.token_number]
        )

    def _is_token(self, cells: list[str], number: int) -> bool:
        """Whether an unusual row is a token. Raises if it is one that lacks a cell or has one too many."""
        layout = self.layout
        filled = 1 + max(column for column, cell in enumerate(cells) if cell)
        if number <= layout.last_header_line or cells[:filled] == layout.header:
            return False
        if cells[0].startswith("#") and not self._is_table and self._is_comment(cells[:filled], number):
            return False
        usual, min_cells, max_cells = layout.width, self._min_cells, layout.max_width
        if layout.widths_vary:
            usual = min_cells = max_cells = max(len(self._rows[0] if self._rows else cells), min_cells)
        if filled > max_cells:
            advice = "put it in quotes" if layout.separator in ",;" else "separate the columns with tabs"
            cause = f"{filled} columns, where other rows have {usual}"
            if layout.separator != "\t":
                cause += f"; if a word holds the separator, {advice}"
            raise self.error(cause, number)
        if len(cells) < min_cells:
            cause = f"a column is missing: {len(cells)} here, where other rows have {min_cells}"
            raise self.error(f"{cause}, with {SEPARATOR_NAMES[layout.separator]} between them", number)
        for column in self._required_columns:
            if not cells[column]:
                raise self.error(f"column {column + 1} is empty; fill it in, or remove the row", number)
        return True

    def _is_comment(self, cells: list[str], number: int) -> bool:
        """`# SYM` and `#tag X` are tokens; `# note`, `# id = 4` and `#begin document` are not."""
        layout = self.layout
        if _SPREADSHEET_ERROR.fullmatch(cells[0]) and len(cells) > 1:
            return False
        is_first_column_read = 0 in self._required_columns
        if not is_first_column_read or re.match("#+ ", cells[0]):
            return True
        if layout.width == 1:
            return False
        if len(cells) == 1:
            # A lone `#tag` below the first token is a token that lacks its label.
            is_below_first_token = bool(self._rows) or self._raw_start > 1
            return not (cells[0][1:].isalnum() and is_below_first_token)
        if layout.separator != " ":
            return False
        if len(cells) != layout.width:
            return cells[-1] not in self._sample_labels or len(cells) > layout.width + 1 or "=" in cells
        return self._is_comment_of_full_width(cells, number)

    def _is_comment_of_full_width(self, cells: list[str], number: int) -> bool:
        """For a line of as many words as a row has cells. What stands in the label's place decides."""
        value = cells[min(self._label_column, len(cells) - 1)]
        if value in self._sample_labels or value == "#":
            return "=" in cells[1:-1] and not self._rows
        if any("=" in cell or cell.endswith(":") for cell in cells[:-1]) or cells[0] in ("#begin", "#end"):
            return True
        if cells[0] != "#":
            return False
        if is_wordlike(value) and self._labels_are_wordlike:
            if not self._rows:
                self.file.warn("comment", f"{quoted(' '.join(cells))} is read as a comment", number)
            return not self._rows
        return is_wordlike(value) or (not self._rows and not value[0].isupper())

    def finish(self) -> Iterator[Sentence]:
        yield from self._feed(self._quoting.rows(0, [], is_last=True) if self._quoting else ())
        yield from self._end_sentence()

    def _end_sentence(self) -> Iterator[Sentence]:
        """Yields the sentence of the rows so far, if there are any lines."""
        rows, inputs = self._rows, self._roles.inputs
        tokens: list[InputToken] = [row[inputs[0]] for row in rows]
        if len(inputs) > 1:
            tokens = [tuple([row[column] for column in inputs]) for row in rows]
        sentence = Sentence(
            tokens,
            self.labels_in(rows),
            path=self.file.name,
            lines=self._line_numbers,
            raw=self._raw,
            raw_start=self._raw_start,
        )
        self.fill_layers(sentence, rows)
        if rows:
            sentence.starts_document, self._starts_document = self._starts_document, False
        line_breaks_in_cells = "".join(self._raw).count("\n") if self.layout.quoting else 0
        self._raw_start += len(self._raw) + line_breaks_in_cells
        self._rows, self._line_numbers, self._raw = [], [], []
        if sentence.raw:
            yield sentence

    def labels_in(self, parsed: list[list[str]]) -> list[str] | None:
        columns = self._roles.labels
        if not columns or max(columns) >= self._min_cells:
            return None
        if len(columns) == 1:
            return [row[columns[0]] for row in parsed]
        return ["|".join([row[column] for column in columns]) for row in parsed]

    def write_back(self, sentence: Sentence, prediction: Prediction, replace: bool = False) -> str | None:
        """Appends a column, and one more for confidence; or with `replace`, changes the label column."""
        if self._is_table:
            return None  # there are no lines to keep
        if replace:
            return with_replaced_labels(
                sentence, prediction, self.layout, self._roles.labels[-1], self._cells_of
            )
        return with_appended_labels(sentence, prediction, self.layout)

    def _cells_of(self, line: str) -> list[str]:
        cells = self.layout.split(line)
        self._restore_space(line, cells)
        return cells
