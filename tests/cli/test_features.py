"""Spans, added features and `explain`, through the commands."""

import io
import json
import runpy
import sys
from pathlib import Path

import pytest

import fasttag
from fasttag.cli.main import run
from fasttag.schemes import SCHEMES, ill_formed, spans_of

EXAMPLES = Path(__file__).parents[2] / "examples"
ENTITIES = str(EXAMPLES / "entities.conll")


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def command(*arguments, stdin="", status=0):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        assert run(arguments) == status
        captured = capsys.readouterr()
        return captured.err if status else captured.out

    return command


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_model_answers_in_the_scheme_of_its_corpus(command, scheme):
    touching = "Ann B-PER\nBob B-PER\nLee I-PER\nKim I-PER\n\n".replace(" ", "\t")
    source = "\n".join("\t".join(line.split()) for line in Path(ENTITIES).read_text().splitlines())
    Path("iob2.conll").write_text(f"{source}\n\n{touching}")
    Path("own.conll").write_text(command("convert", "iob2.conll", "--to", "conll", "--scheme", scheme))
    command("train", "own.conll", "-o", "m", "-q")
    assert fasttag.load("m").scheme == scheme
    assert json.loads(command("eval", "own.conll", "-m", "m", "--json", "--strict"))["f1"] > 0.95

    words = [word for sentence in fasttag.read(ENTITIES) for word in sentence.tokens]
    text = " ".join(word for word in reversed(words) if word.istitle())
    for line in command("tag", "-m", "m", "--to", "jsonl", stdin=text).splitlines():
        tagged = json.loads(line)
        assert not ill_formed(tagged["labels"], scheme)
        offsets = tagged["offsets"]
        expected = [(offsets[a][0], offsets[b - 1][1], kind) for a, b, kind in spans_of(tagged["labels"])]
        assert [(span["start"], span["end"], span["label"]) for span in tagged["spans"]] == expected != []
        assert all(0 < span["confidence"] <= 1 for span in tagged["spans"])


def test_ill_formed_gold_spans_are_reported_with_their_lines(capsys, tmp_path):
    (tmp_path / "a.conll").write_text("a B-X\nb I-X\nc O\n\n" * 5 + "a O\nb I-X\n")
    assert run(["train", str(tmp_path / "a.conll"), "-o", str(tmp_path / "m"), "-q"]) == 0
    assert "a.conll:22" in capsys.readouterr().err


def test_a_chunker_is_fed_in_a_pipe(command):
    Path("chunks.txt").write_text(
        "The DT B-NP\ndog NN I-NP\nslept VBD B-VP\n\nIt PRP B-NP\nran VBD B-VP\n\n" * 5
    )
    command("train", "chunks.txt", "--columns", "1,2", "--features", "chunk", "-o", "m", "-q")
    tagged = command("tag", "-m", "en-ptb", "--to", "conll", stdin="The cat jumped")
    assert command("tag", "-m", "m", stdin=tagged).split()[2::3] == ["B-NP", "I-NP", "B-VP"]
    assert "cat: I-NP, not" in command("explain", "-m", "m", stdin=tagged)
    assert "pipe the tokens in" in command("explain", "-m", "m", "The cat", status=2)


def test_flags_and_keywords_train_the_same_model(command):
    Path("a.txt").write_text("in the\nin\n")
    Path("b.txt").write_text("the\n")
    Path("classes").write_text("the 1\nin 2\n")
    Path("v").write_text("the 1 0\nin 0 1\n")
    flags = "--gazetteer a.txt --gazetteer b.txt --clusters classes --vectors v --regex cap=^[A-Z]"
    command("train", ENTITIES, "-o", "m", "-q", *flags.split())
    keywords = {
        "gazetteer": ["a.txt", "b.txt"],
        "clusters": "classes",
        "vectors": "v",
        "regex": {"cap": "^[A-Z]"},
    }
    fasttag.train(ENTITIES, **keywords).save("n")
    assert Path("m").read_bytes() == Path("n").read_bytes()
    views = json.loads(command("info", "m", "--json"))["views"]
    assert {"gazetteer", "gazetteer2", "clusters", "vectors", "vectors_32", "cap"} <= set(views)


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--regex cap", 2, "NAME=PATTERN"),
        ("--regex cap=(", 2, "is wrong"),
        ("--gazetteer missing.txt", 1, "missing.txt: no such file"),
        ("--features nerr", 2, "neither a file nor a preset"),
    ],
)
def test_a_wrong_feature_flag_is_one_line(command, flags, status, message):
    assert message in command("train", ENTITIES, "-o", "m", "-q", *flags.split(), status=status)


def test_explain_prints_a_table_for_each_token_whose_columns_add_up(command):
    tables = command("explain", "The can rusts", "--top", "2").strip().split("\n\n")
    decisions = fasttag.load().explain(["The", "can", "rusts"])
    for table, decision in zip(tables, decisions, strict=True):
        title, _, *rows, total = table.splitlines()
        assert title == f"{decision.token}: {decision.label}, not {decision.runner_up}"
        assert len(rows) == 3
        assert sum(float(row.split()[2]) for row in rows) == pytest.approx(float(total.split()[2]), abs=0.021)


def test_explain_reads_standard_input_and_writes_json(command):
    lines = command("explain", "--json", stdin="It rusts.\nSo what?\n").splitlines()
    assert [[each["token"] for each in json.loads(line)] for line in lines] == [
        ["It", "rusts", "."],
        ["So", "what", "?"],
    ]


def test_explain_names_the_attributes_of_crfsuite_data(command):
    Path("train.txt").write_text("A\tup:2\tsame\nB\tdown:0.5\tsame\n\n" * 5)
    command("train", "train.txt", "--from", "crfsuite", "-o", "m", "-q")
    (decision,) = json.loads(command("explain", "-m", "m", "--json", stdin="?\tup:9\n\n"))
    assert (decision["label"], decision["contributions"][0]["name"]) == ("A", "up")


def test_the_acronym_example_skips_small_words(capsys):
    runpy.run_path(str(EXAMPLES / "acronyms.py"))["main"](["Ministry of Trade and Industry"])
    assert capsys.readouterr().out == "Ministry of Trade and Industry: MTI\n"


def test_the_acronym_example_shows_what_counting_gains():
    right = runpy.run_path(str(EXAMPLES / "acronyms.py"))["right_with_narrow_features"]
    assert right(4) >= right(1) + 5
