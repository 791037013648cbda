"""The general path of `tag`: any model, any kind of output, with probabilities and spans."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, chain
from typing import Any

from fasttag.corpus.formats.base import Prediction, Reader
from fasttag.corpus.offsets import find_offsets
from fasttag.corpus.sentence import Multiword, Sentence, word_of
from fasttag.corpus.tables.tagged_rows import TaggedRow
from fasttag.corpus.tables.text_table import Row
from fasttag.corpus.writer import Writer
from fasttag.errors import DataError
from fasttag.pipeline.request import SPAN_KINDS, Request
from fasttag.tagger import Tagger
from fasttag.text.tokenizer import Segmented

_HAS_EMPTY_LINE = re.compile(r"\n\s*\n").search


class Answers:
    """Each public method does the work of one job, as it is iterated."""

    def __init__(self, tagger: Tagger, request: Request, kind: str, path: str) -> None:
        self._tagger, self._request, self._kind, self._path = tagger, request, kind, path
        self._columns = {label: column for column, label in enumerate(tagger.labels)}

    def sentences_of(self, text: str, line: int, starts_paragraph: bool) -> Iterator[Sentence]:
        """The sentences of plain text that begins on this line."""
        counted = end = 0
        for found in self._split(text):
            start = found.starts[0]
            line, counted = line + text.count("\n", counted, start), start
            sentence = found.to_sentence(text)
            sentence.path, sentence.lines = self._path, [line] * len(found.words)
            sentence.starts_paragraph = starts_paragraph or bool(_HAS_EMPTY_LINE(text, end, start))
            starts_paragraph, end = False, found.ends[-1]
            yield sentence

    def by_sentence(
        self, sentences: Iterable[Sentence], writer: Writer, reader: Reader | None = None
    ) -> Iterator[bytes]:
        for sentence, prediction in self._predicted(list(sentences)):
            yield writer.encode(sentence, prediction, reader)

    def by_text(self, rows: Sequence[Row], write: Callable[[TaggedRow], bytes]) -> Iterator[bytes]:
        """One answer for each whole text, with offsets into it."""
        splits = [self._split(row.text) for row in rows]
        sentences = [
            Sentence(found.words, path=self._path, lines=[row.line] * len(found.words))
            for row, split in zip(rows, splits, strict=True)
            for found in split
        ]
        predictions = (prediction for _, prediction in self._predicted(sentences))
        for row, split in zip(rows, splits, strict=True):
            tokens = [word for found in split for word in found.words]
            offsets = [pair for found in split for pair in zip(found.starts, found.ends, strict=True)]
            sentence = Sentence(tokens, text=row.text, path=self._path, lines=[row.line] * len(tokens))
            yield write(self._whole(row, sentence, offsets, [next(predictions) for _ in split]))

    def as_texts(self, sentences: Sequence[Sentence], write: Callable[[TaggedRow], bytes]) -> Iterator[bytes]:
        """Each sentence of a corpus as a text: the one that it quotes, or else its tokens."""
        for sentence, prediction in self._predicted([each for each in sentences if each.tokens]):
            if not (offsets := sentence.text and find_offsets(sentence, sentence.text)):
                words = [word_of(token) or "_" for token in sentence.tokens]
                starts = list(accumulate((len(word) + 1 for word in words), initial=0))
                offsets = [(start, start + len(word)) for start, word in zip(starts, words, strict=False)]
                sentence.text = " ".join(words)
            line = sentence.line_of() or 0
            yield write(self._whole(Row(sentence.text or "", line, line), sentence, offsets, [prediction]))

    def _whole(
        self, row: Row, sentence: Sentence, offsets: list[tuple[int, int]], parts: list[Prediction]
    ) -> TaggedRow:
        labels: list[str] = []
        spans: list[dict[str, Any]] = []
        numbers: list[int] = []
        for number, part in enumerate(parts, 1):
            spans += (_placed(span, len(labels), row.text, offsets) for span in part.spans or ())
            labels += part.labels or ()
            numbers += [number] * (len(labels) - len(numbers))
        confidence = list(chain.from_iterable(part.confidence or () for part in parts))
        prediction = Prediction(labels, confidence if self._request.confidence else None, offsets, spans)
        return TaggedRow(row, sentence, prediction, numbers)

    def _split(self, text: str) -> list[Segmented]:
        split = self._tagger.tokenizer.split
        if not self._request.presegmented:
            return split(text, wrapped=self._request.wrapped)
        return [_as_one(parts, line.start()) for line in re.finditer(".+", text) if (parts := split(line[0]))]

    def _predicted(self, sentences: Sequence[Sentence]) -> Iterator[tuple[Sentence, Prediction]]:
        tagged: Iterable[list[str]]
        try:
            tagged = self._tagger.tag_batch([sentence.tokens for sentence in sentences])
        except DataError:
            tagged = map(self._tag_in_place, sentences)
        for sentence, labels in zip(sentences, tagged, strict=True):
            yield sentence, self._prediction(sentence, labels)

    def _tag_in_place(self, sentence: Sentence) -> list[str]:
        """Slower than a batch, but a fault names its file and line."""
        try:
            return self._tagger.tag(sentence.tokens)
        except DataError as error:
            raise DataError(error.cause, sentence.path, sentence.line_of()) from error

    def _prediction(self, sentence: Sentence, labels: list[str]) -> Prediction:
        confidence = nbest = spans = None
        if self._request.confidence:
            columns = [self._columns[label] for label in labels]
            marginals = self._tagger.marginals(sentence.tokens) if labels else None
            confidence = [] if marginals is None else marginals[range(len(labels)), columns].tolist()
        if self._request.nbest:
            nbest = self._tagger.nbest(sentence.tokens, self._request.nbest)
        if self._kind in ("jsonl", "csv", *SPAN_KINDS) and self._tagger.scheme:
            spans = self._spans(sentence)
        return Prediction(labels, confidence, spans=spans, nbest=nbest)

    def _spans(self, sentence: Sentence) -> list[dict[str, Any]]:
        """Offsets count in the sentence's text, or if it has none, in its tokens joined by spaces."""
        spans = [
            span._asdict()
            | {"tokens": [span.tokens.start, span.tokens.stop], "confidence": round(span.confidence, 6)}
            for span in (self._tagger.spans(sentence.tokens) if sentence.tokens else ())
        ]
        if spans and sentence.text and (offsets := find_offsets(sentence, sentence.text)):
            return [_placed(span, 0, sentence.text, offsets) for span in spans]
        return spans


def _placed(
    span: dict[str, Any], before: int, text: str, offsets: Sequence[tuple[int, int]]
) -> dict[str, Any]:
    """The span within a text that has `before` tokens ahead of the span's sentence."""
    first, stop = (before + token for token in span["tokens"])
    start, end = offsets[first][0], offsets[stop - 1][1]
    return span | {"text": text[start:end], "start": start, "end": end, "tokens": [first, stop]}


def _as_one(parts: Sequence[Segmented], offset: int) -> Segmented:
    """The sentences of a line, which starts at `offset`, as one."""
    words: list[str] = []
    multiwords: list[Multiword] = []
    for part in parts:
        multiwords += (Multiword(len(words) + i, len(words) + j, text) for i, j, text in part.multiwords)
        words += part.words
    starts = [offset + start for part in parts for start in part.starts]
    return Segmented(words, starts, [offset + end for part in parts for end in part.ends], multiwords)
