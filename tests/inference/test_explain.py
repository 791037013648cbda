import random
from contextlib import suppress

import pytest

import fasttag
from fasttag.inference import explain
from fasttag.inference.constraints import Constraints
from fasttag.inference.labelling import constrained
from fasttag.inference.registry import lattice_filler
from fasttag.training.algorithms import ALGORITHMS

SENTENCE = ["w1", "w4", "New", "w2"]


def corpus(labels, token=str):
    chance = random.Random(0)
    numbers = [[chance.randrange(len(labels) * 2) for _ in range(6)] for _ in range(60)]
    return [
        ([token(f"w{n}") for n in row], [labels[(n + chance.randrange(2)) % len(labels)] for n in row])
        for row in numbers
    ]


def as_dict(word):
    return {"w": word, "size": len(word) * 0.7}


PLAIN, SPANS = corpus("ABC"), corpus(["O", "B-X", "B-Y"])
JOINED = corpus([f"P{i % 12}|Case={i // 12}" for i in range(156)])
MODELS = {
    "plain": lambda: fasttag.train(PLAIN),
    "spans": lambda: fasttag.train(SPANS, gazetteer={"w1 w4", "w2"}),
    "edges": lambda: fasttag.train(PLAIN, features="word, edge word[-1..0]"),
    "order 2": lambda: fasttag.train(PLAIN, features="word, edge word", order=2),
    "parts": lambda: fasttag.train(JOINED, epochs=2, candidates=0),
    "dicts": lambda: fasttag.train(corpus("ABC", as_dict)),
    **{
        name: lambda name=name: fasttag.train(PLAIN, algorithm=name)
        for name in ("crf", "memm", "hmm")
        if name in ALGORITHMS
    },
}


@pytest.fixture(scope="module", params=MODELS)
def case(request):
    tagger = MODELS[request.param]()
    assert bool(tagger._layer.scorer.parts) == (request.param == "parts")
    return tagger, [as_dict(word) for word in SENTENCE] if request.param == "dicts" else SENTENCE


def test_contributions_add_up_to_the_scores(case):
    tagger, tokens = case
    explanation = tagger.explain(tokens)
    assert [decision.label for decision in explanation] == tagger.tag(tokens)
    for decision in explanation:
        _, scores, others = zip(*decision.contributions, strict=True)
        assert (sum(scores), sum(others)) == pytest.approx(
            (decision.score, decision.runner_up_score), abs=1e-4
        )


def test_the_lead_is_the_log_odds_against_the_best_sequence_with_another_label(case):
    tagger, tokens = case
    best = tagger.nbest(tokens, 1)[0][1]
    lattice = lattice_filler(tagger._layer).lattice(tokens)
    for t, decision in enumerate(tagger.explain(tokens)):
        scores = {}
        for label in set(tagger.labels) - {decision.label}:
            with suppress(fasttag.DataError):  # as for I-X at the first token
                scores[label] = (
                    lattice.score(
                        constrained(
                            lattice,
                            Constraints.of_sentence({t: label}, len(tokens), tagger.labels),
                            tagger._layer.space,
                        ).best()
                    )
                    - lattice.log_partition()
                )
        assert decision.lead == pytest.approx(best - max(scores.values()), abs=1e-4)
        assert scores[decision.runner_up] == pytest.approx(max(scores.values()))


def test_a_long_sentence_is_explained_in_stretches_with_the_same_result(case, monkeypatch):
    tagger, tokens = case
    whole = tagger.explain(tokens * 8)
    monkeypatch.setattr(explain, "_REACH", 12)
    assert [each.lead for each in tagger.explain(tokens * 8)] == pytest.approx(
        [each.lead for each in whole], abs=1e-3
    )


def test_the_feature_that_decides_comes_first():
    tagger = fasttag.train(
        [(["walked"], ["V"]), (["walker"], ["N"])] * 5, features="prefix2, suffix2", ends=False
    )
    (decision,) = tagger.explain(["jumped"])
    assert (decision.token, decision.label, decision.runner_up) == ("jumped", "V", "N")
    assert [each.name for each in decision.contributions] == ["suffix2[0]=ed"]


def test_a_vector_is_one_contribution(tmp_path):
    (tmp_path / "v").write_text("".join(f"w{i} {i % 3} {i % 2} {i}\n" for i in range(6)))
    tagger = fasttag.train(PLAIN, features="vectors[0]\nno transitions", vectors=tmp_path / "v")
    (decision,) = tagger.explain(["w1"])
    assert [tuple(each) for each in decision.contributions] == [
        ("vectors[0]", pytest.approx(decision.score), pytest.approx(decision.runner_up_score))
    ]


def test_a_model_of_one_label_has_no_runner_up():
    tagger = fasttag.train([(["a"], ["X"])])
    assert tagger.explain([]) == []
    assert str(tagger.explain(["a\x1b"])).startswith("a\\x1b: X, the only label possible")


def test_a_family_without_named_features_is_refused():
    tagger = fasttag.train(PLAIN, algorithm="window", epochs=1)
    with pytest.raises(fasttag.UsageError, match="window model has no named features"):
        tagger.explain(["a"])
