import pytest

from fasttag.corpus import read
from fasttag.errors import DataError

GOOD = '{"tokens": ["a"], "labels": ["X"]}\n'


def test_tokens_are_words_columns_or_features(pairs_of):
    content = GOOD + '\n{"tokens": [["b", "N"]], "labels": ["Y"]}\n{"labels": [3], "tokens": [{"x": 0.5}]}\n'
    assert pairs_of(content) == [[("a", "X")], [(("b", "N"), "Y")], [({"x": 0.5}, "3")]]


def test_the_keys_of_other_tools_are_found_or_chosen(pairs_of):
    content = '{"id": 1, "words": ["a"], "ner_tags": ["O"], "pos": ["X"]}\n'
    assert pairs_of(content) == [[("a", "O")]]
    assert pairs_of(content, label="pos") == [[("a", "X")]]


def test_offsets_give_the_spacing(file_of):
    content = '{"text": "Hi, you", "tokens": ["Hi", ",", "you"], "offsets": [[0, 2], [2, 3], [4, 7]]}'
    (sentence,) = read(file_of(content))
    assert (sentence.text, sentence.spaces, sentence.labels) == ("Hi, you", [False, True, True], None)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('{"tokens": ["a"],}', "not JSON"),
        ("[1]", 'no list of "tokens"'),
        ('{"tokens": "a b"}', 'no list of "tokens"'),
        ('{"tokens": ["a"]}', "no list of labels"),
        ('{"tokens": ["a", "b"], "labels": ["X"]}', "2 tokens but 1 labels"),
        ('{"tokens": [null], "labels": ["X"]}', "the token 'null'"),
        ('{"tokens": ["a", ["b"]], "labels": ["X", "X"]}', "the tokens must be all"),
        ('{"tokens": ["a"], "labels": [null]}', "each label"),
        ('{"tokens": [{"x": NaN}], "labels": ["X"]}', "NaN is not a finite"),
        ("[" * 100_000, "the JSON is nested too deeply"),
    ],
    ids=lambda value: value[:30],
)
def test_a_faulty_line_is_named(pairs_of, line, message):
    with pytest.raises(DataError, match=f"data:2: {message}"):
        pairs_of(GOOD + line)
