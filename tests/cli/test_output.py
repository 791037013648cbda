"""No command destroys a file, or ends well without its result."""

import gzip
import os
import signal
import subprocess
import sys

import pytest

import fasttag
from fasttag.cli import terminal

CORPUS = "1\tdogs\t_\tNOUN\t_\t_\t_\t_\t_\t_\n2\tbark\t_\tVERB\t_\t_\t_\t_\t_\t_\n\n"
FILES = {
    "a.conllu": CORPUS,
    "b.conllu": CORPUS,
    "names.txt": "dogs\n",
    "template": 'names = gazetteer "names.txt"\nlower\n',
    "book.txt": "It rusts, they say.\n",
    "sheet.csv": "id,text\n1,It rusts.\n",
}
posix = pytest.mark.skipif(os.name != "posix", reason="this needs a POSIX shell and signals")


def shell(line):
    function = f'fasttag() {{ "{sys.executable}" -m fasttag "$@"; }}; '
    package = os.path.dirname(os.path.dirname(fasttag.__file__))
    environment = {**os.environ, "PYTHONPATH": package}
    return subprocess.run(["bash", "-c", function + line], capture_output=True, text=True, env=environment)


@pytest.mark.parametrize(
    ("line", "victim"),
    [
        ("train -o a.conllu b.conllu", "a.conllu"),
        ("train a.conllu --features template -o names.txt", "names.txt"),
        ("eval --html a.conllu b.conllu", "a.conllu"),
        ("tag a.conllu --to slash -o book.txt", "book.txt"),
        ("tag a.conllu --to tokens -o book.txt", "book.txt"),
        ("tag book.txt -o sheet.csv", "sheet.csv"),
        ("tag book.txt --to jsonl -o a.conllu", "a.conllu"),
    ],
)
def test_a_file_is_replaced_only_by_its_own_kind_or_by_force(cli, tmp_path, line, victim):
    assert "--force" in cli(line, FILES, status=1).err
    assert (tmp_path / victim).read_text() == FILES[victim]
    cli(line + " --force")
    assert (tmp_path / victim).read_bytes() != FILES[victim].encode()
    cli(line, {"names.txt": "dogs\n"} if "template" in line else {}, status=int("template" in line))


@pytest.mark.parametrize(
    "line", ["tag a.conllu -o a.conllu", "eval a.conllu --html ./a.conllu", "train a.conllu -o a.conllu"]
)
def test_not_even_force_replaces_an_input(cli, tmp_path, line):
    assert "the input is also the output" in cli(line + " --force", FILES, status=1).err
    assert (tmp_path / "a.conllu").read_text() == CORPUS


@posix
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fasttag tag a >> a", "the input is also the output"),
        ("fasttag tag < a >> a", "the input is also the output"),
        ("fasttag tag b > b", "the input is also the output"),
        ("fasttag eval a >> a", "the input is also the output"),
        ("fasttag train - -o a < a", "the input is also the output"),
        ("fasttag info >&-", "standard output is closed"),
    ],
)
def test_what_the_shell_redirects_is_guarded_too(tmp_path, monkeypatch, line, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a").write_text(CORPUS)
    done = shell(line)
    assert (done.returncode, message in done.stderr, len(done.stderr.splitlines())) == (1, True, 1)
    assert (tmp_path / "a").read_text() == CORPUS


@posix
def test_training_goes_on_when_nobody_reads_its_log(tmp_path):
    (tmp_path / "a").write_text(CORPUS)
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "fasttag", "train", tmp_path / "a", "-o", tmp_path / "m"]
    assert subprocess.run(command, stdout=writing, stderr=writing).returncode == 0
    os.close(writing)
    assert fasttag.load(tmp_path / "m").labels == ("NOUN", "VERB")


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_while_saving_leaves_no_temporary_file(tmp_path, name):
    (tmp_path / "m").write_bytes(b"old")
    script = (
        f"import fasttag, os, signal, sys; signal.signal(signal.{name}, signal.SIG_DFL);"
        f"os.fsync = lambda _: signal.raise_signal(signal.{name}); fasttag.load().save(sys.argv[1])"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path / "m"]).returncode == -getattr(signal, name)
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("m", b"old")]


def test_a_model_beside_its_corpus_is_not_read_as_part_of_it(cli, tmp_path):
    (tmp_path / "dir").mkdir()
    for _ in range(2):
        assert "on 1 sentences" in cli("train dir -o dir/m.model", {"dir/a.conllu": CORPUS}).err


def test_the_name_of_the_output_chooses_its_kind(cli, tmp_path, small_models):
    for name in ("out", "out.conllu", "out.jsonl.gz", "out.csv"):
        assert cli(f"tag -m {small_models.pos} -o {name}", stdin="It rusts").out == ""
    assert (tmp_path / "out").read_text() == "It/PRON rusts/VERB\n"
    assert "\n2\trusts\t_\tVERB\t" in (tmp_path / "out.conllu").read_text()
    assert gzip.decompress((tmp_path / "out.jsonl.gz").read_bytes()).startswith(b'{"tokens": ["It", "rusts"]')
    assert (tmp_path / "out.csv").read_text().endswith("\n1,1,rusts,VERB,3,8\n")


def test_a_fault_leaves_the_old_output_whole(cli, tmp_path):
    cli("tag book.txt absent.txt -o out", {**FILES, "out": "a/X b/Y\n"}, status=1)
    assert {path.name for path in tmp_path.iterdir()} == {*FILES, "out"}
    assert (tmp_path / "out").read_text() == "a/X b/Y\n"


@pytest.mark.parametrize("line", ["tag a.conllu -m m", "eval a.conllu -m m", "info m"])
def test_escape_codes_reach_a_terminal_spelt_out_and_a_pipe_unchanged(cli, monkeypatch, line):
    corpus = CORPUS.replace("NOUN", "\x1b[2JN")
    cli("train a.conllu -o m", {"a.conllu": corpus})
    assert "\x1b[2JN" in cli(line, stdin="dogs bark").out
    monkeypatch.setattr(terminal, "is_terminal", lambda stream: stream is sys.stdout)
    shown = cli(line, stdin="dogs bark").out
    assert "\\u001b[2JN" in shown and "\x1b[2J" not in shown
