"""The examples of a data set, whatever holds them: JSON, Python's notation for the same, or Parquet."""

import re
from collections.abc import Iterator
from typing import Any

from fasttag.corpus.io.decoding import TextFile
from fasttag.corpus.io.parquet import ParquetTable
from fasttag.corpus.io.records import Record, json_records

_OPENS_AS_PYTHON = re.compile(rb"""\s*(?:\w+ *= *\[|[\[\s]*(?:\(\s*u?['"]|[\[{]\s*u?'))""").match
# Where some exports put the list of examples, in an object that says more about them.
_WRAPPERS = ("data", "rows", "examples", "annotations")


def examples_in(file: TextFile, *, peek: bool = False, blanks: bool = False) -> Iterator[list[Record]]:
    """`peek` and `blanks` are as for `json_records`."""
    if file.source.is_parquet:
        yield from ParquetTable(file.source).records()
        return
    is_python = bool(_OPENS_AS_PYTHON(next(file.peek(), b"")))
    for batch in json_records(file, peek=peek, blanks=blanks, python=is_python):
        yield [example for record in batch for example in _unwrapped(record)]


def _unwrapped(record: Record) -> list[Record]:
    value = record.value
    if not isinstance(value, dict) or isinstance(value.get("data"), str | dict):
        return [record]
    items = next((value[key] for key in _WRAPPERS if isinstance(value.get(key), list)), None)
    if not items or not value.keys().isdisjoint(("text", "tokens", "words")) or not _is_example(items[0]):
        return [record]
    return [Record(record.line, _row_of(item)) for item in items if item is not None]


def _is_example(item: Any) -> bool:
    return item is None or isinstance(item, list) or (isinstance(item, dict) and "start" not in item)


def _row_of(item: Any) -> Any:
    """Hugging Face's server wraps each row once more."""
    return item["row"] if isinstance(item, dict) and "row_idx" in item and "row" in item else item
