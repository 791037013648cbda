"""Turns the input of `tag` into jobs: in the core where that can serve, and else sentence by sentence."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

from fasttag.corpus.sentence import Sentence
from fasttag.corpus.untagged import RUNNING_TEXT, Untagged
from fasttag.corpus.writer import Writer, whole_file
from fasttag.errors import UsageError
from fasttag.pipeline.core import SlashJobs
from fasttag.pipeline.ordered import Job, run_in_order
from fasttag.pipeline.request import SPAN_KINDS, Request
from fasttag.tagger import Tagger
from fasttag.text.streaming import line_parts, text_parts

if TYPE_CHECKING:
    from fasttag.corpus.tables.tagged_rows import CsvWriter, TaggedRow
    from fasttag.corpus.tables.text_table import Row
    from fasttag.pipeline.answers import Answers

_SENTENCES_A_JOB = 500


class Tagging:
    """One run of `tag`. The modules of the general path are imported late, as they would slow the start."""

    def __init__(self, tagger: Tagger, request: Request, has_many_files: bool = False) -> None:
        if request.to in SPAN_KINDS and tagger.scheme is None:
            raise UsageError(f"{request.to} takes spans, and this model's labels mark none; use --to jsonl")
        self._tagger, self._request, self._has_many_files = tagger, request, has_many_files
        self._slash = SlashJobs(tagger, request.threads)
        self._csv: CsvWriter | None = None

    def output(self, files: Iterable[Untagged], kind: str) -> Iterator[bytes]:
        """The tagged files, in order, each piece as soon as it is ready."""
        jobs = chain.from_iterable(map(self._jobs, files))
        pieces = run_in_order(jobs, self._request.threads)
        return pieces if kind == "csv" else whole_file(kind, pieces)

    def _jobs(self, file: Untagged) -> Iterator[Job]:
        request, to = self._request, self._request.output_kind(file.kind)
        if to == "slash" and self._slash.can_serve:
            if file.kind == "tokens":
                return map(self._slash.of_tokens, line_parts(file.file.blocks(), file.file.name))
            if file.kind == "text" and not request.presegmented:
                return (self._slash.of_text(part, request.wrapped) for _, part in self._text_parts(file))
        from fasttag.pipeline.answers import Answers

        answers = Answers(self._tagger, request, to, file.file.name)
        if to in ("csv", *SPAN_KINDS) or (to == "jsonl" and file.kind == "table"):
            return self._jobs_by_text(file, to, answers)
        return self._jobs_by_sentence(file, to, answers)

    def _text_parts(self, file: Untagged) -> Iterator[tuple[int, bytes]]:
        segmenter = self._tagger.tokenizer.segmenter()
        return text_parts(file.file.blocks(), segmenter, self._request.wrapped, file.file.name)

    def _jobs_by_sentence(self, file: Untagged, to: str, answers: Answers) -> Iterator[Job]:
        from fasttag.corpus.formats.conllu import default_label

        # Where the input has no columns for --label to name, it names those of the output.
        chosen = self._request.label if file.kind not in ("conll", "conllu", "jsonl") else None
        usual = default_label(self._tagger.info.get("label"), self._tagger.labels)
        writer = Writer(to, chosen or usual)
        if file.kind == "table":
            for rows in file.texts():
                texts = [answers.sentences_of(row.text, row.line, True) for row in rows]
                yield answers.by_sentence(chain.from_iterable(texts), writer)
        elif file.kind == "text" and self._request.presegmented:
            follows_break = True
            for rows in file.texts():
                yield answers.by_sentence(_sentence_a_line(rows, answers, follows_break), writer)
                follows_break = not rows[-1].text.strip()
        elif file.kind == "text":
            last_line = -1
            for line, part in self._text_parts(file):
                yield answers.by_sentence(
                    answers.sentences_of(part.decode(), line, line > last_line + 1), writer
                )
                last_line = line + part.rstrip().count(b"\n")
        else:
            for sentences in _in_jobs(file.batches()):
                yield answers.by_sentence(sentences, writer, file.reader)

    def _jobs_by_text(self, file: Untagged, to: str, answers: Answers) -> Iterator[Job]:
        from fasttag.corpus.tables.tagged_rows import CsvWriter, as_json_line

        if self._request.nbest:
            cure = "for those of each sentence, give the texts as a plain text file"
            raise UsageError(f"a row of a table has no room for --nbest; {cure}")
        write: Callable[[TaggedRow], bytes]
        if to == "csv":
            names, column = (file.table.names, file.table.column) if file.kind == "table" else ([], "")
            if self._csv is None:
                self._csv = CsvWriter(
                    [name for name in names if name != column],
                    "row" if file.kind == "table" else "line",
                    names_file=self._has_many_files,
                    of_spans=self._tagger.scheme is not None,
                    confidence=self._request.confidence,
                )
                yield [self._csv.header(file.file.name)]
            write = partial(self._csv.lines, text_column=column)
        else:
            write = as_json_line if to == "jsonl" else partial(_as_document, Writer(to))
        if file.kind in RUNNING_TEXT:
            yield from (answers.by_text(rows, write) for rows in file.texts(self._request.wrapped))
        else:
            yield from (answers.as_texts(sentences, write) for sentences in _in_jobs(file.batches()))


def _in_jobs(batches: Iterable[list[Sentence]]) -> Iterator[list[Sentence]]:
    for batch in batches:
        yield from (
            batch[start : start + _SENTENCES_A_JOB] for start in range(0, len(batch), _SENTENCES_A_JOB)
        )


def _sentence_a_line(rows: list[Row], answers: Answers, follows_break: bool) -> Iterator[Sentence]:
    """An empty line is a sentence of no tokens, so that the output has a line for each line."""
    for row in rows:
        yield next(answers.sentences_of(row.text, row.line, follows_break), Sentence([]))
        follows_break = not row.text.strip()


def _as_document(writer: Writer, tagged: TaggedRow) -> bytes:
    return writer.encode(tagged.sentence, tagged.prediction._replace(fields=tagged.row.fields))
