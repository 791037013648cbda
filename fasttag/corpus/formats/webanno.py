"""`webanno`: WebAnno TSV 3, which INCEpTION writes too."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from fasttag.corpus.annotated.placing import UTF_16, Mark, Placer
from fasttag.corpus.annotated.reader import Annotated, AnnotationReader
from fasttag.corpus.formats.base import quoted
from fasttag.corpus.sample import Sample
from fasttag.corpus.sentence import Sentence
from fasttag.errors import UsageError

# The sentence and token, the sub-token, the offsets in the document, the word, and the annotations.
_ROW = re.compile(r"(\d+)-\d+(\.\d+)?\t(\d{1,15})-(\d{1,15})\t([^\t]*)(.*)")
_LAYER = re.compile(r"#T_(SP|CH|RL)=(?:[^|]*\.)?([^|.]*)\|?(.*)")
# Annotations are stacked with |. One with a number in brackets may go on over several rows.
_ANNOTATION = re.compile(r"((?:\\.|[^\\|\[])+)(?:\[(\d+)\])?")
_ESCAPED = {"t": "\t", "n": "\n", "r": "\r", "f": "\f", "b": "\b"}
# Layers that give each token a label, rather than marking spans.
_TOKEN_LAYERS = ("POS", "Lemma", "Stem", "MorphologicalFeatures")
_FIRST_ANNOTATION_COLUMN = 4


class _Row(NamedTuple):
    # Its `type` is the word.
    mark: Mark
    is_sub_token: bool
    # Each with the number that links it to other rows, or "".
    values: list[tuple[str, str]]


class WebAnnoReader(AnnotationReader):
    kind = "webanno"
    takes = ("label",)

    @classmethod
    def recognises(cls, sample: Sample) -> bool:
        if any(line.startswith("#FORMAT=WebAnno TSV 3") for line in sample[:5]):
            return True
        rows = [line for line in sample[:200] if line.strip() and not line.startswith("#")]
        return sum(bool(_ROW.fullmatch(row)) for row in rows) > len(rows) / 2

    def prepare(self, sample: Sample) -> None:
        super().prepare(sample)
        rows = [match[6].split("\t")[1:] for match in map(_ROW.fullmatch, sample) if match]
        # The layer and the feature of each column of spans. Chains and relations come after them.
        self._names = [
            (match[2], feature)
            for match in map(_LAYER.match, sample[:200])
            if match and match[1] == "SP"
            for feature in match[3].rstrip("|\t ").split("|")
        ] or [("", "")] * max(map(len, rows), default=0)
        self._filled = [
            column
            for column in range(len(self._names))
            if any(value != "*" for row in rows for value, _ in _values(row, column))
        ]
        self._column = self._chosen_column() if self.request.label else self._likeliest_column()
        if self._column is not None:
            self.label = self._label_of(self._column)

    def _label_of(self, column: int) -> str:
        layer, feature = self._names[column]
        return f"{layer}.{feature}".rstrip(".") or str(column + _FIRST_ANNOTATION_COLUMN)

    def _chosen_column(self) -> int:
        wanted = (self.request.label or "").lower()
        for column in sorted(range(len(self._names)), key=self._rank):
            names = [self._label_of(column), *self._names[column], str(column + _FIRST_ANNOTATION_COLUMN)]
            if wanted in map(str.lower, names):
                return column
        others = ", ".join(map(self._label_of, range(len(self._names)))) or "none"
        raise UsageError(f"no layer or feature {self.request.label!r}; the file has {others}", self.file.name)

    def _likeliest_column(self) -> int | None:
        columns = sorted(range(len(self._names)), key=self._rank)
        for column in columns:
            if self._label_of(column) == self.request.trained.label:
                return column
        if len(columns) > 1 and columns[1] in self._filled and len({self._rank(c) for c in columns[:2]}) == 1:
            self.doubt_label(self._label_of(columns[0]), self._label_of(columns[1]))
        return columns[0] if columns else None

    def _rank(self, column: int) -> tuple[bool, ...]:
        layer, feature = self._names[column]
        is_link = feature == "identifier" or feature.startswith("ROLE_") or "." in feature
        return is_link, column not in self._filled, layer in _TOKEN_LAYERS, layer != "NamedEntity"

    def other_labels(self) -> list[str]:
        return list(map(self._label_of, self._filled))

    def describe(self) -> str:
        return f"webanno, labels from {self.label}" if self.label else "webanno, no labels"

    def read(self) -> Iterator[Iterable[Sentence]]:
        if self._column is None or self._names[self._column][0] not in _TOKEN_LAYERS:
            return super().read()
        return ([self._token_labels(rows)] for _, rows in self._sentences())

    def _token_labels(self, rows: list[_Row]) -> Sentence:
        rows = [row for row in rows if not row.is_sub_token]
        labels = [row.values[0][0] if row.values else "_" for row in rows]
        lines = [row.mark.line or 0 for row in rows]
        return Sentence([row.mark.type for row in rows], labels, path=self.file.name, lines=lines)

    def texts(self) -> Iterator[Iterable[Annotated]]:
        """A text is one of the file's sentences, or several where a span runs from one into the next."""
        placer = Placer(UTF_16, self.file.name)
        text, line = "", 0
        spans: dict[str, Mark] = {}
        for written, rows in self._sentences():
            if text and not any(number in spans for _, number in rows[0].values):
                yield [self._annotated(text, spans.values(), line)]
                text, spans = "", {}
            origin, line = rows[0].mark.start, line if text else rows[0].mark.line or 0
            marks = [
                row.mark._replace(start=row.mark.start - origin, end=row.mark.end - origin) for row in rows
            ]
            for row, mark in zip(rows, placer.placed(written, marks, line), strict=True):
                start, end = len(text) + mark.start, len(text) + mark.end
                for value, number in row.values:
                    key = number or f"{mark.line} {value}"
                    known = spans.get(key, Mark(start, end, value))
                    spans[key] = known._replace(start=min(start, known.start), end=max(end, known.end))
            text += f"{written} "
        if text:
            yield [self._annotated(text, spans.values(), line)]

    def _annotated(self, text: str, marks: Iterable[Mark], line: int) -> Annotated:
        """The marks quote their words, which makes plain that they count code points by now."""
        marks = [mark._replace(quote=text[mark.start : mark.end]) for mark in marks]
        labelled = [mark for mark in marks if mark.type != "*"]
        self.losses["span(s) without a label are left out"] += len(marks) - len(labelled)
        return Annotated(text, labelled, line)

    def _sentences(self) -> Iterator[tuple[str, list[_Row]]]:
        """Each sentence's text and rows."""
        written: list[str] = []
        rows: list[_Row] = []
        sentence = ""
        for first, lines in self.file.line_batches():
            for number, line in enumerate(lines, first):
                match = _ROW.fullmatch(line)
                if rows and (match[1] != sentence if match else line.startswith("#")):
                    yield "\n".join(written) or _spelt_out(rows), rows
                    written, rows = [], []
                if match:
                    sentence = match[1]
                    rows.append(self._row(match, number))
                elif line.startswith("#Text="):
                    written.append(_unescaped(line.removeprefix("#Text=")))
                elif line.strip() and not line.startswith("#"):
                    cure = "a row starts with its number, its offsets and its word, with tabs between"
                    raise self.error(f"{quoted(line)} is no row of WebAnno TSV 3; {cure}", number)
            self.check_length(len(rows), first)
        if rows:
            yield "\n".join(written) or _spelt_out(rows), rows

    def _row(self, match: re.Match[str], line: int) -> _Row:
        word, cells = _unescaped(match[5]), match[6].split("\t")[1:]
        values = [] if self._column is None else _values(cells, self._column)
        return _Row(Mark(int(match[3]), int(match[4]), word, word, line), bool(match[2]), values)


def _values(cells: list[str], column: int) -> list[tuple[str, str]]:
    cell = cells[column].strip() if column < len(cells) else "_"
    return [] if cell == "_" else [(_unescaped(value), number) for value, number in _ANNOTATION.findall(cell)]


def _unescaped(text: str) -> str:
    return re.sub(r"\\([\\\[\]|_;*tnrfb-])", lambda match: _ESCAPED.get(match[1], match[1]), text)


def _spelt_out(rows: list[_Row]) -> str:
    """For rows without their #Text. A gap wider than any real one will not fit, and is reported then."""
    pieces, end = [], rows[0].mark.start
    for mark in (row.mark for row in rows if not row.is_sub_token):
        pieces += [" " * min(mark.start - end, 1000), mark.type]
        end = mark.end
    return "".join(pieces)
