"""A slip in the arguments is refused or understood, and never quietly taken for something else."""

import io
import json
import shlex

import pytest

import fasttag
from fasttag.cli.main import run

FILES = {
    "train.conll": "dogs NNS NOUN\nbark VBP VERB\n\n" * 5,
    "sheet.csv": "Word,Tag\ndogs,NOUN\nbark,NOUN\n",
    "mixed.jsonl": '{"tokens": ["dogs"]}\n{"tokens": [{"size": 1}]}\n',
    "plain.txt": "dogs bark\n",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    fasttag.train("train.conll").save("m")
    return tmp_path


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("tag plain.txt -m ''", 1, "no such model"),
        ("explain dogs -m ''", 1, "no such model"),
        ("eval train.conll -m ''", 1, "no such model"),
        ("info english", 1, "the bundled models are"),
        ("info m -m m", 2, "one model"),
        ("train train.conll -o -", 2, "must be a file"),
        ("eval train.conll -m m --html -", 2, "must be a file"),
        ("train - --dev - -o new", 2, "standard input"),
        ("train train.conll -o new --margin 1e300", 2, "--margin"),
        ("tag plain.txt -m m --to conllu --label colour", 2, "'colour'"),
        ("tag mixed.jsonl -m m", 1, "mixed.jsonl:2: "),
    ],
)
def test_a_slip_is_named_and_writes_no_file(command, status, message, folder, capsys):
    assert run(shlex.split(command)) == status
    assert message in capsys.readouterr().err
    assert {path.name for path in folder.iterdir()} == {*FILES, "m"}


def test_info_takes_its_model_as_the_other_commands_do(capsys):
    assert run(["info", "-m", "m", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["labels"] == ["NOUN", "VERB"]


def test_label_chooses_the_conllu_column_for_plain_text(capsys):
    assert run(["tag", "plain.txt", "-m", "m", "--to", "conllu", "--label", "xpos"]) == 0
    assert "1\tdogs\t_\t_\tNOUN\t" in capsys.readouterr().out


@pytest.mark.parametrize("flags", [[], ["--confidence"]])
def test_a_tagged_spreadsheet_is_scored_on_its_predictions(flags, folder, capsys):
    assert run(["tag", "sheet.csv", "-m", "m", *flags]) == 0
    (folder / "tagged.csv").write_text(capsys.readouterr().out)
    assert run(["eval", "sheet.csv", "--predicted", "tagged.csv", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["accuracy"] == 0.5


def test_the_library_reads_a_path_as_the_commands_do():
    tagger = fasttag.train("train.conll", dev="train.conll", label=2)
    assert tagger.labels == ("NNS", "VBP")
    assert fasttag.evaluate(tagger, "train.conll").accuracy == 1
    with pytest.raises(fasttag.UsageError, match=r"fasttag\.read"):
        fasttag.train([(["a"], ["X"])], label=2)


def test_an_open_file_is_not_taken_for_a_list_of_paths():
    with pytest.raises(TypeError, match="open file"):
        fasttag.read(io.StringIO("plain.txt"))


def test_none_in_a_batch_is_not_skipped():
    tagger = fasttag.train("train.conll", columns="1,2")
    with pytest.raises(TypeError):
        tagger.tag_batch([None, [("dogs", "NNS")]])


@pytest.mark.parametrize("text", ["", "\n\n"])
def test_a_model_of_several_columns_passes_empty_input_through(text, folder, capsys):
    fasttag.train("train.conll", columns="1,2").save("m")
    (folder / "empty").write_text(text)
    assert run(["tag", "empty", "-m", "m"]) == 0
    assert capsys.readouterr().out == text
