"""The shape of a file of columns: its separator, its width, and the rows above the data."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import groupby

from fasttag.corpus.columns.rows import Quoting, quotes_every_row, splitter
from fasttag.corpus.io.sample import Sample
from fasttag.errors import UsageError

DOCUMENT_START = "-DOCSTART-"
SEPARATOR_NAMES = {"\t": "tabs", " ": "spaces", ",": "commas", ";": "semicolons", "|": "bars"}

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

_MAX_HEADER_LINES = 12


def heading(cell: str) -> str:
    """A header cell in the form that the patterns above match: `POS tag (gold)` gives `postag`."""
    return "".join(filter(str.isalpha, cell.partition("(")[0].lower()))


def is_wordlike(value: str) -> bool:
    """True of `comment` or `Word class`, and false of most labels: `NN`, `B-loc`, `PRP$`, `3`."""
    return value != value.upper() and value.replace(" ", "").isalpha()


def column_number(name: str, option: str, header: Sequence[str], width: int, path: str) -> int:
    """The column, from 0, that the user named by its number or its heading."""
    name = name.strip()
    if name in map(str, range(1, width + 1)):
        return int(name) - 1
    for column, cell in enumerate(header):
        if cell.casefold() == name.casefold():
            return column
    names = f", or one of {', '.join(header)}" if header else ""
    raise UsageError(f"no column {name!r}; here {option} takes a number from 1 to {width}{names}", path)


def _trimmed(cells: list[str]) -> list[str]:
    """Removes the empty cells at the end of a row."""
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _usual_width(rows: Iterable[Sequence[str]]) -> tuple[int, float]:
    """The commonest number of cells, and the share of the rows that have it."""
    widths = Counter(len(row) for row in rows if row)
    width = max(widths, key=lambda width: (widths[width], width > 1), default=1)
    return width, widths[width] / max(1, widths.total())


def _find_separator(lines: list[str]) -> str:
    if sum("\t" in line.rstrip(" \t").lstrip("\t") for line in lines) >= len(lines) / 2:
        return "\t"

    def fit(separator: str) -> tuple[float, float]:
        """The share of rows with the usual width, and then that width."""
        split = splitter(separator)
        width, share = _usual_width(_trimmed(split(line)) for line in lines)
        if width == 1 and share < 1:
            # A sheet whose label column is still empty.
            width, share = _usual_width(map(split, lines))
        # `The, DET` splits at spaces just as well, but no word ends in a comma that often.
        is_padded = sum(f"{separator} " in line[1:] for line in lines) > len(lines) / 2
        bonus = 0.5 if is_padded and separator != " " else 0
        return (round(share, 1), width + bonus) if width > 1 else (0, 0)

    best = max(" ,;", key=fit)
    # Labels hold bars too, so those separate only where nothing else does.
    return "|" if fit(best)[0] < 0.5 and all("|" in line for line in lines) else best


def _starts_document(line: str) -> bool:
    return DOCUMENT_START in line and line.lstrip('" ').startswith(DOCUMENT_START)


def _token_lines(numbered: list[tuple[int, str]]) -> tuple[list[str], bool]:
    """The lines that seem to be tokens, and whether there are any that do not begin with #."""
    filled = [line for _, line in numbered if line.strip(" \t") and not _starts_document(line)]
    uncommented = [line for line in filled if not line.startswith("#")]
    return uncommented or [line for line in filled if not line.startswith("# ")], bool(uncommented)


def layout_of(sample: list[str]) -> "ColumnLayout":
    """Several recognisers and every pass over a file ask for the same layout, so the last few are kept."""
    if isinstance(sample, Sample) and sample.table:
        return sample.derived(TableLayout)
    return _cached_layout(tuple(sample))


@lru_cache(maxsize=2)
def _cached_layout(lines: tuple[str, ...]) -> "ColumnLayout":
    return ColumnLayout(list(lines))


class ColumnLayout:
    """What a file's first lines show of its shape."""

    def __init__(self, sample: list[str]) -> None:
        numbered = list(enumerate(sample, 1))
        lines, has_uncommented = _token_lines(numbered)
        self.separator = _find_separator(lines)
        self.quotes_all = self.separator == "\t" and quotes_every_row(lines)
        self.split = splitter(self.separator, self.quotes_all)
        self.width, self.regularity = _usual_width(_trimmed(self.split(line)) for line in lines)
        # None where a cell cannot hold a line break.
        self.quoting = self._find_quoting(sample, lines)
        if self.quoting and any('"' in line for line in lines):
            numbered = list(self.quoting.rows(1, sample, is_last=True))
            lines, has_uncommented = _token_lines(numbered)
            self.width, self.regularity = _usual_width(_trimmed(self.split(line)) for line in lines)
        if self.separator == "\t" and self.regularity < 1:
            self._try_aligned_columns(lines)
        if self.width == 1 and self.separator == " ":
            # The whole line is the token, spaces and all.
            self.separator, self.split = "\t", splitter("\t")

        rows = [
            (number, _trimmed(self.split(line))) for number, line in numbered if not _starts_document(line)
        ]
        filled = [(number, row) for number, row in rows if row]
        self.header: list[str] = []
        self.header_is_guessed = False
        # The last line of the title and header rows, or 0.
        self.last_header_line = self._find_header(filled) or self._find_title(filled)
        if self.header:
            below = [row for number, row in filled if number > self.last_header_line and row[0][:1] != "#"]
            self.width, self.regularity = _usual_width(below or [self.header])

        # In OntoNotes a sentence has a column for each of its verbs. `width` is then the least.
        widths = self._widths_by_sentence(rows)
        self.widths_vary = bool(widths)
        self.max_width = max(self.width, len(self.header), *widths)
        if widths:
            self.width, self.regularity = min(widths), 1.0

        self._collect_tokens(rows, skip_comments=has_uncommented)

    def _collect_tokens(self, rows: list[tuple[int, list[str]]], skip_comments: bool) -> None:
        """Keeps the rows that are surely tokens, and notes whether any empty row comes between them."""
        data = [
            (number, row)
            for number, row in rows
            if number > self.last_header_line
            and len(row) >= self.width
            and not (skip_comments and row[0].startswith("#"))
        ]
        token_rows = {number: row for number, row in data if row != self.header}
        self.rows = list(token_rows.values())
        # The token rows between empty rows. Sentence ids may cut these further.
        self.paragraphs: list[list[list[str]]] = []
        for _, group in groupby(rows, lambda numbered_row: bool(numbered_row[1])):
            if paragraph := [row for number, row in group if number in token_rows]:
                self.paragraphs.append(paragraph)
        first, last = (data[0][0], data[-1][0]) if data else (0, 0)
        self.has_breaks = any(not row and first < number < last for number, row in rows)

    def column(self, index: int) -> list[str]:
        return [row[index] if index < len(row) else "" for row in self.rows]

    def column_by_paragraph(self, index: int) -> list[list[str]]:
        return [[row[index] if index < len(row) else "" for row in rows] for rows in self.paragraphs]

    def _find_quoting(self, sample: list[str], lines: list[str]) -> Quoting | None:
        """None if quotes are tokens. Between tabs, any quote that is not valid CSV shows that."""
        width, _ = _usual_width(map(self.split, lines))
        if self.separator in " |" or self.width == 1:
            return None
        quoting = Quoting(self.separator, width)
        if self.separator == "\t" and not self.quotes_all:
            rows = (row for _, row in quoting.rows(1, sample, is_last=True) if '"' in row and row[0] != "#")
            if not all(map(quoting.explains, rows)):
                return None
            self.split = quoting.split
        return quoting

    def _widths_by_sentence(self, rows: list[tuple[int, list[str]]]) -> set[int]:
        """The widths of the sentences, if they differ and each sentence keeps to its own."""
        if self.header or self.regularity == 1 or self.separator not in " \t":
            return set()
        cells = (row for _, row in rows if not row or row[0][:1] != "#")
        sentences = [list(map(len, group)) for is_filled, group in groupby(cells, bool) if is_filled]
        widths = {width for sentence in sentences for width in sentence}
        if len(widths) < 2 or min(widths) < 3 or any(len(set(sentence)) > 1 for sentence in sentences):
            return set()
        # In a narrow file, one wider row is more likely a word with a space in it.
        confirmed_widths = {sentence[0] for sentence in sentences if len(sentence) > 1 or min(widths) > 4}
        return widths if len(confirmed_widths) > 1 else set()

    def _try_aligned_columns(self, lines: list[str]) -> None:
        """Several tabs in a row may only line the columns up."""
        split_at_tabs = self.split

        def split(line: str) -> list[str]:
            return list(filter(None, split_at_tabs(line)))

        width, regularity = _usual_width(map(split, lines))
        if regularity > self.regularity:
            self.split, self.width, self.regularity = split, width, regularity

    def _find_header(self, rows: list[tuple[int, list[str]]]) -> int:
        """Sets `header` and returns its line, or 0. No later row repeats a header's last cell."""
        for position, (number, row) in enumerate(rows[:_MAX_HEADER_LINES]):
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
                self.header, self.header_is_guessed = row, not (has_word and has_label)
                return number
            # Metadata such as `Exported:,2024` may stand above the header, but tokens may not.
            if row[last] in below:
                break
        return 0

    def _fits(self, row: list[str]) -> bool:
        """Tells a header from a comment that lists the columns, or from a line of running text."""
        return row[0] != "#" and len(row) == self.width if self.separator == " " else True

    def _find_title(self, rows: list[tuple[int, list[str]]]) -> int:
        """The last line of any one-cell title rows. Between tabs, a lone word is an unlabelled token."""
        last = 0
        for number, row in rows[:_MAX_HEADER_LINES]:
            if row[0].startswith("#") and len(row) < self.width:
                continue
            if len(row) > 1 or self.width == 1 or (self.separator not in ",;" and " " not in row[0]):
                break
            last = number
        return last


class TableLayout(ColumnLayout):
    """The layout of a Parquet file or a data frame, whose header and cells are known."""

    def __init__(self, sample: Sample) -> None:
        self.header, *body = ([cell.strip(" ") for cell in row] for row in sample.table)
        self.separator, self.split = "\t", splitter("\t")
        self.quoting = None
        self.quotes_all = self.header_is_guessed = self.widths_vary = False
        self.last_header_line = 0
        rows = [(number, _trimmed(row)) for number, row in enumerate(body, 1) if DOCUMENT_START not in row]
        self.width, self.regularity = _usual_width(row for _, row in rows)
        self.max_width = len(self.header)
        self._collect_tokens(rows, skip_comments=False)
