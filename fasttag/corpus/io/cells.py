"""The syntax of CSV and TSV files."""

import re
from collections.abc import Iterator

from fasttag.corpus.io.decoding import TextFile, read_lines
from fasttag.errors import DataError
from fasttag.limits import MAX_LINE_BYTES

# Excel writes and reads a first line such as `sep=;`.
DECLARED_SEPARATOR = re.compile(r'"?sep=([\t,;|])"?[\t,;|]*')
# Such lines surround a table that was copied from a chat or a README.
is_markdown_fence = re.compile(r"```\w*").fullmatch
UNCLOSED_QUOTE = 'a quote opens a cell here and is never closed; write a quote in a cell as ""'
_IS_QUOTED = re.compile(r'"[^"]*(?:""[^"]*)*"').fullmatch


def list_lines(path: str) -> list[tuple[int, str]]:
    """The numbered lines of a short list, such as rules, without blank ones and what only wraps the list."""
    numbered = enumerate(read_lines(path), 1)
    lines = [(number, line) for number, line in numbered if line.strip() and not is_markdown_fence(line)]
    return lines[1:] if lines and DECLARED_SEPARATOR.fullmatch(lines[0][1]) else lines


def without_quotes(cell: str) -> str:
    """A tab-separated cell without the quotes that a spreadsheet has put around it, if any."""
    return cell[1:-1].replace('""', '"').strip() if _IS_QUOTED(cell) else cell


class CsvSyntax:
    """Cells with a separator between them. A cell in quotes may hold separators, line breaks and `""`."""

    def __init__(self, separator: str) -> None:
        self._separator, separator = separator, re.escape(separator)
        inside_quotes = '[^"]*(?:""[^"]*)*'
        unquoted = f"[^{separator}]*"
        quoted_cell = rf' *"({inside_quotes})" *(?={separator}|\Z)'
        self._find_cells = re.compile(f"{separator}(?:{quoted_cell}|({unquoted}))").findall
        finished_cell = f'(?: *"{inside_quotes}"(?!"){unquoted}|(?! *"){unquoted}){separator}'
        self._matches_open_row = re.compile(f'(?:{finished_cell})* *"{inside_quotes}').fullmatch

    def cells(self, row: str) -> list[str]:
        if '"' not in row:
            return row.split(self._separator)
        matches = self._find_cells(self._separator + row)
        return [quoted.replace('""', '"') or unquoted for quoted, unquoted in matches]

    def written(self, cell: str) -> str:
        """The cell, in quotes if it needs them."""
        needs_quotes = self._separator in cell or '"' in cell or "\n" in cell
        return '"' + cell.replace('"', '""') + '"' if needs_quotes else cell

    def ends_in_quotes(self, line: str, began_in_quotes: bool = False) -> bool:
        """Whether the line ends inside quotes, so that its row continues on the next line."""
        if '"' not in line:
            return began_in_quotes
        return bool(self._matches_open_row('"' + line if began_in_quotes else line))

    def rows_of(self, lines: list[str]) -> Iterator[tuple[int, str]]:
        """The complete rows among a file's first lines, each with the number of its first line."""
        start = 0
        for index, line in enumerate(lines):
            if not self.ends_in_quotes(line, index > start):
                yield start + 1, "\n".join(lines[start : index + 1])
                start = index + 1

    def rows(self, file: TextFile) -> Iterator[list[tuple[int, str]]]:
        """Batches of rows. Each row is as written, with the number of its first line."""
        row_lines: list[str] = []
        start = size = 0
        for first, lines in file.line_batches():
            rows = []
            for number, line in enumerate(lines, first):
                if not row_lines:
                    start, size = number, 0
                is_open = self.ends_in_quotes(line, bool(row_lines))
                row_lines.append(line)
                size += len(line) + 1
                if not is_open:
                    rows.append((start, "\n".join(row_lines)))
                    row_lines = []
            if rows:
                yield rows
            if size > MAX_LINE_BYTES:
                break
        if row_lines:
            raise DataError(UNCLOSED_QUOTE, file.name, start)
