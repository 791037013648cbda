"""A tagged sentence as a text and its spans."""

from typing import Any

from fasttag import schemes
from fasttag.corpus.formats.base import Prediction, quoted, words_of
from fasttag.corpus.offsets import find_offsets, spelt_out
from fasttag.corpus.sentence import Sentence
from fasttag.errors import DataError


def text_and_spans(sentence: Sentence, prediction: Prediction, kind: str) -> tuple[str, list[dict[str, Any]]]:
    """Each span has `start` and `end` in code points, `label`, and `confidence` if the prediction does."""
    words_of(sentence, kind)
    text = sentence.text
    offsets = prediction.offsets or (find_offsets(sentence, text) if text else None)
    if text is None or (not offsets and sentence.tokens):
        text = spelt_out(sentence)
        offsets = find_offsets(sentence, text)
    if prediction.spans is not None and prediction.offsets:
        return text, list(prediction.spans)

    if prediction.spans is None:
        labels = prediction.labels or ()
        for token, label in enumerate(labels):
            if schemes.is_stray(label):
                cause = f"{kind} takes spans, and {quoted(label)} marks none; see --label and --scheme"
                raise DataError(cause, sentence.path, sentence.line_of(token))
        spans = [{"label": type_, "tokens": (start, stop)} for start, stop, type_ in schemes.spans_of(labels)]
    else:
        spans = list(prediction.spans)  # type: ignore[arg-type]
    if spans and not offsets:
        raise DataError(f"an empty token cannot be written as {kind}", sentence.path, sentence.line_of())
    return text, [_placed(span, offsets or ()) for span in spans]


def _placed(span: dict[str, Any], offsets: Any) -> dict[str, Any]:
    start, stop = span["tokens"]
    # Bare B and I give no type, which the tools would refuse.
    return span | {"start": offsets[start][0], "end": offsets[stop - 1][1], "label": span["label"] or "SPAN"}
