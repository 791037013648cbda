"""Tags, lemmas and entities from plain text, beside spaCy's small English model."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import fasttag
from fasttag.schemes import spans_of
from scripts.bench.chart import Point
from scripts.bench.harness import Bench, Table, rate_cell, ratio_cell
from scripts.bench.worker import load_spacy

SPACY = "spaCy `en_core_web_sm`"
_CHARTED_CALLS = {SPACY: "nlp.pipe", "fasttag `en-full`": "annotate_texts"}
_OUR_TYPE_OF = {"PERSON": "PER", "ORG": "ORG", "GPE": "LOC", "LOC": "LOC", "FAC": "LOC"}

# What is said of one text: a layer, the offsets of a word or an entity, and its label.
Annotation = set[tuple[str, int, int, str]]


def spacy(bench: Bench) -> Iterator[Table]:
    """en-full and en-ner beside spaCy's small English model, from plain text."""
    treebank = list(fasttag.read(Path(bench.corpora.folder, "ewt/test.conllu.gz"), label="upos,xpos,lemma"))
    text_of = {tuple(sentence.tokens): sentence.text for sentence in treebank}
    test_sets = {"ewt": [_gold(sentence, sentence.text) for sentence in treebank]}
    for name in ("uner-ewt", "wikigold"):
        sentences = fasttag.read(Path(bench.corpora.folder, name, "test.txt.gz"))
        test_sets[name] = [_gold(sentence, text_of.get(tuple(sentence.tokens))) for sentence in sentences]
    annotators: dict[str, Callable[[Sequence[str]], Iterable[Annotation]]] = {
        SPACY: partial(_by_spacy, load_spacy(bench.spacy)),
        "fasttag `en-full`": partial(_by_fasttag, fasttag.load("en-full")),
        "fasttag `en-ner`": partial(_by_fasttag, fasttag.load("en-ner")),
    }
    jobs = {
        SPACY: partial(bench.work, "spacy", model=bench.spacy),
        "fasttag `en-full`": partial(bench.work, "call", name="annotate_texts", path="en-full"),
        "fasttag `en-ner`": partial(bench.work, "call", name="spans_in_texts", path="en-ner"),
    }
    samples, rows, points = bench.turns("Brown", jobs, always=jobs), [], []
    for name, annotate in annotators.items():
        cells = []
        for test_set, layers in zip(test_sets.values(), ["upos xpos lemma", "ner", "ner"], strict=True):
            texts, gold = zip(*test_set[:: 20 if bench.corpora.quick else 1], strict=True)
            answers = list(annotate(texts))
            cells += [_f1_cell(answers, gold, layer) for layer in layers.split()]
        lead = "" if name == SPACY else ratio_cell(samples[name].rate / samples[SPACY].rate)
        rows.append([name, *cells, rate_cell(samples[name]), lead])
        if name in _CHARTED_CALLS:
            points.append(Point(name, _CHARTED_CALLS[name], float(cells[0]), samples[name].rate))
    header = ["", "UPOS", "XPOS", "lemmas", "entities, web", "Wikipedia", "tokens a second", "against spaCy"]
    note = (
        "F1 from each test sentence's plain text. The speeds are those of `nlp.pipe` without the parser, "
        "`annotate_texts` and `spans_in_texts`, on Brown's paragraphs; spaCy gets the first twentieth."
    )
    yield Table("Beside spaCy", header, rows, note, points)


def _gold(sentence: fasttag.Sentence, text: str | None) -> tuple[str, Annotation]:
    words = list(map(str, sentence.tokens))
    text, offsets, end = text or " ".join(words), [], 0
    for word in words:
        start = max(text.find(word, end), end)
        offsets.append((start, end := start + len(word)))
    return text, _annotation(offsets, dict(sentence.layers) or {"ner": sentence.labels or ()})


def _annotation(offsets: Sequence[tuple[int, int]], layers: dict[str, Sequence[str]]) -> Annotation:
    entities = [span for span in spans_of(layers.pop("ner", ())) if span.type != "MISC"]
    return {("ner", offsets[span.start][0], offsets[span.stop - 1][1], span.type) for span in entities} | {
        (layer, *place, label)
        for layer in layers
        for place, label in zip(offsets, layers[layer], strict=True)
    }


def _by_fasttag(tagger: fasttag.Tagger, texts: Sequence[str]) -> Iterator[Annotation]:
    for sentences in tagger.annotate_texts(texts):
        words = [word for sentence in sentences for word in sentence]
        layers: dict[str, Sequence[str]] = {name: [word[name] for word in words] for name in tagger.layers}
        yield _annotation([(word.start, word.end) for word in words], layers)


def _by_spacy(nlp: Any, texts: Sequence[str]) -> Iterator[Annotation]:
    for doc in nlp.pipe(texts):
        tokens = [token for token in doc if not token.is_space]
        layers: dict[str, Sequence[str]] = {
            "upos": [token.pos_ for token in tokens],
            "xpos": [token.tag_ for token in tokens],
            "lemma": [token.lemma_ for token in tokens],
        }
        annotation = _annotation([(token.idx, token.idx + len(token)) for token in tokens], layers)
        for entity in doc.ents:
            if entity.label_ in _OUR_TYPE_OF:
                # spaCy's names include a leading "the" and a possessive; the test sets' names seldom do.
                has_article = len(entity) > 1 and entity[0].lower_ == "the"
                has_possessive = len(entity) > 1 and entity[-1].lower_ in ("'s", "’s")
                name = doc[entity.start + has_article : entity.end - has_possessive] or entity
                annotation.add(("ner", name.start_char, name.end_char, _OUR_TYPE_OF[entity.label_]))
        yield annotation


def _f1_cell(answers: Sequence[Annotation], gold: Sequence[Annotation], layer: str) -> str:
    def count(annotations: Iterable[Annotation]) -> int:
        return sum(item[0] == layer for annotation in annotations for item in annotation)

    right = count(answer & expected for answer, expected in zip(answers, gold, strict=True))
    return f"{200 * right / (count(answers) + count(gold)):.1f}" if count(answers) else ""
