import io
import shlex
import sys
import warnings
from types import SimpleNamespace

import pytest

from fasttag.cli.main import run


@pytest.fixture
def cli(tmp_path, monkeypatch, capsysbinary):
    """Runs a command line in a scratch folder, after writing `files` there, and checks its status."""
    monkeypatch.chdir(tmp_path)

    def cli(line, files=(), stdin="", status=0):
        for name, content in dict(files).items():
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        with warnings.catch_warnings():
            warnings.simplefilter("default")
            ended = run(shlex.split(line))
        out, err = (stream.decode() for stream in capsysbinary.readouterr())
        assert ended == status, err
        return SimpleNamespace(out=out, err=err)

    return cli


@pytest.fixture(scope="session")
def small_models(tmp_path_factory):
    """`pos` knows a few words, and `ner` that Ann Lee is a person."""
    import fasttag

    folder = tmp_path_factory.mktemp("small")
    pos = [("The dog runs .", "DET NOUN VERB PUNCT"), ("It rusts .", "PRON VERB PUNCT")]
    ner = [
        ("Ann Lee left .", "B-PER I-PER O O"),
        ("We met Ann Lee .", "O O B-PER I-PER O"),
        ("It rusts .", "O O O"),
    ]
    for name, pairs in {"pos": pos, "ner": ner}.items():
        fasttag.train([(words.split(), labels.split()) for words, labels in pairs] * 5).save(folder / name)
    return SimpleNamespace(pos=shlex.quote(str(folder / "pos")), ner=shlex.quote(str(folder / "ner")))
