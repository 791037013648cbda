"""`parquet`: a sentence a row, as Hugging Face stores its data sets."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from fasttag.corpus.formats.jsonl import JsonlReader
from fasttag.corpus.io.parquet import ParquetTable
from fasttag.corpus.io.records import Record
from fasttag.corpus.label_names import named, names_in_feature
from fasttag.corpus.sample import Sample
from fasttag.corpus.sentence import Sentence


class ParquetReader(JsonlReader):
    """A row's number stands for its line."""

    kind = "parquet"

    @classmethod
    def recognises(cls, sample: Sample) -> bool:
        return sample.is_parquet

    def prepare(self, sample: Sample) -> None:
        self._table = ParquetTable(self.file.source)
        super().prepare(sample)
        self._features = _features(self._table.schema.metadata or {})

    def read(self) -> Iterator[Iterable[Sentence]]:
        return (map(self._sentence, batch) for batch in self._table.records())

    def _sentence(self, record: Record) -> Sentence:
        sentence = self._records.sentence(record.value, record.line)
        names = self._features.get(self._records.label_key or "")
        if names and sentence.labels and self.request.labelled and not self.request.label_names:
            by_number = {each: named(each, names, self.file.name, record.line) for each in {*sentence.labels}}
            sentence.labels = list(map(by_number.__getitem__, sentence.labels))
        return sentence


def _features(metadata: dict[bytes, bytes]) -> dict[str, Any]:
    """The names of each column's labels."""
    try:
        features = json.loads(metadata[b"huggingface"])["info"]["features"]
        return {column: names_in_feature(feature) for column, feature in features.items()}
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return {}
