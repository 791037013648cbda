"""Checks training data once, whatever form it came in."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from fasttag.corpus.in_memory import sentences_of
from fasttag.corpus.sentence import Sentence
from fasttag.errors import DataError
from fasttag.limits import MAX_COLUMNS


def checked_sentences(corpus: Iterable[Any], role: str) -> list[Sentence]:
    """The sentences that have tokens. One that has no place gets its number, for messages."""
    sentences = []
    for number, sentence in enumerate(sentences_of(corpus, numbered=True), 1):
        if sentence.path is None and not sentence.lines:
            sentence = replace(sentence, lines=(number,))
        if sentence.labels is None:
            raise sentence_error(sentence, f"the {role} data has no labels; check --from and --label")
        if len(sentence.tokens) != len(sentence.labels):
            counts = f"{len(sentence.tokens)} tokens but {len(sentence.labels)} labels"
            raise sentence_error(sentence, f"there are {counts}")
        if not 0 <= sentence.weight < math.inf:
            raise sentence_error(
                sentence, f"the weight is {sentence.weight}, but must be finite and at least 0"
            )
        if len(sentence.tokens):
            sentences.append(sentence)
    if not sentences:
        raise DataError(f"there is no {role} data")
    if set(map(type, chain.from_iterable(sentence.labels or () for sentence in sentences))) != {str}:
        return [_with_plain_labels(sentence) for sentence in sentences]
    return sentences


def training_sentences(corpus: Iterable[Any]) -> list[Sentence]:
    """A sentence of weight 0 is left out here, so that its words and labels reach no part of the model."""
    sentences = [sentence for sentence in checked_sentences(corpus, "training") if sentence.weight]
    if not sentences:
        raise DataError("there is no training data: every sentence has the weight 0")
    return sentences


def aligned(layers: Sequence[Sequence[Sentence]]) -> list[list[Sentence | None]]:
    """For each sentence of the corpus, its form in each layer or None. The forms share a list of tokens."""
    rows: dict[tuple[int, int], list[Sentence | None]] = {}
    for number, sentences in enumerate(layers):
        seen: Counter[int] = Counter()  # a corpus may repeat a sentence
        for sentence in sentences:
            seen[tokens := id(sentence.tokens)] += 1
            rows.setdefault((tokens, seen[tokens]), [None] * len(layers))[number] = sentence
    return list(rows.values())


def sentence_error(sentence: Sentence, cause: str) -> DataError:
    if sentence.path is None and sentence.lines:
        return DataError(f"sentence {sentence.lines[0]}: {cause}")
    return DataError(cause, sentence.path, sentence.line_of())


def input_columns(sentences: list[Sentence]) -> int:
    """How many columns the first token has; 0 if it is a dict of features."""
    token = sentences[0].tokens[0]
    if isinstance(token, Mapping):
        return 0
    if isinstance(token, str):
        return 1
    if isinstance(token, bytes) or not hasattr(token, "__len__"):
        raise TypeError(f"a token is a string, a tuple of strings or a dict, not {type(token).__name__}")
    if not 0 < len(token) <= MAX_COLUMNS:
        raise sentence_error(
            sentences[0], f"a token has {len(token)} columns; it may have 1 to {MAX_COLUMNS}"
        )
    return len(token)


def _with_plain_labels(sentence: Sentence) -> Sentence:
    for label in sentence.labels or ():
        if not isinstance(label, str):
            raise sentence_error(sentence, f"the label {label!r} is neither a string nor a whole number")
    return replace(sentence, labels=[str.__str__(label) for label in sentence.labels or ()])
