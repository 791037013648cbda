"""A teacher's labels: what scheme they are in, their best legal sequence, and how they fit a corpus's."""

import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from fasttag import schemes
from fasttag.errors import DataError, FasttagWarning
from fasttag.inference.lattice import Lattice
from fasttag.schemes import OUTSIDE, SCHEMES

# A corpus may hold a few labels that its teacher lacks, as a typing error or a rare tag.
_TOLERATED_SHARE = 0.01
_SHOWN = 8


def scheme_of(labels: Collection[str]) -> str | None:
    """The scheme that a classifier's labels suggest. IOB1 has the same ones as IOB2."""
    letters = {schemes.split(label)[0] for label in labels} - {OUTSIDE}
    if any(map(schemes.is_stray, labels)) or not letters & {"B", "I"}:
        return None
    fitting = (name for name, scheme in SCHEMES.items() if letters <= set(scheme.letters))
    return "IO" if letters == {"I"} else next(fitting, None)


def best_labels(
    scores: Sequence[NDArray[np.float32]], labels: Sequence[str], scheme: str | None
) -> list[list[str]]:
    """From each sentence's scores, words by labels. Where labels mark spans, only legal sequences count."""
    best = [[labels[number] for number in table.argmax(1).tolist()] for table in scores]
    if scheme is None:
        return best
    if scheme == "IOB2" and _opens_with_inside(best):
        scheme = "IOB1"
    allows = SCHEMES[scheme].allows
    is_legal = [[allows(before, label) for label in labels] for before in [*labels, OUTSIDE]]
    is_legal.append([allows(label, OUTSIDE) for label in labels])
    steps = np.where(is_legal, 0, -np.inf).astype(np.float32)
    return [[labels[number] for number in Lattice(table, steps).best()] for table in scores]


def _opens_with_inside(sequences: Iterable[Sequence[str]]) -> bool:
    steps = (step for labels in sequences for step in pairwise([OUTSIDE, *labels]))
    openings = Counter(schemes.split(label)[0] for before, label in steps if before == OUTSIDE)
    return openings["I"] > openings["B"]


class Translation:
    """Writes a teacher's labels as a corpus would: in its scheme, and with only its types of span."""

    def __init__(self, scheme: str | None, labels: Iterable[str]) -> None:
        self._scheme = scheme
        self._types = _types(labels)

    def __call__(self, labels: Sequence[str]) -> Sequence[str]:
        if self._scheme is None:
            return labels
        spans = (span for span in schemes.spans_of(labels) if span.type in self._types)
        return schemes.labels_of(spans, len(labels), self._scheme)


def check_fit(name: str, labels: Collection[str], corpus: Counter[str], are_spans: bool) -> None:
    """Refuses a teacher that cannot give what the corpus has. `corpus` counts the uses of its labels."""
    what, known, wanted = "labels", set(labels), corpus
    if are_spans and (types := _types(labels)):
        what, known, wanted = "types of span", types, Counter()
        for label, uses in corpus.items():
            wanted.update(dict.fromkeys(_types([label]), uses))
    missing = [each for each, _ in wanted.most_common() if each not in known]
    if sum(wanted[each] for each in missing) > _TOLERATED_SHARE * wanted.total():
        raise DataError(
            f"the teacher's {what} ({_listed(sorted(known))}) are not the corpus's: it lacks "
            f"{_listed(missing)}; name an encoder to fine-tune, leave out the corpus, or check --label",
            name,
        )
    if missing:
        _warn(f"the teacher never gives these {what} of the corpus: {_listed(missing)}")
    if are_spans and (further := sorted(known - set(wanted))):
        _warn(f"the corpus lacks these {what} of the teacher, so they are left out: {_listed(further)}")


def _types(labels: Iterable[str]) -> set[str]:
    return {type_ for letter, type_ in map(schemes.split, labels) if letter != OUTSIDE}


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_SHOWN]) + ", ..." * (len(names) > _SHOWN)


def _warn(message: str) -> None:
    warnings.warn(message, FasttagWarning, stacklevel=3)
