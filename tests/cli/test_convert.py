import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import fasttag
from fasttag.cli.main import run

ROOT = Path(__file__).parents[2]
TREEBANK = ROOT / "examples/pos-dev.conllu"


def pairs(path):
    return list(map(tuple, fasttag.read(path)))


@pytest.mark.parametrize("kind", ["slash", "conll", "conllu", "jsonl"])
def test_a_converted_corpus_is_recognised_and_reads_the_same(tmp_path, capsysbinary, kind):
    assert run(["convert", str(TREEBANK), "--to", kind]) == 0
    (tmp_path / "out").write_bytes(capsysbinary.readouterr().out)
    assert fasttag.read(tmp_path / "out").format == kind
    assert pairs(tmp_path / "out") == pairs(TREEBANK)


@pytest.mark.parametrize(
    ("content", "flags", "output"),
    [
        (
            "(S (UH Oh))",
            "--to conllu --into xpos",
            "# sent_id = 1\n# text = Oh\n1\tOh\t_\t_\tUH\t_\t_\t_\t_\t_\n\n",
        ),
        ("1\tOh\t_\t_\t_\t_\t_\t_\t_\t_\n", "--to tokens", "Oh\n"),
        ("Ann NNP B-PER\n", "--to conll --columns 1,2", "Ann\tNNP\tB-PER\n\n"),
        ("Ann NNP B-PER\n", "--to slash --label 2", "Ann/NNP\n"),
        ("Ann NNP B-PER\n", "--to slash --scheme bilou", "Ann/U-PER\n"),
        ("Oh no\n", "--from tokens --to jsonl", '{"tokens": ["Oh", "no"]}\n'),
    ],
)
def test_flags_choose_what_is_written(tmp_path, capsys, content, flags, output):
    (tmp_path / "in").write_text(content)
    assert run(["convert", str(tmp_path / "in"), *flags.split()]) == 0
    assert capsys.readouterr() == (output, "")


@pytest.mark.parametrize(
    "flags", ["--to ptb", "--to slash --into xpos", "--to conllu --into id", "--to conll --scheme x"]
)
def test_wrong_usage_is_status_2(capsys, flags):
    assert run(["convert", str(TREEBANK), *flags.split()]) == 2
    assert capsys.readouterr().out == ""


def test_an_output_file_replaces_only_one_of_its_kind(tmp_path, capsys):
    source, output = tmp_path / "in", tmp_path / "out"
    source.write_text("Oh/UH\n")
    command = ["convert", str(source), "-o", str(output), "--to"]
    assert run([*command, "conll"]) == run([*command, "conll"]) == 0
    assert run([*command, "slash"]) == 1
    assert output.read_text() == "Oh\tUH\n\n"
    assert run([*command, "slash", "--force"]) == 0
    assert output.read_text() == "Oh/UH\n"
    assert run(["convert", str(source), "--to", "slash", "-o", str(source), "--force"]) == 1
    assert "the input is also the output" in capsys.readouterr().err


def test_a_model_given_as_a_corpus_is_named(tmp_path, capsys):
    fasttag.train([(["a"], ["X"])]).save(tmp_path / "model")
    assert run(["convert", str(tmp_path / "model"), "--to", "conll"]) == 1
    assert "this is a fasttag model" in capsys.readouterr().err


def test_paths_and_output_are_utf8_in_an_ascii_locale(tmp_path):
    path = tmp_path / "größe 東京"
    path.write_bytes("東京\t名詞\r\n".encode("utf-16"))
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "fasttag", "convert", path, "--to", "slash"]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | locale, capture_output=True, check=True)
    assert done.stdout == "東京/名詞\n".encode()


@pytest.mark.parametrize("kind", ["doccano", "label-studio"])
def test_suggestions_can_be_trained_on_again(tmp_path, capsys, kind):
    model, text, suggestions = (str(tmp_path / name) for name in ("model", "text.csv", "suggestions"))
    sentences = [(["🎉", "Ivo", "rows"], ["O", "B-PER", "O"]), (["It", "rains"], ["O", "O"])]
    fasttag.train(sentences * 5).save(model)
    Path(text).write_text("id,text\nr1,🎉 Ivo rows\nr2,\nr3,It rains\n", "utf-8")
    assert run(["tag", text, "-m", model, "--to", kind, "-o", suggestions]) == 0
    assert '"id": "r3"' in Path(suggestions).read_text("utf-8")
    assert run(["convert", suggestions, "--to", "slash"]) == 0
    assert capsys.readouterr().out == "🎉/O Ivo/B-PER rows/O\nIt/O rains/O\n"


def test_label_names_serve_every_command_that_reads_labels(tmp_path, capsys):
    data, model = str(tmp_path / "data"), str(tmp_path / "model")
    Path(data).write_text('{"tokens": ["Mira", "rows"], "ner_tags": [1, 0]}\n' * 5)
    names = ["--label-names", "O,B-PER"]
    assert run(["train", data, "--dev", data, "-o", model, "-q", *names]) == 0
    assert run(["eval", data, "-m", model, "--json", *names]) == 0
    assert run(["convert", data, "--to", "slash", *names]) == 0
    scores, first, *_ = capsys.readouterr().out.splitlines()
    assert (json.loads(scores)["accuracy"], first) == (1, "Mira/B-PER rows/O")
    assert fasttag.train(data, label_names=["O", "B-PER"]).scheme == "IOB2"
