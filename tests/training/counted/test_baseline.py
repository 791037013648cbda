import pytest

import fasttag


def test_each_word_gets_its_most_frequent_label_however_narrow_the_lead():
    sentences = [(["can"] * 5001, ["V"] * 2501 + ["N"] * 2500), (["the", "dog", "cat"], ["D", "N", "N"])]
    tagger = fasttag.train(sentences, algorithm="baseline")
    assert tagger.tag(["the", "can", "dog"]) == ["D", "V", "N"]
    assert tagger.marginals(["can"])[0] == pytest.approx([0, 0.5, 0.5], abs=0.02)


def test_an_unknown_word_gets_the_most_frequent_label_of_all():
    tagger = fasttag.train([(["a", "b", "c"], ["A", "Z", "Z"])], algorithm="baseline")
    assert tagger.tag(["new"]) == ["Z"]


def test_spans_stay_legal_unless_they_are_turned_off():
    sentences = [(["in", "New", "York", "now"], ["O", "B-LOC", "I-LOC", "O"])] * 3
    assert fasttag.train(sentences, algorithm="baseline").tag(["York"]) != ["I-LOC"]
    assert fasttag.train(sentences, algorithm="baseline", spans=False).tag(["York"]) == ["I-LOC"]
