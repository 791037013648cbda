import warnings

import pytest

from fasttag.corpus import read
from fasttag.errors import FasttagWarning


def rows(row, count=40, length=5):
    return "".join(row(n) + "\n" + "\n" * (n % length == length - 1) for n in range(count))


def word(number):
    return "bcdfghjk"[number % 8] + "aeiou"[number // 8 % 5]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (rows(lambda n: f"{word(n)}\t{'XY'[n % 2]}", 120, 999), {}, "no sentence break.*120 tokens"),
        (rows(lambda n: ["It\tX", "is\tY", ".\tP"][n % 3], 12, 999), {}, "no sentence break"),
        (rows(lambda n: f"{word(n)}\t{'XY'[n % 2]}\tid{n}"), {"label": 3}, "nearly every label.*--label 2"),
        (rows(lambda n: f"{word(n)}\t{'XY'[n % 2]}\tO"), {}, "every token has the label 'O'.*--label 2"),
        (rows(lambda n: f"{word(n % 9)}\t{word(n % 9)}"), {}, "labels are the words"),
        (rows(lambda n: f"{n * 7}\t{word(n)}\t{'XY'[n % 2]}"), {"label": 3}, "such as '0'.*--columns"),
        (
            rows(lambda n: f"so {'very ' * (n % 3 + 1)}{word(n)},{'XY'[n % 2]}", length=999),
            {},
            "whole sentences",
        ),
        (rows(lambda n: f"{word(n)}\t{'XY'[n % 2]}", length=1), {}, "just one token"),
        ("a/X b/Y\n", {"label": "xpos"}, "--label has no effect"),
        ("a/X b/Y\n", {"columns": "2"}, "--columns has no effect"),
        ("a/X b/Y\n", {"label_names": "O,B-X"}, "--label-names has no effect"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_corpus_that_cannot_be_what_was_meant_is_doubted_once(file_of, content, options, message):
    corpus = read(file_of(content), **options)
    with pytest.warns(FasttagWarning, match=message) as caught:
        assert list(corpus) == list(corpus)
    assert len(caught) == 1


@pytest.mark.parametrize("name", ["entities.conll", "pos-dev.conllu"])
def test_a_sound_corpus_is_not_doubted(examples, name):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert list(read(examples / name))
