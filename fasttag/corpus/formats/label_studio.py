"""`label-studio`: the exports JSON and JSON-MIN, and tasks with predictions to import."""

from collections.abc import Iterable, Iterator
from typing import Any

from fasttag.corpus.annotated.reader import Annotated, SpanRecordReader, span_key, text_key
from fasttag.corpus.annotated.writing import text_and_spans
from fasttag.corpus.formats.base import Prediction
from fasttag.corpus.io.records import json_line
from fasttag.corpus.sample import Sample
from fasttag.corpus.sentence import Sentence

# Releases before 1.0 say "completions".
_ANNOTATIONS = ("annotations", "completions")
# The names in Label Studio's own template for named entities.
_CONTROL, _OBJECT = "label", "text"


class LabelStudioReader(SpanRecordReader):
    kind = "label-studio"
    omits_empty_lists = True

    @classmethod
    def recognises(cls, sample: Sample) -> bool:
        records = [record for record in sample.examples if isinstance(record, dict)]
        return any(_is_task(record) or {"annotation_id", "annotator"} <= record.keys() for record in records)

    def prepare(self, sample: Sample) -> None:
        super().prepare(sample)
        tasks = [record for record in sample.examples if _is_task(record)]
        done = [each for task in tasks for key in _ANNOTATIONS for each in _objects(task.get(key))]
        self._controls = sorted({str(region.get("from_name")) for each in done for region in _regions(each)})
        if self.request.labelled and self._controls and self.request.label not in (None, *self._controls):
            cure = " or ".join(f"--label {control}" for control in self._controls)
            raise self.error(f"no spans come from {self.request.label!r}; try {cure}")

    def other_labels(self) -> list[str]:
        return self._controls

    def annotated(self, record: Any, line: int) -> Annotated | None:
        if not isinstance(record, dict) or not isinstance(record.get("data"), dict):
            return self._flat(record, line)
        if (annotation := self._annotation(record)) is None:
            return None
        regions = [
            each for each in _regions(annotation) if self.request.label in (None, each.get("from_name"))
        ]
        data = record["data"]
        if not self.request.columns and "text" not in data:
            # The object that a region names need not be named as its field is, but mostly is.
            names = [
                name for region in regions if isinstance(data.get(name := str(region.get("to_name"))), str)
            ]
            data = {"text": data[names[0]]} if names else _longest_as_text(data)
        return self._with_all_labels(self.text_in(data, line), [region["value"] for region in regions], line)

    def _flat(self, record: Any, line: int) -> Annotated | None:
        """JSON-MIN has the task's fields and each control's regions side by side."""
        if isinstance(record, dict) and not self.request.columns and text_key(record) is None:
            own = {key: value for key, value in record.items() if not key.endswith(("_at", "annotator"))}
            record = record | _longest_as_text(own)
        text = self.text_in(record, line)
        if record.get("annotation_id", True) in (None, ""):
            self.losses["task(s) without an annotation are left out"] += 1
            return None
        regions = record.get(self.request.label or span_key(record))
        return self._with_all_labels(text, regions if isinstance(regions, list) else [], line)

    def _with_all_labels(self, text: str, values: list[Any], line: int) -> Annotated:
        """A region with several labels is as many spans, which overlap."""
        marks = []
        for value in values:
            labels = value.get("labels") if isinstance(value, dict) else None
            if labels == []:
                self.losses["span(s) without a label are left out"] += 1
            elif isinstance(labels, list):
                marks += [self.mark(value | {"labels": label}, line) for label in labels]
            else:
                marks.append(self.mark(value, line))
        return Annotated(text, marks, line)

    def _annotation(self, task: dict[str, Any]) -> dict[str, Any] | None:
        """The one marked as the ground truth, or else the last."""
        if task.keys().isdisjoint(_ANNOTATIONS) and (predictions := _objects(task.get("predictions"))):
            self.losses["task(s) hold only predictions, which are read as their labels"] += (
                self.request.labelled
            )
            return predictions[-1]
        annotations = [each for key in _ANNOTATIONS for each in _objects(task.get(key))]
        done = [each for each in annotations if not (each.get("was_cancelled") or each.get("skipped"))]
        if not done and self.request.labelled:
            kind = "cancelled task(s)" if annotations else "task(s) without an annotation"
            self.losses[f"{kind} are left out"] += 1
            return None
        self.losses["further annotation(s) of the same tasks are left out"] += len(done[1:])
        return max(reversed(done), key=lambda each: bool(each.get("ground_truth")), default={})


def _is_task(record: Any) -> bool:
    has_data = isinstance(record, dict) and isinstance(record.get("data"), dict)
    return has_data and any(isinstance(record.get(key), list) for key in (*_ANNOTATIONS, "predictions"))


def _objects(items: Any) -> list[dict[str, Any]]:
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []


def _regions(annotation: dict[str, Any]) -> list[dict[str, Any]]:
    """The results that label a stretch of text. Others are choices, notes and relations."""
    results = [each for each in _objects(annotation.get("result")) if isinstance(each.get("value"), dict)]
    return [each for each in results if {"start", "labels"} <= each["value"].keys()]


def _longest_as_text(fields: dict[str, Any]) -> dict[str, Any]:
    """If that is the wrong field, the quoted words will not fit it."""
    strings = [value for value in fields.values() if isinstance(value, str)]
    return {"text": max(strings, key=len)} if strings else {}


def write_task(sentence: Sentence, prediction: Prediction, into: str) -> str:
    if not sentence.tokens:
        return ""
    text, spans = text_and_spans(sentence, prediction, "label-studio")
    result = []
    for number, span in enumerate(spans, 1):
        start, end = span["start"], span["end"]
        value = {"start": start, "end": end, "text": text[start:end], "labels": [span["label"]]}
        region = {"id": f"r{number}", "from_name": _CONTROL, "to_name": _OBJECT, "type": "labels"}
        result.append(
            region | {"value": value} | ({"score": span["confidence"]} if "confidence" in span else {})
        )
    # Label Studio sorts tasks by their score, so that the doubtful ones can come first.
    scores = [span["confidence"] for span in spans if "confidence" in span]
    suggestion = {"model_version": "fasttag", "result": result} | ({"score": min(scores)} if scores else {})
    return json_line({"data": {**(prediction.fields or {}), "text": text}, "predictions": [suggestion]})


def as_array(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Label Studio imports one JSON array, not JSON lines."""
    separator = b"[\n"
    for chunk in filter(None, chunks):
        yield separator + chunk.removesuffix(b"\n").replace(b"\n", b",\n")
        separator = b",\n"
    yield b"[]\n" if separator == b"[\n" else b"\n]\n"
