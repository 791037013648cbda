"""`spacy`: pairs of a text and `{"entities": [[start, end, label], ...]}`, in JSON or in Python."""

from typing import Any

from fasttag.corpus.annotated.reader import Annotated, SpanRecordReader
from fasttag.corpus.formats.base import quoted
from fasttag.corpus.sample import Sample


class SpacyReader(SpanRecordReader):
    kind = "spacy"
    takes = ("label",)

    @classmethod
    def recognises(cls, sample: Sample) -> bool:
        return any(map(_is_pair, sample.examples[:5]))

    def annotated(self, record: Any, line: int) -> Annotated | None:
        if record is None:
            # What some annotators write for a text that was skipped.
            self.losses["skipped example(s) are left out"] += 1
            return None
        if not _is_pair(record):
            raise self.error(f'{quoted(str(record))} is not a text and its {{"entities": [...]}}', line)
        text, annotations = record
        # Overlapping spans are kept apart from the entities, in named groups.
        groups = annotations["spans"] if isinstance(annotations.get("spans"), dict) else {}
        return super().annotated({**groups, **annotations, "text": text}, line)

    def text_in(self, fields: Any, line: int) -> str:
        return str(fields["text"])


def _is_pair(record: Any) -> bool:
    return isinstance(record, list) and list(map(type, record)) == [str, dict]
