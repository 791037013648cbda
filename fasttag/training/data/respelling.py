"""Learners see span labels in the standard spelling only. The model remembers the corpus's, to answer in."""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from fasttag import notations, schemes
from fasttag.corpus.sentence import Sentence
from fasttag.errors import FasttagWarning, located
from fasttag.model.data import LabelSpace, Layer, Model
from fasttag.notations import STANDARD, Notation
from fasttag.tagger import Tagger


def in_standard_spelling(
    sentences: Sequence[Sentence],
    dev: Sequence[Sentence],
    options: Mapping[str, Any],
    earlier: LabelSpace | None,
    insists_on_spans: bool,
) -> tuple[Sequence[Sentence], Sequence[Sentence], Notation]:
    """The sentences, the dev set and the notation to answer in, which is that of `earlier` for `--init`."""
    if not options["spans"] or (earlier and not earlier.scheme):
        return sentences, dev, STANDARD
    unknown, labels = options.get("unknown"), _labels(sentences)
    if earlier:
        found, kept = notations.recognise_beside(earlier.notation, labels, unknown), earlier.notation
    else:
        found = notations.recognise(labels, unknown, bare=insists_on_spans)
        if found is None and not schemes.recognise(labels, unknown):
            _doubt_plain_labels(sentences, unknown, insists_on_spans)
            return sentences, dev, STANDARD
        kept = found or STANDARD
    of_dev = notations.recognise_beside(kept, _labels(dev), unknown)
    scheme = earlier.scheme if earlier else None
    return _respelt(sentences, found, unknown, scheme), _respelt(dev, of_dev, unknown, None), kept


def standard_tagger(layer: Layer) -> Tagger:
    """Answers in the spelling that learners see."""
    return Tagger(Model((replace(layer, space=replace(layer.space, notation=STANDARD)),)))


def _labels(sentences: Sequence[Sentence]) -> list[Sequence[str]]:
    return [sentence.labels for sentence in sentences if sentence.labels is not None]


def _respelt(
    sentences: Sequence[Sentence], notation: Notation | None, unknown: str | None, scheme: str | None
) -> Sequence[Sentence]:
    if notation is None:
        return sentences

    def respelt(labels: Sequence[str]) -> list[str]:
        labels = notation.standard(labels, unknown)
        return schemes.convert(labels, scheme) if scheme and unknown not in labels else labels

    return [replace(each, labels=each.labels and respelt(each.labels)) for each in sentences]


def _doubt_plain_labels(
    sentences: Sequence[Sentence], unknown: str | None, are_spans_asked_for: bool
) -> None:
    counts = Counter(chain.from_iterable(_labels(sentences)))
    if unknown is not None:
        del counts[unknown]
    if are_spans_asked_for:
        message = "--spans has no effect: the labels are neither like B-PER, nor types beside an O"
    elif notations.looks_bare(counts):
        types = ", ".join(repr(label) for label, _ in counts.most_common(4) if len(label) > 1)
        message = f"labels such as {types} are learnt as plain tags; if they are types of spans, add --spans"
    else:
        return
    warnings.warn(located(message, sentences[0].path), FasttagWarning, stacklevel=2)
