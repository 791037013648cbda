"""Streams the records of JSON files. A batch holds those that have arrived together."""

import json
import math
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

from fasttag.corpus.io.decoding import TextFile
from fasttag.errors import DataError
from fasttag.limits import MAX_LINE_BYTES

BATCH_RECORDS = 500

_SPACE = re.compile(r"[ \t\n]*")
# An array of objects or of arrays holds records. Any other, such as ["Ivo rows", {...}], is one.
_ARRAY_OF_RECORDS = re.compile(r"\[[ \t\n]*(?:[\[\]{]|\Z)")
# How far before the end of the text a cut literal or escape, such as `fals` or `\u00`, is reported.
_LONGEST_CUT_PIECE = 12
_RETRY_AT_ONCE_CHARACTERS = 1 << 16
# Lone surrogates cannot be UTF-8, and many programs would break a line at the others.
_NEEDS_ESCAPE = re.compile("[\ud800-\udfff\x85\u2028\u2029\ufeff]")


class Record(NamedTuple):
    """A JSON value, a CSV row's cells or a Parquet row, with the line where it starts or its row number."""

    line: int
    value: Any
    # The JSON as written.
    text: str = ""


def json_line(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False, default=str)
    return _NEEDS_ESCAPE.sub(lambda match: f"\\u{ord(match[0]):04x}", text) + "\n"


def json_records(
    file: TextFile,
    *,
    peek: bool = False,
    blanks: bool = False,
    python: bool = False,
    whole_arrays: bool = False,
) -> Iterator[list[Record]]:
    """The values of JSON lines, the items of a JSON array, or objects that are spread over lines.

    With `peek`, the file can be read again afterwards. With `blanks`, an empty line between values gives a
    Record without text. `python` also reads Python's notation. With `whole_arrays`, an array is one value.
    The records before a fault come out before it is raised.
    """
    parser = _JsonParser(file.name, blanks, whole_arrays)
    texts: Iterator[str] = map(bytes.decode, file.peek() if peek else file.blocks())
    for text in chain(_from_python(texts, file.name) if python else texts, [None]):
        records = parser.feed(text)
        while batch := list(islice(records, BATCH_RECORDS)):
            yield batch
        if parser.fault:
            raise parser.fault


def _from_python(texts: Iterator[str], path: str) -> Iterator[str]:
    from fasttag.corpus.io.literals import PythonToJson

    rewritten, lines = PythonToJson(), ""
    for text in texts:
        lines += text
        if len(lines) > MAX_LINE_BYTES:
            raise DataError(f"a line is longer than {MAX_LINE_BYTES:,} characters", path)
        if lines.endswith("\n"):
            yield rewritten(lines)
            lines = ""


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text} is not a finite number")
    return number


class _JsonParser:
    """Holds only the text of the record that has not yet arrived whole."""

    def __init__(self, path: str, blanks: bool, whole_arrays: bool) -> None:
        self._path, self._blanks, self._whole_arrays = path, blanks, whole_arrays
        self._decode = json.JSONDecoder(parse_float=_finite, parse_constant=_finite).raw_decode
        self._text = ""
        self._line = 1
        self._is_line_empty = True
        self._in_array = False
        self._needs_comma = False
        # A long record is tried again only when its text has doubled, which keeps the time linear.
        self._retry_at = 0
        self.fault: DataError | None = None

    def feed(self, more: str | None) -> Iterator[Record]:
        """The records that `more` completes; None is the end of the file. It stops at a `fault`."""
        self._text += more or ""
        if more is None or len(self._text) >= self._retry_at:
            try:
                yield from self._records(is_last=more is None)
            except DataError as fault:
                self.fault = fault

    def _records(self, is_last: bool) -> Iterator[Record]:
        text, position = self._text, 0
        while True:
            space = _SPACE.match(text, position)
            assert space
            for _ in range(space[0].count("\n")):
                if self._blanks and self._is_line_empty and not self._in_array:
                    yield Record(self._line, None)
                self._line, self._is_line_empty = self._line + 1, True
            if (position := space.end()) == len(text):
                break
            self._is_line_empty = False
            if self._in_array and text[position] == "]":
                self._in_array = self._needs_comma = False
                position += 1
            elif self._needs_comma:
                if text[position] != ",":
                    raise self._error("not JSON: a comma is missing between two items of the array")
                self._needs_comma = False
                position += 1
            elif not (self._in_array or self._whole_arrays) and (
                opening := _ARRAY_OF_RECORDS.match(text, position)
            ):
                if not opening[0][1:].strip() and not is_last:
                    break
                self._in_array = True
                position += 1
            elif record := self._record(text, position, is_last):
                yield record
                self._line += record.text.count("\n")
                self._needs_comma = self._in_array
                position += len(record.text)
            else:
                break
        self._text = text[position:]
        self._retry_at = 2 * len(self._text) if len(self._text) > _RETRY_AT_ONCE_CHARACTERS else 0
        if len(self._text) > MAX_LINE_BYTES:
            raise self._error(f"the JSON value is longer than {MAX_LINE_BYTES:,} characters")
        if is_last and self._in_array:
            raise DataError("not JSON: the array is not closed; is the file cut short?", self._path)

    def _record(self, text: str, start: int, is_last: bool) -> Record | None:
        """The value at `start`, or None if the rest of it may yet come."""
        try:
            value, end = self._decode(text, start)
        except json.JSONDecodeError as error:
            left = len(text) - error.pos
            is_cut = left < _LONGEST_CUT_PIECE or error.msg.startswith("Unterminated")
            if not is_last and (left == 0 or (is_cut and not text.endswith("\n"))):
                return None
            lines = text.count("\n", start, error.pos)
            place = f"line {self._line + lines}, " * bool(lines) + f"character {error.colno}"
            raise self._error(f"not JSON ({error.msg}: {place if left else 'the end of the file'})") from None
        except ValueError as error:
            raise self._error(str(error)) from None
        except RecursionError:
            raise self._error("the JSON is nested too deeply") from None
        return Record(self._line, value, text[start:end])

    def _error(self, cause: str) -> DataError:
        return DataError(cause, self._path, self._line)
