"""The lemmatizer in plain Python, for reading. Tests hold _core/lemmas/ to the same answers."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple
from unicodedata import normalize

from fasttag._core.base.hashing import hash_text
from fasttag.model.lemmatizer import keys
from fasttag.model.lemmatizer.keys import fold, key_of, table_key
from fasttag.model.lemmatizer.scorer import SHARE_BITS, Lemmatizer
from fasttag.model.lemmatizer.spelling import CASES, KEPT_CASE, LOWER_CASE, Edit, is_short

# The number of a template, and the two values that it joins.
Feature = tuple[int, int, int]

_MOST_CANDIDATES = 128
_MOST_PARTS = 16
_UNCHANGED_CONFIDENCE = 0.95
_NO_CAPITALS, _FIRST_CAPITAL, _ALL_CAPITALS, _MIXED_CAPITALS, _INFLECTED_ACRONYM = range(5)


class Token(NamedTuple):
    text: str
    spelling: str
    folded: str
    shape: int
    # The rest are hashes: of the folded word, of all its labels, of its class and of the labels' other parts.
    word: int
    tags: int
    word_class: int
    parts: Sequence[int]


class Listing(NamedTuple):
    choices: list[tuple[Edit, int]]
    numbers: tuple[int, ...]
    share: float


class _Cut(Edit):
    """An edit that is tried only because it leaves a known lemma. No training word vouches for it."""


_EDGE = Token("", "", "", 0, 0, 0, 0, ())


class PlainLemmatizer:
    def __init__(self, model: Lemmatizer) -> None:
        self._model, self._alphabet, self._edits = model, model.alphabet, model.edits()
        self._edit_votes = dict(zip(self._edits, model.edit_votes, strict=True))
        self._forms = dict(zip(model.form_keys, model.form_entries, strict=True))
        self._facts = dict(zip(model.fact_keys, model.fact_votes, strict=True))

    def lemmatize(self, words: Sequence[str], labels: Sequence[Sequence[str]]) -> list[tuple[str, float]]:
        """Each word's lemma and its confidence. `labels` has each word's labels in the source layers."""
        tokens = [_EDGE, *map(self._token, words, labels), _EDGE, _EDGE]
        return [self._lemma(tokens[first : first + 4]) for first in range(len(words))]

    def _lemma(self, window: Sequence[Token]) -> tuple[str, float]:
        token = window[1]
        if not token.spelling:
            return token.text, _UNCHANGED_CONFIDENCE
        exact = self._corpus_listing(token.spelling, token)
        if not exact and _is_address(token.folded):
            return token.text, _UNCHANGED_CONFIDENCE

        if listing := exact or self._corpus_listing(token.folded, token):
            best, confidence = 0, listing.share
            if len(listing.choices) > 1:
                best, confidence = self._best([_context_features(window, n) for n in listing.numbers])
            edit, case = listing.choices[best]
        elif listing := self._listing(keys.DICTIONARY_FORM, token.folded, token.word_class, token):
            choices = self._distinct(token, listing.choices)
            best, confidence = self._best([self._edit_features(token, edit, False) for edit, _ in choices])
            (edit, case), confidence = choices[best], confidence * listing.share
        else:
            edit, confidence = self._best_edit(token)
            case, case_confidence = self._best_case(token, edit)
            confidence *= case_confidence

        if token.shape == _INFLECTED_ACRONYM and edit.old_back and not exact:
            case = KEPT_CASE
        return self._spell(token, edit, case), confidence

    def _corpus_listing(self, form: str, token: Token) -> Listing | None:
        with_tags = self._listing(keys.FORM_WITH_TAGS, form, token.tags, token)
        return with_tags or self._listing(keys.FORM_WITH_CLASS, form, token.word_class, token)

    def _listing(self, kind: int, form: str, tags: int, token: Token) -> Listing | None:
        entry = self._forms.get(table_key(kind, hash_text(form), tags))
        if not entry:
            return None
        set_number, share = divmod(entry, 1 << SHARE_BITS)
        numbers = self._model.choice_set(set_number)
        choices = [(self._edits[number // len(CASES)], number % len(CASES)) for number in numbers]
        fits = all(self._spell(token, edit) for edit, _ in choices)
        return Listing(choices, numbers, (share + 0.5) / 256) if fits else None

    def _best_edit(self, token: Token) -> tuple[Edit, float]:
        other_classes = [key for key in map(hash_text, self._model.classes) if key != token.word_class]
        listings = (self._listing(keys.FORM_WITH_CLASS, token.folded, key, token) for key in other_classes)
        seen = [edit for listing in listings if listing for edit, _ in listing.choices]
        seen_lemmas = {self._spell(token, edit) for edit in seen}
        open_edits = [
            self._edits[number]
            for number, word_class in zip(self._model.open_edits, self._model.open_classes, strict=True)
            if word_class == token.word_class >> 32 and self._model.edit_votes[number]
        ]
        edits = [Edit(), *seen]
        for stop in range(len(token.folded), 0, -1):
            start, ending = token.folded[:stop], token.folded[stop:]
            fitting = (edit for edit in open_edits if edit.old_back == ending and self._spell(token, edit))
            edits += [edit for edit in fitting if len(edit.old_front) < stop]
            if ending and any(
                self._votes(keys.LEMMA, start, key) for key in (token.word_class, keys.ANY_CLASS)
            ):
                edits.append(_Cut(old_back=ending))
        edits = [edit for edit, _ in self._distinct(token, [(edit, LOWER_CASE) for edit in edits])]
        best, confidence = self._best(
            [self._edit_features(token, edit, self._spell(token, edit) in seen_lemmas) for edit in edits]
        )
        return edits[best], confidence

    def _edit_features(self, token: Token, edit: Edit, is_seen: bool) -> list[Feature]:
        lemma, word_class = self._spell(token, edit), token.word_class
        stem = token.folded.removesuffix(edit.old_back)
        edit_key, new_back = _edit_key(edit), hash_text(edit.new_back)
        edit_in_class = fold(edit_key, word_class)
        length, is_changed = min(len(lemma), 12), lemma != token.folded
        known = _support(self._votes(keys.LEMMA, lemma, word_class))
        known_stem = _support(self._votes(keys.STEM, stem, word_class))
        evidence = (
            bool(known) + 2 * bool(self._votes(keys.LEMMA, lemma, keys.ANY_CLASS)) + 4 * bool(known_stem)
        )

        # The edit, with the tags.
        features = [(1, edit_key, 0), (2, edit_key, word_class), (3, edit_key, token.tags)]
        features += [(4, edit_in_class, token.shape), (5, token.tags, len(edit.old_back))]
        features.append((6, fold(word_class, token.shape), is_changed))
        for part in token.parts:
            features += [(7, edit_key, part), (8, part, is_changed), (9, new_back, part)]
        # The letters on either side of the cut, and the look of the result.
        for i in range(3):
            last_letters = fold(hash_text(stem[-1 - i :]), i)
            features += [(10, edit_key, last_letters), (11, edit_in_class, last_letters)]
            features.append((13, fold(new_back, word_class), fold(hash_text(edit.old_back[: i + 1]), i)))
        features += [(12, word_class, fold(hash_text(lemma[-1 - i :]), i)) for i in range(4)]
        features.append((14, word_class, length))
        # Whether the result is a known lemma, its stem a known stem, or the pair was seen in another class.
        features += [(15, 0, bool(known)), (16, 0, known), (17, word_class, known), (18, length, evidence)]
        features += [(19, word_class, 2 * evidence + is_changed), (20, edit_key, bool(known))]
        features += [(21, known, known_stem), (22, 0, is_seen), (23, word_class, 2 * is_seen + is_changed)]
        # How many training words have the edit, and how much it changes.
        known_edit = 0 if isinstance(edit, _Cut) else _support(self._edit_votes[edit])
        removed = len(edit.old_back)
        features += [(40, 0, known_edit), (41, known_edit, evidence), (42, known_edit, removed)]
        features += [(43, word_class, hash_text(edit.old_back)), (44, removed, len(edit.new_back))]
        return features

    def _best_case(self, token: Token, edit: Edit) -> tuple[int, float]:
        cases: dict[str, int] = {}
        for case in CASES:
            cases.setdefault(self._spell(token, edit, case), case)
        is_known = bool(self._votes(keys.LEMMA, self._spell(token, edit), token.word_class))
        candidates = []
        for lemma, case in cases.items():
            known = 2 * is_known + bool(self._votes(keys.CASED_LEMMA, lemma, token.word_class))
            style = fold(case + 1, token.shape << 8)
            style_in_class = fold(style, token.word_class)
            features = [(24, style, 0), (25, style, token.word_class), (26, style, token.tags)]
            features += [(27, style, known), (28, style_in_class, known)]
            features += [
                (29, style_in_class, min(len(token.folded), 6)),
                (30, style_in_class, _edit_key(edit)),
            ]
            candidates.append(features)
        best, confidence = self._best(candidates)
        return list(cases.values())[best], confidence

    def _best(self, candidates: Sequence[Sequence[Feature]]) -> tuple[int, float]:
        """The first candidate with the highest score, and its share of the softmax."""
        weights, scale = self._model.weights, self._model.scale
        scores = [sum(weights[key_of(*f) % len(weights)] for f in features) for features in candidates]
        highest = max(scores)
        return scores.index(highest), 1 / sum(math.exp((score - highest) * scale) for score in scores)

    def _distinct(self, token: Token, choices: Sequence[tuple[Edit, int]]) -> list[tuple[Edit, int]]:
        """The first choice for each result in lower case."""
        by_lemma: dict[str, tuple[Edit, int]] = {}
        for edit, case in choices:
            by_lemma.setdefault(self._spell(token, edit), (edit, case))
        return list(by_lemma.values())[:_MOST_CANDIDATES]

    def _votes(self, kind: int, text: str, word_class: int) -> int:
        return self._facts.get(table_key(kind, hash_text(text), word_class), 0)

    def _spell(self, token: Token, edit: Edit, case: int = LOWER_CASE) -> str:
        return self._alphabet.apply(edit, case, token.spelling) or ""

    def _token(self, word: str, labels: Sequence[str]) -> Token:
        """A word that is empty or too long has no spelling."""
        text, tags = normalize("NFC", word), 0
        for label in labels:
            tags = fold(tags, hash_text(label))
        parts = list(map(hash_text, chain.from_iterable(label.split("|") for label in labels)))
        word_class, parts = parts[0] if parts else keys.NO_CLASS, parts[1 : 1 + _MOST_PARTS]
        if not text or not is_short(text):
            return Token(text, "", "", 0, 0, tags, word_class, parts)
        spelling, folded = self._alphabet.spelling(text), self._alphabet.folded(text)
        return Token(text, spelling, folded, _shape(text), hash_text(folded), tags, word_class, parts)


def _context_features(window: Sequence[Token], choice: int) -> list[Feature]:
    previous, token, following, second = window
    reading = fold(token.word, choice)
    features = [(31, reading, 0), (32, reading, token.tags), (33, reading, fold(token.tags, 1))]
    features += [(34, reading, previous.word), (35, reading, previous.word_class)]
    features += [(36, reading, following.word), (37, reading, following.tags)]
    features += [(38, reading, following.word_class), (39, fold(reading, following.word_class), second.tags)]
    return features


def _edit_key(edit: Edit) -> int:
    key: int = fold(hash_text(edit.old_front), 1)
    for text in edit[1:]:
        key = fold(key, hash_text(text))
    return key


def _support(votes: int) -> int:
    """How many words vouch for a fact, up to 3; plus 4 if the dictionary does."""
    return min((votes & ~keys.DICTIONARY_VOTE).bit_count(), 3) + 4 * bool(votes & keys.DICTIONARY_VOTE)


def _shape(word: str) -> int:
    is_capital = [letter.lower() != letter for letter in word]
    is_small = [letter.lower() == letter != letter.upper() for letter in word]
    if not any(is_capital[1:]):
        return _FIRST_CAPITAL if is_capital[0] else _NO_CAPITALS
    if not any(is_small):
        return _ALL_CAPITALS
    is_acronym = sum(is_capital) > 1 and sum(is_small) == 1 and is_small[-1]
    return _INFLECTED_ACRONYM if is_acronym else _MIXED_CAPITALS


def _is_address(folded: str) -> bool:
    """Whether it looks like a URL, an e-mail address, a path or a file's name."""
    has_path = any(after.isalpha() for after in re.findall(r"[/@\\](?=(.))", folded, re.DOTALL))
    return has_path or re.search(r"\.[a-z]{2}|://", folded) is not None
