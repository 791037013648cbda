"""A layer and the hidden layer that overrides it, shown as one."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

import fasttag
from fasttag import UsageError, schemes
from fasttag.notations import Notation

SENTENCE = ["Ann", "Lee", "takes", "aspirin", "in", "Oslo"]
NAMES = [
    (SENTENCE, [(0, 2, "PER"), (5, 6, "LOC")]),
    (["Bo", "Ann", "left", "Oslo", "Rome"], [(0, 1, "PER"), (1, 2, "PER"), (3, 4, "LOC"), (4, 5, "LOC")]),
]


def span_model(examples, scheme="IOB2", notation=Notation(), **settings):  # noqa: B008
    corpus = [
        (words, [notation.written(label) for label in schemes.labels_of(spans, len(words), scheme)])
        for words, spans in examples
    ]
    model = fasttag.train(corpus * 10, features="word[0]", dropout=0, **settings).model
    assert model.layers[0].space.scheme == scheme
    return model


def overlaid(base, *tops):
    for top in tops:
        base = base.with_override(base.layers[0].name, top.layers[0], {"algorithm": "perceptron"})
    return fasttag.Tagger(base)


def marking(*spans, scheme="IOB2"):
    return span_model([(SENTENCE, spans), (["x", "y", "z"], [(0, 1, "X"), (1, 3, "X")])], scheme)


def spans_of(tagger):
    return [(span.text, span.label) for span in tagger.spans(SENTENCE)]


@pytest.fixture(scope="module")
def with_drugs():
    return overlaid(span_model(NAMES), marking((3, 4, "DRUG")))


@pytest.mark.parametrize("order", [1, 2])
def test_added_spans_appear_beside_the_old_ones_in_every_call(order):
    tagger = overlaid(span_model(NAMES, order=order), marking((3, 4, "DRUG")))
    labels = ["B-PER", "I-PER", "O", "B-DRUG", "O", "B-LOC"]
    assert tagger.layers == ("ner",) and set(labels) <= set(tagger.labels)
    assert tagger.tag(SENTENCE) == tagger.tag_batch([[], SENTENCE])[1] == labels
    assert [token.label for token in tagger.tag_text(" ".join(SENTENCE))[0]] == labels
    assert [decision.label for decision in tagger.explain(SENTENCE)] == labels
    assert tagger.nbest(SENTENCE, 3)[0][0] == labels
    assert spans_of(tagger) == [("Ann Lee", "PER"), ("aspirin", "DRUG"), ("Oslo", "LOC")]


def test_the_latest_override_wins_and_the_type_o_removes_a_span():
    tagger = overlaid(
        span_model(NAMES), marking((0, 2, "DRUG"), (3, 4, "DRUG")), marking((0, 2, "BAND"), (5, 6, "O"))
    )
    assert spans_of(tagger) == [("Ann Lee", "BAND"), ("aspirin", "DRUG")]
    assert tagger.tag(SENTENCE) == ["B-BAND", "I-BAND", "O", "B-DRUG", "O", "O"]
    assert len(tagger.info["overrides"]) == 2


def test_the_old_layer_labels_the_rest_around_a_claimed_token():
    labels = overlaid(span_model(NAMES), marking((0, 1, "DRUG"))).tag(SENTENCE)
    assert labels[0] == "B-DRUG" and not schemes.ill_formed(labels, "IOB2")


def test_in_iob1_a_span_that_touches_one_of_the_other_layer_starts_with_b():
    tagger = overlaid(span_model(NAMES, "IOB1"), marking((2, 3, "PER"), (4, 5, "LOC"), scheme="IOB1"))
    assert tagger.tag(SENTENCE) == ["I-PER", "I-PER", "B-PER", "O", "I-LOC", "B-LOC"]


def test_added_spans_are_spelt_as_the_old_ones_and_never_lie_inside_one():
    base = span_model(
        [(SENTENCE, [(0, 5, "PER")]), (["a", "b"], [(0, 1, "PER")])], "IOBES", Notation("(PER)", "*")
    )
    tagger = overlaid(base, marking((3, 4, "DRUG"), scheme="IOBES"))
    assert tagger.tag(SENTENCE)[3] == "(DRUG)"
    assert [span.label for span in tagger.spans(SENTENCE) if 3 in span.tokens] == ["DRUG"]


def test_probabilities_of_the_two_layers_agree(with_drugs):
    marginals = with_drugs.marginals(SENTENCE)
    chosen = marginals[range(6), [with_drugs.labels.index(label) for label in with_drugs.tag(SENTENCE)]]
    assert marginals.sum(axis=1) == pytest.approx(np.ones(6))
    assert with_drugs.confidences([SENTENCE])[0] == pytest.approx(chosen)
    ranking = with_drugs.nbest(["aspirin", "Oslo"], 1000)
    scores = [score for _, score in ranking]
    assert scores == sorted(scores, reverse=True) and sum(map(math.exp, scores)) == pytest.approx(1, abs=1e-3)
    assert with_drugs.nbest(["aspirin", "Oslo"], 4) == ranking[:4]


def test_a_constraint_may_name_a_label_of_either_layer(with_drugs):
    labels = with_drugs.tag(SENTENCE, allowed={3: "B-LOC", 5: "B-DRUG"})
    assert (labels[0], labels[3], labels[5]) == ("B-PER", "B-LOC", "B-DRUG")


def test_an_override_is_saved_in_format_3_and_survives_narrowing(with_drugs):
    assert with_drugs.to_bytes()[9] == 3
    for tagger in (
        pickle.loads(pickle.dumps(with_drugs)),
        fasttag.Tagger(with_drugs.model.narrowed(["ner"])),
    ):
        assert ("aspirin", "DRUG") in spans_of(tagger)


def test_overriding_a_tag_changes_its_neighbours():
    base = fasttag.train([(["a", "x"], ["A", "B"]), (["c", "x"], ["C", "D"])] * 20, features="word[0]").model
    top = fasttag.train(
        [(["a", "x", "n"], ["C", "_", "NEW"])] * 20, features="word[0]", dropout=0
    ).model.layers[0]
    leaving = tuple("" if label == "_" else label for label in top.space.labels)
    tagger = fasttag.Tagger(
        base.with_override("label", replace(top, space=replace(top.space, labels=leaving)))
    )
    assert tagger.tag(["a", "x", "n"]) == ["C", "D", "NEW"]
    assert tagger.labels == ("A", "B", "C", "D", "NEW")


def test_layers_of_different_schemes_are_refused():
    with pytest.raises(UsageError, match="another way"):
        overlaid(span_model(NAMES), marking((3, 4, "DRUG"), scheme="IOBES"))


def test_a_lemmatizer_cannot_override_a_layer():
    layers = {"upos": ["NOUN"], "lemma": ["pony"]}
    model = fasttag.train([fasttag.Sentence(["ponies"], layers=layers)] * 3).model
    with pytest.raises(UsageError, match="a layer of lemmas"):
        model.with_override("upos", model.layers[1])
