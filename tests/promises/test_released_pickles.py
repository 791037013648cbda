"""What a release pickled opens whole, and answers as it did. Each make.py shows what went in."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import fasttag

WORDS, LABELS = ["Mira", "Holt", "left", "Oslo"], ["B-PER", "I-PER", "O", "B-LOC"]
TEXT = " ".join(WORDS)
LAYERS = {
    "upos": ["PROPN", "PROPN", "VERB", "PROPN"],
    "lemma": ["Mira", "Holt", "leave", "Oslo"],
    "ner": LABELS,
}


def opener(release, is_saved_again):
    def opened(name):
        value = pickle.loads((Path(__file__).parent / f"pickles-{release}" / f"{name}.pickle").read_bytes())
        return pickle.loads(pickle.dumps(value)) if is_saved_again else value

    return opened


@pytest.fixture(params=[False, True], ids=["as saved", "saved again"])
def is_saved_again(request):
    return request.param


@pytest.fixture(params=["1.0.0", "1.1.0", "1.2.0"])
def released(request, is_saved_again):
    return opener(request.param, is_saved_again)


@pytest.fixture(params=["1.1.0", "1.2.0"])
def released_with_layers(request, is_saved_again):
    return opener(request.param, is_saved_again)


def test_a_layered_tagger_keeps_its_layers_and_lemmas(released_with_layers):
    tagger, sentence, words = released_with_layers("layered")
    assert (sentence.layers, sentence.id) == (LAYERS, "first")
    assert tagger.tag_layers([WORDS]) == [LAYERS]
    assert [word["lemma"] for word in words[0]] == LAYERS["lemma"]
    assert tagger.annotate(TEXT) == words


def test_a_joint_tagger_keeps_its_rules(is_saved_again):
    tagger, words, spans = opener("1.2.0", is_saved_again)("rules")
    assert [(span.text, span.label) for span in spans] == [("Mira Holt", "PER"), ("Oslo", "CITY")]
    assert [word["feats"] for word in words[0]] == ["N=1", "N=1", "T=2", "N=1"]
    assert tagger.annotate(TEXT) == words


def test_a_network_keeps_its_answers(released_with_layers):
    tagger, labels, confidences = released_with_layers("network")
    assert tagger.tag_layers([WORDS]) == labels
    np.testing.assert_allclose(tagger.confidences([WORDS]), confidences, atol=1e-6)


def test_what_a_taggers_properties_return_still_opens(released_with_layers):
    tokenizer, notation, trained_on = released_with_layers("parts")
    assert [piece.words for piece in tokenizer.split(TEXT)] == [WORDS]
    assert list(notation.standard(LABELS)) == LABELS
    assert set(trained_on["ner"].labels) == {*LABELS, "I-LOC"}


def test_an_evaluation_keeps_each_layers_scores(released_with_layers):
    scores = released_with_layers("layered-evaluation").as_dict()
    assert {name: layer["accuracy"] for name, layer in scores["layers"].items()} == dict.fromkeys(LAYERS, 1)


def test_a_tagger_keeps_its_answers_and_its_python_view(released):
    tagger, marginals = released("tagger")
    assert tagger.tag(WORDS) == LABELS
    np.testing.assert_allclose(tagger.marginals(WORDS), marginals, atol=1e-3)
    assert (tagger.scheme, tagger.info["algorithm"]) == ("IOB2", "perceptron")


def test_a_sentence_equals_one_made_today(released):
    sentence = released("sentence")
    fields = WORDS, LABELS, [True] * 4, (), TEXT, True, False, 0.5, "a.conll", [3, 4, 5, 6]
    assert sentence == fasttag.Sentence(*fields)
    assert fasttag.train([sentence] * 5).tag(WORDS) == LABELS


def test_results_equal_those_that_their_tagger_gives_today(released):
    (tagger, _), (tagged, spans) = released("tagger"), released("results")
    assert tagged == tagger.tag_text(TEXT)
    assert tagged._repr_html_() == tagger.tag_text(TEXT)._repr_html_()
    assert [(span.text, span.label, span.tokens) for span in spans] == [
        ("Mira Holt", "PER", range(2)),
        ("Oslo", "LOC", range(3, 4)),
    ]
    confidences = [span.confidence for span in tagger.spans(TEXT)]
    assert [span.confidence for span in spans] == pytest.approx(confidences, abs=1e-3)
    assert spans.text == TEXT and "PER" in spans._repr_html_()


def test_errors_keep_their_kind_and_place(released):
    *errors, warning = released("errors")
    kinds = ["DataError", "ModelError", "TemplateError", "UsageError", "TokenError"]
    assert [type(error).__name__ for error in errors] == kinds
    assert {(str(error), error.path, error.line) for error in errors} == {
        ("a.conll:3: no label", "a.conll", 3)
    }
    assert isinstance(warning, fasttag.FasttagWarning)


def test_an_explanation_prints_as_it_did(released):
    explanation, printed = released("explanation")
    assert [decision.label for decision in explanation] == LABELS
    assert str(explanation) == printed


def test_an_evaluation_keeps_its_scores_and_mistakes(released):
    evaluation = released("evaluation")
    scores = evaluation.as_dict()
    assert (scores["accuracy"], scores["precision"], scores["recall"]) == (3 / 4, 1 / 2, 1)
    (mistake,) = evaluation.mistakes
    assert (mistake.sentence.tokens[mistake.position], mistake.predicted) == ("Oslo", "B-LOC")
    assert "accuracy=0.75" in repr(evaluation)


@pytest.mark.full
@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
def test_the_estimator_predicts_and_shows_its_weights(released):
    pytest.importorskip("sklearn")
    crf = released("sklearn")
    assert crf.predict_single([{"word": word} for word in WORDS]) == crf.classes_ == LABELS
    assert set(crf.state_features_) == {(f"word:{w}", label) for w, label in zip(WORDS, LABELS, strict=True)}
    assert crf.get_params()["c2"] == 0.1 and crf.training_log_.last_iteration["loss"] > 0


@pytest.mark.full
def test_the_nltk_tagger_tags(released):
    pytest.importorskip("nltk")
    assert released("nltk").tag(WORDS) == list(zip(WORDS, LABELS, strict=True))


@pytest.mark.full
def test_the_spacy_component_finds_entities(released):
    spacy = pytest.importorskip("spacy")
    doc = released("spacy")(spacy.blank("xx")(TEXT))
    assert [(span.text, span.label_) for span in doc.ents] == [("Mira Holt", "PER"), ("Oslo", "LOC")]
