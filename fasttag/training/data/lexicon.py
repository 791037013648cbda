"""Views that are learnt from the training corpus, such as a word's ambiguity class.

A word's class is the set of labels that have at least a tenth of its uses. Taken from the whole corpus it
would always hold the right answer, even for a word seen once, and the learner would trust it too much. So
each tenth of the corpus is trained on with the classes that the other nine give.

    class     the word's labels
    type      the same for the first part of a joined label, or the type of a span
    casing    how the word is capitalised where it does not start a sentence

Words are told apart by their view `lower`, or by another that the name adds, as in `class_prefix5`.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fasttag import schemes
from fasttag._core.base.hashing import hash_text
from fasttag._core.features.word_views import view_hashes
from fasttag.features.views import builtin
from fasttag.features.views.base import Classes
from fasttag.model.data import LabelSpace
from fasttag.training.data.arrays import as_array
from fasttag.training.data.stored_counts import Counts, to_section

FOLDS = 10
_RAREST_SHARE = 0.1
_BYTES_PER_KEY = 14  # in the model file, for its class and its counts
_CASES = ("lower", "title", "upper", "mixed")
# A mark that the corpus lacks would be an unknown word, and so most likely a noun. It gets the class of the
# other marks instead, if one label has at least this share of them. In Penn tags, each has its own.
_PUNCTUATION = list(".,;:!?()[]{}\"'-—…¡¿‹›·。，、；：！？（）「」『』《》〈〉【】・،؛؟۔।॥։")
_PUNCTUATION_SHARE = 0.8


def is_learnt(view: str) -> bool:
    """Whether this is the name of a view that comes from the lexicon."""
    kind, underscore, key_view = view.partition("_")
    return kind in ("class", "type", "casing") and (
        not underscore or builtin.parse_view(key_view) is not None
    )


class OutcomeCounts:
    """How often each key was seen with each outcome, in each fold. Token t has the key keys[word_of[t]]."""

    def __init__(
        self,
        key_view: str,
        keys: NDArray[Any],
        word_of: NDArray[Any],
        outcomes: NDArray[Any],
        folds: NDArray[Any],
        names: Sequence[str],
    ) -> None:
        self.key_view, self.names = key_view, list(names)
        shape = len(keys), max(len(names), 1), FOLDS
        cells, self._uses = np.unique(
            np.ravel_multi_index((word_of, outcomes, folds), shape), return_counts=True
        )
        self._word_of, self._outcomes, self._folds = np.unravel_index(cells, shape)
        self._keys = keys

    def add_init_counts(self, counts: Counts) -> None:
        """Adds the counts of the model that is being fine-tuned. They belong to no fold."""
        self.names += [name for name in counts.names if name not in self.names]
        numbers = np.array([self.names.index(name) for name in counts.names], np.int64)
        self._add(counts.keys, numbers[counts.outcomes], counts.uses)

    def add_unseen_punctuation(self) -> None:
        """Counts one use of each mark that has none, with the usual outcome of the marks that have."""
        marks, seen_keys = np.unique(_hashes(_PUNCTUATION, self.key_view)), self._keys[self._word_of]
        is_mark = np.isin(seen_keys, marks)
        uses = np.bincount(self._outcomes[is_mark], self._uses[is_mark])
        if not len(uses):
            return
        # Joined labels such as PUNCT|, and PUNCT|. count as the same if their first parts are.
        first_parts = np.array([name.partition("|")[0] for name in self.names[: len(uses)]])
        if uses[first_parts == first_parts[uses.argmax()]].sum() >= _PUNCTUATION_SHARE * uses.sum():
            unseen = np.setdiff1d(marks, self._keys)
            self._add(unseen, np.full(len(unseen), uses.argmax()), np.ones(len(unseen), np.int64))

    def _add(self, keys: NDArray[Any], outcomes: NDArray[Any], uses: NDArray[Any]) -> None:
        self._word_of = np.concatenate([self._word_of, len(self._keys) + np.arange(len(keys))])
        self._keys = np.concatenate([self._keys, keys])
        self._outcomes = np.concatenate([self._outcomes, outcomes])
        self._folds = np.concatenate([self._folds, np.full(len(keys), FOLDS)])
        self._uses = np.concatenate([self._uses, uses])

    def views(self) -> tuple[list[Classes], dict[str, Any]]:
        """Returns a view that leaves out each fold, then one of all folds; and the counts to store."""
        keys, key_of = np.unique(self._keys, return_inverse=True)
        codes = key_of[self._word_of] * len(self.names) + self._outcomes
        pairs, pair_of = np.unique(codes, return_inverse=True)
        key_of_pair, outcomes = np.divmod(pairs, max(len(self.names), 1))
        size = (FOLDS + 1) * len(pairs)
        in_fold = np.bincount(self._folds * len(pairs) + pair_of, self._uses, size).reshape(FOLDS + 1, -1)
        uses = in_fold.sum(axis=0)
        outcome_hashes = np.array([hash_text(name) for name in self.names], np.uint64)
        class_names: dict[int, str] = {}

        def view(counts: NDArray[Any]) -> Classes:
            kept = (counts > 0) & (counts >= _RAREST_SHARE * np.bincount(key_of_pair, counts)[key_of_pair])
            members, member_keys = outcomes[kept], key_of_pair[kept]
            bounds = np.flatnonzero(np.diff(member_keys, prepend=-1, append=len(keys)))
            # A class is identified by the sum of its members' hashes, so that its name is built only once.
            sums = np.diff(
                np.concatenate([np.zeros(1, np.uint64), np.cumsum(outcome_hashes[members])])[bounds]
            )
            distinct, examples, classes = np.unique(sums, return_index=True, return_inverse=True)
            for total, i in zip(distinct.tolist(), examples.tolist(), strict=True):
                if total not in class_names:
                    class_members = members[bounds[i] : bounds[i + 1]]
                    class_names[total] = "/".join(sorted(self.names[member] for member in class_members))
            names = tuple(class_names[total] for total in distinct.tolist())
            return Classes(
                (self.key_view,), as_array(keys[member_keys[bounds[:-1]]], "Q"), as_array(classes), names
            )

        views = [*(view(uses - in_fold[fold]) for fold in range(FOLDS)), view(uses)]
        return views, to_section(Counts(keys[key_of_pair], outcomes, uses, self.names), views[-1])


class Lexicon:
    """The learnt views of a corpus, whose token t is `words[word_of[t]]`, in the gold state `gold[t]`."""

    def __init__(
        self,
        views: Iterable[str],
        words: Sequence[str],
        word_of: NDArray[Any],
        gold: NDArray[Any],
        bounds: NDArray[Any],
        space: LabelSpace,
        init_counts: Mapping[str, Counts],
        corpus_size: int,
        most_bytes: float = math.inf,
    ) -> None:
        """A teacher labelled the sentences after `corpus_size`. Their new words take about `most_bytes`."""
        self.fold_of = np.concatenate([_folds(bounds[: corpus_size + 1]), _folds(bounds[corpus_size:])])
        views, corpus_tokens = sorted(views), bounds[corpus_size]
        self._views: dict[str, list[Classes]] = {}
        self.section: dict[str, Any] = {}
        folds = np.repeat(self.fold_of, np.diff(bounds))
        for view in views:
            kind, _, key_view = view.partition("_")
            key_view = key_view or "lower"
            names, outcomes = (
                _casings(words, word_of, bounds) if kind == "casing" else _labels(kind, gold, space)
            )
            keys, seen = _hashes(words, key_view), outcomes >= 0
            if corpus_tokens < len(word_of):
                worths, most = _token_worths(gold, space), most_bytes / len(views) / _BYTES_PER_KEY
                seen &= _are_worth_keeping(keys, word_of, worths, corpus_tokens, most)[word_of]
            counts = OutcomeCounts(key_view, keys, word_of[seen], outcomes[seen], folds[seen], names)
            if view in init_counts:
                counts.add_init_counts(init_counts[view])
            if kind != "casing" and not space.scheme:
                counts.add_unseen_punctuation()
            self._views[view], self.section[view] = counts.views()

    def views(self, without_fold: int = FOLDS) -> dict[str, Classes]:
        return {name: views[without_fold] for name, views in self._views.items()}


def _folds(bounds: NDArray[Any]) -> NDArray[Any]:
    """Each sentence's fold. Folds are contiguous, so that a document's rare words stay unknown to it."""
    starts = bounds[:-1] - bounds[0]
    return np.asarray(starts * FOLDS // max(bounds[-1] - bounds[0], 1)).clip(max=FOLDS - 1)


def _token_worths(gold: NDArray[Any], space: LabelSpace) -> NDArray[Any]:
    """A word needs a worth of over 1 to be kept. So one use is enough only if it is in a span."""
    is_in_span = [bool(space.scheme) and space.labels[label] != schemes.OUTSIDE for label in space.label_of]
    return np.asarray(np.array([*np.where(is_in_span, 1.5, 1), 1], np.float32)[gold])


def _are_worth_keeping(
    keys: NDArray[Any], word_of: NDArray[Any], token_worths: NDArray[Any], corpus_tokens: int, most: float
) -> NDArray[Any]:
    """For each word: whether the corpus has its key, or it is one of the `most` worthiest others."""
    distinct, key_of = np.unique(keys, return_inverse=True)
    worths = np.bincount(key_of, np.bincount(word_of, token_worths, len(keys)))
    is_kept = np.bincount(key_of[word_of[:corpus_tokens]], minlength=len(distinct)) > 0
    new = np.flatnonzero(~is_kept & (worths > 1))
    is_kept[new[np.argsort(-worths[new], kind="stable")[: int(min(most, len(new)))]]] = True
    return np.asarray(is_kept[key_of])


def _hashes(words: Sequence[str], view: str) -> NDArray[np.uint64]:
    return np.array(view_hashes(words, builtin.parse_view(view) or ("", 0)), np.uint64)


def _labels(kind: str, gold: NDArray[Any], space: LabelSpace) -> tuple[list[str], NDArray[Any]]:
    """The outcomes of `class` or `type`, and each token's number among them; -1 if its label is unknown."""
    of_state = [space.labels[label] for label in space.label_of]
    if kind == "type" and space.scheme:
        of_state = [schemes.split(label)[1] or label for label in of_state]
    elif kind == "type":
        of_state = [label.partition("|")[0] for label in of_state]
    names = sorted(set(of_state))
    numbers = {name: number for number, name in enumerate(names)}
    return names, np.array([*map(numbers.get, of_state), -1])[gold]


def _casings(
    words: Sequence[str], word_of: NDArray[Any], bounds: NDArray[Any]
) -> tuple[list[str], NDArray[Any]]:
    """The outcomes of `casing`, and each token's number among them; -1 for a sentence's first word."""
    cases = _hashes(words, "case")
    outcomes = np.select([cases == np.uint64(hash_text(case)) for case in _CASES], range(len(_CASES)), -1)
    outcomes = outcomes[word_of]
    outcomes[bounds[:-1]] = -1
    return list(_CASES), outcomes
