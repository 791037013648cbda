"""Labelled data as a program holds it: pairs, NLTK's tagged sentences, rows of dicts, data frames, paths."""

import csv
import io
import json
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from dataclasses import replace
from numbers import Integral
from typing import Any

from fasttag._core.base.token_buffer import token_list
from fasttag.corpus.io.sources import Generated
from fasttag.corpus.labelled import Corpus, read
from fasttag.corpus.sentence import Sentence
from fasttag.errors import DataError, FasttagWarning, UsageError

_ROWS = "<rows>"
# What pandas, Polars and Arrow call the method that lists a table's rows.
_LISTERS: dict[str, tuple[str, ...]] = {"to_dicts": (), "to_pylist": (), "to_dict": ("records",)}


def as_corpus(source: Any, *, lenient: bool = False, **reading: Any) -> Iterable[Any]:
    """A Corpus for paths and for rows, which are read as a file of them would be; else the items themselves.

    `reading` are keywords of `read`. They are an error where they cannot apply, unless `lenient`.
    """
    if isinstance(source, str | os.PathLike):
        return read(source, **reading)
    if isinstance(source, Corpus) and (lenient or not reading):
        return source
    items = [] if isinstance(source, Corpus) else _items(source)
    if items and all(isinstance(item, str | os.PathLike) for item in items):
        return read(_paths(items), **reading)
    if items and _is_row(items[0]):
        return _read_rows(items, _label_names(source), reading)
    if items and isinstance(items[0], Sentence) and items[0].layers and reading.keys() == {"label"}:
        return _with_only(items, [name.strip() for name in reading["label"].split(",")])
    if reading and not lenient:
        raise UsageError(
            f"{min(reading)} says how to read a path or a table; pass it to fasttag.read instead"
        )
    return items


def sentences_of(corpus: Iterable[Any], numbered: bool = False) -> list[Sentence]:
    """From Sentences, pairs or tagged sentences. With `numbered`, a pair's number serves as its line."""
    items = list(corpus)
    if _are_tagged_sentences(items):
        items = [_untangled(item) for item in items]
    return [_sentence(item, number, numbered) for number, item in enumerate(items, 1)]


def side_by_side(first: Any, second: Any) -> tuple[Any, Any]:
    """Two arguments that are a corpus and its dev set; or X and y, which become one corpus and no dev set."""
    if not isinstance(second, Iterable) or isinstance(second, str | Corpus | Mapping) or _is_table(second):
        return first, second
    second = list(second)
    sample = next((item for item in second if _is_sequence(item) and len(item)), ())
    if not len(sample) or not all(isinstance(label, str | Integral) for label in sample):
        return first, second
    if first is None or isinstance(first, str | os.PathLike | Corpus):
        raise TypeError("dev holds lists of labels or of tokens alone; give pairs of tokens and labels")
    first = list(first)
    if len(first) != len(second):
        raise DataError(f"there are {len(first):,} sentences of tokens, but {len(second):,} of labels")
    return list(zip(first, second, strict=True)), None


def _with_only(sentences: list[Sentence], names: list[str]) -> list[Sentence]:
    chosen = [{name: each.layers[name] for name in names if name in each.layers} for each in sentences]
    if missing := [name for name in names if not any(name in layers for layers in chosen)]:
        raise UsageError(f"no sentence has the layer {missing[0]!r}")
    return [
        replace(each, layers=own, labels=own.get(names[0]))
        for each, own in zip(sentences, chosen, strict=True)
    ]


def _is_table(source: Any) -> bool:
    return hasattr(source, "columns") or hasattr(source, "column_names")


def _is_sequence(item: Any) -> bool:
    return (
        isinstance(item, Sized) and isinstance(item, Iterable) and not isinstance(item, str | bytes | Mapping)
    )


def _is_row(item: Any) -> bool:
    """A dict, or a text with a dict of its annotations, as spaCy has them."""
    is_pair = isinstance(item, tuple | list) and len(item) == 2
    return isinstance(item, Mapping) or (
        is_pair and isinstance(item[0], str) and isinstance(item[1], Mapping)
    )


def _items(source: Any) -> list[Any]:
    if isinstance(source, Mapping):
        columns = list(source.values())
        if not all(
            _is_sequence(each) and not _is_table(each) and len(each) == len(columns[0]) for each in columns
        ):
            keys = ", ".join(map(repr, list(source)[:5]))
            raise TypeError(f"expected sentences, but got a dict of {keys}; choose one, as in data['train']")
        return [dict(zip(source, cells, strict=True)) for cells in zip(*columns, strict=True)]
    # A Hugging Face data set has a `to_dict` of another meaning, and yields its rows by itself.
    if _is_table(source) and not hasattr(source, "iter"):
        for name, arguments in _LISTERS.items():
            if hasattr(source, name):
                return list(getattr(source, name)(*arguments))
    if not isinstance(source, Iterable) and not hasattr(source, "__getitem__"):
        raise TypeError(f"expected a path or labelled sentences, but got {type(source).__name__}")
    return list(source)


def _paths(items: list[Any]) -> list[Any]:
    if isinstance(items[0], str) and " " in items[0] and not any(map(os.path.exists, items)):
        raise TypeError("expected pairs of tokens and labels, but got bare strings, and no file is so named")
    return items


def _label_names(source: Any) -> dict[str, Sequence[str]]:
    """A Hugging Face data set numbers its labels, and keeps their names for each column."""
    features = getattr(source, "features", None)
    columns = features.items() if isinstance(features, Mapping) else ()
    named = {key: getattr(getattr(kind, "feature", None), "names", None) for key, kind in columns}
    return {key: names for key, names in named.items() if names}


def _read_rows(rows: list[Any], names: Mapping[str, Sequence[str]], reading: dict[str, Any]) -> Corpus:
    """Rows that hold lists are sentences or texts, as in JSON. Rows of single values are as in CSV."""
    if isinstance(rows[0], Mapping) and not any(map(_is_sequence, rows[0].values())):
        return read(Generated(f"{_ROWS}.csv", iter([_as_csv(rows)])), **reading)
    return read(Generated(_ROWS, _as_json_lines(rows, {} if "label_names" in reading else names)), **reading)


def _as_json_lines(rows: list[Any], names: Mapping[str, Sequence[str]]) -> Iterator[bytes]:
    def plain(value: Any) -> Any:
        return (
            value.tolist()
            if hasattr(value, "tolist")
            else dict(value)
            if isinstance(value, Mapping)
            else None
        )

    for number, row in enumerate(rows, 1):
        for key, own in names.items():
            if not all(isinstance(label, Integral) and 0 <= int(label) < len(own) for label in row[key]):
                raise DataError(f"a label under {key!r} is not one of its {len(own)} numbers", _ROWS, number)
            row = {**row, key: [own[label] for label in row[key]]}
        if isinstance(row, Mapping):
            row = {str(key): None if _is_missing(value) else value for key, value in row.items()}
        yield json.dumps(row, default=plain).encode() + b"\n"


def _as_csv(rows: list[Any]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    writer.writerows(["" if _is_missing(row.get(key)) else row[key] for key in rows[0]] for row in rows)
    return text.getvalue().encode("utf-8", "replace")


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and value != value)


def _are_tagged_sentences(items: list[Any]) -> bool:
    """Whether each item is a list of (word, tag). If all have two words, they are (tokens, labels)."""
    widths = set()
    for item in items:
        if not isinstance(item, list | tuple) or (type(item) is tuple and item and type(item[0]) is list):
            return False
        for token in item:
            if not isinstance(token, tuple | list) or not all(
                isinstance(cell, str | Integral) for cell in token
            ):
                return False
            widths.add(len(token))
        if len(widths) > 1 or 0 in widths or 1 in widths:
            return False
    if any(len(item) != 2 for item in items):
        return bool(widths)
    if widths and _labels_look_like_words(items):
        message = (
            f"{items[0]!r:.80} is read as (tokens, labels), but its labels look like words; if it is a "
            "sentence of (word, tag), pass zip(*sentence) for each"
        )
        warnings.warn(message, FasttagWarning, stacklevel=4)
    return False


def _labels_look_like_words(pairs: list[Any]) -> bool:
    last_tokens, last_labels = ({str(pair[side][-1]) for pair in pairs} for side in (0, 1))
    first_labels = {str(labels[0]) for _, labels in pairs}
    if last_tokens & last_labels and not first_labels & last_labels:
        return True
    return all(map(str.isupper, last_tokens | last_labels)) and not any(map(str.isupper, first_labels))


def _untangled(tagged: Sequence[Sequence[Any]]) -> tuple[list[Any], list[Any]]:
    """The last of each token's cells is its label."""
    tokens = [cells[0] if len(cells) == 2 else tuple(cells[:-1]) for cells in tagged]
    return tokens, [cells[-1] for cells in tagged]


def _sentence(item: Any, number: int, numbered: bool) -> Sentence:
    if isinstance(item, Sentence):
        return item
    try:
        tokens, labels = item
    except (TypeError, ValueError):
        raise DataError(f"sentence {number} is not a pair of tokens and labels") from None
    if isinstance(tokens, str | bytes) or isinstance(labels, str | bytes):
        raise TypeError(f"sentence {number} has a bare string where a list of tokens or labels belongs")
    if labels is not None:
        labels = token_list(labels)
        if len(labels) and type(labels[0]) is not str:
            labels = [str(int(each)) if _is_whole_number(each) else each for each in labels]
    return Sentence(token_list(tokens), labels, lines=(number,) if numbered else ())


def _is_whole_number(label: Any) -> bool:
    return isinstance(label, Integral) and not isinstance(label, bool)
