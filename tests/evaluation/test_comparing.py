import json
import random

import pytest

from fasttag.corpus.sentence import Sentence
from fasttag.errors import DataError, FasttagWarning
from fasttag.evaluation import evaluate, evaluate_predictions
from fasttag.evaluation.summary import summary_text
from fasttag.schemes import SCHEMES, convert

CORPUS = [
    (["the", "can", "rusts"], ["D", "N", "V"]),
    (["the", "dog"], ["D", "N"]),
    ([], []),
    (["the", "cat", "can"], ["D", "N", "V"]),
]


@pytest.fixture
def tagger(lookup_tagger):
    return lookup_tagger({"the": ("D", 1.0), "can": ("V", 0.75)}, ["D", "V", "N"])


def pairs(*sequences):
    lists = [labels.split() if isinstance(labels, str) else labels for labels in sequences]
    return [(["w"] * len(labels), labels) for labels in lists]


def test_tokens_words_and_sentences_are_counted(tagger):
    result = evaluate(tagger, iter(CORPUS))
    assert (result.tokens, result.sentences, result.unknown_tokens) == (8, 3, 3)
    assert (result.accuracy, result.known_accuracy, result.unknown_accuracy) == (6 / 8, 4 / 5, 2 / 3)
    assert result.sentence_accuracy == 2 / 3
    assert result.per_label == {"D": (3, 3, 3), "N": (3, 3, 2), "V": (2, 2, 1)}
    assert result.commonest_confusions() == [("N", "V", 1), ("V", "N", 1)]


def test_plain_labels_have_no_span_scores(tagger):
    result = evaluate(tagger, CORPUS)
    assert result.f1 is None
    assert {"precision", "recall", "f1"}.isdisjoint(json.loads(json.dumps(result.as_dict())))
    assert "span" not in summary_text(result)


def test_calibration_error_weighs_each_bin_by_its_tokens(tagger):
    expected = (3 * 0 + 2 * abs(0.75 - 1 / 2) + 3 * abs(0.55 - 2 / 3)) / 8
    assert evaluate(tagger, CORPUS, confidence=True).calibration_error == pytest.approx(expected)


def test_the_summary_lines_up_scores_labels_and_confusions(tagger):
    lines = summary_text(evaluate(tagger, CORPUS), most_labels=2).splitlines()
    assert lines[0].split() == ["accuracy", "75.00%", "8", "tokens"]
    assert "label  precision  recall      F1  gold" in lines
    assert "N          66.67   66.67   66.67     3" in lines
    assert any("1 rarer" in line for line in lines)
    assert lines[-1].split() == ["V", "N", "1"]


def test_strict_scoring_gives_no_credit_for_ill_formed_spans():
    gold, predicted = pairs("O B-PER I-PER B-LOC B-ORG"), pairs("O I-PER I-PER B-LOC I-ORG")
    assert evaluate_predictions(predicted, gold).f1 == 1
    strict = evaluate_predictions(predicted, gold, strict=True)
    assert (strict.precision, strict.recall, strict.f1, strict.accuracy) == (1, 1 / 3, 1 / 2, 3 / 5)
    with pytest.warns(FasttagWarning, match="2 labels .*sentence 1 token 2"):
        evaluate_predictions(gold, predicted)


def test_span_scores_are_zero_when_one_side_has_no_span():
    assert evaluate_predictions(pairs("O O"), pairs("B-A O")).as_dict()["precision"] == 0
    assert evaluate_predictions(pairs("B-A O"), pairs("O O")).as_dict()["recall"] == 0


@pytest.mark.parametrize("scheme", ["IOB1", "IOBES", "BILOU"])
def test_a_corpus_in_another_scheme_than_the_model_is_scored_alike(lookup_tagger, scheme):
    tagger = lookup_tagger({"a": ("B-X", 1), "b": ("I-X", 1)}, ["B-X", "I-X", "O"], "IOB2")
    corpus = [(list("abaca"), convert(["B-X", "I-X", "B-X", "O", "B-X"], scheme))] * 10
    result = evaluate(tagger, corpus, strict=True)
    assert (result.scheme, result.f1, result.accuracy) == (scheme, 1, 1)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("scheme", ["IOB1", "IOB2", "IOBES", "BILOU"])
def test_span_scores_equal_seqevals(scheme, strict):
    metrics, their_schemes = pytest.importorskip("seqeval.metrics"), pytest.importorskip("seqeval.scheme")
    chance = random.Random(0)
    letters = sorted(SCHEMES[scheme].steps.keys() - {"O"})
    alphabet = ["O", "O", *(f"{letter}-{type_}" for letter in letters for type_ in ("A", "start-date"))]

    def with_slips(labels, share):
        return [chance.choice(alphabet) if chance.random() < share else label for label in labels]

    clean = [convert(chance.choices(alphabet, k=chance.randint(1, 12)), scheme) for _ in range(300)]
    gold, predicted = ([with_slips(labels, share) for labels in clean] for share in (0.03, 0.2))
    result = evaluate_predictions(pairs(*predicted), pairs(*gold), strict=strict)

    if not strict:
        # Outside strict mode, seqeval knows L and U only by the names E and S.
        renamed = str.maketrans("LU", "ES")
        gold, predicted = ([[x.translate(renamed) for x in xs] for xs in side] for side in (gold, predicted))
    mode = {"mode": "strict", "scheme": getattr(their_schemes, scheme)} if strict else {}
    theirs = metrics.classification_report(gold, predicted, output_dict=True, **mode)
    assert result.scheme == scheme
    for name, ours in {**result.per_type, "micro avg": result.spans}.items():
        expected = [theirs[name][key] for key in ("precision", "recall", "f1-score", "support")]
        assert [ours.precision, ours.recall, ours.f1, ours.gold] == pytest.approx(expected)
    assert result.accuracy == pytest.approx(metrics.accuracy_score(gold, predicted))


def test_a_corpus_in_another_tag_set_is_refused(tagger, lookup_tagger):
    with pytest.raises(DataError, match=r"67% .*corpus has 'DT', 'NN', the model has 'D'.*--label"):
        evaluate(tagger, pairs("DT NN V"))
    with pytest.warns(FasttagWarning, match="33% .*'NN'"):
        evaluate(tagger, pairs("D NN V"))
    with pytest.raises(DataError, match="'B-person'"):
        evaluate(lookup_tagger({}, ["B-PER", "I-PER", "O"], "IOB2"), pairs("O O O O O B-person"))
    with pytest.warns(FasttagWarning, match="share no label"):
        evaluate_predictions(pairs("DT NN"), pairs("D N"))


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["a x", "c"], r"^out:2: .*'x' where the corpus has 'b' \(gold:2\)"),
        (["a", "b c"], r"^out:1: .*the end of the sentence where the corpus has 'b'"),
        (["a b c"], r"^out:3: .*'c' where the corpus has the end of the sentence"),
        (["a b"], "end after 1 of the corpus's 2 sentences"),
        (["a b", "c", "d"], "3 sentences, the corpus only 2"),
    ],
)
def test_predictions_for_other_tokens_are_refused(texts, message):
    def sentences(path, texts):
        return [Sentence(t.split(), ["X"] * len(t.split()), path=path, lines=[1, 2, 3]) for t in texts]

    with pytest.raises(DataError, match=message):
        evaluate_predictions(sentences("out", texts), sentences("gold", ["a b", "c"]))


def test_predictions_need_match_only_in_their_composed_words():
    assert evaluate_predictions([(["e\u0301"], ["X"])], [([("é", "NN")], ["X"])]).accuracy == 1


@pytest.mark.parametrize(
    ("corpus", "error", "message"),
    [
        ([], DataError, "no token"),
        ([Sentence(["a"])], DataError, "no labels"),
        ([(["a"], ["D"]), (["a"], [])], DataError, "sentence 2 has 1 tokens but 0 labels"),
        ([("a", ["D"])], TypeError, "list of tokens"),
        ([(["a"], [1.5])], DataError, "not a string"),
    ],
)
def test_what_cannot_be_scored_says_why(tagger, corpus, error, message):
    with pytest.raises(error, match=message):
        evaluate(tagger, corpus)


def test_a_models_name_is_not_taken_for_a_tagger():
    with pytest.raises(TypeError, match=r"fasttag\.load\('en'\)"):
        evaluate("en", [(["a"], ["A"])])
