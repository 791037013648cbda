"""Which column of a table holds the word, which the label, and which only count."""

import re
from itertools import groupby, pairwise

from fasttag.corpus.columns.layout import (
    LABEL_HEADING,
    PREDICTED_HEADING,
    SENTENCE_HEADING,
    WORD_HEADING,
    ColumnLayout,
    heading,
)
from fasttag.corpus.formats.base import FILLERS, Request
from fasttag.errors import UsageError

_CONLLU_LABELS = frozenset(["upos", "xpos", "feats"])
_IS_NUMBER = re.compile(r"[0-9]{1,18}").fullmatch


def _counts_tokens(values: list[str]) -> bool:
    """1, 2, 3, 1, 2: each number follows the one before, or starts again."""
    values = (
        [value for value in values if not re.fullmatch(r"\d+[-.]\d+", value)] if "1" in values else values
    )
    if not values or not all(map(_IS_NUMBER, values)):
        return False
    numbers = list(map(int, values))
    steps = sum(after == before + 1 for before, after in pairwise(numbers))
    restarts = sum(after <= 1 and after != before + 1 for before, after in pairwise(numbers))
    is_regular = steps + restarts >= 0.9 * (len(numbers) - 1)
    return is_regular and (steps > restarts / 2 or numbers == [1]) and (numbers[0] <= 1 or steps > 3)


def _names_sentences(values: list[str]) -> bool:
    """s1, s1, s2, s2 or s1, "", s2, "": names with a digit, in runs, none of which comes back."""
    runs = [value for value, _ in groupby(filter(None, values))]
    has_digits = all(any(map(str.isdigit, value)) for value in runs)
    return has_digits and len(set(runs)) == len(runs) and len(runs) <= 0.7 * len(values)


class Roles:
    """The columns in use, counted from 0."""

    def __init__(self, table: ColumnLayout, request: Request, path: str) -> None:
        self._table, self._request, self._path = table, request, path
        self._headings = list(map(heading, table.header))
        self._width = max(table.width, len(table.header))
        # A column that numbers the tokens, and columns that change with the sentence.
        self.counter: int | None = None
        self.sentence_ids = self._headed(SENTENCE_HEADING)
        # Where a heading vouches for the ids, they alone end sentences, and an empty row is only a gap.
        self.ids_decide = any(len(set(table.column(column))) > 1 for column in self.sentence_ids)

        word = self._find_word()
        remembered = [column - 1 for column in self._remembered_columns()]
        self.inputs = [self._column(name, "--columns") for name in request.columns] or remembered or [word]
        self.are_chosen = bool(request.columns or remembered)
        # Every column that might hold labels, the likeliest first.
        self.candidates = self._label_candidates()
        self.labels = self._find_labels()
        used = {*self.inputs, *self.labels}
        self.sentence_ids = [column for column in self.sentence_ids if column not in used]
        self.ids_decide &= bool(self.sentence_ids)
        self.counter = None if self.counter in used else self.counter

    def _headed(self, pattern: re.Pattern[str]) -> list[int]:
        return [column for column, name in enumerate(self._headings) if pattern.fullmatch(name)]

    def _column(self, name: str, option: str) -> int:
        name = name.strip()
        if name in map(str, range(1, self._width + 1)):
            return int(name) - 1
        for column, cell in enumerate(self._table.header):
            if cell.casefold() == name.casefold():
                return column
        names = f", or one of {', '.join(self._table.header)}" if self._table.header else ""
        cause = f"no column {name!r}; here {option} takes a number from 1 to {self._width}{names}"
        raise UsageError(cause, self._path)

    def _find_word(self) -> int:
        """The column so headed, or else the first that does more than count."""
        headed = self._headed(WORD_HEADING)
        for column in range(headed[0] if headed else self._width - 1):
            values = self._table.column(column)
            columns_after = self._width - 1 - column
            # With one column left, these are rather words that happen to be numbers, and their labels.
            may_skip = headed or columns_after > 1 or not self._request.labelled
            if column in self.sentence_ids or not any(values):
                continue
            if may_skip and _counts_tokens(values) and (columns_after > 1 or len(values) > 1):
                self.counter = column
            elif (
                may_skip and _names_sentences(values) and (headed or columns_after > 1 or values[0].isdigit())
            ):
                self.sentence_ids.append(column)
            elif not headed:
                return column
        return headed[0] if headed else self._width - 1

    def _remembered_columns(self) -> list[int]:
        trained = self._request.trained
        columns = list(trained.columns or ())
        if self._request.columns or not columns:
            return []
        has_room = max(columns) <= self._width and len(columns) + self._request.labelled <= self._width
        if (trained.label or "0")[0].isdigit() and has_room:
            # A file of words and labels has no use for the place that the word had in a wider one.
            return columns if len(columns) > 1 or self._width > 2 or columns == [1] else []
        if len(columns) > 1 and self._table.column(0):
            cause = f"the model reads {len(columns)} columns, which this file lacks or has elsewhere"
            raise UsageError(f"{cause}; name them with --columns", self._path)
        return []

    def _label_candidates(self) -> list[int]:
        table = self._table
        taken = {*self.inputs, *self.sentence_ids, self.counter}
        free = [column for column in reversed(range(self._width)) if column not in taken]
        filled = [column for column in free if not FILLERS.issuperset(table.column(column))]
        if len(filled) > 1 and not table.has_breaks and not self.sentence_ids:
            values = table.column(filled[0])
            if values[0] == "1" and len(set(values)) > 1 and _names_sentences(values):
                self.sentence_ids.append(filled.pop(0))
        headed = self._headed(LABEL_HEADING)
        return sorted(filled, key=lambda column: (column not in headed, column >= table.width))

    def _find_labels(self) -> list[int]:
        request, trained = self._request, self._request.trained
        # A file with one label serves beside CoNLL-U files, whichever of their columns is asked for.
        is_only_label = len(self.candidates) == 1 and set((request.label or "").split("+")) <= _CONLLU_LABELS
        if request.label and not is_only_label:
            columns = [self._column(name, "--label") for name in request.label.split("+")]
            if set(columns) & set(self.inputs) and request.labelled:
                cause = f"column {request.label} cannot be both the label and an input; see --columns"
                raise UsageError(cause, self._path)
            return columns

        if trained.label == PREDICTED_HEADING and PREDICTED_HEADING in self._headings:
            return [column for column, name in enumerate(self._headings) if name == PREDICTED_HEADING][-1:]

        choices = [[column] for column in self.candidates]
        numbers = {str(column + 1): column for column in self.candidates}
        names = (trained.label or "").split("+")
        remembered = [[numbers[name] for name in names]] if all(name in numbers for name in names) else []
        for columns in remembered + choices if trained.labels else ():
            cells = zip(*map(self._table.column, columns), strict=True)
            if trained.knows(list(map("|".join, cells))):
                return columns
        # Failing all else, a column of fillers: the error about it is the clearest.
        last = [self._width - 1] if self._width - 1 > max(self.inputs) else []
        return [*remembered, *choices, last][0]
