"""Learns where a corpus's words and sentences end.

The tokenizer is run over the corpus's text with an oracle for a classifier, so the examples are exactly
the questions that it will ask of new text. An averaged perceptron then learns when to overrule the rules.
"""

from array import array
from collections.abc import Iterable, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fasttag._core.text.classifier import YES, Oracle, Topic
from fasttag._core.text.segmenter import Expansions, Segmenter
from fasttag._core.train.dropout import Sampler
from fasttag._core.train.mistakes import Mistakes
from fasttag._core.train.perceptron import Perceptron
from fasttag._core.train.weight_store import Store
from fasttag.corpus.sentence import Sentence
from fasttag.limits import MAX_TEXT_SENTENCE_WORDS
from fasttag.text.stored import VERSION, pack
from fasttag.training.online.chain import Chain, Handicap
from fasttag.training.tokenizer.lesson import Lesson, write_lesson
from fasttag.training.tokenizer.spacing import keeps_stops_on_words, with_likely_spacing

_EPOCHS = 6
_MARGIN = 32
_STEPS_AN_UPDATE = 16  # the precision of the stored weights
_MOST_WEIGHTS = 24_000
# These are counted first, and decide what else is asked: a feature says yes if it mostly meant yes.
_COUNTED = {Topic.CONSIDER, Topic.STARTER}
_STARTER_SHARE = 0.8
_WORD_SHARE = 0.8
_OFTEN = 0.5
_SHARE_OF_WORDS, _FEWEST_WORDS = 0.1, 3


class _Examples(NamedTuple):
    keys: NDArray[np.uint32]
    ids: NDArray[np.int32]
    counts: NDArray[np.uint8]
    topics: NDArray[np.uint8]
    overruled: NDArray[np.bool_]

    def about(self, topics: set[Topic]) -> "_Examples":
        kept = np.isin(self.topics, list(topics))
        ids = self.ids[np.repeat(kept, self.counts)]
        return _Examples(self.keys, ids, self.counts[kept], self.topics[kept], self.overruled[kept])


def learn_tokenizer(sentences: Sequence[Sentence], seed: int) -> dict[str, Any]:
    """The tokenizer's section of a model."""
    spaced = [sentence for sentence in sentences if sentence.spaces is not None and len(sentence.tokens)]
    topics = set(Topic)
    # With a space after every word, the text was split before the corpus was made.
    if all(all(sentence.spaces or ()) for sentence in spaced):
        spaced = with_likely_spacing(sentences)
        if not keeps_stops_on_words(spaced):
            # A file of columns may hold whole posts, or shuffled lines, as its sentences.
            topics -= {Topic.SENTENCE, Topic.STARTER}
    if not spaced:
        return pack({}, {})
    lesson = write_lesson(spaced)
    asked = _collect(lesson, topics & _COUNTED, array("I"))
    counted = array(
        "I", _places_to_cut(asked.about({Topic.CONSIDER})) + _starters(asked.about({Topic.STARTER}))
    )
    examples = _collect(lesson, topics - _COUNTED, counted)
    spared = _spared(examples.about({Topic.SPARE}))
    examples = examples.about(topics - {Topic.SPARE})
    steps = np.rint(_learn_weights(examples, seed) * _STEPS_AN_UPDATE).clip(-32767, 32767).astype(np.int16)
    kept = np.argsort(-np.abs(steps), kind="stable")[: min(np.count_nonzero(steps), _MOST_WEIGHTS)]
    weights = dict(zip(examples.keys[kept].tolist(), steps[kept].tolist(), strict=True))
    return pack(weights | spared | dict.fromkeys(counted, YES), lesson.expansions)


def _collect(lesson: Lesson, topics: Iterable[Topic], counted: "array[int]") -> _Examples:
    oracle = Oracle(counted, array("h", [YES]) * len(counted), VERSION, lesson.truth, topics)
    Segmenter(oracle, Expansions(lesson.expansions), MAX_TEXT_SENTENCE_WORDS).sentence_starts(
        lesson.text, False
    )
    keys, ids, rows = oracle.examples()
    asked, rules, answers, counts = np.frombuffer(rows, np.uint8).reshape(-1, 4).T
    return _Examples(np.array(keys, np.uint32), np.frombuffer(ids, np.int32), counts, asked, rules != answers)


def _starters(examples: _Examples) -> list[int]:
    """The words whose capital mostly starts a sentence. Each question has one feature, the word."""
    return _mostly_yes(examples.keys, examples.ids, examples.overruled, _STARTER_SHARE, 2)


def _places_to_cut(examples: _Examples) -> list[int]:
    """The features that speak for a cut between letters.

    The first is the word itself, and counts its uses. The others count different words, so that a few
    frequent slips, such as "thats", teach nothing about "hats".
    """
    if not len(examples.ids):
        return []
    ids, is_cut = examples.ids.reshape(len(examples.counts), -1), examples.overruled
    words = _mostly_yes(examples.keys, ids[:, 0], is_cut, _WORD_SHARE, 1)
    _, firsts, word_of = np.unique(ids[:, 0], return_index=True, return_inverse=True)
    is_often_cut = np.bincount(word_of, is_cut) >= _OFTEN * np.bincount(word_of)
    shared = ids[firsts, 1:]
    answers = np.repeat(is_often_cut, shared.shape[1])
    return words + _mostly_yes(examples.keys, shared.ravel(), answers, _SHARE_OF_WORDS, _FEWEST_WORDS)


def _spared(examples: _Examples) -> dict[int, int]:
    """Weights for the words that stay whole, and against them for the next words with which they did not."""
    words, pairs = examples.keys[examples.ids.reshape(-1, 2)].T
    spared = words[examples.overruled]
    exceptions = pairs[np.isin(words, spared) & ~examples.overruled]
    return dict.fromkeys(spared.tolist(), YES) | dict.fromkeys(exceptions.tolist(), -YES)


def _mostly_yes(
    keys: NDArray[np.uint32], ids: NDArray[np.int32], answers: NDArray[np.bool_], share: float, fewest: int
) -> list[int]:
    uses, yeses = (np.bincount(each, minlength=len(keys)) for each in (ids, ids[answers]))
    return list(keys[yeses >= np.maximum(fewest, share * uses)].tolist())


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
