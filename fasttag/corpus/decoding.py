"""From a file's bytes to lines of text."""

import gzip
import os
from collections.abc import Iterator

from fasttag.errors import DataError


def read_lines(path: str | os.PathLike[str], encoding: str | None = None) -> Iterator[str]:
    """The lines of a text file, without their line ends."""
    try:
        with open(path, "rb") as file:
            opener = gzip.open if file.read(2) == b"\x1f\x8b" else open
        with opener(path, "rt", encoding=encoding or "utf-8-sig") as text:
            for line in text:
                yield line.rstrip("\n")
    except (OSError, UnicodeError) as error:
        raise DataError(str(error), os.fspath(path)) from None
