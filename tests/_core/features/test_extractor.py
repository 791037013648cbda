"""The core's features against the plain-Python reference extractor."""

import sys
from array import array

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fasttag import DataError
from fasttag._core.base.hashing import feature_key, hash_text
from fasttag._core.features.extractor import Extractor
from fasttag._core.features.word_views import view_hashes
from fasttag.features import reference
from fasttag.features.featureset import FeatureSet
from fasttag.features.templates import parse_templates
from fasttag.features.views import builtin
from fasttag.features.views.base import Classes, Function, Vectors

BUILT_IN = ["raw", "word", "lower", "prefix1", "prefix3", "suffix1", "suffix4", "stem2", "shape", "shape3"]
BUILT_IN += ["case", "length", "head", "tail"]
FEATURES = FeatureSet(
    parse_templates(
        ", ".join(BUILT_IN)
        + """
        bias, vector[-1..0], word[-3..3], colour[-1..1], reversed[1], shape@2[-1..1]
        lower[-1] + colour[0] + suffix2@2[2], case + reversed
        """,
        columns=2,
    ),
    2,
    {
        "colour": Classes.of({"red": "warm", "Blue": "cold", "é": "other"}),
        "vector": Vectors(("lower",), array("Q", [hash_text("red")]), 3, array("b", [64, -128, 0])),
        "reversed": Function(lambda word: word[::-1]),
    },
)
PIECES = [
    "red",
    "RED",
    "Blue",
    "-LRB-",
    "-rcb-",
    "-",
    "’",
    "“",
    "—",
    "…",
    "e\u0301",
    "İ",
    "ǅ",
    "ß",
    "Σ",
    "²",
    "\ud800",
]
words = st.lists(st.sampled_from(PIECES) | st.text(st.characters(), max_size=6), max_size=4).map("".join)


def by_core(features, tokens):
    return [sorted(token) for token in Extractor(features.plan()).features(tokens)]


def by_reference(features, tokens):
    return [sorted(feature[1:] for feature in token) for token in reference.extract(features, tokens)]


@settings(max_examples=200)
@given(st.lists(st.tuples(words, words), max_size=6))
def test_the_core_gives_the_reference_features_for_any_text(tokens):
    assert by_core(FEATURES, tokens) == by_reference(FEATURES, tokens)


@pytest.mark.parametrize("view", ["lower", "shape"])
def test_the_core_reads_characters_of_every_plane_as_the_reference_does(view):
    codes = [*range(0x3200), *range(0x3200, sys.maxunicode, 97)]
    texts = [f"a{chr(code)}{chr(code + 1)}" for code in codes]
    expected = [hash_text(builtin.view_of(view, text)) for text in texts]
    assert view_hashes(texts, builtin.parse_view(view)).tolist() == expected


@pytest.mark.parametrize(
    "word", ["x" * 1025, "…" * 1024, "\ufb2c" * 1024, "\U0001d160" * 5000, "a\u0301" * 600]
)
def test_words_at_and_past_the_longest_that_views_read_agree_too(word):
    assert by_core(FEATURES, [(word, "")]) == by_reference(FEATURES, [(word, "")])


@pytest.mark.parametrize(
    ("view", "word", "value"),
    [
        ("shape", "Ünal-2020", "Xx-d"),
        ("shape2", "1,000.5", "d,dd.d"),
        ("suffix3", "ÇALIŞTI", "şti"),
        ("prefix2", "e\u0301te\u0301", "ét"),
        ("word", "“it’s”—", '"it\'s"--'),
        ("word", "-LRB-", "("),
        ("case", "iPhone", "mixed"),
        ("case", "東京", "uncased"),
        ("tail", "Well-To-Do", "do"),
    ],
)
def test_views_work_on_letters_not_bytes(view, word, value):
    assert view_hashes([word], builtin.parse_view(view))[0] == hash_text(value)


def test_the_hash_is_the_documented_one():
    def fold(key, value):
        key = (key ^ value) * 0x9E3779B97F4A7C15 % 2**64
        return key ^ key >> 32

    def documented(text):
        data = text.encode()
        total = (len(data) + 1) * 0xC2B2AE3D27D4EB4F % 2**64
        for start in range(0, len(data) + 1, 8):
            total = (
                fold(total, int.from_bytes(data[start : start + 8], "little")) * 0xD6E8FEB86659FD93 % 2**64
            )
            total ^= total >> 32
        return total

    for text in ["", "a", "seven77", "eight888", "ağaçlandırılmış"]:
        assert hash_text(text) == documented(text)
    assert feature_key("word[0]", ["can"]) == fold(documented("word[0]"), documented("can"))


names = st.text("ab:é", max_size=3)
values = st.recursive(
    names | st.booleans() | st.integers(-5, 5) | st.lists(names, max_size=3) | st.sets(names, max_size=3),
    lambda inner: st.dictionaries(names, inner, max_size=3),
    max_leaves=5,
)


@given(st.lists(st.dictionaries(names, values, max_size=4), max_size=3))
def test_dicts_give_the_reference_features(tokens):
    features = FeatureSet(parse_templates("bias", 0), 0)
    assert by_core(features, tokens) == by_reference(features, tokens)


@pytest.mark.parametrize("value", [float("nan"), float("inf"), -float("inf"), 1e300, 10**400, None])
def test_a_value_that_is_no_finite_number_is_refused_by_name(value):
    with pytest.raises(DataError, match="size"):
        by_core(FeatureSet((), 0), [{"size": value}])
