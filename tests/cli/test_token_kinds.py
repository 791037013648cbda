import pytest

from fasttag.cli.main import run

CORPORA = {"words": "cat\tNOUN\nnaps\tVERB\n", "features": "NOUN\tw=cat\nVERB\tw=naps\n"}


@pytest.mark.parametrize(("trained", "scored"), [("words", "features"), ("features", "words")])
def test_tokens_of_another_kind_than_the_models_are_a_one_line_error(tmp_path, capsys, trained, scored):
    for name, content in CORPORA.items():
        (tmp_path / name).write_text(content)
    model = str(tmp_path / "model")
    assert run(["train", str(tmp_path / trained), "-o", model, "-q"]) == 0
    assert run(["eval", str(tmp_path / scored), "-m", model]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("fasttag: sentence 1: the model")
