import json
import os
import pty
import signal
import subprocess
import sys

import pytest

import fasttag
from fasttag._core.base import simd
from fasttag.cli.main import run
from fasttag.model.file import to_bytes


@pytest.fixture
def corpus(examples):
    return str(examples / "pos-train.conllu")


def test_the_command_and_the_library_train_the_same_file(corpus, examples, tmp_path):
    dev = str(examples / "pos-dev.conllu")
    flags = ["--dev", dev, "--label", "xpos", "--seed", "3", "--margin", "10", "--no-averaging"]
    assert run(["train", corpus, "-o", str(tmp_path / "m"), *flags]) == 0
    read = [fasttag.read(path, label="xpos") for path in (corpus, dev)]
    tagger = fasttag.train(*read, seed=3, margin=10, averaging=False)
    assert (tmp_path / "m").read_bytes() == to_bytes(tagger._model)


def test_a_log_gets_plain_lines_and_standard_output_nothing(corpus, tmp_path, capsys):
    run(["train", corpus, "-o", str(tmp_path / "m"), "--epochs", "3"])
    out, log = capsys.readouterr()
    assert out == "" and "\r" not in log and "\x1b" not in log
    assert [line.split()[1] for line in log.splitlines() if line.startswith("epoch")] == ["1/3", "2/3", "3/3"]
    assert "'pos'" in log and "not calibrated" in log
    run(["train", corpus, "-o", str(tmp_path / "m"), "-q"])
    assert capsys.readouterr() == ("", "")


def test_a_terminal_gets_a_progress_bar(corpus, tmp_path):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "fasttag", "train", corpus, "-o", tmp_path / "m", "--epochs", "2"]
    subprocess.run(command, stderr=theirs, check=True, env={**os.environ, "TERM": "xterm"})
    shown = os.read(ours, 1 << 16).decode()
    os.close(ours), os.close(theirs)
    assert "\repoch 1/2 [" in shown and "50%" in shown and "epoch 2/2  loss" in shown


@pytest.mark.parametrize(
    ("output", "cause"),
    [("no/such/m", "folder does not exist"), (".", "is a folder"), ("link", "also the output")],
)
def test_a_bad_output_is_found_before_training(corpus, tmp_path, capsys, output, cause):
    (tmp_path / "copy.conllu").write_bytes(b"a\tX\n")
    (tmp_path / "link").symlink_to("copy.conllu")
    assert run(["train", corpus, "--dev", str(tmp_path / "copy.conllu"), "-o", str(tmp_path / output)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("fasttag: ") and cause in line
    assert (tmp_path / "copy.conllu").read_bytes() == b"a\tX\n"


def test_bad_input_is_one_line_and_leaves_the_old_model_whole(tmp_path, capsys):
    (tmp_path / "bad.conll").write_text("a 0.1 X\nb 0.2 Y\nc Z\nd 0.4 Z\n")
    (tmp_path / "m").write_bytes(b"old")
    assert run(["train", str(tmp_path / "bad.conll"), "-o", str(tmp_path / "m"), "-q", "--force"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith(f"fasttag: {tmp_path / 'bad.conll'}:3: ")
    assert (tmp_path / "m").read_bytes() == b"old"


@pytest.mark.parametrize("flags", [["--epochs", "0"], ["--l2", "1"], ["--nonsense"], ["--view", "x"]])
def test_wrong_usage_has_status_2(corpus, tmp_path, flags):
    assert run(["train", corpus, "-o", str(tmp_path / "m"), *flags]) == 2


@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_stopping_the_training_leaves_the_old_model_whole(corpus, tmp_path, sent, status):
    (tmp_path / "m").write_bytes(b"old")
    command = [sys.executable, "-m", "fasttag", "train", corpus, "-o", tmp_path / "m", "--epochs", "99999999"]
    command.append("--force")
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        next(line for line in process.stderr if line.startswith(b"epoch"))
        process.send_signal(sent)
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode == status
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("m", b"old")]


def test_info_shows_the_training_the_licence_and_the_instruction_set(capsys):
    assert run(["info"]) == 0
    shown = capsys.readouterr().out
    assert all(fact in shown for fact in ("perceptron", "CC BY-SA 4.0", "English-EWT", simd.in_use()))
    run(["info", "en-ptb", "--json"])
    assert "NNS" in json.loads(capsys.readouterr().out)["labels"]
