"""`prodigy`: what `prodigy db-out` writes."""

from typing import Any

from fasttag.corpus.annotated.reader import Annotated, SpanRecordReader, objects_without_token_labels
from fasttag.corpus.sample import Sample

_LEFT_OUT = {"reject": "rejected", "ignore": "ignored"}


class ProdigyReader(SpanRecordReader):
    kind = "prodigy"
    omits_empty_lists = True

    @classmethod
    def recognises(cls, sample: Sample) -> bool:
        records = [record for record in objects_without_token_labels(sample) if "text" in record]
        return any(_answer(record) in ("accept", *_LEFT_OUT) or "_task_hash" in record for record in records)

    def annotated(self, record: Any, line: int) -> Annotated | None:
        if outcome := _LEFT_OUT.get(_answer(record)):
            self.losses[f"{outcome} example(s) are left out"] += 1
            return None
        if isinstance(record, dict) and isinstance(spans := record.get("spans"), list):
            # Some recipes ask about each span by itself.
            kept = [span for span in spans if _answer(span) not in _LEFT_OUT]
            self.losses["rejected or ignored span(s) are left out"] += len(spans) - len(kept)
            record = record | {"spans": kept}
        return super().annotated(record, line)


def _answer(item: Any) -> str:
    return str(item.get("answer")) if isinstance(item, dict) else ""
