"""Labelled data as a program holds it: pairs, NLTK's tagged sentences, rows of dicts, data frames, paths."""

import math
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

from fasttag._core.base.token_buffer import token_list
from fasttag.corpus.annotated.label_names import names_in_feature, with_named_spans
from fasttag.corpus.io.sources import RowsInMemory
from fasttag.corpus.reading.corpus import Corpus, read
from fasttag.corpus.reading.layers import ALL_LAYERS
from fasttag.corpus.sentence import Sentence
from fasttag.errors import DataError, FasttagWarning, UsageError

_ROWS = "<rows>"
_PLAIN_TYPES = frozenset([str, int])
# What pandas, Polars and Arrow call the method that lists a table's rows.
_ROW_LISTING_METHODS: dict[str, tuple[str, ...]] = {"to_dicts": (), "to_pylist": (), "to_dict": ("records",)}


def as_corpus(source: Any, *, lenient: bool = False, **reading: Any) -> Iterable[Any]:
    """Opens paths, rows and data frames as a Corpus. Sentences and pairs are returned as a list.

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
    if (
        items
        and reading.keys() == {"label"}
        and any(isinstance(item, Sentence) and item.layers for item in items)
    ):
        return _with_only_layers(items, reading["label"])
    if reading and not lenient:
        raise UsageError(
            f"{min(reading)} says how to read a path or a table; pass it to fasttag.read instead"
        )
    return items


def sentences_of(corpus: Iterable[Any], numbered: bool = False) -> list[Sentence]:
    """Converts pairs or tagged sentences to Sentences. With `numbered`, a pair's number is its line."""
    items = list(corpus)
    if _are_tagged_sentences(items):
        items = [_tokens_and_labels(item) for item in items]
    return [_sentence(item, number, numbered) for number, item in enumerate(items, 1)]


def side_by_side(first: Any, second: Any) -> tuple[Any, Any]:
    """Returns a corpus and its dev set. If the arguments are X and y, they are zipped into the corpus."""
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


def _with_only_layers(sentences: list[Sentence], label: str) -> list[Sentence]:
    """The sentences with just the layers that `label` lists."""
    present = {name for sentence in sentences for name in sentence.layers}
    if label == ALL_LAYERS and label not in present:
        return sentences
    names = [name.strip() for name in label.split(",")]
    if missing := [name for name in names if name not in present]:
        raise UsageError(f"no sentence has the layer {missing[0]!r}")
    narrowed = []
    for sentence in sentences:
        layers = {name: sentence.layers[name] for name in names if name in sentence.layers}
        narrowed.append(replace(sentence, layers=layers, labels=layers.get(names[0])))
    return narrowed


def _is_table(source: Any) -> bool:
    return hasattr(source, "columns") or hasattr(source, "column_names")


def _is_sequence(item: Any) -> bool:
    return (
        isinstance(item, Sized) and isinstance(item, Iterable) and not isinstance(item, str | bytes | Mapping)
    )


def _is_row(item: Any) -> bool:
    """Whether an item is a dict, or spaCy's pair of a text and a dict of annotations."""
    is_pair = isinstance(item, tuple | list) and len(item) == 2
    return isinstance(item, Mapping) or (
        is_pair and isinstance(item[0], str) and isinstance(item[1], Mapping)
    )


def _items(source: Any) -> list[Any]:
    """The rows of a dict of columns or of a data frame, or the items of any other iterable."""
    if isinstance(source, Mapping):
        columns = list(source.values())
        if not all(
            _is_sequence(column) and not _is_table(column) and len(column) == len(columns[0])
            for column in columns
        ):
            keys = ", ".join(map(repr, list(source)[:5]))
            raise TypeError(f"expected sentences, but got a dict of {keys}; choose one, as in data['train']")
        return [dict(zip(source, cells, strict=True)) for cells in zip(*columns, strict=True)]
    # A Hugging Face data set has a `to_dict` of another meaning, and yields its rows by itself.
    if _is_table(source) and not hasattr(source, "iter"):
        for name, arguments in _ROW_LISTING_METHODS.items():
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
    # A bare ClassLabel is the class of a whole row.
    named = {key: names_in_feature(feature) for key, feature in columns if not hasattr(feature, "names")}
    return {key: names for key, names in named.items() if names}


def _read_rows(rows: list[Any], names: Mapping[str, Sequence[str]], reading: dict[str, Any]) -> Corpus:
    """`names` has the label names of each column of class ids. The user's `label_names` replace them."""
    if names and "label_names" not in reading:
        rows = [_with_label_names(row, names, number) for number, row in enumerate(rows, 1)]
    return read(RowsInMemory(_ROWS, list(map(_plain, rows))), **reading)


def _with_label_names(row: Mapping[str, Any], names: Mapping[str, Sequence[str]], number: int) -> Any:
    named_row = dict(row)
    for key, label_names in names.items():
        if (spans := with_named_spans(_plain(row[key]), label_names, _ROWS, number)) is not None:
            named_row[key] = spans
            continue
        if isinstance(row[key], Mapping):
            continue
        if not all(label in range(len(label_names)) for label in row[key]):
            raise DataError(
                f"a label under {key!r} is not one of its {len(label_names)} numbers", _ROWS, number
            )
        named_row[key] = [label_names[int(label)] for label in row[key]]
    return named_row


def _plain(value: Any) -> Any:
    """The value in the types that the readers know from JSON: arrays become lists, and NaN becomes None."""
    if type(value) in _PLAIN_TYPES:
        return value
    if (
        type(value) is dict
        and _PLAIN_TYPES.issuperset(map(type, value.values()))
        and set(map(type, value)) == {str}
    ):
        return value
    if isinstance(value, list | tuple):
        return list(value) if _PLAIN_TYPES.issuperset(map(type, value)) else list(map(_plain, value))
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, str):
        return str.__str__(value)
    is_missing = (isinstance(value, float) and math.isnan(value)) or type(value).__name__ == "NAType"
    return None if is_missing else value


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
            "sentence of (word, tag), pass zip(*sentence) for each sentence"
        )
        warnings.warn(message, FasttagWarning, stacklevel=4)
    return False


def _labels_look_like_words(pairs: list[Any]) -> bool:
    """Whether pairs of (tokens, labels) are more likely sentences of two (word, tag)."""
    last_tokens, last_labels = ({str(pair[side][-1]) for pair in pairs} for side in (0, 1))
    first_labels = {str(labels[0]) for _, labels in pairs}
    if last_tokens & last_labels and not first_labels & last_labels:
        return True
    return all(map(str.isupper, last_tokens | last_labels)) and not any(map(str.isupper, first_labels))


def _tokens_and_labels(tagged: Sequence[Sequence[Any]]) -> tuple[list[Any], list[Any]]:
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
            labels = [str(int(label)) if _is_whole_number(label) else label for label in labels]
    return Sentence(token_list(tokens), labels, lines=(number,) if numbered else ())


def _is_whole_number(label: Any) -> bool:
    if isinstance(label, Real) and not isinstance(label, bool):
        return isinstance(label, Integral) or float(label).is_integer()
    return False
