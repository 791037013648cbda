"""A table with a text in each row: CSV, TSV, JSON or Parquet."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

from fasttag.corpus.formats.base import quoted
from fasttag.corpus.io.decoding import TextFile
from fasttag.corpus.io.records import Record, json_records
from fasttag.corpus.sample import Sample
from fasttag.corpus.tables.sheet import Sheet
from fasttag.corpus.tables.text_column import choose_column, find_column, text_columns
from fasttag.errors import DataError
from fasttag.limits import MAX_LINE_BYTES

_TOKEN_KEYS = ("tokens", "words")
_ROWS_A_BATCH = 200


class Row(NamedTuple):
    """A text that is tagged as a whole. `fields` are the cells of its row, the text among them."""

    text: str
    line: int
    number: int
    fields: Mapping[str, Any] = {}


class Objects:
    """The rows of a JSON or Parquet file, with the interface of a Sheet."""

    def __init__(self, sample: Sample) -> None:
        self._file, self._parquet = sample.file, None
        if sample.is_parquet:
            from fasttag.corpus.io.parquet import ParquetTable

            self._parquet = ParquetTable(sample.file.source)
            self.sample = [record.value for record in next(self.batches(), ())]
            self.names = list(self._parquet.schema.names)
        else:
            self.sample = [record for record in sample.records if isinstance(record, dict)]
            self.names = list(dict.fromkeys(chain.from_iterable(self.sample)))

    def has_tokens(self, wanted: Sequence[str]) -> bool:
        """Whether the rows come split into tokens, and `--columns` does not name a text beside them."""
        column = find_column(self.names, wanted[0]) if wanted and not wanted[0].isdecimal() else None
        keys = [column] if column else _TOKEN_KEYS
        return any(isinstance(row.get(key), list) for row in self.sample for key in keys)

    def has_text(self) -> bool:
        return bool(text_columns(self.names, self.sample))

    def batches(self) -> Iterator[Iterable[Record]]:
        if self._parquet is None:
            return json_records(self._file)
        return ([Record(r.line, _as_json(r.value)) for r in batch] for batch in self._parquet.records())


class TextTable:
    """`names` are the table's columns, as far as its first rows show, and `column` has the texts."""

    def __init__(self, rows: Sheet | Objects, wanted: Sequence[str], path: str) -> None:
        self._rows, self._path, self.names = rows, path, rows.names
        is_empty = not rows.sample and len(rows.names) <= 1
        self.column = "" if is_empty else choose_column(rows.names, rows.sample, wanted, path)

    def batches(self) -> Iterator[list[Row]]:
        """The rows that have arrived together. Those before a fault come out before it is raised."""
        count = 0
        for records in self._rows.batches():
            batch: list[Row] = []
            try:
                for record in records:
                    count += 1
                    batch.append(Row(self._text(record), record.line, count, record.value))
                    if len(batch) == _ROWS_A_BATCH:
                        yield batch
                        batch = []
            except DataError:
                yield batch
                raise
            yield batch

    def _text(self, record: Record) -> str:
        if not isinstance(record.value, dict):
            raise DataError('a row must be an object, such as {"text": "It rusts."}', self._path, record.line)
        value = record.value.get(self.column)
        if isinstance(value, list | dict):
            cause = f"{quoted(self.column)} holds {quoted(json.dumps(value))}, not a text; check --columns"
            raise DataError(cause, self._path, record.line)
        return value if isinstance(value, str) else "" if value is None else json.dumps(value)


def _as_json(value: Any) -> Any:
    """Parquet has types that JSON lacks. Times become ISO 8601, and bytes text or else hexadecimal."""
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_as_json, value))
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return value.hex()
    if value is None or isinstance(value, str | int):
        return value
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def plain_rows(file: TextFile, wrapped: bool) -> Iterator[list[Row]]:
    """Each line of plain text, or if it is `wrapped` each paragraph, numbered by its first line."""
    held: list[str] = []
    start = size = 0
    for first, lines in chain(file.line_batches(), [(0, [""])] * wrapped):
        rows = []
        for number, line in enumerate(lines, first):
            if not wrapped:
                rows.append(Row(line, number, number))
            elif line.strip():
                start, size = (start, size + len(line)) if held else (number, len(line))
                held.append(line)
            elif held:
                rows.append(Row("\n".join(held), start, start))
                held = []
        yield from (rows[at : at + _ROWS_A_BATCH] for at in range(0, len(rows), _ROWS_A_BATCH))
        if held and size > MAX_LINE_BYTES:
            raise DataError(f"the paragraph is longer than {MAX_LINE_BYTES:,} characters", file.name, start)
