"""What fasttag 1.0.0 pickled opens whole, and answers as it did. pickles-1.0.0/make.py shows what went in."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import fasttag

WORDS, LABELS = ["Mira", "Holt", "left", "Oslo"], ["B-PER", "I-PER", "O", "B-LOC"]
TEXT = " ".join(WORDS)


@pytest.fixture(params=["as saved", "saved again"])
def released(request):
    def opened(name):
        value = pickle.loads((Path(__file__).parent / "pickles-1.0.0" / f"{name}.pickle").read_bytes())
        return value if request.param == "as saved" else pickle.loads(pickle.dumps(value))

    return opened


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
