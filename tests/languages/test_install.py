import errno
import gzip
import json
import os
import random
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import fasttag
from fasttag.languages import install
from fasttag.model.treebanks import find_treebank
from scripts.examples import ROOT, run_shell


def serve_treebank(server, code, folder):
    treebank = find_treebank(code)
    (served := server.folder / treebank.repository / treebank.commit).mkdir(parents=True)
    for split in ("train", "dev", "test"):
        [file] = getattr(treebank, split)
        (served / file.path).write_bytes(gzip.decompress((folder / f"{split}.conllu.gz").read_bytes()))


def test_download_states_the_licence_first_and_ends_with_the_test_scores(mirror, command):
    result = command("download German")
    assert result.err.index("CC BY-SA 4.0") < result.err.index("downloading")
    assert result.out.splitlines() == [
        "installed German, licence CC BY-SA 4.0; use it with -m de",
        "test F1 from plain text: words 100.00, sentences 100.00, upos 100.00, feats 100.00, lemma 87.50",
    ]


def test_info_and_eval_show_the_same_scores(mirror, command):
    command("download de")
    shown = command("info de").out
    assert "lemma=87.50" in shown and "Doe, Jo" in shown and "CC BY-SA 4.0" in shown
    assert json.loads(command("info de --json").out)["test_scores"]["lemma"] == 7 / 8
    scores = json.loads(command(f"eval {mirror.german_folder}/de-test.conllu -m de --retokenize --json").out)
    f1 = {name: score["f1"] for name, score in scores.items()}
    assert f1 == {"words": 1, "sentences": 1, "tags": 1, "feats": 1, "lemma": 7 / 8}


def test_the_function_returns_the_tagger_that_load_then_opens(mirror, capsys):
    tagger = fasttag.download("de", quiet=True)
    assert capsys.readouterr() == ("", "")
    assert tagger.layers == ("upos", "feats", "lemma")
    [[_, noun, *_]] = tagger.annotate("Die Hunde bellen.")
    assert noun.labels == {"upos": "NOUN", "feats": "Number=Plur", "lemma": "Hund"}
    assert fasttag.load("de").to_bytes() == tagger.to_bytes()
    assert tagger.layer("lemma").info["licence"] == "CC BY-SA 4.0"


def test_a_non_commercial_licence_is_stated_even_if_quiet_and_by_info(mirror, command, german):
    mirror.add("la", "Latin", [german], [german], [german], licence="CC BY-NC-SA 3.0")
    assert "non-commercial" in command("download la -q").err
    assert "non-commercial" in command("info la").out


@pytest.mark.parametrize(
    ("offered", "trained"),
    [("upos", ["upos"]), ("upos,xpos", ["upos"]), ("upos,xpos,lemma", ["upos", "lemma"])],
)
def test_a_model_has_the_layers_that_its_treebank_has(mirror, german, offered, trained):
    mirror.add("th", "Thai", [german * 5], [german], [german], layers=offered)
    tagger = fasttag.download("th")
    assert list(tagger.layers) == trained
    assert tagger.info["test_scores"] == dict.fromkeys(["words", "sentences", *trained], 1)


def test_words_without_a_lemma_are_left_out_of_the_lemma_score(mirror, conllu, german):
    unannotated = conllu("Der/DET/_ Hund/NOUN/_ bellt/VERB/_ ./PUNCT/_")
    partly = conllu("Die/DET/_ Hunde/NOUN/Hund bellen/VERB/beissen ./PUNCT/_")
    mirror.add("ug", "Uyghur", [unannotated * 400 + german * 50], [unannotated], [unannotated + partly])
    scores = fasttag.download("ug").info["test_scores"]
    assert (scores["upos"], scores["lemma"]) == (1, 1 / 2)


def test_a_layer_that_the_training_file_leaves_empty_is_dropped_with_a_warning(mirror, conllu, german):
    mirror.add("yi", "Yiddish", [conllu("Der/DET Hund/NOUN ./PUNCT")], [german], [german])
    with pytest.warns(fasttag.FasttagWarning, match="no feats to train on"):
        assert fasttag.download("yi").layers == ("upos", "lemma")


def test_all_training_files_are_used(mirror, conllu, german):
    mirror.add("cs", "Czech", [german * 3, conllu("Ach/INTJ !/PUNCT") * 3], [german], [german])
    tagger = fasttag.download("cs")
    assert tagger.info["sentences"] == 9 and "INTJ" in tagger.labels


def test_a_treebank_without_a_dev_file_is_calibrated_on_held_out_sentences(mirror, conllu, german, capsys):
    choose = random.Random(0).choice
    readings = ["NOUN/Essen/Number=Sing"] * 2 + ["VERB/essen/VerbForm=Inf"]
    train = conllu(*(f"Das/DET Essen/{choose(readings)} ./PUNCT" for _ in range(250)))
    mirror.add("gl", "Galician", [train], [], [german])
    tagger = fasttag.download("gl")
    assert tagger.calibrated and tagger.layer("feats").calibrated
    assert tagger.info["sentences"] == 225 and "held out" in capsys.readouterr().err


def test_a_second_run_does_nothing_unless_forced(mirror, server, command, home):
    command("download de")
    written = (home / "de.model").stat()
    assert "already installed" in command("download de").err
    assert len(server.requests) == 3 and os.path.samestat(written, (home / "de.model").stat())
    command("download de --force")
    assert len(server.requests) == 6


def test_a_failed_forced_run_keeps_the_installed_model(mirror, server, command, home):
    command("download de")
    installed = (home / "de.model").read_bytes()
    server.faults.append(404)
    command("download de --force", status=1)
    assert (home / "de.model").read_bytes() == installed


def test_a_damaged_installed_model_names_the_cure(mirror, command, home):
    command("download de")
    (home / "de.model").write_bytes((home / "de.model").read_bytes()[:-9])
    assert "`fasttag download de --force`" in command("download de", status=1).err
    command("download de --force")
    command("info de")


def test_several_languages_are_checked_first_and_installed_once_each(mirror, server, command, german):
    mirror.add("nl", "Dutch", [german], [german], [german], layers="upos")
    command("download de nl xx", status=2)
    assert server.requests == []
    taggers = fasttag.download("de", "Dutch", "german", force=True)
    assert [len(tagger.layers) for tagger in taggers] == [3, 1, 3] and len(server.requests) == 6
    assert [tagger.layers for tagger in fasttag.download(["nl"])] == [("upos",)]


def test_two_runs_at_once_leave_one_whole_model(mirror, server, leftovers):
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: fasttag.download("de", force=True), range(2))
    assert leftovers() == ["de.model"]
    assert fasttag.load("de").to_bytes() == first.to_bytes() == second.to_bytes()


@pytest.mark.parametrize("step", ["fasttag.languages.install.open", "os.fsync"])
def test_a_full_disk_gives_one_line_and_leaves_nothing(mirror, command, monkeypatch, leftovers, step):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(step, fail, raising=False)
    [line] = command("download de -q", status=1).err.splitlines()
    assert "No space left" in line and leftovers() == []


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_gives_one_line_and_leaves_nothing(mirror, command, monkeypatch, leftovers, number):
    monkeypatch.setattr(install, "train", lambda *_, **__: signal.raise_signal(number))
    # A shell starts background jobs with SIGINT ignored.
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        err = command("download de -q", status=130).err
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert (err, leftovers()) == ("fasttag: interrupted while installing German\n", [])


def test_an_unusable_home_is_reported_before_any_transfer(mirror, server, command, home):
    home.write_text("a file")
    assert "FASTTAG_HOME" in command("download de", status=1).err
    assert server.requests == []


def test_english_is_installed_as_en_ewt_and_en_stays_bundled(mirror, command, german):
    mirror.add("en", "English", [german], [german], [german])
    assert "-m en-ewt, since en remains the bundled model" in command("download en").out
    assert fasttag.load("en-ewt").layers == ("upos", "feats", "lemma")
    assert fasttag.load("en").layers == ("upos",)
    assert "yes, as en-ewt" in command("download --list en").out
    assert "needs no download" in command("download en-ner", status=2).err


def test_the_list_shows_what_is_installed(mirror, command, german):
    mirror.add("th", "Thai", [german], [german], [german], layers="upos,xpos", licence="LGPL-LR")
    command("download de")
    assert command("download --list").out.splitlines() == [
        "code  language  treebank  layers            licence       installed  words",
        "de    German    Tiny      upos,feats,lemma  CC BY-SA 4.0  yes        1,234",
        "th    Thai      Tiny      upos              LGPL-LR       no         1,234",
    ]


@pytest.mark.full
@pytest.mark.parametrize(
    ("code", "folder", "name", "least_words", "least_upos"),
    [("en", "ewt", "en-ewt", 0.985, 0.935), ("vi", "vi-vtb", "vi", 0.88, 0.77)],
)
def test_a_real_treebank_installs_from_a_server(
    server, corpora, leftovers, code, folder, name, least_words, least_upos
):
    serve_treebank(server, code, corpora / folder)
    environment = {**os.environ, "PYTHONPATH": str(Path(fasttag.__file__).parent.parent)}
    arguments = [sys.executable, "-m", "fasttag", "download", code]
    process = subprocess.run(arguments, env=environment, capture_output=True, text=True)
    assert process.returncode == 0 and "warning" not in process.stderr, process.stderr
    tagger = fasttag.load(name)
    scores = tagger.info["test_scores"]
    assert scores["words"] > least_words and scores["upos"] > least_upos and tagger.calibrated
    assert leftovers() == [f"{name}.model"]


@pytest.mark.full
def test_the_readme_shows_what_another_language_really_gives(server, corpora, tmp_path):
    serve_treebank(server, "vi", corpora / "vi-vtb")
    readme = (ROOT / "README.md").read_text("utf-8")
    (session,) = re.findall(r"(?ms)^```console\n(\$ fasttag download vi.*?)^```", readme)
    steps = [step.split("\n", 1) for step in re.split(r"(?m)^\$ ", session)[1:]]
    assert [run_shell(command, tmp_path) for command, _ in steps] == [output for _, output in steps]
