"""The corpora of entities, each brought to the types PER, ORG, LOC and MISC."""

import calendar
import gzip
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, groupby
from pathlib import Path
from typing import Any, NamedTuple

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
    for names in (calendar.day_name, calendar.day_abbr, calendar.month_name, calendar.month_abbr, ["Sept"])
    for name in names
}


# The corpora disagree on whether these belong to a person's name. In the bundled models they never do.
_TITLES = """
    Mr Mrs Ms Miss Mx Dr Doctor Prof Professor Sir Dame Madam Rev Reverend Father Rabbi Imam Sheikh Shaikh
    President Prime Senator Sen Rep Gov Governor Mayor Judge Justice Secretary Minister Ambassador
    Gen General Col Colonel Capt Captain Lt Lieutenant Sgt Sergeant Officer Coach Uncle Aunt
"""
TITLES = _TITLES.split()
_LOWER_TITLES = {title.lower() for title in TITLES}


class Entities(NamedTuple):
    wikipedia: list[Sentence]
    tweets: list[Sentence]
    web: list[Sentence]


def read_entities(corpora: Path) -> tuple[Entities, Entities]:
    """The sentences to train on, and the dev set."""

    def read(*names: str) -> list[Sentence]:
        return list(fasttag.read([corpora / f"{name}.txt.gz" for name in names]))

    def treebank(part: str) -> Iterable[Sentence]:
        return fasttag.read(corpora / f"ewt/{part}.conllu.gz", label="xpos")

    wikipedia = list(map(_coarse, read("crossner/train", "crossner/dev", "crossner/test")))
    wikipedia_train, wikipedia_dev = _held_out(wikipedia, 16)
    tweets_train = list(map(_plain, read("tweebank/train", "tweebank/test")))
    tweets_dev = list(map(_plain, read("tweebank/dev")))
    web_train = list(_with_other_names(_universal_ner(corpora / "uner-ewt/train.iob2.gz"), treebank("train")))
    more_web, web_dev = _held_out(list(_with_other_names(read("uner-ewt/dev"), treebank("dev"))), 2)
    return (
        Entities(wikipedia_train, tweets_train, web_train + more_web),
        Entities(wikipedia_dev, tweets_dev, web_dev),
    )


def with_usual_types(entities: Entities) -> Entities:
    """The web text's MISC is partly set by rule. A name that mostly has another type gets that one."""

    def name_of(sentence: Sentence, span: TokenSpan) -> tuple[Any, ...]:
        return tuple(sentence.tokens[span.start : span.stop])

    types_of: dict[tuple[Any, ...], Counter[str]] = defaultdict(Counter)
    for sentence in chain(*entities):
        for span in spans_of(sentence.labels or ()):
            types_of[name_of(sentence, span)][span.type] += 1
            if span.type == "PER":  # a first name may stand alone
                types_of[sentence.tokens[span.start],]["PER"] += span.stop - span.start > 1

    def retyped(sentence: Sentence, span: TokenSpan) -> TokenSpan:
        ((usual, count),) = (types := types_of[name_of(sentence, span)]).most_common(1)
        return span._replace(type=usual) if span.type == "MISC" and count > types["MISC"] else span

    web = [
        _labelled(sentence, [retyped(sentence, span) for span in spans_of(sentence.labels or ())])
        for sentence in entities.web
    ]
    return entities._replace(web=web)


def _universal_ner(path: Path) -> Iterator[Sentence]:
    """Universal NER's training file calls other names OTH, and has a stray B-O here and there."""
    types = {"PER": "PER", "ORG": "ORG", "LOC": "LOC", "OTH": "MISC"}
    with gzip.open(path, "rt", encoding="utf-8") as file:
        blocks = file.read().split("\n\n")
    for block in blocks:
        if rows := [line.split("\t") for line in block.splitlines() if not line.startswith("#")]:
            spans = [span for span in spans_of([row[2] for row in rows]) if span.type in types]
            renamed = [span._replace(type=types[span.type]) for span in spans]
            yield _labelled(Sentence([row[1] for row in rows]), renamed)


def _held_out(sentences: list[Sentence], one_in: int) -> tuple[list[Sentence], list[Sentence]]:
    """In runs of 25 sentences, because neighbours share their names."""
    parts: tuple[list[Sentence], list[Sentence]] = [], []
    for number, sentence in enumerate(sentences):
        parts[number // 25 % one_in == one_in - 1].append(sentence)
    return parts


def _labelled(sentence: Sentence, spans: Iterable[TokenSpan]) -> Sentence:
    words = [word_of(token) or "" for token in sentence.tokens]
    names = [_without_title(span, words) for span in sorted(spans)]
    return Sentence(words, labels_of(names, len(words), "IOB2"))


def _without_title(span: TokenSpan, words: list[str]) -> TokenSpan:
    start = span.start
    while span.type == "PER" and start < span.stop - 1 and (_is_title(words[start]) or words[start] == "."):
        start += 1
    return span._replace(start=start)


def _is_title(word: str) -> bool:
    return word.lower().rstrip(".") in _LOWER_TITLES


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
    """Adds the names that Universal NER leaves unmarked, which the treebank's tags of the same words show.

    Such a name gets the type that it usually has where it is marked, and MISC if it never is.
    """
    sentences = list(sentences)
    tags_of = {tuple(sentence.tokens): sentence.labels or () for sentence in treebank}
    types_of: dict[tuple[Any, ...], Counter[str]] = defaultdict(Counter)
    for sentence in sentences:
        for span in spans_of(sentence.labels or ()):
            types_of[tuple(sentence.tokens[span.start : span.stop])][span.type] += 1

    for sentence in sentences:
        labels, spans = [*(sentence.labels or ()), OUTSIDE], list(spans_of(sentence.labels or ()))
        tags = tags_of.get(tuple(sentence.tokens), [""] * len(sentence.tokens))
        is_unmarked_name = [
            labels[place] == OUTSIDE and _is_name(str(word), tag, place)
            for place, (word, tag) in enumerate(zip(sentence.tokens, tags, strict=True))
        ]
        for is_name, run in groupby(range(len(is_unmarked_name)), is_unmarked_name.__getitem__):
            places = list(run)
            start, stop = places[0], places[-1] + 1
            if is_name and labels[stop] != "B-PER":  # else a title, such as Prime Minister
                types = types_of.get(tuple(sentence.tokens[start:stop]), Counter(MISC=1))
                spans.append(TokenSpan(start, stop, types.most_common(1)[0][0]))
        yield _labelled(sentence, spans)


def _is_name(word: str, tag: str, place: int) -> bool:
    is_nationality = tag == "JJ" and place > 0 and word.istitle() and word.endswith(("an", "ish", "ese", "i"))
    is_plain = word[0].isalpha() and "@" not in word and word.lower().rstrip(".") not in _DATES
    is_plain = is_plain and not _is_title(word)
    return is_nationality or (tag.startswith("NNP") and is_plain)
