"""`conll`: a token a line, in columns; also what spreadsheets export."""

import re
from collections.abc import Iterator

from fasttag.corpus.columns.layout import (
    DOCUMENT_START,
    PREDICTED_HEADING,
    SEPARATOR_NAMES,
    ColumnLayout,
    is_wordlike,
)
from fasttag.corpus.columns.roles import Roles
from fasttag.corpus.formats.base import (
    LineReader,
    Prediction,
    Request,
    joined_lines,
    quoted,
    refuse_unwritable,
    words_of,
)
from fasttag.corpus.sample import Sample
from fasttag.corpus.sentence import InputToken, Sentence
from fasttag.limits import MAX_COLUMNS

_BREAKS_A_CELL = re.compile(r"[\t\n\r]|^ | $").search
_IS_RANGE_OR_EMPTY_NODE = re.compile(r"\d+[-.]\d+").fullmatch


def _look_like_labels(values: list[str], width: int) -> bool:
    named = [value for value in values if any(map(str.isalnum, value))]
    capitals = sum(value[0].isupper() and not is_wordlike(value) for value in named)
    repeats = len(set(values)) <= len(values) / 2 and len(named) > len(values) / 2
    are_pairs = width == 2 and len(named) > 1 and not any(" " in value for value in named)
    return capitals >= len(values) / 2 or repeats or are_pairs


class ConllReader(LineReader):
    kind = "conll"

    @classmethod
    def recognises(cls, sample: Sample) -> bool:
        """Rows of one width. Sentences of one length have that too, so spaces also need labels."""
        table = ColumnLayout(sample)
        if table.width == 1:
            return table.has_breaks
        if table.header or table.regularity < 0.5:
            return bool(table.header)
        if table.separator == "\t" or table.width > MAX_COLUMNS:
            return table.separator == "\t"
        candidates = Roles(table, Request(), "").candidates
        return not candidates or any(
            _look_like_labels(table.column(column), table.width) for column in candidates
        )

    def prepare(self, sample: Sample) -> None:
        self._table = table = ColumnLayout(sample)
        self._most_cells = max(table.width, len(table.header))
        if self._most_cells > MAX_COLUMNS:
            raise self.error(f"more than {MAX_COLUMNS} columns; if the file is not conll, use --from")
        self._roles = roles = Roles(table, self.request, self.file.name)
        self.label = "+".join(str(column + 1) for column in roles.labels) or None
        self.columns = tuple(column + 1 for column in roles.inputs) if roles.are_chosen else None
        self._needed = roles.inputs + roles.labels * self.request.labelled
        self._fewest_cells = max(table.width, max(self._needed) + 1)
        # The values of one column tell a row that begins with # from a comment.
        self._telling_column = (roles.labels or [table.width - 1])[-1]
        self._seen = set(table.column(self._telling_column))
        self._labels_are_wordlike = any(map(is_wordlike, self._seen))

        self._rows: list[list[str]] = []
        self._numbers: list[int] = []
        self._raw: list[str] = []
        self._raw_start = 1
        self._sentence_id: list[str] = []
        self._starts_document = False
        self._warn_of_guesses(sample)

    def _warn_of_guesses(self, sample: list[str]) -> None:
        table, roles = self._table, self._roles
        if table.last_line_above and (table.header_is_guessed or not table.header):
            message = f"{quoted(sample[table.last_line_above - 1])} is read as a heading, not as a token"
            self.file.warn("heading", message, table.last_line_above)
        words = set(table.column(roles.inputs[0]))
        is_chosen = self.request.label or roles.are_chosen or not self.request.labelled
        seem_swapped = (
            len(self._seen) > max(3, len(words))
            and sum(map(is_wordlike, self._seen)) > len(self._seen) / 2
            and all(word.isupper() or not word.isalpha() for word in words)
        )
        if not is_chosen and (seem_swapped or len(self._seen) > max(50, 4 * len(words))):
            cure = f"--label {roles.inputs[0] + 1} --columns {self.label}"
            self.file.warn("order", f"the labels look like words; if labels come first, use {cure}")

    def describe(self) -> str:
        def named(columns: list[int]) -> str:
            numbers = ", ".join(str(column + 1) for column in columns)
            return f"columns {numbers}" if len(columns) > 1 else f"column {numbers}"

        table, roles = self._table, self._roles
        parts = [f"conll with {SEPARATOR_NAMES[table.separator]}", f"words from {named(roles.inputs)}"]
        parts += [f"labels from {named(roles.labels)}" if roles.labels else "no labels"]
        parts += [f"sentence ids from {named(roles.sentence_ids)}"] if roles.sentence_ids else []
        parts += [f"header on line {table.last_line_above}"] if table.header else []
        return ", ".join(parts)

    def other_labels(self) -> list[str]:
        return [str(column + 1) for column in sorted(self._roles.candidates)]

    def feed(self, first: int, lines: list[str]) -> Iterator[Sentence]:
        table, roles = self._table, self._roles
        split, header, word, width = table.split, table.header, roles.inputs[0], self._fewest_cells
        has_ids = bool(roles.sentence_ids) or roles.counter is not None
        for number, line in enumerate(lines, first):
            cells = split(line)
            is_plain = len(cells) == width and all(cells) and cells[0][0] != "#" and cells != header
            if not is_plain or number <= table.last_line_above or cells[word] == DOCUMENT_START:
                starts_document = any(cell.startswith(DOCUMENT_START) for cell in cells[: word + 1])
                if starts_document or self._is_break(cells):
                    self._raw.append(line)
                    if starts_document or not roles.ids_decide:
                        yield from self.finish()
                    self._starts_document |= starts_document
                    continue
                if not self._is_token(cells, number):
                    self._raw.append(line)
                    continue
            if has_ids:
                if roles.counter is not None and _IS_RANGE_OR_EMPTY_NODE(cells[roles.counter]):
                    self._raw.append(line)
                    continue
                if self._starts_sentence(cells) and self._rows:
                    yield from self.finish()
            self._rows.append(cells)
            self._numbers.append(number)
            self._raw.append(line)
        self.check_length(len(self._rows), self._raw_start)

    def _is_break(self, cells: list[str]) -> bool:
        """An empty row, or one with at most an id or a remark where the word and the label are not."""
        if not any(cell.strip("\t") for cell in cells):
            return True
        columns = self._roles.inputs + self._roles.labels
        fits = len(cells) > max(columns) and not any(cells[self._most_cells :])
        return fits and not any(cells[column] for column in columns)

    def _starts_sentence(self, cells: list[str]) -> bool:
        roles, before = self._roles, self._sentence_id
        sentence_id = [cells[column] if column < len(cells) else "" for column in roles.sentence_ids]
        # An id may be written on a sentence's first row only.
        self._sentence_id = [new or old for new, old in zip(sentence_id, before or sentence_id, strict=True)]
        if self._sentence_id != before:
            return True
        if roles.counter is None or not self._rows:
            return False
        return cells[roles.counter] in ("0", "1") and cells[roles.counter] == self._rows[0][roles.counter]

    def _is_token(self, cells: list[str], number: int) -> bool:
        """Whether an unusual row is a token. Raises if it is one that lacks a cell or has one too many."""
        table = self._table
        filled = max(column for column, cell in enumerate(cells) if cell) + 1
        if number <= table.last_line_above or cells[:filled] == table.header:
            return False
        if cells[0].startswith("#") and self._is_comment(cells[:filled], number):
            return False
        if filled > self._most_cells:
            cure = "put it in quotes" if table.separator in ",;" else "separate the columns with tabs"
            cure = "" if table.separator == "\t" else f"; if a word holds the separator, {cure}"
            raise self.error(f"{filled} columns, where other rows have {table.width}{cure}", number)
        if len(cells) < self._fewest_cells:
            cause = f"a column is missing: {len(cells)} here, where other rows have {self._fewest_cells}"
            raise self.error(f"{cause}, with {SEPARATOR_NAMES[table.separator]} between them", number)
        for column in self._needed:
            if not cells[column]:
                raise self.error(f"column {column + 1} is empty; fill it in, or remove the row", number)
        return True

    def _is_comment(self, cells: list[str], number: int) -> bool:
        """`# SYM` and `#tag X` are tokens; `# note`, `# id = 4` and `#begin document` are not."""
        table = self._table
        if (self._roles.inputs[0] > 0 and 0 not in self._needed) or cells[0].startswith("# "):
            return True
        if table.width == 1:
            return False
        if len(cells) == 1:
            # A lone `#tag` below the first token is a token that lacks its label.
            return not cells[0][1:].isalnum() or not (self._rows or self._raw_start > 1)
        if table.separator != " ":
            return False
        if len(cells) != table.width:
            return cells[-1] not in self._seen or len(cells) > table.width + 1 or "=" in cells
        value = cells[min(self._telling_column, len(cells) - 1)]
        if value in self._seen or value == "#":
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
        rows, inputs, labels = self._rows, self._roles.inputs, self._roles.labels
        tokens: list[InputToken] = [row[inputs[0]] for row in rows]
        if len(inputs) > 1:
            tokens = [tuple([row[column] for column in inputs]) for row in rows]
        sentence = Sentence(
            tokens, path=self.file.name, lines=self._numbers, raw=self._raw, raw_start=self._raw_start
        )
        if len(labels) == 1 and labels[0] < self._fewest_cells:
            sentence.labels = [row[labels[0]] for row in rows]
        elif labels and max(labels) < self._fewest_cells:
            sentence.labels = ["|".join([row[column] for column in labels]) for row in rows]
        if rows:
            sentence.starts_document, self._starts_document = self._starts_document, False
        self._raw_start += len(self._raw)
        self._rows, self._numbers, self._raw = [], [], []
        if sentence.raw:
            yield sentence

    def write_back(self, sentence: Sentence, prediction: Prediction, replace: bool = False) -> str:
        """Appends a column, and one more for confidence; or with `replace`, changes the label column."""
        table = self._table
        lines = list(sentence.raw)
        labels = prediction.labels or ()
        breaks_a_cell = re.compile("[ \t\n\r]").search if table.separator == " " else _BREAKS_A_CELL
        refuse_unwritable(sentence, labels, breaks_a_cell, f"conll with {SEPARATOR_NAMES[table.separator]}")
        for index, (number, label) in enumerate(zip(sentence.lines, labels, strict=True)):
            line = lines[number - sentence.raw_start]
            if replace:
                cells = table.split(line)
                cells[self._roles.labels[-1]] = label
                line = table.separator.join(map(self._cell, cells))
            elif prediction.confidence is None:
                line = self._appended(line, [label])
            else:
                line = self._appended(line, [label, f"{prediction.confidence[index]:.4f}"])
            lines[number - sentence.raw_start] = line
        header = table.last_line_above - sentence.raw_start
        if table.header and not replace and 0 <= header < len(lines):
            names = [PREDICTED_HEADING] + ["confidence"] * (prediction.confidence is not None)
            lines[header] = self._appended(lines[header], names)
        return joined_lines(lines)

    def _appended(self, line: str, cells: list[str]) -> str:
        separator = self._table.separator
        if separator == " " or (separator == "\t" and not self._table.header):
            line = line.rstrip(" \t")
        return separator.join([line, *map(self._cell, cells)])

    def _cell(self, value: str) -> str:
        separator = self._table.separator
        if separator in ",;" and (separator in value or '"' in value):
            return '"' + value.replace('"', '""') + '"'
        return value


def _is_unwritable_word(word: str) -> bool:
    return word.startswith(("# ", DOCUMENT_START)) or bool(_BREAKS_A_CELL(word))


def write_conll(sentence: Sentence, prediction: Prediction, into: str) -> str:
    if not sentence.tokens:
        return ""
    words = words_of(sentence, "conll")
    refuse_unwritable(sentence, words, _is_unwritable_word, "conll")
    extras = zip(*(token[1:] for token in sentence.tokens if isinstance(token, tuple)), strict=True)
    columns = [*extras, *([] if prediction.labels is None else [prediction.labels])]
    for column in columns:
        refuse_unwritable(sentence, column, _BREAKS_A_CELL, "conll")
    if prediction.confidence is not None:
        columns.append([f"{confidence:.4f}" for confidence in prediction.confidence])
    return joined_lines([*map("\t".join, zip(words, *columns, strict=True)), ""])
