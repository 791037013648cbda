"""Turns the input of `tag` into jobs: in the core where that can serve, and else sentence by sentence."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fasttag._core.tag.lines import LineTagger
from fasttag.corpus.formats.base import Trained
from fasttag.corpus.formats.registry import kind_by_extension
from fasttag.corpus.untagged import Untagged
from fasttag.errors import UsageError
from fasttag.lazy import lazy
from fasttag.pipeline.ordered import Job
from fasttag.tagger import Tagger
from fasttag.text.streaming import line_parts, text_parts

if TYPE_CHECKING:
    from fasttag._core.text.segmenter import Segmenter

# The word caches of all threads together stay within the second bound.
_CACHE_BYTES_A_THREAD = 32 << 20
_CACHE_BYTES = 64 << 20
_SENTENCES_A_JOB = 500


@dataclass(frozen=True)
class Request:
    """The command's options."""

    format: str | None
    label: str | None
    columns: str | None
    encoding: str | None
    to: str | None
    wrapped: bool
    confidence: bool
    nbest: int | None
    threads: int

    def __post_init__(self) -> None:
        if self.to and not self._has_room(self.to):
            cure = (
                "--nbest; use --to jsonl" if self.nbest else "--confidence; use --to jsonl, conll or conllu"
            )
            raise UsageError(f"{self.to} has no room for {cure}")
        if self.wrapped and self.format not in (None, "text"):
            raise UsageError(f"--wrapped is for plain text, not for {self.format}")

    def output_kind(self, input_kind: str) -> str:
        usual = "slash" if input_kind in ("text", "tokens", "ptb") else input_kind
        return self.to or (usual if self._has_room(usual) else "jsonl")

    def _has_room(self, kind: str) -> bool:
        return kind == "jsonl" or (not self.nbest and (not self.confidence or kind in ("conll", "conllu")))


class Tagging:
    def __init__(self, tagger: Tagger, request: Request, colours: Mapping[str, str]) -> None:
        """`colours` gives each label as a terminal is to show it; it is empty for plain output."""
        self._tagger, self._request = tagger, request
        self._colours = colours
        self._trained = Trained(tagger.info.get("label"), tagger.info.get("columns"), tagger.labels)
        self._local = threading.local()

    def open(self, path: str) -> Untagged:
        request, format = self._request, self._request.format
        if format is None and self._tagger._model.columns == 0 and not kind_by_extension(path):
            format = "crfsuite" if self._tagger.info.get("format") == "crfsuite" else "jsonl"
        return Untagged(
            path,
            self._trained,
            format=format,
            label=request.label,
            columns=request.columns,
            encoding=request.encoding,
        )

    def jobs(self, file: Untagged) -> Iterator[Job]:
        name, blocks, to = file.file.name, file.file.blocks, self._request.output_kind(file.kind)
        if file.kind in ("text", "tokens") and self._tagger._model.columns != 1:
            cure = "give it a conll, crfsuite or jsonl file like the one that it was trained on"
            raise UsageError(f"this model reads more than words, so it cannot tag {file.kind}; {cure}")
        if to == "slash" and self._endings and file.kind == "tokens":
            return map(self._tag_tokens, line_parts(blocks(), name))
        if to == "slash" and self._endings and file.kind == "text":
            return (self._tag_text(part) for _, part in self._text_parts(file))
        return self._jobs_by_sentence(file, to)

    def _text_parts(self, file: Untagged) -> Iterator[tuple[int, bytes]]:
        return text_parts(file.file.blocks(), self._segmenter(), self._request.wrapped, file.file.name)

    def _jobs_by_sentence(self, file: Untagged, to: str) -> Iterator[Job]:
        # Imported late: the writers and JSON would slow the start of the usual case.
        from fasttag.corpus.formats.conllu import default_label
        from fasttag.pipeline.answers import Answers

        request = self._request
        colours = self._colours if to in ("slash", "conll") else {}
        # Where the input has no columns for --label to name, it names those of the output.
        chosen = request.label if file.kind not in ("conll", "conllu", "jsonl") else None
        label = chosen.lower() if chosen else default_label(self._trained.label, self._trained.labels)
        answers = Answers(self._tagger, label, to, request.confidence, request.nbest, colours)
        if file.kind == "text":
            for line, part in self._text_parts(file):
                yield answers.to_text(part.decode(), request.wrapped, file.file.name, line)
        else:
            for batch in file.batches():
                for start in range(0, len(batch), _SENTENCES_A_JOB):
                    yield answers.to_sentences(batch[start : start + _SENTENCES_A_JOB], file.reader)

    def _tag_tokens(self, lines: bytes) -> Iterator[bytes]:
        yield self._line_tagger().tag_tokens(lines)

    def _tag_text(self, text: bytes) -> Iterator[bytes]:
        yield self._line_tagger().tag_text(text, self._segmenter(), self._request.wrapped)

    @lazy
    def _endings(self) -> list[bytes]:
        """What the core writes after a word of each label; none if the core cannot serve this model."""
        from fasttag.corpus.formats.slash import is_unwritable_tag

        predictor = self._tagger._fast
        if not self._tagger._reads_words_alone or predictor is None:
            return []
        if not all(label and not is_unwritable_tag(label) for label in predictor.labels):
            return []
        return [f"/{self._colours.get(label, label)}".encode(errors="replace") for label in predictor.labels]

    def _line_tagger(self) -> LineTagger:
        """This thread's own."""
        if not hasattr(self._local, "line_tagger") and self._tagger._fast is not None:
            cache_bytes = min(_CACHE_BYTES_A_THREAD, _CACHE_BYTES // self._request.threads)
            self._local.line_tagger = LineTagger(self._tagger._fast, self._endings, cache_bytes)
        line_tagger: LineTagger = self._local.line_tagger
        return line_tagger

    def _segmenter(self) -> Segmenter:
        """This thread's own."""
        if not hasattr(self._local, "segmenter"):
            self._local.segmenter = self._tagger._tokenizer.segmenter()
        segmenter: Segmenter = self._local.segmenter
        return segmenter
