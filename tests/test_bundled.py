"""The bundled models, and default training, on the public corpora."""

import os
import re

import pytest

import fasttag
from fasttag.evaluation.retokenize import evaluate_retokenized
from fasttag.tagger import BUNDLED, model_path
from fasttag.training.data.casing import in_headline


@pytest.fixture(scope="module")
def english():
    return fasttag.load()


@pytest.fixture(scope="module")
def ewt_test(corpora):
    return fasttag.read(corpora / "ewt/test.conllu.gz")


@pytest.mark.parametrize(("name", "megabytes"), [*zip(BUNDLED, (6, 6, 8, 10), strict=True)])
def test_a_bundled_model_is_small_calibrated_and_credited(name, megabytes):
    assert os.path.getsize(model_path(name)) <= megabytes * 1e6
    whole = fasttag.load(name)
    for tagger in map(whole.layer, whole.layers):
        assert tagger.calibrated == (tagger.layers != ("lemma",)) and "CC BY-SA 4.0" in tagger.info["licence"]
        assert "EWT" in tagger.info["credit"] and "model-labelled" in tagger.info["credit"]


def test_a_file_that_has_the_name_of_a_newer_model_is_still_opened(pos_tagger, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("en-ner", "en-ptb"):
        pos_tagger.save(name)
    assert fasttag.load("en-ner").labels == pos_tagger.labels != fasttag.load("en-ptb").labels


@pytest.mark.parametrize("name", ["en-ner", "en-full"])
@pytest.mark.parametrize("recase", [str, str.lower, str.upper])
def test_entities_are_found_in_any_case(name, recase):
    spans = fasttag.load(name).spans(recase("Last year Sarah moved to London to work for Microsoft. 🎉"))
    assert [(span.text.lower(), span.label) for span in spans] == [
        ("sarah", "PER"),
        ("london", "LOC"),
        ("microsoft", "ORG"),
    ]


@pytest.mark.parametrize("name", ["en-ner", "en-full"])
@pytest.mark.parametrize(
    "marked",
    [
        "[Laura Bennett PER]\t[Leeds LOC]",
        "[Laura Bennett PER]    [Leeds LOC]",
        "Hello [Laura PER],",
        "Call [Omar PER] tomorrow",
        "Mr. [Hollis PER] and Dr. [Reed PER]",
        "Ask Dr. [Anna Berg PER].",
        "[Tucson LOC]",
        "[Bolt Works, LLC ORG]",
        "[Ann Lee PER] - ann@example.com",
        "Unit Price",
        "Pending",
    ],
)
def test_names_in_letters_and_cells_have_their_true_extent(name, marked):
    spans = fasttag.load(name).spans(re.sub(r"\[| [A-Z]{3}\]", "", marked))
    assert [(span.text, span.label) for span in spans] == re.findall(r"\[(.*?) ([A-Z]{3})\]", marked)


@pytest.mark.parametrize("name", ["en-ner", "en-full"])
@pytest.mark.parametrize("corpus", ["uner-ewt", "wikigold"])
def test_a_bundled_model_finds_most_entities(corpora, name, corpus):
    scores = fasttag.evaluate(fasttag.load(name).layer("ner"), corpora / corpus / "test.txt.gz").per_type
    assert min(scores[type_].f1 for type_ in ("PER", "LOC")) > 0.78 and scores["ORG"].f1 > 0.55


@pytest.mark.parametrize(("name", "verb"), [("en", "VERB"), ("en-ptb", "VBZ"), ("en-full", "VERB")])
def test_a_short_sentence_may_end_in_its_verb(name, verb):
    sentences = [["The", *words.split(), "."] for words in ("dog sleeps", "sun shines", "team wins")]
    assert [labels[2] for labels in fasttag.load(name).tag_batch(sentences)] == [verb] * 3


def test_one_pass_gives_all_layers():
    ((_, flew, _, oslo, _),) = fasttag.load("en-full").annotate("They flew to Oslo.")
    assert (flew["upos"], flew["xpos"], flew["lemma"], oslo["ner"]) == ("VERB", "VBD", "fly", "B-LOC")
    assert "Tense=Past" in flew["feats"]


def test_plain_text_is_split_and_tagged_straight_after_installing(english):
    first, second = english.tag_text("I can't open the can. It's 3.5 cm, e.g. too small.")
    assert [token.text for token in first] == ["I", "ca", "n't", "open", "the", "can", "."]
    assert [token.label for token in first][:5] == ["PRON", "AUX", "PART", "VERB", "DET"]
    assert [token.text for token in second] == ["It", "'s", "3.5", "cm", ",", "e.g.", "too", "small", "."]


@pytest.mark.parametrize("name", BUNDLED)
@pytest.mark.parametrize(
    "text",
    [
        "Doctors need time . | Its price fell .",
        "The driver lets visitors in . | Your mothers were ill .",
        "Lind et al. in 2011 saw p. 4 of vol. 2 , and approx. 5 copies of no. 12 .",
        "Storm Closes Ports As Ships Wait",
        "Talks Fail in Geneva As the Deadline Nears",
        "Use mp3 , html5 , B017K , C++ , C# , .NET or photos/dog.png .",
    ],
)
def test_right_spelling_abbreviations_headlines_and_names_are_not_cut(name, text):
    written = text.replace(" | ", " ").replace(" ,", ",").replace(" . ", ". ").removesuffix(" .")
    written += "." * text.endswith(" .")
    assert " | ".join(" ".join(each.words) for each in fasttag.load(name).tokenizer.split(written)) == text


@pytest.mark.parametrize("frame", ["We won the game {}", "{} Great news!", "I love {} so much."])
@pytest.mark.parametrize(("name", "label"), [("en", "SYM"), ("en-ptb", "NFP"), ("en-full", "SYM")])
def test_emoji_are_symbols(name, label, frame):
    emoji = [*map(chr, range(0x1F380, 0x1F3E4)), "🫠", "⭐", "❤️", "👍🏽", "🇩🇪", "👨‍👩‍👧", "1️⃣"]
    sentences = fasttag.load(name).tag_text("\n".join(map(frame.format, emoji)))
    found = [token.label for sentence in sentences for token in sentence if token.text in emoji]
    assert found == [label] * len(emoji)


@pytest.mark.parametrize("name", BUNDLED)
def test_typographic_characters_and_penn_escapes_tag_like_plain_ones(name):
    typed = ["“", "It", "’s", "-LRB-", "1", "–", "2", "-RRB-", "—", "fine", "…", "”"]
    plain = ['"', "It", "'s", "(", "1", "-", "2", ")", "--", "fine", "...", '"']
    tagger = fasttag.load(name)
    assert tagger.nbest(typed, 2) == tagger.nbest(plain, 2)


@pytest.mark.parametrize(
    ("name", "label", "target"),
    [("en", "upos", 0.966), ("en-ptb", "xpos", 0.962), ("en-full", "xpos", 0.964)],
)
def test_a_bundled_model_is_accurate_and_knows_when(corpora, name, label, target):
    corpus = fasttag.read(corpora / "ewt/test.conllu.gz", label=label)
    result = fasttag.evaluate(fasttag.load(name).layer(label), corpus, confidence=True)
    assert result.accuracy >= target and result.calibration_error < 0.02


@pytest.mark.parametrize(
    ("recase", "before"), [(str.lower, 0.9386), (str.upper, 0.948), (in_headline, 0.9339)]
)
def test_other_cases_are_tagged_as_well_as_by_the_first_release(english, ewt_test, recase, before):
    recased = [fasttag.Sentence(list(map(recase, tokens)), labels) for tokens, labels in ewt_test]
    assert fasttag.evaluate(english, recased).accuracy >= before


def test_plain_text_is_split_as_well_as_by_the_first_release(english, ewt_test):
    scores = evaluate_retokenized(english, ewt_test)
    assert scores.words.f1 >= 0.9932 and scores.sentences.f1 >= 0.8879 and scores.tags.f1 >= 0.95


def test_default_training_on_the_penn_sample(corpora):
    tagger = fasttag.train(corpora / "ptb-sample/train.mrg.gz")
    result = fasttag.evaluate(tagger, fasttag.read(corpora / "ptb-sample/test.mrg.gz"))
    assert result.tokens == 12_291 and result.accuracy > 0.967


def test_default_training_on_turkish(corpora):
    tagger = fasttag.train(corpora / "tr-imst/train.conllu.gz")
    assert fasttag.evaluate(tagger, fasttag.read(corpora / "tr-imst/test.conllu.gz")).accuracy > 0.926
