"""Learns where a treebank's words and sentences end.

The tokenizer is run over the treebank's text with an oracle for a classifier, so the examples are exactly
the questions that it will ask of new text. An averaged perceptron then learns when to overrule the rules.
"""

from array import array
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fasttag._core.text.classifier import Oracle, Topic
from fasttag._core.text.segmenter import Expansions, Segmenter
from fasttag._core.train.dropout import Sampler
from fasttag._core.train.mistakes import Mistakes
from fasttag._core.train.perceptron import Perceptron
from fasttag._core.train.weight_store import Store
from fasttag.corpus.sentence import Sentence
from fasttag.limits import MAX_TEXT_SENTENCE_WORDS
from fasttag.text.stored import is_expansion, pack
from fasttag.text.written import WrittenToken, written_tokens
from fasttag.training.online.chain import Chain, Handicap

_EPOCHS = 6
_MARGIN = 16
_STEPS_AN_UPDATE = 16  # the precision of the stored weights
_MOST_WEIGHTS = 24_000
# Two topics are only counted: a feature says yes if that was the answer at least twice, at this rate.
_COUNTED = {Topic.CONSIDER: 0.01, Topic.STARTER: 0.8}

_WORD_START = 1 << Topic.CONSIDER | 1 << Topic.CUT | 1 << Topic.CONFIRM
_SENTENCE_START = 1 << Topic.SENTENCE | 1 << Topic.STARTER


class _Lesson(NamedTuple):
    """The treebank as plain text. In `truth`, bit `topic` of a byte answers a question about that place."""

    text: bytes
    truth: bytes
    expansions: dict[str, list[str]]


class _Examples(NamedTuple):
    keys: NDArray[np.uint32]
    ids: NDArray[np.int32]
    counts: NDArray[np.uint8]
    topics: NDArray[np.uint8]
    overruled: NDArray[np.bool_]


def learn_tokenizer(sentences: Sequence[Sentence], seed: int) -> dict[str, Any] | None:
    """The tokenizer's section of a model, or None if the sentences do not show how they were written."""
    spaced = [sentence for sentence in sentences if sentence.spaces is not None and len(sentence.tokens)]
    # With a space after every word, the text was tokenized before the treebank was made.
    if all(all(sentence.spaces or ()) for sentence in spaced):
        return None
    lesson = _write_lesson(spaced)
    counted = _count(_collect(lesson, list(_COUNTED), array("I")))
    examples = _collect(lesson, [topic for topic in Topic if topic not in _COUNTED], counted)
    steps = np.rint(_learn_weights(examples, seed) * _STEPS_AN_UPDATE).clip(-32767, 32767).astype(np.int16)
    kept = np.argsort(-np.abs(steps), kind="stable")[: min(np.count_nonzero(steps), _MOST_WEIGHTS)]
    weights = dict(zip(examples.keys[kept].tolist(), steps[kept].tolist(), strict=True))
    weights.update(dict.fromkeys(counted, 1))
    return pack(weights, lesson.expansions)


def _write_lesson(sentences: Sequence[Sentence]) -> _Lesson:
    distinct: dict[WrittenToken, WrittenToken] = {}  # one object for equal tokens saves memory and time
    written = [list(map(distinct.setdefault, each, each)) for each in map(written_tokens, sentences)]
    counts = Counter(chain.from_iterable(written))
    doubtful = _doubtful_cuts(counts)
    spelled = {token: _spell(token, doubtful) for token in counts}
    text, truth = bytearray(), bytearray()
    for tokens, ends_line in zip(written, _line_ends(sentences), strict=True):
        letters, answers = zip(*map(spelled.__getitem__, tokens), strict=True)
        text += b"".join(letters) + b"\n" * ends_line
        start = len(truth)
        truth += b"".join(answers) + b"\0" * ends_line
        truth[start] |= _SENTENCE_START
    return _Lesson(bytes(text), bytes(truth), _choose_expansions(counts))


def _line_ends(sentences: Sequence[Sentence]) -> Iterable[bool]:
    """A paragraph ends a line. But where each is one sentence, no break inside a line would be seen, so
    every other such paragraph that ends in punctuation runs on into the next.
    """
    opens = [True, *(s.starts_paragraph or s.starts_document for s in sentences[1:]), True]
    for i, sentence in enumerate(sentences):
        yield opens[i + 1] and not (opens[i] and not str(sentence.tokens[-1])[-1:].isalnum() and i % 2)


def _doubtful_cuts(counts: Counter[WrittenToken]) -> dict[str, tuple[str, ...]]:
    """Tokens that are often several words, as "its" may be "it s". Context must then say which."""
    totals: Counter[str] = Counter()
    cut: Counter[tuple[str, ...]] = Counter()
    for (text, words, _), count in counts.items():
        totals[text.lower()] += count
        if len(words) > 1 and text.isalpha() and "".join(words) == text:
            cut[tuple(map(str.lower, words))] += count
    return {"".join(words): words for words, count in cut.items() if 5 * count >= totals["".join(words)]}


def _spell(token: WrittenToken, doubtful: dict[str, tuple[str, ...]]) -> tuple[bytes, bytes]:
    """A token's bytes, with any space after it, and the truth about each."""
    text, words, space = token
    letters = _utf8(text + " " * space) or b" "
    if words == (text,) and text.lower() not in doubtful:
        return letters, bytes([_WORD_START]).ljust(len(letters), b"\0")
    answers = bytearray(len(letters) + 1)
    answers[0] = _WORD_START | _is_expanded(token) << Topic.EXPAND
    if "".join(words) == text:
        answer = _WORD_START | 1 << Topic.GLUE
        if len(words) == 1:
            words, answer = doubtful.get(text.lower(), words), answer & ~(1 << Topic.CONFIRM)
        for length in accumulate(map(len, words[:-1])):
            answers[len(_utf8(text[:length]))] |= answer
    return letters, bytes(answers[:-1])


def _utf8(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def _is_expanded(token: WrittenToken) -> bool:
    text, words, _ = token
    # "_" stands for a word that the treebank leaves out.
    return "".join(words) != text and "_" not in words and is_expansion(text, list(words))


def _choose_expansions(counts: Counter[WrittenToken]) -> dict[str, list[str]]:
    """Each token's most frequent words; and the same for the token in the cases that were not seen."""
    seen = {
        token[0]: list(token[1]) for token in sorted(filter(_is_expanded, counts), key=counts.__getitem__)
    }
    expansions = dict(seen)
    for text, words in seen.items():
        if text[1:].islower():
            expansions.setdefault(text.lower(), [word.lower() for word in words])
            expansions.setdefault(text.capitalize(), [words[0].capitalize(), *words[1:]])
            expansions.setdefault(text.upper(), [word.upper() for word in words])
    return expansions


def _collect(lesson: _Lesson, topics: list[Topic], counted: "array[int]") -> _Examples:
    oracle = Oracle(counted, array("h", [1]) * len(counted), lesson.truth, topics)
    Segmenter(oracle, Expansions(lesson.expansions), MAX_TEXT_SENTENCE_WORDS).sentence_starts(
        lesson.text, False
    )
    keys, ids, rows = oracle.examples()
    asked, rules, answers, counts = np.frombuffer(rows, np.uint8).reshape(-1, 4).T
    return _Examples(np.array(keys, np.uint32), np.frombuffer(ids, np.int32), counts, asked, rules != answers)


def _count(examples: _Examples) -> "array[int]":
    """The features that say yes to a counted topic."""
    size = len(examples.keys)
    rates = np.array([_COUNTED.get(topic, 0.0) for topic in Topic])
    needed = np.bincount(examples.ids, np.repeat(rates[examples.topics], examples.counts), size)
    yeses = np.bincount(examples.ids[np.repeat(examples.overruled, examples.counts)], minlength=size)
    return array("I", examples.keys[yeses >= np.maximum(2, needed)].tolist())


def _learn_weights(examples: _Examples, seed: int) -> NDArray[np.float64]:
    """Each example is a sentence of one token, labelled 1 where the rules are overruled."""
    count, size = len(examples.counts), len(examples.keys)
    if not count:
        return np.zeros(size)
    starts = np.concatenate([[0], np.cumsum(examples.counts, dtype=np.int64)])
    store = Store(size, 2)
    sampler = Sampler(SimpleNamespace(starts=starts, ids=examples.ids, values=None), store)
    bounds, gold = np.arange(count + 1, dtype=np.int64), examples.overruled.astype(np.int32)
    sentences = SimpleNamespace(bounds=bounds, gold=gold, weights=np.ones(count))
    lone = Chain(np.zeros((4, 2), np.float32), ends=False)
    perceptron = Perceptron(Mistakes(sentences, sampler, None, lone, Handicap(_MARGIN)))
    random = np.random.RandomState(seed)
    visited = _without_repeats(examples, starts)
    for _ in range(_EPOCHS):
        perceptron.epoch(visited, random)
    features, labels, values = map(np.asarray, perceptron.weights(store))
    return np.bincount(features[labels == 1], values[labels == 1], size).astype(np.float64)


def _without_repeats(examples: _Examples, starts: NDArray[np.int64]) -> NDArray[np.int64]:
    """Of n identical examples, about the square root of n: the rest would cost time and teach nothing."""
    sums = np.add.reduceat(examples.keys[examples.ids], starts[:-1], dtype=np.int64)
    _, firsts, counts = np.unique(2 * sums + examples.overruled, return_index=True, return_counts=True)
    return np.repeat(firsts, np.sqrt(counts).astype(np.int64)).astype(np.int64)
