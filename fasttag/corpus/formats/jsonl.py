"""`jsonl`: a JSON object a sentence, on a line each or in an array."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from fasttag.corpus.formats.base import Prediction, Reader
from fasttag.corpus.io.datasets import examples_in
from fasttag.corpus.io.records import Record, json_line
from fasttag.corpus.offsets import find_offsets
from fasttag.corpus.sample import Sample
from fasttag.corpus.sentence import Sentence
from fasttag.corpus.token_records import TokenRecords
from fasttag.errors import DataError


class JsonlReader(Reader):
    kind = "jsonl"
    takes = ("label", "columns")

    @classmethod
    def recognises(cls, sample: Sample) -> bool:
        """Also true of other JSON, so that the reader can say what is wrong with it."""
        opening = "\n".join(line for line in sample[:50] if not line.startswith(("```", "//", "# "))).lstrip()
        return bool(re.match(r"""(\[\s*)?\{\s*("[^"\n]*"|'\w+') *:""", opening))

    def prepare(self, sample: Sample) -> None:
        self._records = records = TokenRecords(self.request, self.file.name)
        # The first objects show which key holds the labels. If one is at fault, reading it will say so.
        with suppress(DataError):
            any(records.sentence(example, 1).tokens for example in sample.examples)
        self.label = None if records.label_key == "labels" else records.label_key
        if records.is_key_guessed:
            self.doubt_label(f"{records.label_key!r}", records.other_keys[-2])

    def describe(self) -> str:
        key = self._records.label_key
        return f"{self.kind}, labels from {key!r}" if key else self.kind

    def other_labels(self) -> list[str]:
        return self._records.other_keys

    def read(self) -> Iterator[Iterable[Sentence]]:
        return (map(self._sentence, batch) for batch in examples_in(self.file, blanks=True))

    def _sentence(self, record: Record) -> Sentence:
        if record.value is None and not record.text:
            return Sentence([], raw=[""], raw_start=record.line)
        sentence = self._records.sentence(record.value, record.line)
        sentence.raw, sentence.raw_start = [record.text or json.dumps(record.value)], record.line
        return sentence

    def write_back(self, sentence: Sentence, prediction: Prediction, replace: bool = False) -> str:
        if not sentence.raw[0]:
            return "\n"
        record = json.loads(sentence.raw[0])
        # What an earlier run said about its labels is not true of the new ones.
        if not replace:
            for key in ("confidence", "nbest", "layers"):
                record.pop(key, None)
        fields = _fields(prediction)
        if replace and self._records.label_key and "labels" in fields:
            fields[self._records.label_key] = fields.pop("labels")
        return json_line(record | fields)


def _fields(prediction: Prediction) -> dict[str, Any]:
    fields = prediction._replace(fields=None, layers=None)._asdict()
    if prediction.confidence is not None:
        fields["confidence"] = [round(float(value), 6) for value in prediction.confidence]
    if prediction.nbest is not None:
        fields["nbest"] = [
            {"labels": list(labels), "log_probability": round(score, 6)} for labels, score in prediction.nbest
        ]
    layers = {"layers": dict(prediction.layers)} if prediction.layers else {}
    return {key: list(value) for key, value in fields.items() if value is not None} | layers


def write_jsonl(sentence: Sentence, prediction: Prediction, into: str) -> str:
    record = {"tokens": list(sentence.tokens), **_fields(prediction)}
    if sentence.text is not None:
        record["text"] = sentence.text
        if prediction.offsets is None and (offsets := find_offsets(sentence, sentence.text)):
            record["offsets"] = offsets
    if sentence.weight != 1:
        record["weight"] = sentence.weight
    return json_line(record)
