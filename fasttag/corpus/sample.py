"""The start of a file, from which its format and its layout are told."""

import re
from contextlib import suppress
from typing import Any

from fasttag.corpus.io.decoding import TextFile
from fasttag.errors import DataError
from fasttag.lazy import lazy

_SAMPLE_BYTES = 1 << 17


class Sample(list[str]):
    """The first lines of `file`. A Parquet file has none."""

    def __init__(self, file: TextFile, lines: list[str]) -> None:
        super().__init__(lines)
        self.file = file
        self._records: list[Any] | None = None

    @property
    def is_parquet(self) -> bool:
        return self.file.source.is_parquet

    @property
    def is_empty(self) -> bool:
        return not self.is_parquet and not any(line.strip(" \t") for line in self)

    @lazy
    def examples(self) -> list[Any]:
        """The first examples, if the file is a data set in JSON or the like."""
        if self.is_parquet or re.match(r"\s*(\w+ *= *)?[\[{(]", next(filter(str.strip, self), "")):
            from fasttag.corpus.io.datasets import examples_in

            with suppress(DataError):
                return [record.value for record in next(examples_in(self.file, peek=True), [])]
        return []

    @property
    def records(self) -> list[Any]:
        """The first values of a file of JSON lines, or the first items of a JSON array; else none."""
        if self._records is None:
            self._records = []
            if next(filter(str.strip, self), "").lstrip().startswith(("{", "[")):
                from fasttag.corpus.io.records import json_records

                with suppress(DataError):
                    batch = next(json_records(self.file, peek=True), [])
                    self._records = [record.value for record in batch]
        return self._records


def sample_of(file: TextFile, enough: bytes | None = None) -> Sample:
    """With `enough`, no more is waited for once that pattern has arrived."""
    if (nothing := Sample(file, [])).is_parquet:
        return nothing
    data = b""
    for block in file.peek():
        data += block
        if len(data.lstrip()) >= _SAMPLE_BYTES or len(data) > 64 * _SAMPLE_BYTES:
            break
        if enough is not None and re.search(enough, data):
            break
    size = len(data) - len(data.lstrip()) + _SAMPLE_BYTES
    # Whole lines, unless the first is too long for that.
    end = data.find(b"\n", size, 16 * size) + 1 or (len(data) if len(data) <= size else size)
    return Sample(file, data[:end].decode(errors="ignore").removesuffix("\n").split("\n"))
