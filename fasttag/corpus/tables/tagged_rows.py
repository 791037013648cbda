"""Writes tagged rows: as `jsonl`, an object a row, or as `csv`, a line for each token or span."""

import json
import re
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from fasttag.corpus.formats.base import Prediction, quoted
from fasttag.corpus.io.records import json_line
from fasttag.corpus.sentence import Sentence, word_of
from fasttag.corpus.tables.text_table import Row
from fasttag.errors import FasttagWarning, located

# A spreadsheet runs a cell that begins with one of these signs, in either width, even after blanks.
_MAY_RUN = re.compile(r"[\t\r\n]|[\s\0\ufeff]*[-+=@＝＋－＠]").match
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^ | $').search


class TaggedRow(NamedTuple):
    """The whole text as one Sentence. `sentence_numbers` has the number, from 1, of each token's own."""

    row: Row
    sentence: Sentence
    prediction: Prediction
    sentence_numbers: Sequence[int]


def as_json_line(tagged: TaggedRow) -> bytes:
    """The row's own fields, and then the answer."""
    labels, confidence, offsets, spans = tagged.prediction[:4]
    answer: dict[str, Any] = {"tokens": tagged.sentence.tokens, "labels": labels, "offsets": offsets}
    answer["spans"] = spans or []
    if confidence is not None:
        answer["confidence"] = [round(value, 6) for value in confidence]
    if tagged.prediction.layers:
        answer["layers"] = tagged.prediction.layers
    own = tagged.row.fields
    if not answer.keys().isdisjoint(own):
        own = dict(zip(_beside(list(own), answer, tagged.sentence.path), own.values(), strict=True))
    return json_line({**own, **answer}).encode()


class CsvWriter:
    """`fields` are the columns of the input that each line repeats. `place` is `row` or `line`."""

    def __init__(
        self,
        fields: Sequence[str],
        place: str,
        *,
        names_file: bool,
        of_spans: bool,
        confidence: bool,
        layers: Sequence[str] = (),
    ) -> None:
        self._fields, self._names_file, self._of_spans = fields, names_file, of_spans
        self._place = ["file"] * names_file + [place]
        self._answer = ["sentence", "span" if of_spans else "token", *(layers or ["label"]), "start", "end"]
        self._answer += ["confidence"] * (confidence or of_spans)

    def header(self, path: str) -> bytes:
        fields = _beside(self._fields, {*self._place, *self._answer}, path)
        return _csv_line([*self._place, *fields, *self._answer])

    def lines(self, tagged: TaggedRow, text_column: str) -> bytes:
        row, path = tagged.row, tagged.sentence.path
        for name in sorted(row.fields.keys() - {*self._fields, text_column}):
            _warn(f"the first rows lack the field {quoted(name)}, so csv has no column for it", path)
        own = [path] * self._names_file + [row.number, *map(row.fields.get, self._fields)]
        answers = _span_cells(tagged) if self._of_spans else _token_cells(tagged)
        return b"".join(_csv_line([*own, *cells]) for cells in answers)


def _span_cells(tagged: TaggedRow) -> Iterator[list[Any]]:
    spans: Sequence[Mapping[str, Any]] = tagged.prediction.spans or ()
    for span in spans:
        sentence = tagged.sentence_numbers[span["tokens"][0]]
        yield [sentence, *(span[key] for key in ("text", "label", "start", "end", "confidence"))]


def _token_cells(tagged: TaggedRow) -> Iterator[list[Any]]:
    _, confidence, offsets = tagged.prediction[:3]
    rows = zip(tagged.sentence.tokens, *tagged.prediction.columns(), strict=True)
    for index, (token, *labels) in enumerate(rows):
        place = offsets[index] if offsets else (None, None)
        cells = [tagged.sentence_numbers[index], word_of(token), *labels, *place]
        yield cells if confidence is None else [*cells, round(confidence[index], 6)]


def _csv_line(values: Iterable[Any]) -> bytes:
    return (",".join(map(_csv_cell, values)) + "\n").encode(errors="backslashreplace")


def _csv_cell(value: Any) -> str:
    """An apostrophe makes a spreadsheet show the rest of a cell as text."""
    text = value if isinstance(value, str) else "" if value is None else json.dumps(value, ensure_ascii=False)
    text = "'" + text if _MAY_RUN(text) else text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES(text) else text


def _beside(names: Sequence[str], taken: Collection[str], path: str | None) -> list[str]:
    """The names of the input's fields, changed where the answer has a field of the same name."""
    renamed = []
    for name in names:
        new = name
        while new in taken or (new != name and new in names):
            new = "input_" + new
        if new != name:
            _warn(f"the answer has a field {name!r} too, so the input's is kept as {new!r}", path)
        renamed.append(new)
    return renamed


def _warn(message: str, path: str | None) -> None:
    warnings.warn(located(message, path), FasttagWarning, stacklevel=1)
