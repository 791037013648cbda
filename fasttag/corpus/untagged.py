"""The input of `tag`: read once, as it arrives, and with no need for labels."""

from collections.abc import Iterator
from dataclasses import replace

from fasttag.corpus.formats.base import Reader, Trained
from fasttag.corpus.formats.registry import (
    KINDS,
    checked_kind,
    kind_by_extension,
    looks_like_conllu,
    reader_of,
    recognise,
    sample_of,
)
from fasttag.corpus.io.decoding import TextFile
from fasttag.corpus.io.sources import PathLike
from fasttag.corpus.labelled import Columns, request_for
from fasttag.corpus.sentence import Sentence

# How much must have arrived before a layout is judged. More would stall a co-process.
_ANY_LINE = rb"\n"
_FIRST_SENTENCE = rb"(?m)^(?!# |-DOCSTART-)[ \t]*\S.*\n[ \t,;]*\n"


class Untagged:
    """One file to tag, or `-`.

    `text` and `tokens` can be taken as bytes from `file.blocks()`; every kind but `text` as `batches()`.
    """

    def __init__(
        self,
        path: PathLike,
        trained: Trained,
        *,
        format: str | None = None,
        label: str | int | None = None,
        columns: Columns = None,
        encoding: str | None = None,
    ) -> None:
        self.file = TextFile(path, encoding, lenient=True)
        self._request = replace(request_for(label, columns, labelled=False), trained=trained)
        self.kind = checked_kind(format, KINDS) if format else self._find_kind()
        self._reader: Reader | None = None

    def _find_kind(self) -> str:
        by_extension = kind_by_extension(self.file.name)
        if by_extension not in (None, "conll"):
            return by_extension
        sample = sample_of(self.file, _ANY_LINE)
        if looks_like_conllu(sample):
            return "conllu"
        if by_extension or len(self._request.columns or self._request.trained.columns or ()) > 1:
            return "jsonl" if recognise(sample) == "jsonl" else "conll"
        return "text"

    @property
    def reader(self) -> Reader:
        """For `Writer.encode`, which passes the rest of the file through with it."""
        if self._reader is None:
            sample = sample_of(self.file, _FIRST_SENTENCE if self.kind == "conll" else _ANY_LINE)
            self._reader = reader_of(self.kind)(self.file, sample, self._request)
        return self._reader

    def batches(self) -> Iterator[list[Sentence]]:
        """The sentences that have arrived together. Lines between them come as Sentences of no tokens."""
        return self.reader.batches()
