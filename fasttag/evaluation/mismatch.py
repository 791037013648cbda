"""Checks that a corpus and what it is compared with belong together."""

import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, zip_longest

from fasttag import schemes
from fasttag.corpus.sentence import Sentence, word_of
from fasttag.errors import DataError, FasttagWarning, located

# The share of tokens with a label that the model lacks, past which scores deserve a warning, or mean nothing.
_SUSPECT_SHARE, _HOPELESS_SHARE = 0.1, 0.5


def check_label_sets(
    gold: Sequence[Sequence[str]], model_labels: Sequence[str], are_spans: bool, path: str | None
) -> None:
    """Refuses a corpus whose labels the model mostly lacks. Of span labels, only the types count."""

    def kind(label: str) -> str:
        return schemes.split(label)[1] if are_spans and not schemes.is_stray(label) else label

    counts = Counter(chain.from_iterable(gold))
    if are_spans:
        del counts[schemes.OUTSIDE]
    known = {kind(label) for label in model_labels}
    lacking = Counter({label: count for label, count in counts.items() if kind(label) not in known})
    share = lacking.total() / max(counts.total(), 1)
    if share > _SUSPECT_SHARE:
        cause = (
            f"{share:.0%} of the {'tokens in spans' if are_spans else 'tokens'} have labels that the model "
            f"lacks: the corpus has {_some(label for label, _ in lacking.most_common())}, "
            f"the model has {_some(model_labels)}; check --label and the model"
        )
        if share > _HOPELESS_SHARE:
            raise DataError(cause, path)
        warnings.warn(located(cause, path), FasttagWarning, stacklevel=3)


def check_predictions(
    gold: Sequence[Sentence], predicted: Sequence[Sentence], gold_labels: set[str], labels: set[str]
) -> None:
    """Refuses predictions for other tokens or sentences, and doubts those in another tag set."""
    for number, (expected, found) in enumerate(zip_longest(gold, predicted)):
        if found is None:
            cause = f"the predictions end after {number:,} of the corpus's {len(gold):,} sentences"
            raise DataError(cause, predicted[-1].path)
        if expected is None:
            cause = f"the predictions have {len(predicted):,} sentences, the corpus only {number:,}"
            raise DataError(cause, found.path, found.line_of())
        if expected.tokens != found.tokens:
            _check_words(number, expected, found)
    if gold_labels.isdisjoint(labels):
        cause = (
            f"the predictions share no label with the corpus: they have {_some(sorted(labels))}, the corpus "
            f"has {_some(sorted(gold_labels))}; check --label and --predicted-label"
        )
        warnings.warn(located(cause, predicted[0].path), FasttagWarning, stacklevel=3)


def _check_words(number: int, expected: Sentence, found: Sentence) -> None:
    def shown(sentence: Sentence, position: int) -> str | None:
        if position >= len(sentence.tokens):
            return "the end of the sentence"
        word = word_of(sentence.tokens[position])
        return None if word is None else repr(unicodedata.normalize("NFC", word))

    for position in range(max(len(expected.tokens), len(found.tokens))):
        ours, theirs = shown(expected, position), shown(found, position)
        is_past_an_end = position >= min(len(expected.tokens), len(found.tokens))
        if ours != theirs and (is_past_an_end or (ours and theirs)):
            place = expected.place(number, min(position, len(expected.tokens) - 1))
            raise DataError(
                f"the predictions have {(theirs or 'a token')[:60]} where the corpus has "
                f"{(ours or 'a token')[:60]} ({place}); both must hold the same tokens and sentences",
                found.path,
                found.line_of(min(position, len(found.tokens) - 1)),
            )


def _some(labels: Iterable[str]) -> str:
    listed = list(labels)
    return ", ".join(map(repr, listed[:5])) + (", ..." if len(listed) > 5 else "")
