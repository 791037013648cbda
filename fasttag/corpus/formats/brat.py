"""`brat`: the spans of NAME.txt stand in NAME.ann."""

import os
import re
import warnings
from collections.abc import Iterable, Iterator
from itertools import pairwise

from fasttag.corpus.annotated.placing import Mark
from fasttag.corpus.annotated.reader import Annotated, AnnotationReader
from fasttag.corpus.formats.base import quoted
from fasttag.corpus.io.decoding import TextFile
from fasttag.corpus.sample import Sample
from fasttag.errors import FasttagWarning, located

_SPAN = re.compile(r"T\w+\t(\S[^\t]*?) (\d{1,15} \d{1,15}(?:;\d{1,15} \d{1,15})*) *(?:\t(.*))?")
# Relations, events, attributes, links, notes and equivalences. They refer to spans, and add none.
_OTHER = re.compile(r"(?:[REAMN#]\w+|\*)\t")


class BratReader(AnnotationReader):
    kind = "brat"

    @classmethod
    def recognises(cls, sample: Sample) -> bool:
        lines = [line for line in sample[:200] if line.strip() and not _OTHER.match(line)]
        return sum(bool(_SPAN.fullmatch(line)) for line in lines) > len(lines) / 2 or (
            not lines and _stem(sample.file.name, ".ann") is not None
        )

    @classmethod
    def without_companions(cls, paths: list[str]) -> list[str]:
        stems = {stem for path in paths if (stem := _stem(path, ".ann")) is not None}
        folders = set(map(os.path.dirname, stems))
        kept = []
        for path in paths:
            stem = _stem(path, ".txt")
            if stem is not None and stem not in stems and os.path.dirname(path) in folders:
                warnings.warn(located("skipped, as it has no .ann file", path), FasttagWarning, stacklevel=2)
            elif stem not in stems and not path.endswith(".conf"):
                kept.append(path)
        return kept

    def texts(self) -> Iterator[Iterable[Annotated]]:
        text = self._text_file().as_written()
        marks: list[Mark] = []
        for first, lines in self.file.line_batches():
            for number, line in enumerate(lines, first):
                if match := _SPAN.fullmatch(line):
                    marks += self._marks(match, text, number)
                elif line.strip() and not _OTHER.match(line):
                    cure = "a span is an id, a tab, `TYPE START END`, a tab and its words"
                    raise self.error(f"{quoted(line)} is not an annotation of brat; {cure}", number)
        yield [Annotated(text, marks, 1)]

    def _text_file(self) -> TextFile:
        stem = _stem(self.file.name, ".ann") or os.path.splitext(self.file.name)[0]
        for path in (f"{stem}.txt", f"{stem}.txt.gz", f"{stem}.TXT"):
            if os.path.isfile(path) and path != self.file.name:
                return self.file.beside(path)
        cure = f"brat keeps NAME.txt beside NAME.ann, and {os.path.basename(stem)}.txt is not there"
        raise self.error(f"these spans lack their text; {cure}")

    def _marks(self, match: re.Match[str], text: str, line: int) -> list[Mark]:
        """A span in several pieces is one where only spaces part them, as at a line break."""
        type_, offsets, quote = match.groups()
        pieces = [(int(start), int(end)) for start, end in map(str.split, offsets.split(";"))]
        if all(end <= start and not text[end:start].strip() for (_, end), (start, _) in pairwise(pieces)):
            return [Mark(pieces[0][0], pieces[-1][1], type_, quote, line)]
        self.losses["span(s) with a gap are read as one for each piece"] += 1
        marks, position = [], 0
        for start, end in pieces:
            # The quote has a space between the pieces.
            marks.append(Mark(start, end, type_, quote and quote[position : position + end - start], line))
            position += end - start + 1
        return marks


def _stem(path: str, extension: str) -> str | None:
    name = path.removesuffix(".gz")
    return name[: -len(extension)] if name.lower().endswith(extension) else None
