import pytest

from fasttag.errors import DataError
from fasttag.limits import MAX_TOKEN_CHARACTERS
from fasttag.text import Tokenizer, streaming
from fasttag.text.streaming import line_parts, text_parts

RULES = Tokenizer()


def blocks(text, size):
    return [text[start : start + size].encode() for start in range(0, len(text), size)]


def parts(text, size, wrapped=False):
    return list(text_parts(blocks(text, size), RULES.segmenter(), wrapped, "in"))


@pytest.mark.parametrize("wrapped", [False, True])
@pytest.mark.parametrize("size", [1, 7, 500, 10_000])
@pytest.mark.parametrize("unit", ["Él came. Dr. Li went home. ", "One\ntwo. Three\n \n\n", "你好。", "on "])
def test_parts_split_as_the_whole_text_does(monkeypatch, unit, size, wrapped):
    monkeypatch.setattr(streaming, "PART_BYTES", 100)
    text = unit * (5000 if unit == "on " else 60) + "\n"
    found = parts(text, size, wrapped)
    assert len(found) > 1
    words = [sentence.words for _, part in found for sentence in RULES.split(part.decode(), wrapped=wrapped)]
    assert words == [sentence.words for sentence in RULES.split(text, wrapped=wrapped)]


def test_a_part_knows_its_first_line():
    assert parts("a\n\n\nb\nc\n", 2) == [(1, b"a\n"), (4, b"b\n"), (5, b"c\n")]


def test_a_sentence_of_huge_words_is_cut_between_words():
    word = "a" * 300_000
    found = parts(f"{word} " * 8, 1 << 20)
    assert len(found) > 1
    assert [each for _, part in found for each in part.decode().split()] == [word] * 8


def test_lines_of_tokens_come_whole(monkeypatch):
    monkeypatch.setattr(streaming, "PART_BYTES", 4)
    found = list(line_parts([b"a\nb\nlong line\nan", b"other ", b"one\n\nc\n"], "in"))
    assert found == [b"a\nb\n", b"long line\n", b"another one\n", b"\nc\n"]


def test_an_endless_token_is_refused_with_its_line():
    endless = [b"ok\n", *[b"a" * (MAX_TOKEN_CHARACTERS // 2)] * 5]
    with pytest.raises(DataError, match="in:2: a token is longer"):
        list(text_parts(endless, RULES.segmenter(), False, "in"))
    with pytest.raises(DataError, match="in:2: a token is longer"):
        list(line_parts(endless, "in"))


def test_an_endless_line_of_tokens_is_refused_at_the_limit(monkeypatch):
    monkeypatch.setattr(streaming, "MAX_SENTENCE_TOKENS", 3)
    assert list(line_parts([b"a b", b"b  c", b"\n"], "in")) == [b"a bb  c\n"]
    with pytest.raises(DataError, match="more than 3 tokens"):
        list(line_parts([b"a b ", b"b c", b"\n"], "in"))
