"""The general path of `tag`: any model, any kind of output, with probabilities and spans."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from fasttag.corpus.formats.base import Prediction, Reader
from fasttag.corpus.offsets import find_offsets
from fasttag.corpus.sentence import Sentence
from fasttag.corpus.writer import Writer
from fasttag.errors import DataError
from fasttag.tagger import Tagger


class Answers:
    """Each method is a job: it yields the output, sentence by sentence."""

    def __init__(
        self,
        tagger: Tagger,
        label: str,
        kind: str,
        confidence: bool,
        nbest: int | None,
        colours: Mapping[str, str],
    ) -> None:
        self._tagger, self._confidence, self._nbest, self._colours = tagger, confidence, nbest, colours
        self._writer = Writer(kind, label)
        self._columns = {label: column for column, label in enumerate(tagger.labels)}

    def to_text(self, text: str, wrapped: bool, path: str, line: int) -> Iterator[bytes]:
        sentences, counted = [], 0
        for found in self._tagger._tokenizer.split(text, wrapped=wrapped):
            line, counted = line + text.count("\n", counted, found.starts[0]), found.starts[0]
            sentences.append(sentence := found.to_sentence(text))
            sentence.path, sentence.lines = path, [line] * len(found.words)
        yield from self.to_sentences(sentences, None)

    def to_sentences(self, sentences: Sequence[Sentence], reader: Reader | None) -> Iterator[bytes]:
        tagged: Iterable[list[str]]
        try:
            tagged = self._tagger.tag_batch([sentence.tokens for sentence in sentences])
        except DataError:
            tagged = map(self._tag_in_place, sentences)
        for sentence, labels in zip(sentences, tagged, strict=True):
            yield self._writer.encode(sentence, self._prediction(sentence, labels), reader)

    def _tag_in_place(self, sentence: Sentence) -> list[str]:
        """Slower than a batch, but a fault names its file and line."""
        try:
            return self._tagger.tag(sentence.tokens)
        except DataError as error:
            raise DataError(error.cause, sentence.path, sentence.line_of()) from error

    def _prediction(self, sentence: Sentence, labels: list[str]) -> Prediction:
        confidence = nbest = spans = None
        if self._confidence:
            columns = [self._columns[label] for label in labels]
            marginals = self._tagger.marginals(sentence.tokens) if labels else None
            confidence = [] if marginals is None else marginals[range(len(labels)), columns].tolist()
        if self._nbest:
            nbest = self._tagger.nbest(sentence.tokens, self._nbest)
        if self._writer.kind == "jsonl" and self._tagger.scheme:
            spans = self._spans(sentence)
        shown = [self._colours[label] for label in labels] if self._colours else labels
        return Prediction(shown, confidence, spans=spans, nbest=nbest)

    def _spans(self, sentence: Sentence) -> list[dict[str, object]]:
        """Offsets count in the sentence's text, or if it has none, in its tokens joined by spaces."""
        spans = self._tagger.spans(sentence.tokens) if sentence.tokens else []
        offsets = find_offsets(sentence, sentence.text) if spans and sentence.text else None
        records = []
        for span in spans:
            if offsets and sentence.text:
                start, end = offsets[span.tokens.start][0], offsets[span.tokens.stop - 1][1]
                span = span._replace(text=sentence.text[start:end], start=start, end=end)
            tokens = [span.tokens.start, span.tokens.stop]
            records.append(span._asdict() | {"tokens": tokens, "confidence": round(span.confidence, 6)})
        return records
