"""The expected values come from sklearn-crfsuite."""

import inspect
import pickle
import warnings

import numpy as np
import pytest

import fasttag

pytestmark = pytest.mark.full
original = pytest.importorskip("sklearn_crfsuite")

from sklearn.base import clone  # noqa: E402
from sklearn.exceptions import NotFittedError  # noqa: E402
from sklearn.metrics import make_scorer  # noqa: E402
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score  # noqa: E402
from sklearn_crfsuite import metrics as original_metrics  # noqa: E402

from fasttag.integrations.sklearn import CRF, metrics, scorers  # noqa: E402
from fasttag.schemes import spans_of  # noqa: E402

ATTRIBUTES = (
    "classes_ state_features_ transition_features_ attributes_ num_attributes_ size_ tagger_ training_log_"
)


def features(words):
    return [
        {
            "bias": 1.0,
            "word": word.lower(),
            "title": word.istitle(),
            "length": len(word) / 5,
            "around": {"before": words[i - 1].lower() if i else "", "endings": [word[-2:], word[-3:]]},
        }
        for i, word in enumerate(words)
    ]


@pytest.fixture(scope="module")
def data(entities):
    return [features(tokens) for tokens, _ in entities], [list(labels) for _, labels in entities]


@pytest.fixture(scope="module")
def fitted(data):
    return CRF(c1=0.1, c2=0.1, max_iterations=50).fit(*data)


def assert_close(ours, theirs, tolerance):
    assert theirs
    assert max(abs(ours.get(key, 0) - theirs.get(key, 0)) for key in {*ours, *theirs}) < tolerance


def test_the_parameters_are_the_same_and_in_the_same_order():
    ours, theirs = (inspect.signature(each).parameters.values() for each in (CRF, original.CRF))
    assert [(each.name, each.default) for each in ours] == [(each.name, each.default) for each in theirs]


@pytest.mark.parametrize(
    "parameters",
    [
        {},
        {"c1": 0.1, "c2": 0.1, "all_possible_transitions": True},
        {"c2": 0.5, "all_possible_states": True, "num_memories": 3},
        {"min_freq": 1.9, "all_possible_transitions": True},
    ],
    ids=str,
)
def test_lbfgs_finds_the_weights_that_crfsuite_finds(data, parameters):
    ours, theirs = (each(delta=1e-9, **parameters).fit(*data) for each in (CRF, original.CRF))
    assert_close(ours.state_features_, theirs.state_features_, 0.02)
    assert_close(ours.transition_features_, theirs.transition_features_, 0.02)
    assert ours.classes_ == theirs.classes_
    assert ours.training_log_.last_iteration["loss"] == pytest.approx(
        theirs.training_log_.last_iteration["loss"], rel=1e-3
    )
    for mine, other in zip(*(each.predict_marginals(data[0][:1])[0] for each in (ours, theirs)), strict=True):
        assert list(mine) == list(other)
        assert_close(mine, other, 0.01)
    if "c1" not in parameters:
        assert set(ours.attributes_) == set(theirs.attributes_)
        assert ours.num_attributes_ == theirs.num_attributes_


def test_sgd_comes_near_the_optimum(data):
    ours, theirs = CRF("l2sgd", c2=0.5).fit(*data), original.CRF(c2=0.5).fit(*data)
    assert_close(ours.state_features_, theirs.state_features_, 0.1)


@pytest.mark.parametrize(
    "parameters",
    [
        {"algorithm": "pa", "averaging": False},
        {"algorithm": "pa", "averaging": False, "pa_type": 0, "error_sensitive": False},
        {"algorithm": "pa", "averaging": False, "pa_type": 1, "c": 0.01},
        {"algorithm": "pa", "averaging": False, "pa_type": 2, "c": 0.1},
        {"algorithm": "arow", "variance": 0.5, "gamma": 2},
    ],
    ids=str,
)
def test_online_rules_take_the_steps_that_crfsuite_takes(parameters):
    # With one sentence, shuffling changes nothing; the labels come in order, so ties fall alike.
    X = [[{"a": 1, "b": 0.5}, {"b": 1.3, "c": 0.7}, {"a": 0.3, "c": 2}, {"c": 0.4, "d": 0.1}, {"a": 0.9}]]
    every = {"all_possible_states": True, "all_possible_transitions": True, "max_iterations": 4}
    ours, theirs = (each(**parameters, **every).fit(X, [list("xyzyx")]) for each in (CRF, original.CRF))
    assert_close(ours.state_features_, theirs.state_features_, 1e-3)
    assert_close(ours.transition_features_, theirs.transition_features_, 1e-3)


@pytest.mark.parametrize("algorithm", ["lbfgs", "l2sgd", "ap", "pa", "arow"])
def test_every_algorithm_learns_lists_of_names(algorithm, entities, data):
    X = [[[f"word={word}", "bias"] for word in tokens] for tokens, _ in entities]
    penalty = {"c2": 0.01} if algorithm[0] == "l" else {}
    crf = CRF(algorithm, max_iterations=30, **penalty).fit(iter(X), iter(data[1]))
    assert crf.score(X, data[1]) > 0.97


def test_predictions_have_the_shapes_of_the_original(data, fitted):
    theirs, X = original.CRF(c1=0.1, c2=0.1, max_iterations=50).fit(*data), data[0]
    for batch in X, X[:1], [X[0], []], [[]], []:
        assert fitted.predict(batch).tolist() == theirs.predict(batch).tolist()
        assert fitted.predict(batch).shape == theirs.predict(batch).shape
        assert fitted.predict_marginals(batch).shape == theirs.predict_marginals(batch).shape
    assert fitted.predict_single(X[0]) == theirs.predict_single(X[0])


def test_there_is_nothing_to_see_before_fit():
    assert [getattr(CRF(), name) for name in ATTRIBUTES.split()] == [None] * 8
    with pytest.raises(NotFittedError):
        CRF().predict([[{}]])


def test_a_pickle_keeps_the_model_and_a_clone_only_the_parameters(data, fitted):
    copy, blank = pickle.loads(pickle.dumps(fitted)), clone(fitted)
    assert copy.predict(data[0]).tolist() == fitted.predict(data[0]).tolist()
    assert (copy.state_features_, copy.classes_) == (fitted.state_features_, fitted.classes_)
    assert blank.get_params() == fitted.get_params() and blank.classes_ is None


def test_fitting_again_forgets_the_old_weights(fitted):
    crf = pickle.loads(pickle.dumps(fitted))
    assert crf.state_features_
    assert set(crf.fit([[["a"], ["b"]]], [["x", "y"]]).state_features_) == {("a", "x"), ("b", "y")}


def test_model_filename_is_written_by_fit_and_read_without_it(data, tmp_path):
    crf = CRF(model_filename=tmp_path / "model", max_iterations=5).fit(*data)
    assert CRF(model_filename=tmp_path / "model").predict(data[0]).tolist() == crf.predict(data[0]).tolist()
    assert crf.size_ == (tmp_path / "model").stat().st_size
    original.CRF(model_filename=str(tmp_path / "old"), max_iterations=1).fit(*data)
    with pytest.raises(fasttag.ModelError, match="model of CRFsuite"):
        CRF(model_filename=tmp_path / "old").predict(data[0])


def test_dev_data_is_only_reported_on(data, capsys):
    X, y = data
    crf = CRF("ap", max_iterations=8).fit(X[3:], y[3:], X[:3], y[:3])
    assert capsys.readouterr().out == ""
    assert crf.state_features_ == CRF("ap", max_iterations=8, verbose=True).fit(X[3:], y[3:]).state_features_
    assert capsys.readouterr().out.count("Iter") == len(crf.training_log_.iterations) == 8
    assert crf.training_log_.last_iteration["item_accuracy_float"] == crf.score(X[:3], y[:3])


def test_a_grid_search_in_two_processes_finds_the_weaker_penalty(data):
    labels = sorted({label for labels in data[1] for label in labels} - {"O"})
    scoring = make_scorer(metrics.flat_f1_score, average="weighted", labels=labels, zero_division=0)
    search = GridSearchCV(CRF(), {"c2": [1e4, 0.01]}, scoring=scoring, cv=3, n_jobs=2, error_score="raise")
    assert search.fit(*data).best_params_ == {"c2": 0.01}
    assert search.predict(data[0]).tolist() == CRF(c2=0.01).fit(*data).predict(data[0]).tolist()


def test_the_scorers_score_folds(data):
    X, y = data
    (_, held_out), *_ = KFold(2).split(X)
    cut = len(held_out)
    predicted = CRF().fit(X[cut:], y[cut:]).predict(X[:cut])
    right = [list(a) == b for a, b in zip(predicted, y, strict=False)]
    assert cross_val_score(CRF(), X, y, cv=2, scoring=scorers.sequence_accuracy)[0] == np.mean(right)
    flat = cross_val_score(CRF(), X, y, cv=2, scoring=scorers.flat_accuracy)
    assert flat.tolist() == cross_val_score(CRF(), X, y, cv=2).tolist()


@pytest.mark.parametrize("name", metrics.__all__)
def test_the_metrics_give_the_originals_figures(name):
    gold, predicted = [["a", "b"], ["b"], ["c", "a", "a"]], [["a", "c"], ["b"], ["c", "b", "a"]]
    options = {} if "accuracy" in name else {"labels": ["a", "b"]}
    options |= {"digits": 3} if "report" in name else {"average": "weighted"} if options else {}
    options |= {"beta": 2} if "beta" in name else {}
    expected = getattr(original_metrics, name)(gold, predicted, **options)
    assert getattr(metrics, name)(gold, predicted, **options) == expected


def test_sequences_of_one_length_are_still_counted_as_sequences():
    assert metrics.sequence_accuracy_score([["a", "b"], ["a", "b"]], [["a", "b"], ["a", "a"]]) == 0.5


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"algorithm": "ap", "c2": 1}, "c2 does not apply to ap"),
        ({"algorithm": "l2sgd", "c1": 1}, "c1 does not apply to l2sgd"),
        ({"algorithm": "newton"}, "must be one of"),
        ({"c2": -1}, "c2 is -1"),
    ],
)
def test_a_wrong_parameter_is_a_value_error_at_fit(data, parameters, cause):
    crf = CRF(**parameters)
    with pytest.raises(ValueError, match=cause):
        crf.fit(*data)


@pytest.mark.parametrize(
    ("algorithm", "name", "value"),
    [("lbfgs", "linesearch", "MoreThuente"), ("l2sgd", "calibration_eta", 1), ("ap", "min_freq", 2)],
)
def test_a_parameter_that_is_not_honoured_says_so(data, algorithm, name, value):
    with pytest.warns(fasttag.FasttagWarning, match=f"{name}=.* has no effect"):
        CRF(algorithm, max_iterations=2, **{name: value}).fit(*data)


def test_usual_parameters_and_ill_formed_spans_pass_in_silence():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        crf = CRF("lbfgs", c1=0.0, c2=0.01, max_iterations=100.0, all_possible_transitions=True)
        assert crf.fit([[["a"], ["b"], ["c"]]], [["O", "I-X", "B-X"]]).predict_single([["a"], ["b"]]) == [
            "O",
            "I-X",
        ]


def test_counts_that_differ_are_refused(data):
    X, y = data
    with pytest.raises(ValueError, match="sequences, but y has"):
        CRF().fit(X, y[1:])
    with pytest.raises(ValueError, match="tokens but"):
        CRF().fit(X, [labels[1:] for labels in y])
    with pytest.raises(ValueError, match=r"y_true\[0\] has 2 labels"):
        metrics.flat_accuracy_score([["a", "b"], ["c"]], [["a"], ["b", "c"]])


def test_spanish_entities_are_found_as_well_as_by_the_original(corpora):
    def load(name, count):
        sentences = list(fasttag.read(corpora / "conll2002-es" / name))[:count]
        return [features(tokens) for tokens, _ in sentences], [list(labels) for _, labels in sentences]

    def spans(sequences):
        return {(i, span) for i, labels in enumerate(sequences) for span in spans_of(labels)}

    training, (X, y) = load("train.txt.gz", 2000), load("dev.txt.gz", None)
    scores = []
    for estimator in CRF, original.CRF:
        found = spans(estimator(c1=0.1, c2=0.1, all_possible_transitions=True).fit(*training).predict(X))
        scores.append(2 * len(found & spans(y)) / (len(found) + len(spans(y))))
    assert scores[0] > scores[1] - 0.003


def test_a_pair_that_was_seen_only_with_the_value_0_gets_a_weight():
    X, y = [[{"cap": True}], [{"cap": False}]], [["N"], ["V"]]
    ours, theirs = (
        each(c2=0.1).fit(X, y).predict_marginals_single(X[0])[0]["N"] for each in (CRF, original.CRF)
    )
    assert ours == pytest.approx(theirs, abs=1e-3) == pytest.approx(0.837, abs=1e-3)


@pytest.mark.parametrize("spelt", [str, str.encode])
def test_labels_may_be_iterators_and_bytes(data, fitted, spelt):
    X, y = data
    crf = clone(fitted).fit(X, [map(spelt, labels) for labels in y], X, (map(spelt, labels) for labels in y))
    assert crf.classes_ == list(dict.fromkeys(label for labels in y for label in labels))
    assert crf.score(X, [map(spelt, labels) for labels in y]) == fitted.score(X, y)


def test_item_sequences_are_taken_for_their_tokens(data):
    X, y = [[{**token, "around": "none"} for token in tokens] for tokens in data[0]], data[1]
    fitted, sequences = CRF().fit(X, y), list(map(pytest.importorskip("pycrfsuite").ItemSequence, X))
    crf = clone(fitted).fit(sequences, y)
    assert_close(crf.state_features_, fitted.state_features_, 0.02)
    assert crf.predict(sequences).tolist() == fitted.predict(X).tolist()
    assert crf.predict_single(sequences[0]) == fitted.predict_single(X[0])
    assert len(crf.predict_marginals(sequences)[0]) == len(X[0])


@pytest.mark.parametrize("keep", [False, True])
def test_modelfile_names_a_file_that_has_the_model(data, keep, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    crf = CRF(max_iterations=5, keep_tempfiles=keep)
    assert crf.modelfile.name is None
    name = crf.fit(*data).modelfile.name
    assert CRF(model_filename=name).state_features_ == crf.state_features_
    assert pickle.loads(pickle.dumps(crf)).modelfile.name != name
    del crf
    assert (tmp_path / name).exists() == keep
