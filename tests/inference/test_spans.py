import math
import random
from itertools import product

import pytest

import fasttag
from fasttag.schemes import SCHEMES, ill_formed, labels_of, spans_of

SENTENCES = [["x", "x", "y", "o"], ["y", "x", "x", "x"], ["o", "y", "y"], ["x"]]


def corpus(scheme):
    """Noisy, so that no span is certain."""
    chance, sentences = random.Random(0), []
    for _ in range(40):
        words, spans = [], []
        for kind in chance.choices("xxyo", k=4):
            size = chance.randint(1, 3)
            spans += [(len(words), len(words) + size, kind.upper())] * (kind != "o")
            words += [kind if chance.random() < 0.8 else chance.choice("xyo") for _ in range(size)]
        sentences.append((words, labels_of(spans, len(words), scheme)))
    return sentences


@pytest.fixture(scope="module", params=SCHEMES)
def tagger(request):
    tagger = fasttag.train(corpus(request.param), features="word[-1..0]")
    assert tagger.scheme == request.param
    return tagger


def test_every_sequence_that_a_model_can_give_is_legal_and_every_legal_one_possible(tagger):
    legal = {each for each in product(tagger.labels, repeat=3) if not ill_formed(each, tagger.scheme)}
    assert {tuple(labels) for labels, _ in tagger.nbest(["x", "?", "y"], 10_000)} == legal


@pytest.mark.parametrize("by_roles", [True, False])
def test_a_spans_confidence_is_the_total_of_the_sequences_that_hold_it(tagger, by_roles, monkeypatch):
    assert tagger.model.layers[0].space.has_bioes_states
    if not by_roles:
        monkeypatch.setitem(vars(tagger.model.layers[0].space), "has_bioes_states", False)
    check_span_confidences(tagger)


def test_a_joint_taggers_span_may_touch_one_of_its_type_or_not():
    sentences = [
        fasttag.Sentence(words, layers={"ner": labels, "kind": ["-"] * len(words)})
        for words, labels in corpus("IOB1")
    ]
    tagger = fasttag.train(sentences, label="ner,kind", factorial=True, features="word[-1..0]")
    assert tagger.model.layers[0].scorer.kind == "joint" and tagger.scheme == "IOB1"
    check_span_confidences(tagger)


def check_span_confidences(tagger):
    for tokens in SENTENCES:
        ranked, spans = tagger.nbest(tokens, 10_000), tagger.spans(tokens)
        found = [(span.tokens.start, span.tokens.stop, span.label) for span in spans]
        assert found == spans_of(tagger.tag(tokens)) != []
        totals = [
            sum(math.exp(value) for labels, value in ranked if each in spans_of(labels)) for each in found
        ]
        assert [span.confidence for span in spans] == pytest.approx(totals, abs=1e-5)


def test_offsets_count_code_points_of_the_text_and_tokens_run_on_over_sentences():
    tagger = fasttag.train([(["😀", "São", "Paulo", "."], ["O", "B-LOC", "I-LOC", "O"])] * 5)
    text = "😀 São  Paulo.\n😀 São Paulo."
    assert [span[:5] for span in tagger.spans(text)] == [
        ("São  Paulo", "LOC", 2, 12, range(1, 3)),
        ("São Paulo", "LOC", 16, 25, range(5, 7)),
    ]


def test_parts_of_speech_have_no_spans():
    with pytest.raises(fasttag.UsageError, match="do not mark spans"):
        fasttag.train([(["a"], ["DET"])]).spans("a")
