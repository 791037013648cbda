"""Trains the student on the corpus and the teacher's labels, within limits of memory and of size."""

import sys
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, compress, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fasttag.corpus.sentence import Sentence, word_of
from fasttag.model.data import Model
from fasttag.model.file import to_bytes
from fasttag.model.linear import Linear
from fasttag.tagger import Tagger
from fasttag.training.data.respelling import standard_tagger
from fasttag.training.material import Material
from fasttag.training.monitor import as_stage
from fasttag.training.neural.teacher.text import Text
from fasttag.training.neural.teacher.work import Work
from fasttag.training.request import Request
from fasttag.training.shrinking import bytes_of
from fasttag.training.train import learn

# So many taught tokens fit in 4 GB with every linear learner.
_MOST_TOKENS = 4_000_000
# Without a corpus, so many of the taught words stand in for one.
_WORDS_AS_CORPUS = 200_000
# Of a text that is too long, the sentences that the untaught model gets wrong fill up to this share.
_SHARE_OF_WRONG = 0.8
# A taught model's account of its training is longer: it names the teacher, and may have more epochs.
_NOTES_BYTES, _CURVE_BYTES = 300, 1500


@dataclass(frozen=True)
class Taught:
    """The sentences that the teacher labelled, read anew from the work folder on every walk."""

    work: Work
    text: Text
    translated: Callable[[Sequence[str]], Sequence[str]]
    left_out: Collection[int]
    skipped: int = 0

    def __iter__(self) -> Iterator[Sentence]:
        pairs = chain.from_iterable(
            zip(part, self.work.labelled(number).labels, strict=False)
            for number, part in enumerate(self.text)
        )
        kept = (pair for number, pair in enumerate(pairs) if number not in self.left_out)
        for tokens, labels in islice(kept, self.skipped, None):
            # Equal words share one string, so that a token takes eight bytes.
            own = list(map(sys.intern if isinstance(tokens[0], str) else _interned, tokens))
            yield Sentence(own, list(map(sys.intern, self.translated(labels))))


def _interned(cells: Any) -> Any:
    return tuple(map(sys.intern, cells))


def untaught(material: Material, request: Request, title: str = "training without the teacher") -> Model:
    return learn(material, replace(request, progress=as_stage(title, request.progress)))


def first_words(material: Material, taught: Taught) -> tuple[Material, Taught]:
    """Moves the start of the text into the place of a corpus that is missing."""
    sentences, words = [], 0
    for sentence in taught:
        sentences.append(sentence)
        if (words := words + len(sentence.tokens)) >= _WORDS_AS_CORPUS:
            break
    return replace(material, sentences=sentences, corpus_weight=1), replace(taught, skipped=len(sentences))


def student(
    material: Material, request: Request, taught: Taught, baseline: Model | None, growth: float
) -> Model:
    """At most `growth` times as large as `baseline`, the same learner's model of the corpus alone."""
    if baseline is None:
        if next(iter(taught), None) is None:
            return learn(material, request)
        baseline = untaught(material, request, "training on the start of the text")
    size = len(to_bytes(baseline))
    sentences = _most_telling(taught, standard_tagger(baseline.layers[0]), _MOST_TOKENS, request.seed)
    if "features" not in request.settings.accepts:
        return _with_few_words(material, request, sentences, growth, growth * size - _NOTES_BYTES)
    scorer = baseline.layers[0].scorer
    assert isinstance(scorer, Linear)
    room = bytes_of(scorer) + max(0, (growth - 1) * size - _NOTES_BYTES - _CURVE_BYTES)
    return learn(replace(material, taught=sentences, most_weight_bytes=room), request)


def _most_telling(taught: Taught, baseline: Tagger, most_tokens: int, seed: int) -> list[Sentence]:
    """All the sentences if they fit in memory. Else mostly those from which there is something to learn."""
    if taught.text.words <= most_tokens:
        return list(taught)
    judged = ((len(each.tokens), baseline.tag(each.tokens) != each.labels) for each in taught)
    lengths, is_wrong = np.fromiter(judged, np.dtype((np.int32, 2))).T
    wrong = int(lengths[is_wrong == 1].sum())
    right = int(lengths.sum()) - wrong
    of_wrong = min(wrong, max(_SHARE_OF_WRONG * most_tokens, most_tokens - right))
    chances = np.where(is_wrong, of_wrong / max(wrong, 1), (most_tokens - of_wrong) / max(right, 1))
    return list(compress(taught, np.random.RandomState(seed).random_sample(len(chances)) < chances))


def _with_few_words(
    material: Material, request: Request, taught: list[Sentence], growth: float, most_bytes: float
) -> Model:
    """For the learners that keep a row for every word: only sentences whose new words are frequent ones."""
    known = set(_words(material.sentences))
    new = Counter(word for word in _words(taught) if word not in known)
    ranks = {word: rank for rank, (word, _) in enumerate(new.most_common(), 1)}
    rarest: NDArray[Any] = np.array([max(ranks.get(word, 0) for word in _words([each])) for each in taught])
    allowed = min((growth - 1) * len(known), len(new))
    while True:
        model = learn(replace(material, taught=list(compress(taught, rarest <= allowed))), request)
        if allowed < 1 or len(to_bytes(model)) <= most_bytes:
            return model
        allowed //= 2


def _words(sentences: Iterable[Sentence]) -> Iterator[str | None]:
    return (word_of(token) for sentence in sentences for token in sentence.tokens)
