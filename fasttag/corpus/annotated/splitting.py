"""Splits a text into sentences of tokens with IOB2 labels, so that every span survives."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from fasttag import schemes
from fasttag.corpus.annotated.placing import Mark
from fasttag.corpus.sentence import Multiword, Sentence
from fasttag.text import Segmented, Tokenizer

_OVERLAPPING = "span(s) overlap a longer one, and are left out"
_EMPTY = "span(s) hold no word, and are left out"
_LINE_BREAK = re.compile("[\n\r\u2028\u2029]").search


class _Word(NamedTuple):
    text: str
    start: int
    end: int
    # The number of its sentence, and where its written token starts, if that has several words.
    sentence: int
    token: int | None = None


def sentences_of(
    text: str, marks: Sequence[Mark], tokenizer: Tokenizer, losses: Counter[str]
) -> Iterator[Sentence]:
    """`marks` count code points. What cannot be kept of them is counted in `losses`."""
    marks = _without_overlaps(_trimmed(text, marks, losses), len(text), losses)
    edges = sorted({edge for mark in marks for edge in (mark.start, mark.end)})
    words = list(_cut_words(text, tokenizer.split(text), edges))

    starts = [word.start for word in words]
    spans = [(bisect_left(starts, mark.start), bisect_left(starts, mark.end), mark.type) for mark in marks]
    losses[_EMPTY] += sum(start == stop for start, stop, _ in spans)
    labels = schemes.labels_of((span for span in spans if span[0] < span[1]), len(words), "IOB2")

    # No sentence starts inside a span.
    firsts = [
        index
        for index, word in enumerate(words)
        if index == 0 or (word.sentence != words[index - 1].sentence and labels[index][0] != "I")
    ]
    for first, stop in pairwise([*firsts, len(words)]):
        sentence = _sentence(text, words[first:stop], labels[first:stop])
        sentence.starts_document = first == 0
        sentence.starts_paragraph = first == 0 or bool(_LINE_BREAK(text, words[first - 1].end, starts[first]))
        yield sentence


def _trimmed(text: str, marks: Iterable[Mark], losses: Counter[str]) -> Iterator[Mark]:
    for start, end, type_, *_ in marks:
        while start < end and text[start].isspace():
            start += 1
        while start < end and text[end - 1].isspace():
            end -= 1
        if start < end:
            yield Mark(start, end, type_)
        else:
            losses[_EMPTY] += 1


def _without_overlaps(marks: Iterable[Mark], length: int, losses: Counter[str]) -> list[Mark]:
    """The longest stays; of equals, the first. A span that is marked twice loses nothing."""
    is_taken = bytearray(length)
    kept = []
    for mark in sorted(dict.fromkeys(marks), key=lambda mark: (mark.start - mark.end, mark.start)):
        # No earlier span is shorter, so one that overlaps this one covers an end of it.
        if is_taken[mark.start] or is_taken[mark.end - 1]:
            losses[_OVERLAPPING] += 1
        else:
            is_taken[mark.start : mark.end] = b"\1" * (mark.end - mark.start)
            kept.append(mark)
    return kept


def _cut_words(text: str, sentences: Iterable[Segmented], edges: Sequence[int]) -> Iterator[_Word]:
    """The tokenizer's words, cut again wherever a span starts or ends inside one."""
    for number, (words, starts, ends, multiwords) in enumerate(sentences):
        tokens = {index: starts[start] for start, stop, _ in multiwords for index in range(start, stop)}
        for index, (word, start, end) in enumerate(zip(words, starts, ends, strict=True)):
            cuts = edges[bisect_right(edges, start) : bisect_left(edges, end)]
            if not cuts:
                yield _Word(word, start, end, number, tokens.get(index))
            # Words that are no pieces of their token, as `de el` of `del`, all have its offsets.
            elif index == 0 or starts[index - 1] != start:
                for left, right in pairwise([start, *cuts, end]):
                    if text[left:right].strip():
                        yield _Word(text[left:right], left, right, number)


def _sentence(text: str, words: Sequence[_Word], labels: list[str]) -> Sentence:
    spaces = [text[word.end : word.end + 1].isspace() or word.end == len(text) for word in words]
    multiwords, start = [], 0
    for token, group in groupby(word.token for word in words):
        stop = start + len(list(group))
        if token is not None and stop - start > 1:
            multiwords.append(Multiword(start, stop, text[words[start].start : words[stop - 1].end]))
            spaces[start : stop - 1] = [False] * (stop - 1 - start)
        start = stop
    written = text[words[0].start : words[-1].end]
    return Sentence([word.text for word in words], labels, spaces, multiwords, written)
