"""Compares predicted labels with a corpus's own."""

import os
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, Protocol, TypeAlias

from fasttag import schemes
from fasttag.corpus import Corpus, read
from fasttag.corpus.sentence import InputToken, Sentence
from fasttag.errors import DataError, FasttagWarning
from fasttag.evaluation.mismatch import check_label_sets, check_predictions
from fasttag.evaluation.scores import Evaluation, Matches, Mistake, calibration_bins, matches_by_name

_Corpus: TypeAlias = Iterable[Sentence | tuple[Sequence[InputToken], Sequence[str]]]
_Labels: TypeAlias = Sequence[Sequence[str]]

# So few ill-formed labels are slips in the expected scheme, rather than signs of another.
_SLIPS = 10
_PLACES_SHOWN = 5


class _Tagger(Protocol):
    @property
    def labels(self) -> Sequence[str]: ...
    @property
    def scheme(self) -> str | None: ...
    @property
    def info(self) -> Mapping[str, Any]: ...
    def tag_batch(self, sentences: Any, /) -> _Labels: ...
    def marginals(self, tokens: Any, /) -> Any: ...
    def knows(self, tokens: Any, /) -> Sequence[bool]: ...


def evaluate(
    tagger: _Tagger,
    corpus: _Corpus | str | os.PathLike[str],
    *,
    strict: bool = False,
    confidence: bool = False,
) -> Evaluation:
    """Tags a labelled corpus, or the one at a path, and scores the answers.

    Spans are read as conlleval does; with `strict`, ill-formed ones count for nothing. `confidence` also
    measures calibration, which takes the marginals of every sentence.
    """
    corpus = read(corpus) if isinstance(corpus, str | os.PathLike) else corpus
    if isinstance(corpus, Corpus):
        corpus = as_trained(corpus, tagger)
    sentences, gold = _labelled(corpus, "corpus")
    scheme = _scheme_of(gold, tagger.scheme)
    check_label_sets(gold, tagger.labels, scheme is not None, sentences[0].path)
    predicted = tagger.tag_batch([sentence.tokens for sentence in sentences])
    known = [flag for sentence in sentences for flag in tagger.knows(sentence.tokens)]
    confidences = None
    if confidence:
        column = {label: number for number, label in enumerate(tagger.labels)}
        confidences = [
            float(row[column[label]])
            for sentence, labels in zip(sentences, predicted, strict=True)
            for row, label in zip(tagger.marginals(sentence.tokens), labels, strict=True)
        ]
    return _score(sentences, gold, predicted, (scheme, tagger.scheme or scheme), strict, known, confidences)


def evaluate_predictions(predicted: _Corpus, corpus: _Corpus, *, strict: bool = False) -> Evaluation:
    """Scores sentences that any tagger has labelled against the same sentences of a corpus."""
    sentences, gold = _labelled(corpus, "corpus")
    answers, labels = _labelled(predicted, "predictions")
    check_predictions(sentences, answers)
    has_only_o = set(chain.from_iterable(gold)) == {schemes.OUTSIDE}
    scheme = schemes.recognise(labels if has_only_o else gold)
    return _score(sentences, gold, labels, (scheme, _scheme_of(labels, scheme)), strict, None, None)


def as_trained(corpus: Corpus, tagger: _Tagger) -> Corpus:
    """The corpus, read as the tagger's training corpus was in whatever the user left open."""
    return corpus.like(tagger.info.get("label"), tagger.info.get("columns"), tagger.labels)


def _labelled(corpus: _Corpus, name: str) -> tuple[list[Sentence], _Labels]:
    """The sentences that hold tokens, and their labels."""
    if isinstance(corpus, str | os.PathLike):
        raise TypeError(f"the {name} must be sentences, not a path; open it with fasttag.read")
    sentences, sequences = [], []
    for number, item in enumerate(corpus, 1):
        sentence = item if isinstance(item, Sentence) else Sentence(*item)
        if isinstance(sentence.tokens, str) or isinstance(sentence.labels, str):
            raise TypeError(f"sentence {number} of the {name} must be a list of tokens and a list of labels")
        place = sentence.path, sentence.line_of()
        if sentence.labels is None:
            raise DataError(
                f"sentence {number} of the {name} has no labels; check --from and --label", *place
            )
        tokens, labels = list(sentence.tokens), list(sentence.labels)
        if len(tokens) != len(labels):
            raise DataError(f"sentence {number} has {len(tokens)} tokens but {len(labels)} labels", *place)
        if not all(isinstance(label, str) for label in labels):
            raise DataError(f"sentence {number} of the {name} has a label that is not a string", *place)
        if tokens:
            sentences.append(replace(sentence, tokens=tokens, labels=labels))
            sequences.append(labels)
    if not sentences:
        raise DataError(f"there is no token in the {name} to score")
    return sentences, sequences


def _scheme_of(sequences: _Labels, expected: str | None) -> str | None:
    """The expected scheme, unless the labels are clearly in another."""
    found = schemes.recognise(sequences)
    if found is None or expected is None or found == expected:
        return found or expected
    has_other_letters = schemes.SCHEMES[found].steps.keys() - schemes.SCHEMES[expected].steps.keys()
    faults = [
        sum(len(schemes.ill_formed(labels, name)) for labels in sequences) for name in (found, expected)
    ]
    return found if has_other_letters or faults[0] + _SLIPS < faults[1] else expected


def _score(
    sentences: Sequence[Sentence],
    gold: _Labels,
    predicted: _Labels,
    both_schemes: tuple[str | None, str | None],
    strict: bool,
    known: Sequence[bool] | None,
    confidences: Sequence[float] | None,
) -> Evaluation:
    """`known` and `confidences` have an entry for every token, sentence after sentence."""
    scheme, predicted_scheme = both_schemes
    per_type = {}
    if scheme and predicted_scheme:
        _warn_of_ill_formed(sentences, gold, scheme, strict)
        per_type = _span_matches(
            (schemes.spans_of(labels, scheme, strict) for labels in gold),
            (schemes.spans_of(labels, predicted_scheme, strict) for labels in predicted),
        )
        if predicted_scheme != scheme:
            predicted = [schemes.convert(labels, scheme) for labels in predicted]

    pairs = list(zip(chain.from_iterable(gold), chain.from_iterable(predicted), strict=True))
    right = [label == guess for label, guess in pairs]
    places = ((sentence, position) for sentence in sentences for position in range(len(sentence.tokens)))
    mistakes = [
        Mistake(*place, *pairs[token], confidences[token] if confidences else None)
        for token, place in enumerate(places)
        if not right[token]
    ]
    return Evaluation(
        tokens=len(pairs),
        sentences=len(sentences),
        accuracy=sum(right) / len(pairs),
        sentence_accuracy=sum(list(a) == list(b) for a, b in zip(gold, predicted, strict=True))
        / len(sentences),
        known_accuracy=_mean([ok for ok, is_known in zip(right, known or (), strict=False) if is_known]),
        unknown_accuracy=_mean(
            [ok for ok, is_known in zip(right, known or (), strict=False) if not is_known]
        ),
        unknown_tokens=None if known is None else len(known) - sum(known),
        scheme=scheme,
        strict=strict,
        per_label=matches_by_name(
            Counter(label for label, _ in pairs),
            Counter(guess for _, guess in pairs),
            Counter(label for label, guess in pairs if label == guess),
        ),
        per_type=per_type,
        confusion=Counter(pairs),
        mistakes=mistakes,
        calibration=calibration_bins(zip(confidences or (), right, strict=False)),
    )


def _span_matches(
    gold: Iterable[list[schemes.TokenSpan]], predicted: Iterable[list[schemes.TokenSpan]]
) -> dict[str, Matches]:
    """A predicted span is correct when the corpus has one with the same start, end and type."""
    in_gold, in_predicted, in_both = Counter[str](), Counter[str](), Counter[str]()
    for expected, found in zip(gold, predicted, strict=True):
        in_gold.update(span.type for span in expected)
        in_predicted.update(span.type for span in found)
        in_both.update(span.type for span in set(expected) & set(found))
    return matches_by_name(in_gold, in_predicted, in_both)


def _warn_of_ill_formed(sentences: Sequence[Sentence], gold: _Labels, scheme: str, strict: bool) -> None:
    places = [
        sentences[number].place(number, token)
        for number, labels in enumerate(gold)
        for token in schemes.ill_formed(labels, scheme)
    ]
    if places:
        outcome = "not counted" if strict else "scored by conlleval's rules"
        message = schemes.ill_formed_message(len(places), places[:_PLACES_SHOWN], scheme, outcome)
        warnings.warn(message, FasttagWarning, stacklevel=4)


def _mean(values: Sequence[bool]) -> float | None:
    return sum(values) / len(values) if values else None
