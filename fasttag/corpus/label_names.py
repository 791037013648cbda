"""`--label-names`: the names of labels that a data set has as numbers."""

import json
import os
import re
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from fasttag.corpus.formats.base import quoted
from fasttag.corpus.io.decoding import read_lines
from fasttag.errors import DataError, UsageError

LabelNames: TypeAlias = str | os.PathLike[str] | Iterable[str] | None

is_number = re.compile(r"-?[0-9]{1,9}").fullmatch


def label_names(given: LabelNames) -> tuple[str, ...]:
    """From a list, from names with commas between them, or from a file."""
    if given is None:
        return ()
    names: Any
    if isinstance(given, str) and "," in given and not os.path.exists(given):
        names = given.split(",")
    elif isinstance(given, str | os.PathLike):
        if not os.path.exists(given):
            raise UsageError(f"--label-names takes names with commas or a file, and {given!s} is neither")
        names = _names_in_file(os.fspath(given))
    else:
        names = _in_order(given) if isinstance(given, dict) else list(given)
    if not names or not all(isinstance(name, str) and name.strip() for name in names):
        raise UsageError("--label-names needs a name for each number from 0 up, as in O,B-PER,I-PER")
    return tuple(str.strip(name) for name in names)


def named(label: str, names: Sequence[str], path: str | None = None, line: int | None = None) -> str:
    """The name of a label that is a number. Any other label is its own name."""
    if not is_number(label):
        return label
    if not 0 <= int(label) < len(names):
        cause = f"the label {quoted(label)} has no name: the names are for 0 to {len(names) - 1}"
        raise DataError(f"{cause}; see --label-names", path, line)
    return names[int(label)]


def names_in_feature(feature: Any) -> list[str]:
    """The names in Hugging Face's description of a column, which may be a list of lists of a ClassLabel."""
    while isinstance(feature, list | dict) and feature:
        if isinstance(feature, dict) and isinstance(names := feature.get("names"), list):
            return list(map(str, names))
        feature = feature[0] if isinstance(feature, list) else feature.get("feature")
    return []


def _names_in_file(path: str) -> list[Any]:
    """A name a line, names with commas, or JSON: a list, a map either way round, or a model's config."""
    lines = [line.strip() for line in read_lines(path) if line.strip()]
    if lines and lines[0].startswith(("[", "{")):
        from fasttag.corpus.io.literals import PythonToJson

        for text in ("\n".join(lines), PythonToJson()("\n".join(lines))):
            try:
                content = json.loads(text)
            except (ValueError, RecursionError):
                continue
            return content if isinstance(content, list) else _in_order(content.get("id2label", content))
        raise DataError("the label names are not JSON", path)
    rows = [re.split(r"[ \t]*[,;:\t][ \t]*| +", line) for line in lines]
    if all(len(row) == 2 and any(map(is_number, row)) for row in rows):
        return _in_order(dict(map(tuple, rows)))  # type: ignore[arg-type]
    return lines[0].split(",") if len(lines) == 1 else lines


def _in_order(mapping: Any) -> list[Any]:
    """The names of a map from numbers to names, or from names to numbers. A gap gives None."""
    pairs = list(mapping.items()) if isinstance(mapping, dict) else []
    if not all(is_number(str(key)) for key, _ in pairs):
        pairs = [(number, name) for name, number in pairs]
    by_number = {str(number): name for number, name in pairs}
    return [by_number.get(str(number)) for number in range(len(pairs))]
