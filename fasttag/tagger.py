"""Tagger, which users hold, and `load`. Nothing here imports NumPy until probabilities are asked for."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from fasttag._core.base.token_buffer import in_sentence, refuse_non_list, token_list
from fasttag.corpus.sentence import InputToken
from fasttag.errors import DataError, ModelError, UsageError
from fasttag.features.views.base import Function
from fasttag.inference.scorers import LatticeFiller, predictor_for, scorer_for
from fasttag.inference.vocabulary import Vocabulary
from fasttag.lazy import lazy
from fasttag.model.data import Model
from fasttag.model.file import from_bytes, read_model, to_bytes, write_model
from fasttag.model.linear import Linear
from fasttag.notations import Notation
from fasttag.results import Span, Spans, TaggedSentence, TaggedText, Token
from fasttag.text import Tokenizer

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from fasttag.inference.explain import Explanation
    from fasttag.inference.labelling import Allowed
    from fasttag.inference.lattice import Lattice

Functions = Mapping[str, Callable[[str], object]]

BUNDLED = ("en", "en-ptb")


def load(model: str | os.PathLike[str] = "en", *, views: Functions | None = None) -> Tagger:
    """Opens a model file, or a bundled model: `en` (Universal POS) or `en-ptb` (Penn tags).

    `views` supplies the Python functions that the model was trained with, if any.
    """
    path = existing_model_path(model)
    try:
        return _with_functions(read_model(path), views or {})
    except ModelError as error:
        raise ModelError(error.cause, path) from error.__cause__


def model_path(model: str | os.PathLike[str]) -> str:
    if model in BUNDLED:
        return os.path.join(os.path.dirname(__file__), "models", f"{model}.model")
    return os.fspath(model)


def existing_model_path(model: str | os.PathLike[str]) -> str:
    if not os.path.exists(path := model_path(model)):
        raise ModelError(f"no such model file; the bundled models are {' and '.join(BUNDLED)}", path or "''")
    return path


class Tagger:
    """A trained model, from `load` or `train`. It can be pickled, and shared between threads.

    A token is a string, a tuple of input columns or a dict of features, as it was in training. Where a
    method takes `allowed`, that maps token numbers to the labels that they may take.
    """

    def __init__(self, model: Model) -> None:
        if not isinstance(model, Model):
            raise TypeError(
                f"a Tagger comes from fasttag.load or fasttag.train; try fasttag.load({model!r:.60})"
            )
        self._model, self._layer = model, model.layers[0]
        self._space = self._layer.space.as_written()
        self._fast = predictor_for(self._layer)
        self._tokenizer = model.tokenizer or Tokenizer()
        self._vocabulary = Vocabulary(model.provenance)
        if self._fast is None:
            self._scorer = scorer_for(self._layer)

    @property
    def labels(self) -> tuple[str, ...]:
        """All labels, in the order of the columns of `marginals`."""
        return self._space.labels

    @property
    def scheme(self) -> str | None:
        """How the labels mark spans, such as IOB2; None if they do not."""
        return self._space.scheme

    @property
    def notation(self) -> Notation:
        """How the labels spell spans. Its `standard(labels)` respells them as in `B-PER` and `O`."""
        return self._layer.space.notation

    @property
    def calibrated(self) -> bool:
        """Whether a probability of 0.9 was fitted to mean right nine times in ten."""
        return self._layer.calibration.holds

    @property
    def info(self) -> dict[str, Any]:
        """How the model was trained."""
        return dict(self._model.provenance.info)

    @property
    def columns(self) -> int:
        """How many strings make a token; 0 where a token is a dict of features."""
        return self._model.columns

    @property
    def tokenizer(self) -> Tokenizer:
        """What splits plain text for this model."""
        return self._tokenizer

    @property
    def model(self) -> Model:
        """The model as plain data, for reading its weights."""
        return self._model

    def tag(self, tokens: Iterable[InputToken], allowed: Allowed | None = None) -> list[str]:
        """The best label for each token of a sentence."""
        tokens = token_list(tokens)
        if self._fast is not None and not allowed:
            labels = self._fast.tag(tokens)
        else:
            path = self._lattice(tokens, allowed).best()
            labels = [self._space.labels[self._space.label_of[state]] for state in path]
        if self._vocabulary.wants_sample:
            self._vocabulary.check_columns(tokens)
        elif tokens and type(first := tokens[0]) is str and " " in first:
            self._vocabulary.check_words(tokens)
        return labels

    def tag_batch(self, sentences: Iterable[Iterable[InputToken]], threads: int = 1) -> list[list[str]]:
        """`tag` for each sentence, but faster."""
        if not hasattr(threads, "__index__") or threads < 1:
            raise UsageError(f"threads is {threads!r}, but must be a whole number of at least 1")
        if type(sentences) is not list:
            refuse_non_list(sentences)
        return self._tag_in_threads(list(sentences), threads) if threads > 1 else self._tag_all(sentences)

    def tag_text(self, text: str, *, wrapped: bool = False) -> TaggedText:
        """Splits plain text into sentences of Tokens. A line break ends a sentence, unless `wrapped`."""
        sentences = self._split(text, wrapped)
        tagged = self.tag_batch([sentence.words for sentence in sentences])
        return TaggedText(
            TaggedSentence(map(Token, sentence.words, labels, sentence.starts, sentence.ends))
            for sentence, labels in zip(sentences, tagged, strict=True)
        )

    def marginals(self, tokens: Iterable[InputToken], allowed: Allowed | None = None) -> NDArray[np.float64]:
        """The probability of each label at each token: tokens × `labels`."""
        from fasttag.inference import labelling

        return labelling.marginals(self._space, self._lattice(tokens, allowed))

    def nbest(
        self, tokens: Iterable[InputToken], count: int, allowed: Allowed | None = None
    ) -> list[tuple[list[str], float]]:
        """Up to `count` distinct sequences of labels with their log probabilities, best first."""
        from fasttag.inference import labelling

        if not hasattr(count, "__index__") or count < 1:
            raise UsageError(f"count is {count!r}, but must be a whole number of at least 1")
        return labelling.nbest(self._space, self._lattice(tokens, allowed), count)

    def log_likelihood(self, tokens: Iterable[InputToken]) -> float:
        """For an HMM: the log probability of the tokens themselves, summed over all labellings."""
        tokens = token_list(tokens)
        return self._likelihood(tokens, self._lattice(tokens))

    def spans(self, text_or_tokens: str | Iterable[InputToken], *, wrapped: bool = False) -> Spans:
        """The entities or chunks of a text, or of one sentence's tokens as if joined by spaces."""
        from fasttag.inference import labelling

        if self.scheme is None:
            raise UsageError("this model's labels do not mark spans; use tag or tag_text")
        sentences: list[tuple[Sequence[InputToken], Sequence[int], Sequence[int]]]
        if isinstance(text_or_tokens, str):
            text = text_or_tokens
            sentences = [(each.words, each.starts, each.ends) for each in self._split(text, wrapped)]
        else:
            tokens = token_list(text_or_tokens)
            words = [_word_of(token) for token in tokens]
            text, starts = " ".join(words), list(accumulate((len(word) + 1 for word in words), initial=0))
            sentences = [(tokens, starts, [start - 1 for start in starts[1:]])]
        space, spans, before = self._layer.space, Spans(text=text), 0
        for tokens, firsts, ends in sentences:
            for (first, stop, label), confidence in labelling.spans(space, self._lattice(tokens)):
                start, end, numbers = firsts[first], ends[stop - 1], range(before + first, before + stop)
                spans.append(Span(text[start:end], label, start, end, numbers, confidence))
            before += len(tokens)
        return spans

    def explain(self, tokens: Iterable[InputToken]) -> Explanation:
        """For each token: its label, the runner-up, and the named features that decide between them."""
        from fasttag.inference.explain import Explainer

        explainer, tokens = Explainer(self._layer, self._scorer), token_list(tokens)
        return explainer.explain(tokens, self._lattice(tokens))

    def knows(self, tokens: Iterable[InputToken]) -> list[bool]:
        """Whether each token's word was in the training data. Dicts of features count as known."""
        return self._vocabulary.knows(token_list(tokens))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the model file. If that fails, a file that was there stays whole."""
        write_model(self._model, path)

    @property
    def views(self) -> dict[str, Any]:
        """The Python functions that the model reads, as `load` takes them."""
        return {
            name: view.function
            for layer in self._model.layers
            if isinstance(layer.scorer, Linear)
            for name, view in layer.scorer.features.views.items()
            if isinstance(view, Function)
        }

    def to_bytes(self) -> bytes:
        """What `save` would write."""
        return to_bytes(self._model)

    @staticmethod
    def from_bytes(data: bytes, *, views: Functions | None = None) -> Tagger:
        """Opens the content of a model file. `views` is as in `load`."""
        return _with_functions(from_bytes(data), views or {})

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self.to_bytes(), self.views)

    def __repr__(self) -> str:
        return f"<Tagger: {self._model.provenance.info.get('algorithm')}, {len(self.labels)} labels>"

    @property
    def _reads_words_alone(self) -> bool:
        return isinstance(self._layer.scorer, Linear) and self._layer.scorer.features.is_word_only

    @lazy
    def _scorer(self) -> LatticeFiller:
        return scorer_for(self._layer, self._fast)

    @lazy
    def _likelihood(self) -> Callable[[Sequence[InputToken], Lattice], float]:
        from fasttag.inference.likelihood import SentenceLikelihood

        return SentenceLikelihood(self._layer)

    def _lattice(self, tokens: Iterable[InputToken], allowed: Allowed | None = None) -> Lattice:
        lattice = self._scorer.lattice(token_list(tokens))
        if not allowed:
            return lattice
        from fasttag.inference import labelling

        return labelling.constrained(self._space, lattice, allowed)

    def _tag_all(self, sentences: Iterable[Iterable[InputToken]], before: int = 0) -> list[list[str]]:
        """The first sentences go through `tag`, whose checks look at a sample."""
        tagged: list[list[str]] = []
        remaining = iter(sentences)
        for sentence in remaining:
            try:
                tagged.append(self.tag(sentence))
            except (DataError, TypeError) as error:
                raise in_sentence(error, before + len(tagged) + 1) from None
            if self._fast is not None and not self._vocabulary.wants_sample:
                return tagged + self._fast.tag_batch(remaining, before + len(tagged))
        return tagged

    def _tag_in_threads(self, sentences: list[Iterable[InputToken]], threads: int) -> list[list[str]]:
        from concurrent.futures import ThreadPoolExecutor

        share = len(sentences) // threads + 1
        firsts = range(0, len(sentences), share)
        with ThreadPoolExecutor(threads) as pool:
            shares = pool.map(lambda first: self._tag_all(sentences[first : first + share], first), firsts)
            return [labels for tagged in shares for labels in tagged]

    def _split(self, text: str, wrapped: bool) -> list[Any]:
        if not isinstance(text, str):
            raise TypeError(f"expected plain text, but got {type(text).__name__}; tag takes a list of tokens")
        if self._model.columns != 1:
            raise UsageError(
                "this model reads more than a token's word, so it cannot tag plain text; use tag"
            )
        return self._tokenizer.split(text, wrapped=wrapped)


def _word_of(token: Any) -> str:
    if isinstance(token, Mapping):
        return str(token.get("word", "_"))
    return str(token if isinstance(token, str) else token[0])


def _with_functions(model: Model, functions: Functions) -> Tagger:
    """Layers that share a scorer go on sharing it."""
    scorers = {
        id(scorer): replace(scorer, features=scorer.features.with_functions(functions))
        for scorer in (layer.scorer for layer in model.layers)
        if isinstance(scorer, Linear)
    }
    layers = (replace(layer, scorer=scorers.get(id(layer.scorer), layer.scorer)) for layer in model.layers)
    return Tagger(replace(model, layers=tuple(layers)))


def _unpickle(data: bytes, functions: Functions) -> Tagger:
    """Pickles name this function, so it stays here."""
    return Tagger.from_bytes(data, views=functions)
