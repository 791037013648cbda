"""Tags a column of Arrow, pandas or Polars. The words go from Arrow's buffers to the core as they lie."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fasttag.errors import DataError, UsageError
from fasttag.integrations._shared import TaggerOrModel, as_tagger, from_extra
from fasttag.limits import MAX_SENTENCE_TOKENS, MAX_TOKEN_CHARACTERS
from fasttag.pipeline.buffers import Labels, Strings, tag_texts, tag_words
from fasttag.tagger import Tagger

with from_extra("arrow"):
    import pyarrow as pa
    import pyarrow.compute as pc

__all__ = ["result_type", "tag_column"]

# A piece of a column is a thread's task. Its size bounds the scratch memory.
_BYTES_A_PIECE = 1 << 20
_MOST_ROWS_A_PIECE = 1 << 15


def tag_column(column: Any, model: TaggerOrModel = "en", *, wrapped: bool = False, threads: int = 1) -> Any:
    """A column of the same kind and length: a list of labels for each list of tokens, and for each text a
    list of tokens with the fields text, label, start, end and sentence.

    With a model of several layers, each token also has a field for each layer: in place of its label if it
    came in a list, and else after `sentence`.

    A null row stays null. A null token gets a null label, and its sentence is tagged without it.
    """
    if not hasattr(threads, "__index__") or threads < 1:
        raise UsageError(f"threads is {threads!r}, but must be a whole number of at least 1")
    tagger = as_tagger(model)
    chunks, restore = _opened(column)
    kind = result_type(chunks.type, tagger)
    is_text = _is_text(chunks.type) and tagger.columns == 1
    tag = partial(_tag_texts, tagger, wrapped=wrapped) if is_text else partial(_tag_token_lists, tagger)
    with ThreadPoolExecutor(threads) as pool:
        return restore(pa.chunked_array(list((pool.map if threads > 1 else map)(tag, _pieces(chunks))), kind))


def result_type(column_type: pa.DataType, tagger: Tagger) -> pa.DataType:
    """What `tag_column` returns for a column of this type. Raises if the model takes no such column."""
    columns, layers = tagger.columns, [(name, pa.string()) for name in tagger.layers]
    labels = pa.list_(pa.struct(layers) if len(layers) > 1 else pa.string())
    if _is_text(column_type) and columns == 1:
        return pa.list_(pa.struct(_token_fields(tagger)))
    if _is_list(column_type):
        token = column_type.value_type
        has_fields = pa.types.is_struct(token) or pa.types.is_map(token)
        if _is_text(token) if columns == 1 else has_fields or _is_list(token) or pa.types.is_null(token):
            return labels
    if pa.types.is_null(column_type):
        return labels
    wanted = {0: "lists of structs or maps of features", 1: "strings or lists of strings"}
    takes = wanted.get(columns, f"lists whose tokens are structs or lists of {columns} strings")
    raise DataError(f"the column is of type {column_type}, but the model takes {takes}")


def _token_fields(tagger: Tagger) -> list[pa.Field]:
    fields = [("text", pa.string()), ("label", pa.string())]
    fields += [(name, pa.int32()) for name in ("start", "end", "sentence")]
    if len(tagger.layers) > 1:
        fields += [(f"{name}_layer" if name in dict(fields) else name, pa.string()) for name in tagger.layers]
    return [pa.field(*each) for each in fields]


def _is_text(kind: pa.DataType) -> bool:
    """A column that holds nothing but nulls has a type of its own, which counts too."""
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return kind in (pa.string(), pa.large_string(), pa.string_view(), pa.null())


def _is_list(kind: pa.DataType) -> bool:
    lists = pa.ListType, pa.LargeListType, pa.FixedSizeListType, pa.ListViewType, pa.LargeListViewType
    return isinstance(kind, lists)


def _opened(column: Any) -> tuple[pa.ChunkedArray, Callable[[pa.ChunkedArray], Any]]:
    """The column's chunks, and what turns a result into the kind of column that came."""
    pandas, polars = sys.modules.get("pandas"), sys.modules.get("polars")
    if isinstance(column, pa.ChunkedArray):
        return column, lambda result: result
    if isinstance(column, pa.Array):
        return pa.chunked_array([column]), lambda result: result.combine_chunks()
    if polars and isinstance(column, polars.Series):
        return pa.chunked_array([column.to_arrow()]), lambda result: polars.from_arrow(result).alias(
            column.name
        )
    if pandas and isinstance(column, pandas.Series):
        try:
            values = pa.array(column, from_pandas=True)
        except (pa.ArrowInvalid, pa.ArrowTypeError, UnicodeError) as error:
            raise DataError(f"the column holds neither all texts nor all lists of tokens: {error}") from None
        if values.null_count == len(values) and not _is_list(values.type) and not _is_text(values.type):
            values = pa.nulls(len(values))  # pandas reads an empty column as floats
        return (
            values if isinstance(values, pa.ChunkedArray) else pa.chunked_array([values]),
            lambda result: pandas.Series(
                pandas.arrays.ArrowExtensionArray(result), column.index, name=column.name
            ),
        )
    raise TypeError(f"expected an Arrow array or a pandas or Polars Series, but got {type(column).__name__}")


def _pieces(column: pa.ChunkedArray) -> Iterator[pa.Array]:
    for chunk in column.chunks:
        rows = min(len(chunk) * _BYTES_A_PIECE // max(_size(chunk), 1) + 1, _MOST_ROWS_A_PIECE)
        yield from (chunk.slice(first, rows) for first in range(0, len(chunk), rows))


def _size(chunk: pa.Array) -> int:
    try:
        return int(chunk.nbytes)
    except pa.ArrowTypeError:  # older releases cannot measure views, only the buffers under them
        return int(chunk.get_total_buffer_size())


def _tag_token_lists(tagger: Tagger, rows: pa.Array) -> pa.Array:
    if pa.types.is_null(rows.type):
        return pa.nulls(len(rows), result_type(pa.list_(pa.null()), tagger))
    tokens = _plain_strings(rows.flatten()) if tagger.columns == 1 else rows.flatten()
    is_view = isinstance(rows.type, pa.ListViewType | pa.LargeListViewType)
    lengths = pc.if_else(rows.is_valid(), rows.sizes if is_view else pc.list_value_length(rows), 0)
    bounds = np.concatenate([[0], np.cumsum(lengths.to_numpy(), dtype=np.int64)])
    labels = _labels(tagger, tokens, bounds)
    return pa.ListArray.from_arrays(pa.array(bounds, pa.int32()), labels, mask=rows.is_null())


def _tag_texts(tagger: Tagger, rows: pa.Array, wrapped: bool) -> pa.Array:
    texts = _plain_strings(rows)
    found = tag_texts(tagger, _buffers(texts.fill_null("")), wrapped)
    words = pa.LargeStringArray.from_buffers(
        len(found.starts), *map(pa.py_buffer, (found.offsets, found.data))
    )
    layers = _columns(found.labels)
    fields = [words.cast(pa.string()), layers[0], found.starts, found.ends, found.sentences]
    tokens = pa.StructArray.from_arrays(fields + layers * (len(layers) > 1), fields=_token_fields(tagger))
    return pa.ListArray.from_arrays(pa.array(found.first_words, pa.int32()), tokens, mask=texts.is_null())


def _labels(tagger: Tagger, tokens: pa.Array, bounds: NDArray[np.int64]) -> pa.Array:
    """Sentence s has the tokens bounds[s] .. bounds[s + 1]. It is tagged without those that are null."""
    if tagger.columns != 1:
        return _labels_through_python(tagger, tokens, bounds)
    if tokens.null_count:
        is_there = tokens.is_valid().to_numpy(zero_copy_only=False)
        before = np.concatenate([[0], np.cumsum(is_there, dtype=np.int64)])
        return _labels(tagger, tokens.drop_null(), before[bounds]).take(pa.array(before[:-1], mask=~is_there))
    words = _buffers(tokens)
    if np.diff(bounds).max(initial=0) > MAX_SENTENCE_TOKENS:
        raise DataError(f"a sentence has more than {MAX_SENTENCE_TOKENS:,} tokens; split it")
    may_be_long = len(words.data) > MAX_TOKEN_CHARACTERS
    if may_be_long and pc.max(pc.utf8_length(tokens)).as_py() > MAX_TOKEN_CHARACTERS:
        raise DataError(f"a token has more than {MAX_TOKEN_CHARACTERS:,} characters")
    layers = _columns(tag_words(tagger, words, bounds))
    return layers[0] if len(layers) == 1 else pa.StructArray.from_arrays(layers, tagger.layers)


def _columns(labels: Labels) -> list[pa.Array]:
    return [pa.array(names, pa.string()).take(numbers) for names, numbers in labels.values()]


def _labels_through_python(tagger: Tagger, tokens: pa.Array, bounds: NDArray[np.int64]) -> pa.Array:
    """For the models whose tokens are more than a word."""
    values: list[Any] = tokens.to_pylist()
    if tagger.columns == 0:
        values = [_features(token, tokens.type) for token in values]
    elif tagger.columns > 1:
        values = [None if token is None else _cells(token) for token in values]
    sentences = (
        [token for token in values[start:stop] if token is not None]
        for start, stop in pairwise(bounds.tolist())
    )
    rows = (row for layers in tagger.tag_layers(sentences) for row in zip(*layers.values(), strict=True))
    labels = (dict(zip(tagger.layers, row, strict=True)) if len(row) > 1 else row[0] for row in rows)
    kind = result_type(pa.list_(pa.null()), tagger).value_type
    return pa.array([None if token is None else next(labels) for token in values], kind)


def _features(value: Any, kind: pa.DataType) -> Any:
    """Maps become dicts, and what is null is left out, at any depth."""
    if value is None:
        return None
    if pa.types.is_struct(kind):
        fields = (field for field in kind if value[field.name] is not None)
        return {field.name: _features(value[field.name], field.type) for field in fields}
    if pa.types.is_map(kind):
        return {name: _features(item, kind.item_type) for name, item in value if item is not None}
    return [item for item in value if item is not None] if _is_list(kind) else value


def _cells(token: Any) -> tuple[Any, ...]:
    """A null cell is read as `_`, as an empty column of a corpus is written."""
    return tuple(
        "_" if cell is None else cell for cell in (token.values() if isinstance(token, dict) else token)
    )


def _plain_strings(strings: pa.Array) -> pa.Array:
    """One layout for all of Arrow's kinds of string, and checked, as a file may hold anything."""
    try:
        if pa.types.is_dictionary(strings.type):
            return _plain_strings(strings.dictionary).take(strings.indices)
        try:
            strings = strings.cast(pa.large_string())
        except pa.ArrowNotImplementedError:  # older releases cannot cast views
            strings = pa.array(strings.to_pylist(), pa.large_string())
        strings.validate(full=True)
    except (pa.ArrowInvalid, UnicodeError) as error:
        raise DataError(f"the column is damaged, or is not UTF-8: {error}") from None
    return strings


def _buffers(strings: pa.Array) -> Strings:
    if len(strings) == 0:
        return Strings(np.zeros(0, np.uint8), np.zeros(1, np.int64))
    _, offset_buffer, data_buffer = strings.buffers()
    offsets = np.frombuffer(offset_buffer, np.int64, len(strings) + 1, 8 * strings.offset)
    data = np.frombuffer(data_buffer or b"", np.uint8)[offsets[0] : offsets[-1]]
    return Strings(data, offsets - offsets[0])
