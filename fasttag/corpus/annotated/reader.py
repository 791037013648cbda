"""What the readers of annotated text share. Each tool's own module only finds the texts and their marks."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, ClassVar, NamedTuple

from fasttag.corpus.annotated.placing import CODE_POINTS, Mark, Placer
from fasttag.corpus.formats.base import Reader, quoted
from fasttag.corpus.io.datasets import examples_in
from fasttag.corpus.sample import Sample
from fasttag.corpus.sentence import Sentence
from fasttag.corpus.token_records import has_token_labels

_TEXT_KEYS = ("text", "data", "content", "sentence", "document")
_SPAN_KEYS = ("label", "labels", "entities", "spans", "annotations")
_PART_KEYS = (
    ("start", "start_offset", "begin"),
    ("end", "end_offset"),
    ("label", "labels", "type", "entity", "entity_group", "tag"),
)


class Annotated(NamedTuple):
    text: str
    marks: Sequence[Mark]
    line: int


class AnnotationReader(Reader):
    # How the tool counts offsets, where a text does not show it.
    counting = CODE_POINTS
    # All of a file's examples may have been rejected, while other files of the corpus have some.
    may_be_empty = True

    def texts(self) -> Iterator[Iterable[Annotated]]:
        """The file's texts, in the groups in which they arrive."""
        raise NotImplementedError

    def describe(self) -> str:
        return f"{self.kind}, spans as IOB2 labels"

    def read(self) -> Iterator[Iterable[Sentence]]:
        from fasttag.corpus.annotated.splitting import sentences_of
        from fasttag.text import Tokenizer

        tokenizer, placer = (
            self.request.tokenizer or Tokenizer.newest(),
            Placer(self.counting, self.file.name),
        )

        def sentences(texts: Iterable[Annotated]) -> Iterator[Sentence]:
            for text, marks, line in texts:
                marks = placer.placed(text, marks, line) if self.request.labelled else []
                # A byte-order mark may have counted in the offsets, but is no word.
                text = f" {text[1:]}" if text.startswith("\ufeff") else text
                for sentence in sentences_of(text, marks, tokenizer, self.losses):
                    sentence.path, sentence.lines = self.file.name, [line] * len(sentence.tokens)
                    yield sentence

        yield from map(sentences, self.texts())
        self.losses += placer.doubts()


class SpanRecordReader(AnnotationReader):
    """For JSON with a record for each text. By default that has the text and a list of spans."""

    takes: tuple[str, ...] = ("label", "columns")
    # Whether a text without spans may lack their key.
    omits_empty_lists: ClassVar[bool] = False

    def texts(self) -> Iterator[Iterable[Annotated]]:
        for batch in examples_in(self.file):
            yield filter(None, (self.annotated(record.value, record.line) for record in batch))

    def annotated(self, record: Any, line: int) -> Annotated | None:
        """None leaves the record out."""
        text = self.text_in(record, line)
        key = self.request.label or span_key(record)
        if isinstance(spans := record.get(key), list):
            return Annotated(text, [self.mark(span, line) for span in spans], line)
        if self.request.labelled and (spans is not None or not (self.omits_empty_lists or key in record)):
            raise self.error(f"no list of spans under {key or 'label'!r}; name their key with --label", line)
        return Annotated(text, [], line)

    def text_in(self, fields: Any, line: int) -> str:
        if not isinstance(fields, dict):
            raise self.error(f"{quoted(str(fields))} is not an object with a text", line)
        key = self.request.columns[0] if self.request.columns else text_key(fields)
        if not isinstance(text := fields.get(key), str):
            raise self.error(f"no text under {key or 'text'!r}; name its key with --columns", line)
        return text

    def mark(self, span: Any, line: int) -> Mark:
        if mark := as_mark(span):
            return mark
        cure = 'each needs a start, an end and a label, as in [0, 3, "PER"]'
        raise self.error(f"{quoted(str(span))} is no span; {cure}", line)


def as_mark(span: Any) -> Mark | None:
    """From `[start, end, label]`, or from an object with those under any of their usual names."""
    quote = None
    if isinstance(span, dict):
        quote = span.get("text")
        span = [next((span[key] for key in keys if span.get(key) is not None), None) for keys in _PART_KEYS]
    if not isinstance(span, list) or len(span) < 3:
        return None
    start, end, type_ = _whole(span[0]), _whole(span[1]), span[2]
    type_ = type_[0] if isinstance(type_, list) and type_ else type_
    if (type(start), type(end)) != (int, int) or type(type_) not in (str, int) or not str(type_).strip():
        return None
    return Mark(start, end, str(type_).strip(), quote if isinstance(quote, str) else None)


def _whole(value: Any) -> Any:
    """Data frames turn whole numbers into floats, and forms into strings."""
    is_digits = isinstance(value, str) and value.isdecimal() and len(value) < 16
    return int(value) if is_digits or (isinstance(value, float) and value.is_integer()) else value


def text_key(fields: dict[str, Any]) -> str | None:
    """A usual name for the text, or else the only key that holds a string."""
    if "text" in fields:
        return "text"
    strings = [key for key, value in fields.items() if isinstance(value, str) and key != "answer"]
    return next((key for key in _TEXT_KEYS if key in strings), strings[0] if len(strings) == 1 else None)


def span_key(record: dict[str, Any]) -> str | None:
    """The key that holds spans; failing that, one of the usual names with nothing under it."""
    keys = [*(key for key in _SPAN_KEYS if key in record), *record]
    for key in keys:
        if isinstance(spans := record[key], list) and spans and as_mark(spans[0]):
            return key
    lists = [key for key in _SPAN_KEYS if key in record and isinstance(record[key], list | None)]
    # A list of something else is a faulty list of spans, unless that is of strings: a text's classes.
    faulty = [key for key in lists if record[key] and not isinstance(record[key][0], str)]
    return next(iter(faulty or [key for key in lists if not record[key]]), None)


def objects_without_token_labels(sample: Sample) -> list[dict[str, Any]]:
    """The sample's objects; none if `jsonl` has labels to read in them."""
    objects = [example for example in sample.examples if isinstance(example, dict)]
    return [] if any(map(has_token_labels, objects)) else objects
