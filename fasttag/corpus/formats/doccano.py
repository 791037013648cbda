"""`doccano`: JSON with a text and a list of spans. Many other tools and scripts write the same."""

from fasttag.corpus.annotated.placing import UTF_16
from fasttag.corpus.annotated.reader import SpanRecordReader, objects_without_token_labels, span_key
from fasttag.corpus.annotated.writing import text_and_spans
from fasttag.corpus.formats.base import Prediction
from fasttag.corpus.io.records import json_line
from fasttag.corpus.sample import Sample
from fasttag.corpus.sentence import Sentence


class DoccanoReader(SpanRecordReader):
    kind = "doccano"
    # Its editor counts as JavaScript does.
    counting = UTF_16

    @classmethod
    def recognises(cls, sample: Sample) -> bool:
        return any(map(_has_text_and_spans, objects_without_token_labels(sample)))


def _has_text_and_spans(record: dict[str, object]) -> bool:
    key = span_key(record)
    if key is None or record[key] is None or not any(isinstance(value, str) for value in record.values()):
        return False
    # Beside a list of tokens, an empty list is rather the labels of an empty sentence.
    return bool(record[key]) or "tokens" not in record


def write_doccano(sentence: Sentence, prediction: Prediction, into: str) -> str:
    if not sentence.tokens:
        return ""  # doccano refuses an empty text
    text, spans = text_and_spans(sentence, prediction, "doccano")
    units = UTF_16.units_before(text)
    label = [[units[span["start"]], units[span["end"]], span["label"]] for span in spans]
    return json_line({**(prediction.fields or {}), "text": text, "label": label})
