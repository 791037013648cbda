"""The English lemmatizer, trained on EWT with WordNet as its dictionary."""

from pathlib import Path

import pytest

import fasttag
from fasttag.inference.plain.lemmatizer import PlainLemmatizer
from scripts.models import wordnet
from scripts.models.lemmas import with_english_lemmas

pytestmark = [pytest.mark.full, pytest.mark.skipif(not wordnet.FOLDER.is_dir(), reason="WordNet is missing")]


@pytest.fixture(scope="module")
def english(corpora):
    return fasttag.Tagger(with_english_lemmas(fasttag.load("en-full").model, corpora))


def inflections():
    """Each word in a sentence, with its position, UPOS and lemma."""
    for line in Path(__file__).with_name("english_inflections.txt").read_text().splitlines()[1:]:
        if "{}" in line:
            *frame, upos = line.split()
            continue
        for form, lemma in (pair.split(":") for pair in line.split()):
            yield [word.format(form) for word in frame], frame.index("{}"), upos, lemma


def test_inflected_words_that_the_treebank_lacks_are_right_when_their_tag_is(english, corpora):
    treebank = fasttag.read(corpora / "ewt/train.conllu.gz")
    seen = {word.lower() for sentence in treebank for word in sentence.tokens}
    cases = [case for case in inflections() if case[0][case[1]] not in seen]
    results = [
        (words[at], labels["lemma"][at], lemma)
        for (words, at, upos, lemma), labels in zip(
            cases, english.tag_layers([c[0] for c in cases]), strict=True
        )
        if labels["upos"][at] == upos
    ]
    wrong = [result for result in results if result[1] != result[2]]
    print(f"{len(cases)} words, {len(results)} with the right tag, wrong: {wrong}")
    assert len(results) > 250 and len(wrong) <= 0.05 * len(results)


@pytest.mark.parametrize(
    ("text", "word", "lemma"),
    [
        ("They bring food.", "bring", "bring"),
        ("The villages were empty.", "villages", "village"),
        ("Whom did you see?", "Whom", "whom"),
        ("We’re late.", "’re", "be"),
        ("They’ll come.", "’ll", "will"),
        ("See www.example.com/Docs/Files today.", "www.example.com/Docs/Files", "www.example.com/Docs/Files"),
        ("Send me the PDFs today.", "PDFs", "PDF"),
        ("She's gone home.", "'s", "have"),
        ("He’s never been there.", "’s", "have"),
        ("She's going.", "'s", "be"),
        ("She's a doctor.", "'s", "be"),
        ("She'd left.", "'d", "have"),
        ("They'd already eaten.", "'d", "have"),
        ("We'd finished it.", "'d", "have"),
        ("I'd really like that.", "'d", "would"),
        ("She'd leave.", "'d", "would"),
        ("I shan't go.", "sha", "shall"),
    ],
)
def test_contractions_addresses_and_acronyms(english, text, word, lemma):
    assert [(w.text, w["lemma"]) for w in english.annotate(text)[0] if w.text == word] == [(word, lemma)]


def test_the_s_before_gone_is_have_if_gone_is_tagged_as_a_verb(english):
    [tags] = english.tag_layers([["She", "'s", "eaten", "."]])
    assert tags["upos"][2] == "VERB"
    labels = list(zip(tags["upos"], tags["xpos"], tags["feats"], strict=True))
    plain = PlainLemmatizer(english.layer("lemma").model.layers[0].scorer)
    assert [lemma for lemma, _ in plain.lemmatize(["It", "'s", "gone", "."], labels)] == [
        "it",
        "have",
        "go",
        ".",
    ]
