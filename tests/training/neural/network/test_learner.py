import random
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import fasttag
from fasttag import Sentence, UsageError

torch = pytest.importorskip("torch")

from fasttag.inference.fillers import network as plain_network  # noqa: E402
from fasttag.training.neural.network import descent, forward, rounding  # noqa: E402

SMALL = {"algorithm": "network", "width": 32, "depth": 2}
# The middle label says whether the two neighbours are the same, which no sum of their scores can tell.
SAME = [([a, "m", b], ["W", "SAME" if a == b else "OTHER", "W"]) for a in "xy" for b in "xy"]


@pytest.fixture(scope="module")
def treebank(examples):
    paths = [examples / "pos-train.conllu", examples / "entities.conll"]
    return fasttag.train(paths, label="upos,xpos,ner", **SMALL, epochs=20)


def test_it_learns_what_no_linear_model_can_and_the_same_again():
    tagger = fasttag.train(SAME * 25, **SMALL)
    assert tagger.tag_batch(words for words, _ in SAME) == [labels for _, labels in SAME]
    assert fasttag.train(SAME * 25, **SMALL).to_bytes() == tagger.to_bytes()


def test_layers_from_different_files_share_one_body(treebank, examples):
    assert len({id(layer.scorer) for layer in treebank.model.layers}) == 1
    assert fasttag.evaluate(treebank, examples / "pos-train.conllu").layers["xpos"].accuracy > 0.9
    assert fasttag.evaluate(treebank, examples / "entities.conll").f1 > 0.7
    assert all(0 < span.confidence <= 1 for span in treebank.spans("We leave New York in May."))


def test_rounding_keeps_the_scores_of_the_floats(examples, monkeypatch):
    floats, network = [], descent.Descent.network
    monkeypatch.setattr(descent.Descent, "network", lambda self: floats.append(network(self)) or floats[-1])
    layer = fasttag.train(examples / "pos-train.conllu", **SMALL, epochs=5).model.layers[0]
    tokens = ["The", "old", "ferry", "can", "sail", "again", "."]
    plain = plain_network.NetworkFiller(layer)
    integers = plain_network.scores(layer.scorer, layer.name, plain.sums(plain.views(tokens)[1])) / 64
    keys = [[each.key for each in own] for own in plain_network.extract(layer.scorer.features, tokens)]
    for weights in (floats[-1], rounding.in_floats(layer.scorer)):
        sums = np.array(
            [weights.rows[np.isin(weights.keys, np.array(own, np.uint64))].sum(0) for own in keys]
        )
        (scores,) = forward.Dense(weights)(torch.tensor(sums), np.zeros(len(tokens)))
        assert np.abs(integers).max() > 2
        assert scores.detach().numpy() == pytest.approx(integers, abs=0.1)


@pytest.mark.parametrize("in_bfloat16", [False, True])
def test_a_network_learns_its_corpus_in_either_precision(examples, monkeypatch, in_bfloat16):
    monkeypatch.setattr(descent, "is_good_at_bfloat16", lambda device: in_bfloat16)
    tagger = fasttag.train(examples / "pos-train.conllu", **SMALL, epochs=10)
    assert fasttag.evaluate(tagger, examples / "pos-train.conllu").accuracy > 0.9


def test_the_gradient_of_the_neighbours_is_what_differences_give():
    own = torch.rand(7, 2, dtype=torch.float64, requires_grad=True)
    together = torch.tensor([[1.0], [0], [0], [1], [1]], dtype=torch.float64)
    assert torch.autograd.gradcheck(lambda each: forward._WithNeighbours.apply(each, together, 2), own)


def test_vectors_carry_over_to_words_that_training_never_saw(tmp_path):
    chance = random.Random(0)
    kinds = {"".join(chance.choices("abcdefgh", k=7)): chance.choice([-1, 1]) for _ in range(300)}
    lines = [f"{word} {kind} {chance.random()}\n" for word, kind in kinds.items()]
    (tmp_path / "vectors").write_text("".join(lines))
    pairs = [([word], [f"K{kind}"]) for word, kind in kinds.items()]
    tagger = fasttag.train(pairs[:200], **SMALL, vectors=tmp_path / "vectors")
    assert fasttag.evaluate(tagger, pairs[200:]).accuracy > 0.9


def test_further_input_columns_are_read():
    pairs = [([("a", kind), ("a", "z")], [kind.upper(), "Z"]) for kind in "xy"]
    assert fasttag.train(pairs * 20, **SMALL).tag([("a", "y"), ("a", "z")]) == ["Y", "Z"]


def test_training_goes_on_with_new_labels_and_keeps_the_layers_that_the_corpus_lacks(treebank, examples):
    pairs = [(["We", "leave", "on", day, "."], ["O", "O", "O", "B-DAY", "O"]) for day in ("Monday", "Friday")]
    more = fasttag.train([*pairs * 10, *fasttag.read(examples / "entities.conll")], init=treebank)
    assert more.layers == ("ner", "upos", "xpos")
    assert [span.label for span in more.spans(pairs[0][0])] == ["DAY"]
    assert fasttag.evaluate(more, examples / "pos-train.conllu").accuracy > 0.85


def test_fine_tuning_changes_no_answer_of_a_layer_that_the_corpus_lacks(treebank, examples):
    sentences = [sentence.tokens for sentence in fasttag.read(examples / "pos-dev.conllu")]
    fix = [Sentence(["Rust", "sleeps"], layers={"upos": ["X", "X"]})]
    tuned = fasttag.Tagger.from_bytes(fasttag.train(fix, init=treebank).to_bytes())
    assert tuned.tag(["Rust", "sleeps"]) == ["X", "X"]
    assert tuned.layer("xpos").tag_batch(sentences) == treebank.layer("xpos").tag_batch(sentences)

    # Each layer is then fine-tuned from its own network.
    both = fasttag.train(examples / "pos-dev.conllu", init=tuned, epochs=1, learning_rate=1e-9)
    for layer in tuned.model.layers:
        # Alone in its network, a layer no longer has to agree with another.
        alone = replace(layer, scorer=replace(layer.scorer, combinations=None))
        expected = fasttag.Tagger(replace(tuned.model, layers=(alone,))).tag_batch(sentences[:3])
        assert both.layer(layer.name).tag_batch(sentences[:3]) == expected


def test_tags_are_calibrated_only_by_a_dev_set(treebank, examples):
    assert not treebank.calibrated
    assert fasttag.train(
        examples / "pos-train.conllu", examples / "pos-dev.conllu", **SMALL, epochs=4
    ).calibrated


def test_training_goes_on_with_a_new_layer(treebank):
    sentences = [Sentence(words, layers={"same": labels}) for words, labels in SAME * 25]
    for corpus, name in [(sentences, "same"), (SAME * 25, "label")]:
        more = fasttag.train(corpus, init=treebank, learning_rate=0.003)
        assert more.layers == (name, *treebank.layers)
        assert more.tag(["x", "m", "y"]) == ["W", "OTHER", "W"]


def test_the_dev_set_chooses_the_epoch_and_calibrates_spans(examples):
    path = examples / "entities.conll"
    assert not fasttag.train(path, **SMALL, epochs=1).calibrated
    tagger = fasttag.train(path, path, **SMALL, epochs=4)
    assert tagger.calibrated and fasttag.evaluate(tagger, path).f1 == max(
        x["dev"] for x in tagger.info["curve"]
    )


def test_slips_are_named(treebank, pos_tagger):
    for keywords, cause in [
        ({"init": pos_tagger, "algorithm": "network"}, "no network"),
        ({"init": treebank, "algorithm": "crf"}, "is a network"),
        ({"init": treebank, "width": 64}, "--width must be 32"),
        ({"algorithm": "network", "features": "pos"}, "does not take --features"),
    ]:
        with pytest.raises(UsageError, match=cause):
            fasttag.train(SAME, **keywords)


def test_tagging_needs_neither_pytorch_nor_numpy(treebank, tmp_path):
    treebank.save(tmp_path / "model")
    code = "import sys; sys.modules.update(torch=None, numpy=None); from fasttag.cli.main import main; main()"
    command = [sys.executable, "-c", code, "tag", "-m", tmp_path / "model", "--to", "jsonl"]
    done = subprocess.run(command, input="We leave New York.", capture_output=True, text=True)
    assert '"layers": {"upos": ["PRON"' in done.stdout, done.stderr
