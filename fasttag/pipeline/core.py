"""The ways in which the core tags bytes as they lie, with no Python object for a token."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING

from fasttag._core.tag.lines import LineTagger
from fasttag.corpus.formats.slash import is_unwritable_tag
from fasttag.lazy import lazy
from fasttag.tagger import Tagger

if TYPE_CHECKING:
    from fasttag._core.tag.predictor import Predictor
    from fasttag._core.text.segmenter import Segmenter

# The word caches of all threads together stay within the second bound.
_CACHE_BYTES_A_THREAD = 32 << 20
_CACHE_BYTES = 64 << 20


def word_predictor(tagger: Tagger) -> Predictor | None:
    """The 16-bit predictor, if the model has one and it needs nothing but the words."""
    return tagger._fast if tagger._reads_words_alone else None


class _Workspace(threading.local):
    """A thread's own memory, made when the thread first needs it."""

    def __init__(self, tagger: Tagger, threads: int) -> None:
        self._tagger, self._cache_bytes = tagger, min(_CACHE_BYTES_A_THREAD, _CACHE_BYTES // threads)

    @lazy
    def segmenter(self) -> Segmenter:
        return self._tagger.tokenizer.segmenter()

    @lazy
    def line_tagger(self) -> LineTagger:
        predictor = word_predictor(self._tagger)
        assert predictor is not None
        endings = [f"/{label}".encode(errors="replace") for label in predictor.labels]
        return LineTagger(predictor, endings, self._cache_bytes)


class SlashJobs:
    """Jobs that turn plain text or tokens into `slash`."""

    def __init__(self, tagger: Tagger, threads: int) -> None:
        self._own = _Workspace(tagger, threads)
        predictor = word_predictor(tagger)
        self.can_serve = predictor is not None and all(
            label and not is_unwritable_tag(label) for label in predictor.labels
        )

    def of_tokens(self, lines: bytes) -> Iterator[bytes]:
        yield self._own.line_tagger.tag_tokens(lines)

    def of_text(self, text: bytes, wrapped: bool) -> Iterator[bytes]:
        yield self._own.line_tagger.tag_text(text, self._own.segmenter, wrapped)
