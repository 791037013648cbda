import math
import pickle
from itertools import pairwise

import numpy as np
import pytest

import fasttag
from fasttag.cli.main import run
from fasttag.errors import DataError, UsageError
from fasttag.inference.lattice import Lattice

STARTS = np.array([0.6, 0.3, 0.1])
STEPS = np.array([[0.1, 0.7, 0.2], [0.2, 0.2, 0.6], [0.7, 0.2, 0.1]])
WORDS = np.array([[0.6, 0.2, 0.1, 0.1], [0.1, 0.6, 0.2, 0.1], [0.1, 0.1, 0.3, 0.5]])
CENTRES = np.array([[0.0, 5.0], [4.0, 0.0], [8.0, 6.0]])


def drawn(count, seed=0, vectors=False, spread=1):
    generator = np.random.default_rng(seed)
    sentences = []
    for _ in range(count):
        states = [generator.choice(3, p=STARTS)]
        for _ in range(generator.integers(8)):
            states.append(generator.choice(3, p=STEPS[states[-1]]))
        if vectors:
            tokens = [generator.normal(CENTRES[state], spread).tolist() for state in states]
        else:
            tokens = ["abcd"[generator.choice(4, p=WORDS[state])] for state in states]
        sentences.append((tokens, ["XYZ"[state] for state in states]))
    return sentences


def pairs(*lines):
    return [
        tuple(map(list, zip(*(token.split("/") for token in line.split()), strict=True))) for line in lines
    ]


def losses(tagger):
    return [point["loss"] for point in tagger.info["curve"]]


def test_an_hmm_is_a_linear_model_whose_zeros_are_forbidden_steps():
    d, n, v = range(3)
    steps = [[0, 1, 0], [0.2, 0.2, 0.6], [0.8, 0, 0.2], [0.8, 0, 0.2], [1, 1, 1]]
    emitted = {"the": [1, 0, 0], "can": [0, 1, 1]}
    with np.errstate(divide="ignore"):
        emissions = np.log([emitted[word] for word in ["the", "can", "can", "can", "the", "can"]])
        lattice = Lattice(emissions.astype(np.float32), np.log(steps).astype(np.float32))
    assert math.exp(lattice.log_partition()) == pytest.approx(0.16)
    assert {tuple(path): 0.16 * math.exp(value) for path, value in lattice.nbest(10)} == pytest.approx(
        {(d, n, v, v, d, n): 0.0768, (d, n, n, v, d, n): 0.0768, (d, n, n, n, d, n): 0.0064}
    )


def test_without_smoothing_the_likelihood_is_a_product_of_shares_of_counts():
    sentences = pairs("the/D can/N", "the/D dog/N can/V", "can/V the/D can/N", "a/D dog/N")
    tagger = fasttag.train(sentences, algorithm="hmm", smoothing=0)
    # Starts with D, which emits "the"; goes to N, "dog"; to V, "can". No other path is possible.
    expected = 3 / 4 * 3 / 4 * 1 * 2 / 4 * 1 * 1
    assert math.exp(tagger.log_likelihood(["the", "dog", "can"])) == pytest.approx(expected, rel=0.02)
    with pytest.raises(DataError, match="no sequence"):
        tagger.tag(["the", "the"], allowed={0: "D", 1: "D"})


@pytest.mark.parametrize("order", [1, 2])
def test_the_probabilities_of_all_sentences_of_a_length_add_up_to_one(order):
    tagger = fasttag.train(drawn(200), algorithm="hmm", order=order)
    total = sum(math.exp(tagger.log_likelihood([a, b, c])) for a in "abcd" for b in "abcd" for c in "abcd")
    assert total == pytest.approx(1, abs=0.01)
    assert -math.inf < tagger.log_likelihood(["unheard"]) < tagger.log_likelihood(["d"])


def test_only_an_hmm_gives_a_likelihood():
    with pytest.raises(UsageError, match="only an HMM"):
        fasttag.train(drawn(3), algorithm="baseline").log_likelihood(["a"])


def test_suffixes_and_case_guess_unknown_words():
    sentences = pairs(
        *[
            "walking/V",
            "talking/V",
            "eating/V",
            "quickly/R",
            "slowly/R",
            "Anna/P",
            "Otto/P",
            "cat/N",
            "dog/N",
            "hat/N",
            "sun/N",
        ]
    )
    unknown = [["jumping"], ["badly"], ["Iris"]]
    assert fasttag.train(sentences, algorithm="hmm").tag_batch(unknown) == [["V"], ["R"], ["P"]]
    assert fasttag.train(sentences, algorithm="hmm", suffixes=0).tag_batch(unknown) == [["N"]] * 3


def test_trigrams_carry_a_label_across_a_gap():
    sentences = pairs("a/A m/M x/P", "b/B m/M x/Q") * 5
    first, second = (fasttag.train(sentences, algorithm="hmm", order=order) for order in (1, 2))
    assert fasttag.evaluate(first, sentences).accuracy < fasttag.evaluate(second, sentences).accuracy == 1


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("vectors", [False, True])
@pytest.mark.parametrize("is_counted", [False, True])
def test_unsmoothed_baum_welch_never_lowers_the_likelihood(order, vectors, is_counted):
    text = [tokens for tokens, _ in drawn(60, 1, vectors, spread=3)]
    start = {"corpus": drawn(150, 0, vectors)} if is_counted else {"corpus": None, "states": 3}
    curve = losses(
        fasttag.train(**start, algorithm="hmm", unlabeled=text, smoothing=0, order=order, epochs=8)
    )
    assert len(curve) == 8
    assert curve[-1] < curve[0]
    assert all(after <= before * (1 + 1e-6) for before, after in pairwise(curve))


@pytest.mark.parametrize("vectors", [False, True])
def test_baum_welch_agrees_with_hmmlearn(vectors):
    hmmlearn = pytest.importorskip("hmmlearn.hmm")
    labelled, text = drawn(40, 0, vectors), [tokens for tokens, _ in drawn(80, 1, vectors, spread=3)]
    states = [["XYZ".index(label) for label in labels] for _, labels in labelled]
    flat = np.concatenate(states)

    def observations(sentences):
        return np.array([t if vectors else ["abcd".index(t)] for tokens in sentences for t in tokens])

    def shares(cells, columns):
        counts = np.zeros((3, columns))
        np.add.at(counts, tuple(np.transpose(cells)), 1)
        return counts / counts.sum(1, keepdims=True)

    seen = observations(tokens for tokens, _ in labelled)
    if vectors:
        peer = hmmlearn.GaussianHMM(3, "diag", covars_prior=0, n_iter=5, tol=0, init_params="")
        peer.means_ = np.array([seen[flat == state].mean(0) for state in range(3)])
        peer.covars_ = np.array([seen[flat == state].var(0) for state in range(3)])
    else:
        peer = hmmlearn.CategoricalHMM(3, n_iter=5, tol=0, init_params="")
        peer.emissionprob_ = shares(np.column_stack([flat, seen]), 4)
    peer.startprob_ = np.bincount([each[0] for each in states]) / len(states)
    peer.transmat_ = shares([pair for each in states for pair in pairwise(each)], 3)
    lengths = list(map(len, text))
    peer.fit(observations(text), lengths)

    options = {"algorithm": "hmm", "smoothing": 0, "epochs": 5, "unlabeled": text, "keep_counts": False}
    tagger = fasttag.train(labelled, **options)
    assert -losses(tagger)[-1] == pytest.approx(peer.score(observations(text), lengths), rel=1e-5)
    assert tagger.log_likelihood(text[0]) == pytest.approx(peer.score(observations(text[:1])), abs=0.05)
    assert tagger.marginals(text[0]) == pytest.approx(peer.predict_proba(observations(text[:1])), abs=0.01)


def test_baum_welch_learns_a_new_word_from_its_neighbours():
    counted = fasttag.train(pairs("the/D dog/N runs/V", "runs/V", "eats/V", "the/D cat/N"), algorithm="hmm")
    further = fasttag.train(None, algorithm="hmm", init=counted, unlabeled=[["the", "wug"]] * 50)
    before, after = (tagger.marginals(["wug"])[0] for tagger in (counted, further))
    _, noun, verb = range(3)
    assert before[noun] < before[verb]
    assert after[noun] > after[verb]


def test_gaussian_states_are_found_from_nothing():
    sentences = drawn(100, vectors=True)
    tagger = fasttag.train(sentences, algorithm="hmm", states=3)
    found = [pair for tokens, labels in sentences for pair in zip(tagger.tag(tokens), labels, strict=True)]
    assert tagger.labels == ("S1", "S2", "S3")
    assert sum(sorted(map(found.count, set(found)))[-3:]) > 0.97 * len(found)


@pytest.mark.parametrize(
    ("token", "options"),
    [
        (lambda x, y: [x, y], {}),
        (lambda x, y: np.array([x, y]), {}),
        (lambda x, y: {"x": x, "y": y}, {}),
        (lambda x, y: (str(x), str(y)), {"emissions": "gaussian"}),
    ],
)
def test_the_gaussian_likelihood_is_the_density(token, options):
    sentences = [([token(1.0, 10.0), token(3.0, 14.0)], ["A", "A"])]
    tagger = pickle.loads(pickle.dumps(fasttag.train(sentences, algorithm="hmm", smoothing=0, **options)))
    # The means are 2 and 12, and the variances 1 and 4.
    expected = -math.log(2 * math.pi * 1 * 2) - (1 / 1 + 16 / 4) / 2
    assert tagger.log_likelihood([token(3.0, 16.0)]) == pytest.approx(expected, rel=1e-4)
    assert tagger.tag([]) == []
    with pytest.raises(DataError, match="finite number"):
        tagger.tag([token(math.nan, 0.0)])


def test_words_are_emitted_through_their_vectors(tmp_path):
    (tmp_path / "vectors.txt").write_text(
        "cat 1 0\ndog 1.2 0.1\nfox 1.1 0\nruns 0 1\neats 0.1 1.2\nsits 0 1.1\n"
    )
    sentences = pairs("cat/N", "dog/N", "runs/V", "eats/V")
    tagger = fasttag.train(sentences, algorithm="hmm", vectors=tmp_path / "vectors.txt")
    assert tagger.tag_batch([["Fox"], ["sits"]]) == [["N"], ["V"]]
    assert tagger.marginals(["unlisted"])[0] == pytest.approx([0.5, 0.5], abs=1e-3)


@pytest.mark.parametrize(
    ("options", "vectors"),
    [({}, False), ({"order": 2}, False), ({}, True), ({"algorithm": "baseline"}, False)],
)
def test_going_on_from_a_model_is_the_same_as_counting_both_corpora(options, vectors):
    options = {"algorithm": "hmm", **options}
    first = drawn(20, 0, vectors)
    second = [
        (tokens, [label.replace("X", "A") for label in labels]) for tokens, labels in drawn(20, 1, vectors)
    ]
    earlier = pickle.loads(pickle.dumps(fasttag.train(first, **options)))
    further, both = fasttag.train(second, init=earlier, **options), fasttag.train(first + second, **options)
    assert further.labels == ("A", "X", "Y", "Z")
    assert further.marginals(first[0][0]) == pytest.approx(both.marginals(first[0][0]), abs=1e-6)


def test_a_crf_started_from_an_hmm_fits_the_labels_better():
    sentences = drawn(60)
    generative = fasttag.train(sentences, algorithm="hmm", smoothing=30)
    discriminative = fasttag.train(sentences, algorithm="crf", init=generative)
    unmoved = fasttag.train(sentences, algorithm="crf", init=generative, l2=1e6)
    assert unmoved.marginals(list("abcd")) == pytest.approx(generative.marginals(list("abcd")), abs=0.01)
    assert losses(discriminative)[-1] < 0.95 * losses(unmoved)[-1]


def test_the_command_finds_states_in_plain_text(tmp_path):
    text, model = tmp_path / "text.txt", str(tmp_path / "model")
    text.write_text("The dog runs. A cat sleeps, and the dog eats.\nIt runs.\nWho sleeps, then?\n")
    assert (
        run(["train", "--algorithm", "hmm", "--unlabeled", str(text), "--states", "2", "-o", model, "-q"])
        == 0
    )
    assert fasttag.load(model).knows(["runs", ".", "runs."]) == [True, True, False]


@pytest.mark.parametrize(
    "options",
    [
        {"corpus": None},
        {"corpus": None, "unlabeled": [["a"]]},
        {"corpus": None, "algorithm": "crf"},
        {"epochs": 3},
        {"features": "pos"},
        {"corpus": drawn(2, vectors=True), "emissions": "words"},
        {"init": fasttag.train(drawn(2), algorithm="baseline")},
    ],
)
def test_settings_that_do_not_combine_are_a_usage_error(options):
    with pytest.raises(UsageError):
        fasttag.train(**{"corpus": drawn(2), "algorithm": "hmm", **options})
