from itertools import pairwise, product

import pytest

from fasttag.errors import UsageError
from fasttag.schemes import SCHEMES, convert, ill_formed, recognise, scheme_name, spans_of

WRITTEN = {
    "IOB2": "B-A I-A I-A B-A O B-start-date B-A",
    "IOB1": "I-A I-A I-A B-A O I-start-date I-A",
    "IOBES": "B-A I-A E-A S-A O S-start-date S-A",
    "BILOU": "B-A I-A L-A U-A O U-start-date U-A",
    "BMES": "B-A M-A E-A S-A O S-start-date S-A",
}


@pytest.mark.parametrize(("source", "target"), list(product(WRITTEN, repeat=2)))
def test_schemes_convert_into_each_other(source, target):
    labels = WRITTEN[source].split()
    assert spans_of(labels, source, strict=True) == [
        (0, 3, "A"),
        (3, 4, "A"),
        (5, 6, "start-date"),
        (6, 7, "A"),
    ]
    assert convert(labels, target) == WRITTEN[target].split()


def test_io_merges_spans_that_touch():
    assert spans_of(convert(["B-A", "B-A", "B-B"], "IO")) == [(0, 2, "A"), (2, 3, "B")]


def test_strict_reading_drops_the_spans_that_conlleval_repairs():
    labels = ["O", "I-PER", "I-PER", "B-LOC", "I-ORG"]
    assert recognise([labels]) == "IOB2"
    assert spans_of(labels) == [(1, 3, "PER"), (3, 4, "LOC"), (4, 5, "ORG")]
    assert spans_of(labels, "IOB2", strict=True) == [(3, 4, "LOC")]
    assert ill_formed(labels, "IOB2") == [1, 4]


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("types", [["-A", "-B"], [""]])
def test_the_table_of_steps_allows_exactly_what_needs_no_repair(name, types):
    scheme = SCHEMES[name]
    alphabet = ["O", *(letter + type_ for letter in scheme.steps if letter != "O" for type_ in types)]
    for labels in product(alphabet, repeat=3):
        is_legal = all(scheme.allows(*step) for step in pairwise(["O", *labels, "O"]))
        assert is_legal == (not ill_formed(labels, name)), labels


@pytest.mark.parametrize("name", SCHEMES)
def test_a_scheme_is_recognised_despite_a_few_slips(name):
    corpus = [convert(WRITTEN["IOB2"].split(), name)] * 50
    assert recognise(corpus) == name
    assert recognise([*corpus, ["O", "I-A", "0"], ["E-A", "O"]]) == name


@pytest.mark.parametrize(
    ("labels", "scheme"),
    [
        ("B I O B", "IOB2"),
        ("B I B B I", "IOB2"),
        ("O I I O", "IO"),
        ("B M E S", "BMES"),
        ("B-NP I-NP B-VP", "IOB2"),
        ("O S-A O", "IOBES"),
        ("DET NOUN B-ADJ I-ADJ O", None),
        ("B-ADJ I-NOUN B-VERB I-DET", None),
        ("I-x I-y", None),
        ("U L L O", None),
        ("E S S E", None),
        ("B B", None),
        ("O O", None),
        ("", None),
    ],
)
def test_only_span_labels_have_a_scheme(labels, scheme):
    assert recognise([labels.split()]) == scheme


def test_unknown_labels_say_nothing_about_the_scheme():
    assert recognise([["?", "I-A", "O"]] * 9 + [["B-A", "?"]], unknown="?") == "IOB2"


def test_scheme_names_are_read_as_people_write_them():
    assert [scheme_name(name) for name in ("bio", "iob1", "Biluo")] == ["IOB2", "IOB1", "BILOU"]
    with pytest.raises(UsageError, match="IOBES"):
        scheme_name("xyz")
