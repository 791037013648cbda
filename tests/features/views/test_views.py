import pickle
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fasttag
from fasttag import FasttagWarning, ModelError, UsageError
from fasttag._core.features.extractor import Extractor
from fasttag.features.featureset import FeatureSet
from fasttag.features.reference import extract
from fasttag.features.templates import parse_templates
from fasttag.features.views.base import Classes
from fasttag.features.views.gazetteer import gazetteer_view
from fasttag.features.views.patterns import READY_MADE, Fixed, Regex
from fasttag.features.views.wordlists import class_views
from fasttag.stored_map import StoredMap

VIEWS = {
    "digits": Regex(r"\d+", "match"),
    "number": Regex(READY_MADE["number"], "group"),
    "last": Fixed(-1, Regex("^.", "lower")),
    "places": gazetteer_view([("new york", "city"), ("york", "city")]),
    **class_views("brown", {"new": "0010110", "York": "0010111", "é": "1"}),
}
TEXT = "bag: digits[-1..1], number + places[1], last@2, brown_4[-1] + brown, edge places@2, edge e: brown_6"
FEATURES = FeatureSet(parse_templates(TEXT, 2), 2, VIEWS, transitions=False)
words = st.sampled_from(["New", "york", "York", "12", "e\u0301", ""]) | st.text(max_size=4)


@given(st.lists(st.tuples(words, words), max_size=6), st.booleans())
def test_the_core_and_the_reference_give_the_same_features(tokens, edges):
    expected = [[(each.key, each.value) for each in found] for found in extract(FEATURES, tokens, edges)]
    assert Extractor(FEATURES.plan(edges)).features(tokens) == expected


def test_views_read_back_from_their_section_and_share_their_keys_there():
    section = FEATURES.to_section()
    assert FeatureSet.from_section(StoredMap(section, "features")) == FEATURES
    assert section["views"]["brown_4"]["keys"] == "brown"


@pytest.mark.parametrize(
    ("view", "key", "value"),
    [
        ("digits", "pattern", "("),
        ("digits", "pattern", 3),
        ("digits", "answer", "eval"),
        ("last", "position", 1 << 60),
        ("places", "phrases", {"city": [1]}),
        ("places", "phrases", {b"city": ["a"]}),
        ("places", "phrases", {"city": ["a " * 500]}),
        ("brown_4", "keys", "nowhere"),
        ("brown_4", "keys", "brown_4"),
        ("brown_4", "keys", "digits"),
        ("brown_4", "names", []),
    ],
)
def test_a_damaged_view_is_refused(view, key, value):
    section = FEATURES.to_section()
    section["views"][view][key] = value
    with pytest.raises(ModelError, match="damaged"):
        FeatureSet.from_section(StoredMap(section, "features"))


@pytest.mark.parametrize(
    ("view", "values"),
    [
        ("number", "7:digit 42:digits2 2024:digits4 123456:integer ٣:digit -3.5:signed 1,234,567:thousands"),
        ("number", "3.14:decimal 0,125:decimal 1.234,56:decimal .5:decimal 12%:percent $4.99:money 5€:money"),
        ("number", "3/4:fraction ½:fraction 10-12:range 21st:ordinal 2º:ordinal 5kg:measure XIV:roman cat:"),
        ("date", "2024-02-29:date 29/02/2024:date 12/31/99:date 3-Jan-2020:date 2024-13-01: 1987:year"),
        ("date", "1990s:years 2019/20:years 31:day 32: Sept.:month FRIDAY:weekday 9:05:time 7pm:time 25:61:"),
        ("date", "2024-02-29T09:05:00Z:timestamp 3月:month mayor:"),
    ],
)
def test_numbers_and_dates_are_told_by_their_form(view, values):
    expected = dict(each.rsplit(":", 1) for each in values.split())
    regex = Regex(READY_MADE[view], "group")
    assert {word: regex.value(word) for word in expected} == expected


def test_the_date_view_labels_dates_that_training_never_saw(reloaded):
    corpus = [([word], [label]) for word, label in [("2020-01-02", "D"), ("2020-31-42", "N")] * 5]
    tagger = reloaded(fasttag.train(corpus, features="bias, date"))
    assert tagger.tag_batch([["5/6/1999"], ["55/66/1999"]]) == [["D"], ["N"]]


def test_a_compiled_expression_keeps_its_flags_in_the_model_file(reloaded):
    corpus = [(["xqx"], ["Q"]), (["xax"], ["N"])] * 5
    tagger = reloaded(fasttag.train(corpus, features="bias,", regex={"q": re.compile("q", re.I)}))
    assert tagger.tag_batch([["IRAQ"], ["IRAN"]]) == [["Q"], ["N"]]


def is_even(word):
    return len(word) % 2 == 0


def test_a_python_function_must_be_supplied_again_on_loading(reloaded):
    tagger = fasttag.train(
        [(["ab"], ["E"]), (["abc"], ["O"])] * 5, features="even[0]", views={"even": is_even}
    )
    with pytest.raises(ModelError, match="Python function of its view 'even'"):
        reloaded(tagger)
    for copy in (reloaded(tagger, views={"even": is_even}), pickle.loads(pickle.dumps(tagger))):
        assert copy.tag_batch([["wxyz"], ["v"]]) == [["E"], ["O"]]


def test_real_values_in_dicts_count_by_their_size(reloaded):
    corpus = [([{"x": x / 10, "y": 1 - x / 10}], ["X" if x > 5 else "Y"]) for x in (0, 1, 2, 8, 9, 10)] * 5
    tagger = reloaded(fasttag.train(corpus))
    assert tagger.tag_batch([[{"x": 7.0, "y": 3.0}], [{"x": 3.0, "y": 7.0}]]) == [["X"], ["Y"]]


def test_views_of_words_are_refused_for_dicts():
    with pytest.raises(UsageError, match="tokens are dicts"):
        fasttag.train([([{"a": 1}], ["X"])], gazetteer={"a"})


@pytest.mark.parametrize(
    "keywords", [{"regex": {"z": "z"}}, {"gazetteer": {"a z"}}, {"gazetteer": {"z"}}, {"clusters": {"z": 1}}]
)
def test_a_view_that_matches_nothing_is_reported(keywords):
    with pytest.warns(FasttagWarning, match="matches nothing"):
        fasttag.train([(["a", "b"], ["X", "Y"])], **keywords)


def test_a_table_looks_for_the_word_and_then_for_its_lower_case():
    table = Classes.of({"Bill": "name", "bill": "paper"})
    assert [table.value(word) for word in ("Bill", "BILL", "bills")] == ["name", "paper", ""]


def test_further_training_keeps_the_views(nonsense):
    listed = set(nonsense[::2])
    corpus = [([word], ["IN" if word in listed else "OUT"]) for word in nonsense]
    first = fasttag.train(corpus[:100], gazetteer=listed)
    second = fasttag.train(corpus[100:200], init=first)
    assert second.tag_batch(tokens for tokens, _ in corpus[200:]) == [labels for _, labels in corpus[200:]]
