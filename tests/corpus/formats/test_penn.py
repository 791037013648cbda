import pytest

from fasttag.corpus import read
from fasttag.errors import DataError
from fasttag.limits import MAX_TREE_DEPTH


@pytest.mark.parametrize(
    ("item", "word", "tag"),
    [
        ("5/8/CD", "5/8", "CD"),
        ("//SYM", "/", "SYM"),
        ("1\\/2/CD", "1/2", "CD"),
        ("a_b/B_NP", "a_b", "B_NP"),
        ("[/(", "[", "("),
        ("#/#", "#", "#"),
        ("long/JJ|RB", "long", "JJ"),
        ("$/SYM|NN", "$", "SYM|NN"),
        ("cats/NOUN|Number=Plur", "cats", "NOUN|Number=Plur"),
    ],
)
def test_an_item_splits_at_its_last_slash(pairs_of, item, word, tag):
    assert pairs_of(f"{item}  go/VB\n") == [[(word, tag), ("go", "VB")]]


def test_underscores_serve_as_well(pairs_of):
    assert pairs_of("a_b_NN and/or_CC __SYM\n") == [[("a_b", "NN"), ("and/or", "CC"), ("_", "SYM")]]


def test_an_item_without_a_tag_is_named(pairs_of):
    with pytest.raises(DataError, match=":2: 'cat' is not word/TAG"):
        pairs_of("Go/VB ./.\nThe/DT cat sat/VBD\n")


def test_pos_files_run_over_lines_and_end_after_a_full_stop(file_of):
    content = (
        "*x*   A notice   *x*\n\n==========\n\n``/`` Give/VB \n[ me/PRP ]\n\n[ the/DT can/NN|MD ]\n"
        "./. \n\n''/'' \n[ It/PRP ]\nrusts/VBZ ./. \n\nWhy/WRB \n==========\n\nSo/RB\n"
    )
    assert [" ".join(sentence.tokens) for sentence in read(file_of(content))] == [
        "`` Give me the can . ''",
        "It rusts .",
        "Why",
        "So",
    ]


@pytest.mark.parametrize(
    "content",
    [
        "( (UH Oh) (. !) )\n( (S (NP (-NONE- *)) (CD 1\\/2)) )\n",
        "(INTJ (UH Oh) (. !))(ROOT (S (CD 1\\/2)))",
        "\n( (INTJ\n    (UH\n Oh)\n(. !)\n))\n\n((-NONE- *T*-1))\n(CD 1/2)",
    ],
)
def test_trees_give_their_leaves(pairs_of, content):
    assert pairs_of(content) == [[("Oh", "UH"), ("!", ".")], [("1/2", "CD")]]


@pytest.mark.parametrize(
    "tree",
    ["( (S\n (NN a)\n (NN b) )", "(S\n (NN a\n (NN b))", "(S\n (NN a)\n (NN b)))", "(S\n (NN a)\n (NN b)"],
)
def test_unbalanced_brackets_name_the_first_line_of_their_tree(pairs_of, tree):
    with pytest.raises(DataError, match=":2: unbalanced"):
        pairs_of(f"(S (NN x) (NN y))\n{tree}\n( (S (NN z)))\n")


def test_depth_has_a_limit_and_no_recursion(pairs_of):
    def tree(depth):
        return "(S " * (depth - 1) + "(NN a" + ")" * depth

    assert pairs_of(tree(MAX_TREE_DEPTH)) == [[("a", "NN")]]
    with pytest.raises(DataError, match="deep"):
        pairs_of(tree(MAX_TREE_DEPTH + 1))
