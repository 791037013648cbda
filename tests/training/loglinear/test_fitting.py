"""The CRF, the MEMM and logistic regression, through `train`."""

import math
import pickle
import random
from itertools import product

import numpy as np
import pytest

import fasttag
from fasttag._core.base import simd
from fasttag.errors import UsageError

WORD = "word[0]"
AS_CRFSUITE = {"algorithm": "crf", "spans": False, "ends": False}


def chain(count, seed=0, longest=6):
    """Sentences from a small HMM whose words tell their label only some of the time."""
    generator = random.Random(seed)
    sentences = []
    for _ in range(count):
        labels = [generator.choice("ABC")]
        for _ in range(generator.randrange(longest)):
            labels.append(generator.choice({"A": "BBBC", "B": "CCCA", "C": "AAAC"}[labels[-1]]))
        sentences.append(
            ([generator.choice([label.lower()] * 3 + list("abcxy")) for label in labels], labels)
        )
    return sentences


def final_loss(tagger):
    return tagger.info["curve"][-1]["loss"]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (
            {"l2": 0.5, "all_labels_from": 1},
            {"c2": 0.5, "feature.possible_states": 1, "feature.possible_transitions": 1},
        ),
        ({"l2": 1, "all_labels_from": 0, "all_steps": False, "min_count": 0}, {"c2": 1}),
        (
            {"l2": 0.1, "all_labels_from": 0, "all_steps": False, "min_count": 9},
            {"c2": 0.1, "feature.minfreq": 9},
        ),
        (
            {"l1": 0.7, "l2": 0.1, "all_labels_from": 0, "all_steps": False, "min_count": 0},
            {"c1": 0.7, "c2": 0.1},
        ),
    ],
)
def test_the_final_loss_is_that_of_crfsuite(tmp_path, ours, theirs):
    pycrfsuite = pytest.importorskip("pycrfsuite")
    noise = random.Random(1)
    sentences = [
        (
            [{word: 1.0, f"n{noise.randrange(60)}": 1.0, "real": noise.uniform(-2, 3)} for word in words],
            labels,
        )
        for words, labels in chain(150)
    ]
    trainer = pycrfsuite.Trainer(params=theirs, verbose=False)
    for tokens, labels in sentences:
        trainer.append(tokens, labels)
    trainer.train(str(tmp_path / "model"))
    tagger = fasttag.train(sentences, **AS_CRFSUITE, **ours, epochs=500)
    assert final_loss(tagger) == pytest.approx(trainer.logparser.last_iteration["loss"], rel=1e-4)


@pytest.mark.parametrize("algorithm", ["crf", "memm", "logistic"])
@pytest.mark.parametrize(("optimizer", "tolerance"), [("gis", 1e-3), ("sgd", 0.03)])
def test_the_optimizers_reach_the_same_optimum(algorithm, optimizer, tolerance):
    options = {
        "algorithm": algorithm,
        "features": WORD,
        "l2": 1.0,
        "epochs": 600 if optimizer == "gis" else 80,
    }
    best, other = (fasttag.train(chain(80), optimizer=name, **options) for name in ("lbfgs", optimizer))
    assert final_loss(other) == pytest.approx(final_loss(best), rel=tolerance)
    assert other.marginals(list("axcy")) == pytest.approx(best.marginals(list("axcy")), abs=0.03)


def test_gis_refuses_negative_values():
    with pytest.raises(UsageError, match="negative"):
        fasttag.train([([{"x": -1.0}, {"x": 1.0}], ["A", "B"])], algorithm="memm", optimizer="gis")


@pytest.mark.parametrize(
    "options",
    [
        {"algorithm": "crf"},
        {"algorithm": "crf", "order": 2},
        {"algorithm": "crf", "features": "word[0], edge word[0]"},
        {"algorithm": "memm"},
        {"algorithm": "memm", "direction": "right-to-left"},
        {"algorithm": "logistic"},
    ],
)
def test_the_saved_model_gives_the_probabilities_that_training_saw(options):
    sentences = chain(12, longest=4)
    tagger = fasttag.train(sentences, **{"features": WORD, "l2": 0, "epochs": 8, **options})
    tagger = pickle.loads(pickle.dumps(tagger))
    loss = 0.0
    for tokens, labels in sentences:
        ranking = {tuple(each): value for each, value in tagger.nbest(tokens, 100)}
        assert len(ranking) == 3 ** len(tokens)
        assert sum(map(math.exp, ranking.values())) == pytest.approx(1, abs=1e-4)
        loss -= ranking[tuple(labels)]
    assert loss == pytest.approx(final_loss(tagger), rel=2e-3)


def test_the_model_is_the_same_for_any_threads_and_instruction_set(monkeypatch, tmp_path):
    sentences, files = chain(3300, longest=20), set()
    for threads, name in [(1, simd.available()[0]), *product([3], simd.available())]:
        monkeypatch.setenv("FASTTAG_SIMD", name)
        tagger = fasttag.train(sentences, algorithm="crf", features=WORD, epochs=4, l1=0.1, threads=threads)
        tagger.save(tmp_path / "model")
        files.add((tmp_path / "model").read_bytes())
    assert len(files) == 1


def test_l1_selects_weights_and_the_refit_keeps_to_them():
    options = {"algorithm": "crf", "features": "word[-1..1]", "l2": 0.01}
    full, selected, refitted = (
        fasttag.train(chain(100), **options, **more) for more in ({}, {"l1": 3}, {"l1": 3, "refit": True})
    )
    weights = [tagger._layer.scorer.weights for tagger in (full, selected, refitted)]
    assert 0 < len(weights[1].values) < len(weights[0].values) / 2
    assert (weights[2].keys, weights[2].columns) == (weights[1].keys, weights[1].columns)
    assert refitted.marginals(["a"])[0, 0] > selected.marginals(["a"])[0, 0]


def test_unknown_labels_are_filled_in_from_their_neighbours():
    sentences = (
        [(["a", "b"], ["A", "B"])] * 9 + [(["c", "d"], ["C", "D"])] * 9 + [(["a", "new"], ["A", "?"])] * 30
    )
    tagger = fasttag.train(sentences, algorithm="crf", features=WORD, unknown="?", ends=False)
    assert tagger.labels == ("A", "B", "C", "D")
    assert tagger.tag(["a", "new"]) == ["A", "B"]


@pytest.mark.parametrize("options", [{"order": 2}, {"states_per_label": 2}])
def test_a_longer_memory_carries_a_label_across_a_gap(options):
    sentences = [(["a", "x", "x"], ["A", "M", "A"]), (["b", "x", "x"], ["B", "M", "B"])] * 20

    def accuracy(**options):
        return fasttag.evaluate(
            fasttag.train(sentences, algorithm="crf", features=WORD, l2=0.1, **options), sentences
        ).accuracy

    assert accuracy() < accuracy(**options) == 1


def test_a_memm_suffers_from_label_bias_and_a_crf_does_not():
    generator = random.Random(0)

    def draw():
        word = generator.choice(["rib", "rob"])
        letters = [generator.choice("riob") if generator.random() < 0.13 else letter for letter in word]
        return letters, [f"{word}{place}" for place in range(3)]

    sentences = [draw() for _ in range(600)]

    def middle_letter_effect(algorithm):
        tagger = fasttag.train(sentences, algorithm=algorithm, features=WORD, l2=0.01)
        column = tagger.labels.index("rib1")
        return tagger.marginals(list("rib"))[1, column] - tagger.marginals(list("rob"))[1, column]

    assert middle_letter_effect("memm") < 0.1
    assert middle_letter_effect("crf") > 0.85


@pytest.mark.parametrize("direction", ["left-to-right", "right-to-left"])
def test_a_greedy_memm_never_goes_back_on_a_label(direction):
    order = slice(None, None, 1 if direction == "left-to-right" else -1)
    labels = [["A", "P"]] * 20 + [["A", "Q"]] * 19 + [["A", "R"]] * 19 + [["B", "S"]] * 40
    sentences = [(["x", "y"][order], each[order]) for each in labels]
    viterbi, greedy = (
        fasttag.train(sentences, algorithm="memm", features=WORD, direction=direction, decoder=decoder)
        for decoder in ("viterbi", "greedy")
    )
    assert viterbi.tag(["x", "y"][order]) == ["B", "S"][order]
    assert greedy.tag(["x", "y"][order]) == ["A", "P"][order]
    assert greedy.tag([]) == viterbi.tag([]) == []


@pytest.mark.parametrize("options", [{"algorithm": "memm", "decoder": "greedy"}, {"algorithm": "logistic"}])
def test_local_decisions_still_give_legal_spans(options):
    sentences = [(["a", "b", "c"], ["O", "B-X", "I-X"]), (["a", "a"], ["O", "O"])] * 5
    tagger = fasttag.train(sentences, features=WORD, **options)
    assert tagger.tag(["a", "a"], allowed={1: ["I-X"]}) == ["B-X", "I-X"]


def test_logistic_regression_learns_each_words_share_of_labels():
    sentences = [(["x", "y"], ["A", "B"])] * 3 + [(["x", "y"], ["B", "A"])]
    tagger = fasttag.train(sentences, algorithm="logistic", features=WORD, l2=0)
    assert tagger.marginals(["y", "x", "x"])[:, 0] == pytest.approx([0.25, 0.75, 0.75], abs=1e-3)


@pytest.mark.parametrize("algorithm", ["crf", "memm", "logistic"])
@pytest.mark.parametrize("optimizer", ["lbfgs", "sgd", "gis"])
def test_training_goes_on_with_new_labels_and_keeps_the_old(algorithm, optimizer):
    first = fasttag.train([(["a", "b"], ["A", "B"])] * 20, algorithm=algorithm, features=WORD)
    second = fasttag.train([(["n"], ["N"])] * 5, algorithm=algorithm, optimizer=optimizer, init=first)
    assert second.tag_batch([["a", "b"], ["n"]]) == [["A", "B"], ["N"]]


@pytest.mark.parametrize("optimizer", ["lbfgs", "sgd"])
def test_a_huge_sentence_and_huge_values_give_no_nan(optimizer):
    tokens, labels = [{"x": 1e6}, {"x": -1e6, "y": 1e-3}] * 50_000, ["A", "B"] * 50_000
    tagger = fasttag.train([(tokens, labels)], algorithm="crf", optimizer=optimizer, epochs=2)
    assert np.isfinite(tagger.marginals(tokens)).all()
    assert tagger.tag(tokens[:4]) == labels[:4]


@pytest.mark.parametrize(
    "options",
    [
        {"algorithm": "crf", "l1": 1, "optimizer": "sgd"},
        {"algorithm": "crf", "refit": True},
        {"algorithm": "crf", "learning_rate": 0.1},
        {"algorithm": "crf", "optimizer": "gis", "states_per_label": 2},
        {"algorithm": "memm", "order": 2},
        {"algorithm": "logistic", "features": "edge word[0]"},
    ],
)
def test_settings_that_do_not_combine_are_a_usage_error(options):
    with pytest.raises(UsageError):
        fasttag.train(chain(3), **options)
