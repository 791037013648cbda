import gzip

import numpy as np
import pytest

import fasttag
from fasttag import DataError, FasttagWarning
from fasttag.features.vectors import file as vector_file
from fasttag.features.vectors.file import read_vectors
from fasttag.features.vectors.tables import vector_views


def read(path):
    return {word: rows[i].tolist() for words, rows in read_vectors(path) for i, word in enumerate(words)}


@pytest.mark.parametrize(
    "content",
    [
        "é 0.5 -1\n# 2 2.5e-1\n",
        "2 2\né 0.5 -1 \n# 2 0.25 \n",
        "\ufeff2 2\r\né\t0.5\t-1\r\n\r\n#  2  .25",
        gzip.compress("é 0.5 -1\n# 2 0.25\n".encode(), mtime=0),
    ],
)
def test_word2vec_and_glove_files_read_alike(write, content):
    assert read(write("v.txt", content)) == {"é": [0.5, -1], "#": [2, 0.25]}


def test_a_word_may_hold_spaces_or_be_a_number(write):
    assert read(write("v.txt", "7 1 2\n. . . 3 4\n\xa0 5 6\n")) == {
        "7": [1, 2],
        ". . .": [3, 4],
        "\xa0": [5, 6],
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a 1 2\nb 1\n", "v.txt:2: 'b' has 1 numbers"),
        ("a 1 2\nb\n", "v.txt:2: 'b' has 0 numbers"),
        ("a 1 2\nb 1 2 3\n", "v.txt:2: 'b' has 3 numbers"),
        ("2 3\na 1 2\nb 1 2\n", "v.txt:2: 'a' has 2 numbers, but a vector here has 3"),
        ("a 1 2\nb 1 nan\n", "v.txt:2: 'nan' is not a finite number"),
        ("a 0,5 2\n", "v.txt:1: '0,5' is not a finite number"),
        ("a,1,2\n", "v.txt:1: expected a word and"),
        ("5 300\n", "holds no vectors"),
        ("", "holds no vectors"),
    ],
)
def test_a_wrong_line_is_named(write, content, message):
    with pytest.raises(DataError, match=message):
        read(write("v.txt", content))


def test_a_file_that_is_cut_short_is_reported(write):
    with pytest.warns(FasttagWarning, match="announces 3 words, but 1 follow"):
        read(write("v.txt", "3 2\na 1 2\n"))


def test_words_past_the_limit_are_left_out_with_a_warning(write, monkeypatch):
    monkeypatch.setattr(vector_file, "MAX_VECTOR_WORDS", 2)
    with pytest.warns(FasttagWarning, match="first 2 words"):
        assert list(read(write("v.txt", "a 1 2\nb 1 2\nc 1 2\n"))) == ["a", "b"]


@pytest.fixture
def three_groups(write, nonsense):
    """Word i lies near the centre i % 3."""
    chance = np.random.default_rng(0)
    centres = chance.normal(size=(3, 50))
    rows = (centres[i % 3] + chance.normal(size=50) * 0.3 for i in range(len(nonsense)))
    return write(
        "v.txt",
        "".join(f"{word} {' '.join(map(str, row))}\n" for word, row in zip(nonsense, rows, strict=True)),
    )


def test_no_cluster_mixes_groups_that_lie_far_apart(three_groups, nonsense):
    views = vector_views("v", three_groups)
    assert list(views) == ["v", "v_32", "v_128", "v_512"] and views["v"].dimensions == 48
    members = {(views["v_32"].value(word), i % 3) for i, word in enumerate(nonsense)}
    assert len(members) == len(dict(members)) > 16


@pytest.mark.parametrize("features", ["vectors[0]", "vectors_32[0]", None])
def test_values_and_clusters_each_label_unseen_words(three_groups, nonsense, reloaded, features):
    corpus = [([word], ["ABC"[i % 3]]) for i, word in enumerate(nonsense)]
    tagger = reloaded(fasttag.train(corpus[:300], features=features, vectors=three_groups))
    assert fasttag.evaluate(tagger, corpus[300:]).accuracy > 0.95


def test_the_same_file_gives_the_same_views(three_groups):
    assert vector_views("v", three_groups) == vector_views("v", three_groups)


@pytest.mark.parametrize("content", ["a 1\n", "a 0 0\nb 0 0\n", "a 1 2\na 3 4\nb 1e14 1\n"])
def test_degenerate_vectors_still_train(write, reloaded, content):
    tagger = fasttag.train([(["a", "b"], ["X", "Y"])] * 3, vectors=write("v.txt", content))
    assert reloaded(tagger).tag(["a", "b"]) == ["X", "Y"]
