"""What `tag` writes. How it behaves in a pipe is in test_tag_pipes.py."""

import io
import json
import sys
from pathlib import Path

import pytest

import fasttag
from fasttag.cli.main import run
from fasttag.corpus import Sentence
from fasttag.corpus.writer import Writer

EXAMPLES = Path(__file__).parents[2] / "examples"
TEXT = "We can't paint the café’s can. It rusts!\n\n  So what? 1\\/2 and a\\*b\tare " + "long" * 9 + ".\n"


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    treebank = list(fasttag.read(EXAMPLES / "pos-train.conllu"))
    (folder / "two.conll").write_text("a X B-NP\nb Y O\n\n")
    (folder / "features.txt").write_text("A\tw=a\tfirst\nB\tw=b\n\n")
    taggers = {
        "pos": fasttag.train(treebank),
        "second-order": fasttag.train(treebank, order=2, epochs=2),
        "ner": fasttag.train(fasttag.read(EXAMPLES / "entities.conll")),
        "columns": fasttag.train(fasttag.read(folder / "two.conll", columns=[1, 2])),
        "features": fasttag.train(fasttag.read(folder / "features.txt", format="crfsuite")),
        "spaced": fasttag.train([(["a", "b"], ["one label", "B"])]),
    }
    for name, tagger in taggers.items():
        tagger.save(folder / name)
    return folder


@pytest.fixture
def tag(models, monkeypatch, capsysbinary):
    def tag(text, *arguments, model="pos", status=0):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        assert run(["tag", "-m", str(models / model), *map(str, arguments)]) == status
        out, err = capsysbinary.readouterr()
        return (out.decode(), err.decode()) if status else out.decode()

    return tag


def records(output):
    return [json.loads(line) for line in output.splitlines()]


@pytest.mark.parametrize("model", ["pos", "second-order", "ner"])
@pytest.mark.parametrize("wrapped", [False, True])
def test_plain_text_is_tagged_as_the_library_tags_it(tag, models, model, wrapped):
    text = TEXT + "and on\n"
    expected = [
        Writer("slash")
        .encode(Sentence([token.text for token in found], [token.label for token in found]))
        .decode()
        for found in fasttag.load(models / model).tag_text(text, wrapped=wrapped)
    ]
    assert tag(text, *["--wrapped"] * wrapped, model=model) == "".join(expected)


@pytest.mark.parametrize("model", ["pos", "second-order"])
def test_tokens_get_one_line_for_each_line(tag, models, model):
    lines = [[], ["The", "can", "1\\/2", "a\u00a0b", "x\u2028y\x0c", "\0"], [], [], ["ü" * 20, "rusts"]]
    text = "\n The\t can 1\\/2  a\u00a0b x\u2028y\x0c \0 \n \t\r\n\n" + "ü" * 20 + " rusts"
    tagger = fasttag.load(models / model)
    expected = "".join(Writer("slash").encode(Sentence(words, tagger.tag(words))).decode() for words in lines)
    assert tag(text, "--from", "tokens", model=model) == expected


@pytest.mark.parametrize("kind", ["slash", "conll", "conllu", "jsonl"])
def test_every_labelled_kind_reads_back(tag, models, tmp_path, kind):
    (tmp_path / "out").write_text(tag(TEXT, "--to", kind), encoding="utf-8")
    found = [list(zip(*sentence, strict=True)) for sentence in fasttag.read(tmp_path / "out", format=kind)]
    assert found == [[token[:2] for token in each] for each in fasttag.load(models / "pos").tag_text(TEXT)]


def test_to_tokens_only_splits(tag):
    assert tag("It rusts. So?", "--to", "tokens") == "It rusts .\nSo ?\n"


def test_conllu_keeps_the_text_and_its_spacing(tag):
    lines = tag("It (really)  rusts.", "--to", "conllu").splitlines()
    assert [lines.pop(0), lines.pop(0)] == ["# newpar", "# sent_id = 1"]
    assert lines[0] == "# text = It (really)  rusts."
    joined = [line.split("\t")[1] for line in lines if line.endswith("SpaceAfter=No")]
    assert joined == ["(", "really", "rusts"]


def test_conllu_passes_through_but_for_its_label_column(tag):
    source = (EXAMPLES / "pos-dev.conllu").read_text(encoding="utf-8")
    before, after = ([line.split("\t") for line in text.split("\n")] for text in (source, tag(source)))
    assert [row[:3] + row[4:] for row in after] == [row[:3] + row[4:] for row in before]


def test_conll_gets_one_more_column(tag):
    output = tag("-DOCSTART- x\n\na X\nb Y\n\n", model="columns")
    assert output == "-DOCSTART- x\n\na X B-NP\nb Y O\n\n"


def test_a_model_of_crfsuite_features_reads_them(tag):
    assert tag("?\tw=a\tfirst\n?\tw=b\n\n", model="features") == "A\tw=a\tfirst\nB\tw=b\n\n"


def test_confidence_and_nbest_turn_slash_into_jsonl(tag, models):
    tagger, words = fasttag.load(models / "pos"), ["The", "can", "rusts"]
    record, empty = records(tag("The can rusts\n\n", "--from", "tokens", "--confidence", "--nbest", 3))
    marginals = tagger.marginals(words)
    expected = [marginals[i, tagger.labels.index(label)] for i, label in enumerate(tagger.tag(words))]
    assert record["confidence"] == pytest.approx(expected, abs=1e-6)
    assert [each["labels"] for each in record["nbest"]] == [labels for labels, _ in tagger.nbest(words, 3)]
    assert empty["tokens"] == empty["confidence"] == []


def test_spans_and_offsets_index_the_sentences_own_text(tag):
    sentences = list(fasttag.read(EXAMPLES / "entities.conll"))[:5]
    text = " ".join("  ".join(sentence.tokens) for sentence in sentences)
    found = records(tag(text, "--to", "jsonl", model="ner"))
    assert sum(len(record["spans"]) for record in found) >= 3
    for record in found:
        assert [record["text"][start:end] for start, end in record["offsets"]] == record["tokens"]
        for span in record["spans"]:
            words = record["tokens"][slice(*span["tokens"])]
            assert record["text"][span["start"] : span["end"]] == span["text"] == "  ".join(words)


def test_files_and_folders_are_tagged_in_order(tag, tmp_path):
    (tmp_path / "a.txt").write_text("One.")
    (tmp_path / "b.tokens").write_text("Two.")
    assert tag("Three.", tmp_path, "-", "--to", "tokens") == "One .\nTwo.\nThree .\n"


@pytest.mark.parametrize("threads", [1, 3])
def test_output_before_a_fault_is_kept(tag, tmp_path, threads):
    arguments = "-", tmp_path / "absent", "--threads", threads
    out, err = tag("b\n", *arguments, "--to", "tokens", status=1)
    assert (out, err) == ("b\n", f"fasttag: {tmp_path / 'absent'}: no such file\n")
    out, err = tag("b\n\na b\n", *arguments, model="spaced", status=1)
    assert out == "b/B\n"
    assert "<stdin>:3: 'one label' would not read back" in err


@pytest.mark.parametrize(
    ("arguments", "model", "cause"),
    [
        (["--to", "slash", "--confidence"], "pos", "no room for --confidence"),
        (["--to", "conllu", "--nbest", 2], "pos", "no room for --nbest"),
        (["--from", "tokens", "--wrapped"], "pos", "--wrapped is for plain text"),
        (["--from", "text"], "columns", "reads more than words"),
    ],
)
def test_what_cannot_be_done_is_wrong_usage(tag, arguments, model, cause):
    out, err = tag("a b\n", *arguments, model=model, status=2)
    assert not out
    assert cause in err


def test_empty_input_gives_empty_output(tag):
    assert tag("") == tag("", "--from", "tokens") == tag(" \n\n") == ""


@pytest.mark.parametrize("model", ["pos", "second-order"])
def test_presegmented_text_gets_one_line_for_each_line(tag, model):
    text = "It rusts. So what?\n\nand on\u2028and on\n" + "no " * 1200
    assert [len(line.split()) for line in tag(text, "--presegmented", model=model).splitlines()] == [
        6,
        0,
        4,
        1200,
    ]
    first = records(tag(text, "--presegmented", "--to", "jsonl", model=model))[0]
    assert (first["text"], first["offsets"][-1]) == ("It rusts. So what?", [17, 18])


@pytest.mark.parametrize("flags", [[], ["--wrapped"], ["--presegmented"], ["--threads", 2]])
def test_conllu_numbers_its_sentences_and_marks_paragraphs(tag, flags):
    paragraph = "\nIt rusts.\nSo what?\n \n"
    lines = tag(paragraph * 4000, "--to", "conllu", *flags).splitlines()
    marks = [line for line in lines if line.startswith(("# newpar", "# sent_id"))]
    assert marks == [
        line for n in range(1, 8000, 2) for line in ("# newpar", f"# sent_id = {n}", f"# sent_id = {n + 1}")
    ]
