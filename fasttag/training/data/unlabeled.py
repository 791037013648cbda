"""Reads text that has no labels, or whose labels are to be ignored."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from fasttag._core.base.token_buffer import token_list
from fasttag.corpus import Corpus, read
from fasttag.corpus.sentence import Sentence
from fasttag.errors import DataError
from fasttag.text import Tokenizer

_STOPS = ".,?!"


def unlabeled_sentences(
    source: str | os.PathLike[str] | Iterable[Any], columns: Sequence[int] | None = None
) -> list[Sentence]:
    """From a file or a corpus of any kind, or from sentences: lists of tokens, or (tokens, labels) pairs."""
    several = columns if columns and len(columns) > 1 else None
    corpus = read(source, columns=several) if isinstance(source, str | os.PathLike) else source
    sentences = [_without_labels(item, number) for number, item in enumerate(corpus, 1)]
    if isinstance(corpus, Corpus) and corpus.format == "tokens" and _is_running_text(sentences):
        split = Tokenizer(None).split
        sentences = [
            Sentence(piece.words, path=line.path, lines=line.lines[:1])
            for line in sentences
            for piece in split(" ".join(map(str, line.tokens)))
        ]
    sentences = [sentence for sentence in sentences if len(sentence.tokens)]
    if not sentences:
        raise DataError("there is no unlabelled text")
    return sentences


def _without_labels(item: Any, number: int) -> Sentence:
    if isinstance(item, Sentence):
        return replace(item, labels=None)
    is_pair = isinstance(item, tuple) and len(item) == 2 and isinstance(item[0], list)
    return Sentence(token_list(item[0] if is_pair else item), lines=(number,))


def _is_running_text(lines: list[Sentence]) -> bool:
    """Whether most stops and commas still cling to a word."""
    words = (str(token) for line in lines for token in line.tokens)
    clinging = [word[:-1].isalpha() for word in words if word[-1] in _STOPS]
    return 2 * sum(clinging) > len(clinging)
