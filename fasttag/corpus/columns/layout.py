"""The shape of a file of columns: its separator, its width, and the rows above the data."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from fasttag.corpus.formats.base import split_at_spaces

DOCUMENT_START = "-DOCSTART-"
SEPARATOR_NAMES = {"\t": "tabs", " ": "spaces", ",": "commas", ";": "semicolons"}

# What people call the columns, once all but the letters is taken out.
WORD_HEADING = re.compile(
    "(word|token|form|text|wordform|surface|term|wort|mot|palabra|palavra|parola|woord|слово)(s|text|form)?"
)
LABEL_HEADING = re.compile(
    "(gold|true|word|token)?(tag|label|class|category|[ux]?pos|partofspeech|ner?|entity|chunk|iob|bio)"
    "(s|tags?|labels?|type)?|etiqueta|étiquette|etichetta|wortart|тег"
)
SENTENCE_HEADING = re.compile(
    "(sent|sentence|seq|sequence|utterance|satz|phrase|s)(id|idx|index|no|nr|num|number)?"
)
# What `tag` calls the column that it appends.
PREDICTED_HEADING = "predicted"

_MOST_ROWS_ABOVE = 12
_ENDS_QUOTED = re.compile(r'\t"[^\t]+"$').search


def heading(cell: str) -> str:
    return "".join(filter(str.isalpha, cell.partition("(")[0].lower()))


def is_wordlike(value: str) -> bool:
    """True of `comment` or `Word class`, and false of most labels: `NN`, `B-loc`, `PRP$`, `3`."""
    return value != value.upper() and value.replace(" ", "").isalpha()


def splitter(separator: str, quoting: bool = False) -> Callable[[str], list[str]]:
    """The function that gives a line's cells, trimmed. Commas and semicolons always go with quoting."""
    if separator == " ":
        return split_at_spaces
    cell = re.compile(rf'(?:^|{separator})(?: *"([^"]*(?:""[^"]*)*)" *(?={separator}|$)|([^{separator}]*))')

    def split(line: str) -> list[str]:
        if (quoting or separator != "\t") and '"' in line:
            # The space keeps an empty first cell apart from the separator after it.
            return [(inner.replace('""', '"') or bare).strip(" ") for inner, bare in cell.findall(" " + line)]
        cells = line.split(separator)
        return [cell.strip(" ") for cell in cells] if " " in line else cells

    return split


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _usual_width(rows: Iterable[Sequence[str]]) -> tuple[int, float]:
    """The commonest number of cells, and the share of the rows that have it."""
    widths = Counter(len(row) for row in rows if row)
    width = max(widths, key=lambda width: (widths[width], width > 1), default=1)
    return width, widths[width] / max(1, widths.total())


def _find_separator(lines: list[str]) -> str:
    if sum("\t" in line.strip(" \t") for line in lines) >= len(lines) / 2:
        return "\t"

    def fit(separator: str) -> tuple[float, float]:
        width, share = _usual_width(_trimmed(splitter(separator)(line)) for line in lines)
        if width == 1 and share < 1:
            # A sheet whose label column is still empty.
            width, share = _usual_width(map(splitter(separator), lines))
        # `The, DET` splits at spaces just as well, but no word ends in a comma that often.
        is_padded = sum(f"{separator} " in line[1:] for line in lines) > len(lines) / 2
        return (round(share, 1), width + (is_padded and separator != " ") / 2) if width > 1 else (0, 0)

    return max(" ,;", key=fit)


class ColumnLayout:
    """What a file's first lines show of its shape."""

    def __init__(self, sample: list[str]) -> None:
        numbered = [
            (number, line)
            for number, line in enumerate(sample[:2000], 1)
            if not line.lstrip('" ').startswith(DOCUMENT_START)
        ]
        plain = [line for _, line in numbered if line.strip(" \t") and not line.startswith("#")]
        lines = plain or [line for _, line in numbered if line.strip(" \t") and not line.startswith("# ")]
        self.separator = _find_separator(lines[:500])
        # Between tabs a quote is just a token, unless the label of every row has them too.
        self.split = splitter(self.separator, all(map(_ENDS_QUOTED, lines)))
        self.width, self.regularity = _usual_width(_trimmed(self.split(line)) for line in lines)
        if self.separator == "\t" and self.regularity < 1:
            self._try_aligned_columns(lines)
        if self.width == 1 and self.separator == " ":
            # The whole line is the token, spaces and all.
            self.separator, self.split = "\t", splitter("\t")

        rows = [(number, _trimmed(self.split(line))) for number, line in numbered]
        filled = [(number, row) for number, row in rows if row]
        self.header: list[str] = []
        self.header_is_guessed = False
        # The last line of the title and header rows, or 0.
        self.last_line_above = self._find_header(filled) or self._find_title(filled)
        if self.header:
            below = [row for number, row in filled if number > self.last_line_above and row[0][:1] != "#"]
            self.width, self.regularity = _usual_width(below or [self.header])

        # The rows that are surely tokens, and whether any empty line comes between them.
        data = [
            (number, row)
            for number, row in filled
            if number > self.last_line_above and len(row) >= self.width and (row[0][:1] != "#" or not plain)
        ]
        self.rows = [row for _, row in data if row != self.header]
        self.has_breaks = any(not row and data[0][0] < number < data[-1][0] for number, row in rows if data)

    def column(self, index: int) -> list[str]:
        return [row[index] if index < len(row) else "" for row in self.rows]

    def _try_aligned_columns(self, lines: list[str]) -> None:
        """Several tabs in a row may only line the columns up."""
        split_at_tabs = self.split

        def split(line: str) -> list[str]:
            return list(filter(None, split_at_tabs(line)))

        width, regularity = _usual_width(map(split, lines))
        if regularity > self.regularity:
            self.split, self.width, self.regularity = split, width, regularity

    def _find_header(self, rows: list[tuple[int, list[str]]]) -> int:
        """A row that names the columns, with a last cell that no later row has."""
        for position, (number, row) in enumerate(rows[:_MOST_ROWS_ABOVE]):
            if len(row) < max(2, self.width):
                continue
            last = self.width - 1
            below = [later[last] for _, later in rows[position + 1 :] if len(later) > last and later != row]
            names = list(map(heading, row))
            has_word, has_label, has_sentence = (
                any(map(pattern.fullmatch, names))
                for pattern in (WORD_HEADING, LABEL_HEADING, SENTENCE_HEADING)
            )
            # `word<TAB>POS` is a header; `word<TAB>POS` among other rows tagged POS is a token.
            if has_word and (has_label or has_sentence) and row[last] not in below and self._fits(row):
                self.header = row
                return number
            if row[0].startswith("#"):
                continue
            stands_out = is_wordlike(row[last]) and len(below) > 1 and not any(map(is_wordlike, below))
            if self.separator != " " and stands_out and row[last].upper() not in below:
                self.header, self.header_is_guessed = row, not (has_word or has_label)
                return number
            # Metadata such as `Exported:,2024` may stand above the header, but tokens may not.
            if row[last] in below:
                break
        return 0

    def _fits(self, row: list[str]) -> bool:
        """Tells a header from a comment that lists the columns, or from a line of running text."""
        return row[0] != "#" and len(row) == self.width if self.separator == " " else True

    def _find_title(self, rows: list[tuple[int, list[str]]]) -> int:
        """Opening rows of one cell. In a file of tabs, a lone word is rather a token that lacks its label."""
        last = 0
        for number, row in rows[:_MOST_ROWS_ABOVE]:
            if row[0].startswith("#") and len(row) < self.width:
                continue
            if len(row) > 1 or self.width == 1 or (self.separator not in ",;" and " " not in row[0]):
                break
            last = number
        return last
