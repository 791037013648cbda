"""The kinds `rows` and `pairs`, and `slash` with bars."""

import pytest

from fasttag.corpus import read
from fasttag.errors import DataError

pytestmark = pytest.mark.filterwarnings("error::fasttag.errors.FasttagWarning")

CLEAN = [[("Ann", "B-PER"), ("left", "O")], [("We", "O"), ("met", "O"), ("Bo", "B-PER")]]
ROWS = "Ann left,B-PER O\nWe met Bo,O O B-PER\n"
LISTS = """"['Ann', 'left']","['B-PER', 'O']"\n"['We', 'met', 'Bo']","['O', 'O', 'B-PER']"\n"""
PAIRS = "[('Ann', 'B-PER'), ('left', 'O')]\n[('We', 'O'), ('met', 'O'), ('Bo', 'B-PER')]\n"
FILES = {
    "spaces": ("rows", ROWS),
    "header": ("rows", "text,labels\n" + ROWS),
    "foreign header": ("rows", "Mening,Etiketter\n" + ROWS),
    "title and gaps": ("rows", "My data,\n,\nsentence,tags\n" + ROWS.replace("O\n", "O\n\n,\n")),
    "tabs": ("rows", ROWS.replace(",", "\t")),
    "labels first": ("rows", "B-PER O;Ann left\nO O B-PER;We met Bo\n"),
    "an index": ("rows", ",tokens,ner_tags\n0,Ann left,B-PER O\n1,We met Bo,O O B-PER\n"),
    "labels with commas": ("rows", 'Ann left,"B-PER,O"\nWe met Bo,"O,O,B-PER"\n'),
    "Python's lists": ("rows", LISTS),
    "JSON's lists": ("rows", "tokens,labels\n" + LISTS.replace("'", '""')),
    "NumPy's lists": ("rows", "tokens,labels\n" + LISTS.replace("', '", "'\n '")),
    "lists between tabs": ("rows", LISTS.replace('","', "\t").replace('"', "")),
    "pairs": ("pairs", PAIRS),
    "pairs in JSON": ("pairs", PAIRS.translate(str.maketrans("()'", '[]"'))),
    "pairs, pretty": ("pairs", "data = [" + PAIRS.replace("), ", "),\n  ").replace("]", "],") + "]"),
    "triples": ("pairs", PAIRS.replace("', '", "', 'X', '")),
    "bars": ("slash", "Ann|B-PER left|O\nWe|O met|O Bo|B-PER\n"),
    "bars with tags": ("slash", "Ann|NNP|B-PER left|VBD|O\nWe|PRP|O met|VBD|O Bo|NNP|B-PER\n"),
}


@pytest.mark.parametrize("name", FILES)
def test_every_layout_reads_as_the_clean_file(file_of, pairs_of, name):
    kind, content = FILES[name]
    assert (read(file_of(content)).format, pairs_of(content)) == (kind, CLEAN)


@pytest.mark.parametrize("content", [ROWS, LISTS, PAIRS, FILES["bars"][1]])
def test_one_line_is_enough(pairs_of, content):
    assert pairs_of(content.split("\n")[0]) == CLEAN[:1]


@pytest.mark.parametrize("name", ["triples", "bars with tags"])
def test_the_middle_one_of_three_parts_can_be_the_label(pairs_of, name):
    assert pairs_of(FILES[name][1], label=2)[0][0] == ("Ann", "X" if name == "triples" else "NNP")


def test_words_come_back_from_pythons_notation(pairs_of):
    pairs = [
        (word, "X") for word in ["'s", '"', 'it\'s "x"', "\\", "[", "#", "a, b", "\xa0", "\U000e0001", "é"]
    ]
    assert pairs_of(repr(pairs)) == pairs_of(ascii(pairs)) == [pairs]


def test_a_column_of_labels_is_chosen_by_its_heading(pairs_of):
    content = "id,tokens,ner_tags,pos_tags\n0,['Ann' 'left'],[1 0],[2 3]\n"
    assert pairs_of(content, label_names="O,B-PER") == CLEAN[:1]
    assert pairs_of(content, label="pos_tags", label_names="a,b,NNP,VBD") == [
        [("Ann", "NNP"), ("left", "VBD")]
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ROWS + "It rains,O\n", ":3: 2 tokens but 1 labels"),
        (ROWS + "Oh , no,O O O\n", ":3: 3 cells.*quotes"),
        (PAIRS + "[('a',)]", ":3: .* not a token of 2 parts"),
        (PAIRS + "[('a', 'X'", ":3: not JSON"),
    ],
)
def test_a_faulty_line_is_named(pairs_of, content, message):
    with pytest.raises(DataError, match=message):
        pairs_of(content)


@pytest.mark.parametrize(
    "content",
    ["New York\tPROPN\nSan Jose\tPROPN\n", "I came , you left\nWe sat , they ran\n", "a b,X\nc d,Y\n"],
)
def test_other_files_with_spaces_and_commas_are_not_rows(file_of, content):
    assert read(file_of(content)).format != "rows"
