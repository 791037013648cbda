import json
import pickle
from dataclasses import replace

import pytest

import fasttag
from fasttag import notations, schemes
from fasttag.cli.main import run
from fasttag.corpus.conversion import convert
from fasttag.errors import FasttagWarning
from fasttag.model.content import to_content

pytestmark = pytest.mark.filterwarnings("error::fasttag.errors.FasttagWarning")

WORDS = ["Mira", "Ann", "Holt", "rows", "to", "Rome"]
STANDARD = ["B-PER", "I-PER", "I-PER", "O", "O", "B-LOC"]
SPELLINGS = [
    "PER PER PER O O LOC",
    "PER PER PER 0 0 LOC",
    "PER-B PER-I PER-I O O LOC-B",
    "PER_B PER_M PER_E O O LOC_S",
    "B_PER I_PER I_PER O O B_LOC",
    "B-PER I-PER I-PER 0 0 B-LOC",
    "b-PER i-PER i-PER o o b-LOC",
    "(PER* * *) * * (LOC)",
    "(PER* * *) * * (LOC*)",
]


def corpus(labels):
    return [(WORDS, labels), (WORDS[3:5], labels[3:5])] * 5


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spans_are_learnt_and_answered_in_the_corpuss_spelling(spelling):
    labels = spelling.split()
    trained = fasttag.train(corpus(labels), corpus(labels), spans=True)
    tagger = pickle.loads(pickle.dumps(trained))
    assert tagger.tag(WORDS) == tagger.tag(WORDS, {3: labels[3]}) == tagger.nbest(WORDS, 2)[0][0] == labels
    assert [tagger.labels[best] for best in tagger.marginals(WORDS).argmax(1)] == labels
    assert [token.label for token in tagger.explain(WORDS)] == labels
    assert [(span.text, span.label) for span in tagger.spans(WORDS)] == [
        ("Mira Ann Holt", "PER"),
        ("Rome", "LOC"),
    ]
    # Format 1 has no notations. The tokenizer and the lexicon are left out, since they need a later format.
    layers = (replace(tagger.model.layers[0], lexicon=None),)
    assert to_content(replace(tagger.model, layers=layers, tokenizer=None))[0] == 2


@pytest.mark.parametrize("algorithm", ["crf", "hmm", "baseline", "memm"])
def test_every_kind_of_model_answers_so(algorithm):
    labels = SPELLINGS[2].split()
    assert fasttag.train(corpus(labels), algorithm=algorithm).tag(WORDS) == labels


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_scores_do_not_depend_on_either_sides_spelling(spelling):
    labels = spelling.split()
    wrong = [*labels[:5], labels[4]]
    for own, gold, gold_wrong in [(labels, STANDARD, [*STANDARD[:5], "O"]), (STANDARD, labels, wrong)]:
        tagger = fasttag.train(corpus(own), spans=True)
        scores = fasttag.evaluate(tagger, [(WORDS, gold), (WORDS, gold_wrong)])
        assert {name: tuple(matches) for name, matches in scores.per_type.items()} == {
            "PER": (2, 2, 2),
            "LOC": (1, 2, 1),
        }
        assert [(each.gold, each.predicted) for each in scores.mistakes] == [(gold[4], gold[5])]


def test_other_taggers_answers_are_scored_as_spans():
    gold, answers = SPELLINGS[2].split(), SPELLINGS[7].split()
    assert fasttag.evaluate_predictions([(WORDS, answers)], [(WORDS, gold)]).f1 == 1


def test_bare_types_stay_plain_with_a_hint():
    with pytest.warns(FasttagWarning, match="'PER', 'LOC' .* add --spans"):
        assert fasttag.train(corpus(SPELLINGS[0].split())).scheme is None


def test_tags_that_mark_no_spans_stay_plain():
    tags = corpus(["N_S", "N_S", "O", "V", "P", "N_S"])
    assert fasttag.train(tags).scheme is None
    with pytest.warns(FasttagWarning, match="--spans has no effect"):
        assert fasttag.train([(["a", "b"], ["X", "Y"])], spans=True).scheme is None


def test_a_model_of_plain_labels_stays_one_when_it_learns_more():
    labels = SPELLINGS[2].split()
    plain = fasttag.train(corpus(labels), spans=False)
    again = fasttag.train(corpus(labels), init=plain)
    assert (again.scheme, again.tag(WORDS)) == (None, labels)
    assert "notation" not in to_content(again.model)[1]["layers"][0]


@pytest.mark.parametrize("spelling", [SPELLINGS[0], SPELLINGS[7]])
def test_a_model_keeps_its_spelling_when_it_learns_more(spelling):
    labels = spelling.split()
    first = fasttag.train(corpus(labels), spans=True)
    assert fasttag.train(corpus(labels), init=first).tag(WORDS) == labels
    assert fasttag.train(corpus(labels), init=fasttag.train(corpus(STANDARD))).tag(WORDS) == STANDARD


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_change_of_scheme_gives_the_standard_spelling(tmp_path, spelling):
    (tmp_path / "data").write_text("".join(map("{}\t{}\n".format, WORDS, spelling.split())))
    assert (
        json.loads(b"".join(convert(fasttag.read(tmp_path / "data"), "jsonl", "iob2")))["labels"] == STANDARD
    )


def test_the_commands_answer_in_the_corpuss_spelling(tmp_path, capsys):
    data, model, text = (str(tmp_path / name) for name in ("data", "model", "text"))
    (tmp_path / "data").write_text("Mira PER\nHolt PER\nrows O\n\n" * 5)
    (tmp_path / "text").write_text("Mira Holt rows")
    assert run(["train", data, "--spans", "-o", model, "-q"]) == run(["tag", text, "-m", model]) == 0
    assert run(["eval", data, "-m", model, "--json", "--html", str(tmp_path / "report")]) == 0
    tagged, scores = capsys.readouterr().out.splitlines()
    assert (tagged, json.loads(scores)["scheme"]) == ("Mira/PER Holt/PER rows/O", "IO")


def test_of_nested_brackets_the_outermost_stays():
    labels = notations.Notation("(PER)", "*").standard(["(ORG(LOC*)", "*)", "*)", "(X*"])
    assert schemes.spans_of(labels) == [(0, 2, "ORG"), (3, 4, "X")]
