"""`jsonl`: a JSON object a sentence."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from fasttag.corpus.formats.base import LineReader, Prediction, joined_lines, quoted
from fasttag.corpus.offsets import find_offsets, spaces_between
from fasttag.corpus.sample import Sample
from fasttag.corpus.sentence import InputToken, Sentence
from fasttag.errors import DataError
from fasttag.limits import MAX_COLUMNS

# Our own key first, then those that other tools export.
_TOKEN_KEYS = ("tokens", "words")
_LABEL_KEYS = ("labels", "tags", "ner_tags", "upos", "pos_tags", "label")
# Lone surrogates cannot be UTF-8, and many programs would break a line at the others.
_NEEDS_ESCAPE = re.compile("[\ud800-\udfff\x85\u2028\u2029\ufeff]")


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text} is not a finite number")
    return number


class JsonlReader(LineReader):
    kind = "jsonl"

    @classmethod
    def recognises(cls, sample: Sample) -> bool:
        """Also true of other JSON, so that the reader can say what is wrong with it."""
        opening = "\n".join(sample[:50]).lstrip()
        return bool(re.match(r'(\[\s*)?\{\s*"[^"\n]*" *:', opening))

    def prepare(self, sample: Sample) -> None:
        self._decode = json.JSONDecoder(parse_float=_finite, parse_constant=_finite).decode
        self._label_key: str | None = None
        # The first object shows which key holds the labels. If it is at fault, reading it will say so.
        with suppress(DataError):
            next((sentence for sentence in self.feed(1, sample) if sentence.tokens), None)

    def describe(self) -> str:
        return f"jsonl, labels from {self._label_key!r}" if self._label_key else "jsonl"

    def feed(self, first: int, lines: list[str]) -> Iterator[Sentence]:
        for number, line in enumerate(lines, first):
            sentence = self._sentence(self._object(line, number), number) if line.strip() else Sentence([])
            sentence.raw, sentence.raw_start = [line], number
            yield sentence

    def _object(self, line: str, number: int) -> dict[str, Any]:
        cure = 'each line must hold one object, such as {"tokens": ["Hi"], "labels": ["INTJ"]}'
        try:
            record = self._decode(line)
        except json.JSONDecodeError as error:
            raise self.error(f"not JSON ({error.msg}: character {error.colno}); {cure}", number) from None
        except ValueError as error:
            raise self.error(str(error), number) from None
        except RecursionError:
            raise self.error("the JSON is nested too deeply", number) from None
        if not isinstance(record, dict) or not any(isinstance(record.get(key), list) for key in _TOKEN_KEYS):
            raise self.error(f'no list of "tokens"; {cure}', number)
        return record

    def _sentence(self, record: dict[str, Any], number: int) -> Sentence:
        values = next(record[key] for key in _TOKEN_KEYS if isinstance(record.get(key), list))
        tokens = [self._token(value, number) for value in values]
        if len({len(token) if isinstance(token, tuple) else type(token) for token in tokens}) > 1:
            raise self.error("the tokens must be all strings, all objects or all lists of one length", number)
        labels = self._labels(record, len(tokens), number)
        sentence = Sentence(tokens, labels, path=self.file.name, lines=[number] * len(tokens))
        if isinstance(record.get("text"), str):
            sentence.text = record["text"]
            sentence.spaces = _spaces(record.get("offsets"), len(tokens))
        if type(weight := record.get("weight")) in (int, float) and 0 <= weight < 1e300:  # type: ignore[operator]
            sentence.weight = float(record["weight"])
        return sentence

    def _token(self, value: Any, number: int) -> InputToken:
        if isinstance(value, str | dict):
            return value
        if isinstance(value, list) and 0 < len(value) <= MAX_COLUMNS and all(type(v) is str for v in value):
            return tuple(value)
        cause = f"the token {quoted(json.dumps(value))} is not a string, a list of strings or an object"
        raise self.error(cause, number)

    def _labels(self, record: dict[str, Any], count: int, number: int) -> list[str] | None:
        wanted, remembered = self.request.label, self.request.trained.label
        keys = [wanted] if wanted else [self._label_key, remembered, *_LABEL_KEYS]
        key = next((key for key in keys if key and isinstance(record.get(key), list)), None)
        if key is None:
            if self.request.labelled and count and (wanted or self._label_key):
                raise self.error(f"no list of labels under {wanted or self._label_key!r}", number)
            return None
        self._label_key = key
        self.label = None if key == "labels" else key
        labels = record[key]
        if len(labels) == count and all(type(label) in (str, int) for label in labels):
            return list(map(str, labels))
        if not self.request.labelled:
            return None
        if len(labels) != count:
            raise self.error(f"{count} tokens but {len(labels)} labels", number)
        raise self.error("each label must be a string or a whole number", number)

    def write_back(self, sentence: Sentence, prediction: Prediction, replace: bool = False) -> str:
        if not sentence.raw[0].strip():
            return joined_lines(sentence.raw)
        record = json.loads(sentence.raw[0])
        # What an earlier run said about its labels is not true of the new ones.
        if not replace:
            for key in ("confidence", "nbest"):
                record.pop(key, None)
        fields = _fields(prediction)
        if replace and self._label_key and "labels" in fields:
            fields[self._label_key] = fields.pop("labels")
        return json_line(record | fields)


def _spaces(offsets: Any, count: int) -> Sequence[bool] | None:
    """Whether a space follows each token, if the offsets are sound."""
    if not isinstance(offsets, list) or not 0 < len(offsets) == count:
        return None
    if not all(isinstance(pair, list) and list(map(type, pair)) == [int, int] for pair in offsets):
        return None
    return spaces_between(offsets)


def _fields(prediction: Prediction) -> dict[str, Any]:
    fields = prediction._replace(fields=None)._asdict()
    if prediction.confidence is not None:
        fields["confidence"] = [round(float(value), 6) for value in prediction.confidence]
    if prediction.nbest is not None:
        fields["nbest"] = [
            {"labels": list(labels), "log_probability": round(score, 6)} for labels, score in prediction.nbest
        ]
    return {key: list(value) for key, value in fields.items() if value is not None}


def json_line(record: dict[str, Any]) -> str:
    text = json.dumps(record, ensure_ascii=False)
    return _NEEDS_ESCAPE.sub(lambda match: f"\\u{ord(match[0]):04x}", text) + "\n"


def write_jsonl(sentence: Sentence, prediction: Prediction, into: str) -> str:
    record = {**(prediction.fields or {}), "tokens": list(sentence.tokens), **_fields(prediction)}
    if sentence.text is not None:
        if prediction.fields is None:
            record["text"] = sentence.text
        if prediction.offsets is None and (offsets := find_offsets(sentence, sentence.text)):
            record["offsets"] = offsets
    if sentence.weight != 1:
        record["weight"] = sentence.weight
    return json_line(record)
