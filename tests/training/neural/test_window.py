import pickle
from itertools import pairwise

import numpy as np
import pytest

import fasttag
from fasttag.errors import DataError, ModelError, UsageError
from fasttag.model.content import from_content, to_content
from fasttag.model.embeddings import Embeddings
from fasttag.model.window import Dense, Input, Network
from fasttag.training.neural.window import gradients

# The middle label says whether the two neighbours are the same, which no sum of their scores can tell.
SAME = [([a, "m", b], ["W", "SAME" if a == b else "OTHER", "W"]) for a in "xy" for b in "xy"] * 25


@pytest.mark.parametrize("sizes", [(6, 3), (6, 4, 3)])
def test_the_gradients_agree_with_finite_differences(sizes):
    generator = np.random.default_rng(0)
    table = generator.normal(size=(12, 2))
    shapes = pairwise(sizes)
    layers = tuple(Dense(generator.normal(size=shape), generator.normal(size=shape[1])) for shape in shapes)
    network = Network(1, (Input(0, Embeddings("word", (), table)),), layers)
    batch = [np.arange(12).reshape(4, 3)], np.array([0, 2, 1, 2]), generator.uniform(0.5, 2, 4)
    _, of_layers, of_vectors = gradients(network, *batch)
    for array, gradient in zip(sum(layers, (table,)), sum(of_layers, (of_vectors,)), strict=True):
        step = generator.normal(size=array.shape) * 1e-6
        array += step
        above = gradients(network, *batch)[0]
        array -= 2 * step
        below = gradients(network, *batch)[0]
        array += step
        assert gradient.ravel() @ step.ravel() == pytest.approx((above - below) / 2, rel=1e-4)


def test_only_the_hidden_layer_can_compare_two_words():
    linear, hidden = (fasttag.train(SAME, algorithm="window", hidden=size) for size in (0, 32))
    hidden = pickle.loads(pickle.dumps(hidden))
    assert fasttag.evaluate(linear, SAME).accuracy < fasttag.evaluate(hidden, SAME).accuracy == 1
    assert hidden.tag([]) == []


def test_vectors_from_a_file_label_words_that_training_never_saw(tmp_path):
    generator = np.random.default_rng(0)
    words = ["".join(generator.choice(list("abcdefgh"), 8)) for _ in range(240)]
    labels = ["AB"[number % 2] for number in range(240)]
    lines = [f"{word} {1 if label == 'A' else -1} 0.5\n" for word, label in zip(words, labels, strict=True)]
    (tmp_path / "vectors.txt").write_text("".join(lines))
    sentences = [([word], [label]) for word, label in zip(words, labels, strict=True)]
    tagger = fasttag.train(sentences[:200], algorithm="window", vectors=tmp_path / "vectors.txt")
    assert fasttag.evaluate(tagger, sentences[200:]).accuracy > 0.9


def test_further_columns_are_read_and_checked():
    sentences = [([("w", "1"), ("w", "2")], ["A", "B"]), ([("w", "2"), ("w", "1")], ["B", "A"])] * 20
    tagger = fasttag.train(sentences, algorithm="window", window=0)
    assert tagger.tag([("w", "2"), ("w", "2"), ("w", "1")]) == ["B", "B", "A"]
    with pytest.raises(DataError, match="2 strings"):
        tagger.tag(["w"])


def test_training_goes_on_with_new_words_and_labels():
    first = fasttag.train(SAME, algorithm="window")
    second = fasttag.train([(["n"], ["NEW"])] * 20 + SAME[:8], algorithm="window", init=first)
    assert second.tag_batch([["n"], ["x", "m", "y"]]) == [["NEW"], ["W", "OTHER", "W"]]
    with pytest.raises(UsageError, match="no weights"):
        fasttag.train(SAME, algorithm="crf", init=first)


@pytest.mark.parametrize("damage", [{"reach": 1}, {"layers": []}, {"inputs": [3]}, {"kind": ["window"]}])
def test_a_damaged_network_is_refused(damage):
    model = fasttag.train(SAME[:4], algorithm="window", epochs=1)._model
    version, content = to_content(model)
    content["scorers"][0]["family"] |= damage
    with pytest.raises(ModelError):
        from_content(version, content)
