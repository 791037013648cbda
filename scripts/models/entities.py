"""Three corpora of entities, each brought to the types PER, ORG, LOC and MISC."""

import calendar
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import fasttag
from fasttag import Sentence
from fasttag.corpus.sentence import word_of
from fasttag.schemes import OUTSIDE, TokenSpan, labels_of, spans_of

_CROSSNER = {
    "PER": "person musicalartist politician researcher scientist writer",
    "ORG": "organisation academicjournal band magazine politicalparty university",
    "LOC": "location country astronomicalobject",
    # The types that are missing here, such as fields of study, genres and chemicals, are no names.
    "MISC": "misc album award book conference election event poem product programlang song",
}
_TYPE_OF = {fine: coarse for coarse, types in _CROSSNER.items() for fine in types.split()}
_DATES = {
    name.lower()
    for names in (calendar.day_name, calendar.day_abbr, calendar.month_name, calendar.month_abbr)
    for name in names
}


class Entities(NamedTuple):
    wikipedia: list[Sentence]
    tweets: list[Sentence]
    web: list[Sentence]


def read_entities(corpora: Path) -> tuple[Entities, Entities]:
    """The sentences to learn from, and the dev set."""

    def read(*names: str) -> list[Sentence]:
        return list(fasttag.read([corpora / f"{name}.txt.gz" for name in names]))

    wikipedia = list(map(_coarse, read("crossner/train", "crossner/dev", "crossner/test")))
    tweets = (
        list(map(_plain, read("tweebank/train", "tweebank/test"))),
        list(map(_plain, read("tweebank/dev"))),
    )
    web = list(
        _with_other_names(read("uner-ewt/dev"), fasttag.read(corpora / "ewt/dev.conllu.gz", label="xpos"))
    )
    train, dev = zip(_held_out(wikipedia, 16), tweets, _held_out(web, 6), strict=True)
    return Entities(*train), Entities(*dev)


def _held_out(sentences: list[Sentence], one_in: int) -> tuple[list[Sentence], list[Sentence]]:
    """In runs of 25 sentences, because neighbours share their names."""
    parts: tuple[list[Sentence], list[Sentence]] = [], []
    for number, sentence in enumerate(sentences):
        parts[number // 25 % one_in == one_in - 1].append(sentence)
    return parts


def _labelled(sentence: Sentence, spans: Iterable[TokenSpan]) -> Sentence:
    labels = labels_of(sorted(spans), len(sentence.tokens), "IOB2")
    return Sentence([word_of(token) or "" for token in sentence.tokens], labels)


def _plain(sentence: Sentence) -> Sentence:
    return _labelled(sentence, spans_of(sentence.labels or ()))


def _coarse(sentence: Sentence) -> Sentence:
    """CrossNER's `misc` also holds technical terms, which have no capital."""

    def is_name(span: TokenSpan) -> bool:
        words = sentence.tokens[span.start : span.stop]
        return span.type in _TYPE_OF and (span.type != "misc" or not " ".join(map(str, words)).islower())

    names = filter(is_name, spans_of(sentence.labels or ()))
    return _labelled(sentence, (span._replace(type=_TYPE_OF[span.type]) for span in names))


def _with_other_names(sentences: Iterable[Sentence], treebank: Iterable[Sentence]) -> Iterator[Sentence]:
    """Universal NER has no MISC. The treebank's tags of the same sentences show the names that it leaves."""
    tags_of = {tuple(sentence.tokens): sentence.labels or () for sentence in treebank}
    for sentence in sentences:
        labels, spans = [*(sentence.labels or ()), OUTSIDE], list(spans_of(sentence.labels or ()))
        tags = tags_of.get(tuple(sentence.tokens), [""] * len(sentence.tokens))
        is_left = [
            labels[t] == OUTSIDE and _is_name(str(word), tag, t)
            for t, (word, tag) in enumerate(zip(sentence.tokens, tags, strict=True))
        ]
        for is_name, run in groupby(range(len(is_left)), is_left.__getitem__):
            places = list(run)
            if is_name and labels[places[-1] + 1] != "B-PER":  # else a title, such as President
                spans.append(TokenSpan(places[0], places[-1] + 1, "MISC"))
        yield _labelled(sentence, spans)


def _is_name(word: str, tag: str, place: int) -> bool:
    is_nationality = tag == "JJ" and place > 0 and word.istitle() and word.endswith(("an", "ish", "ese", "i"))
    is_plain = word[0].isalpha() and "@" not in word and word.lower().rstrip(".") not in _DATES
    return is_nationality or (tag.startswith("NNP") and is_plain)
