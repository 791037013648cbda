"""The core's lemmatizer against the plain one, and against damaged files."""

import random
from array import array
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fasttag._core.lemmas.cache import RankerCache
from fasttag._core.lemmas.sources import SourceLabels, Sources
from fasttag._core.tag.batch import Batch
from fasttag.errors import ModelError
from fasttag.inference.plain.lemmatizer import PlainLemmatizer
from fasttag.model.data import NO_STATES
from fasttag.model.lemmatizer.scorer import Lemmatizer
from fasttag.model.lemmatizer.spelling import Alphabet
from fasttag.stored_map import StoredMap
from fasttag.training.data.lemma_dictionary import Dictionary, DictionaryEntry
from fasttag.training.lemmatizer.examples import Tokens
from fasttag.training.lemmatizer.learn import learn_lemmatizer

UPOS, FEATS = ("NOUN", "VERB", "X|Sub"), ("_", "Case=Nom|Number=Sing", "|".join("abcdefghijklmnopqrst"))
STEMS = ["ab", "bé", "кол", "ıI", "λΣ", "a'", "Ab", "AB", "ß"]
FRONTS, BACKS = ["", "", "ge"], ["", "s", "en", "é", "ми"]


@pytest.fixture(scope="module")
def model():
    """Random words, so that every kind of edit, listing and feature occurs."""
    choice = random.Random(0).choice

    def row():
        stem = choice(STEMS) + choice(["", *STEMS])
        lemma = choice([str, str.lower, str.lower, str.title, str.upper])(stem + choice(BACKS[:3]))
        return choice(FRONTS) + stem + choice(BACKS), lemma, choice(UPOS), choice(FEATS)

    sentences = [[row(), ("'s", choice(["be", "have"]), "VERB", "_"), row()] for _ in range(300)]
    entries = [(None, "abab", "VERB"), ("ba", "abab", "NOUN"), ("ba", "Bé", "NOUN"), (None, "ba", "NOUN")]
    dictionary = Dictionary("", [DictionaryEntry(*entry, 1) for entry in entries])
    tokens = Tokens.of([list(zip(*sentence, strict=True)) for sentence in sentences])
    return learn_lemmatizer(tokens, ("upos", "feats"), dictionary=dictionary)


PIECES = [
    *STEMS,
    *BACKS,
    "ge",
    "ba",
    "'s",
    "’",
    "ʼ",
    "İ",
    "ǅ",
    "Ⱥ",
    "e\u0301",
    "/",
    ".",
    "@",
    "://",
    "\ud800",
    "😀",
]
WORDS = st.lists(st.sampled_from([*PIECES, "é" * 127]), max_size=4).map("".join) | st.text(max_size=5)
SENTENCES = st.lists(st.tuples(WORDS | st.sampled_from(["'s", "Ba"]), *[st.integers(0, 2)] * 2), max_size=6)


@pytest.mark.parametrize("alphabet", [Alphabet(True, "'"), Alphabet(False, "’")])
def test_the_core_gives_the_lemmas_and_confidences_of_the_plain_version(model, alphabet):
    model = replace(model, alphabet=alphabet)
    plain, cache = PlainLemmatizer(model), RankerCache(model.ranker, 1)

    @settings(max_examples=150)
    @given(st.lists(SENTENCES, max_size=3))
    def check(sentences):
        tokens = [token for sentence in sentences for token in sentence]
        layers = [
            (SourceLabels(names), array("i", [t[i] for t in tokens])) for i, names in [(1, UPOS), (2, FEATS)]
        ]
        batch = Batch.of_tokens([[word for word, _, _ in sentence] for sentence in sentences])
        names, numbers, confidences = cache.lemmatize(batch, Sources(layers), True)
        expected = [
            result
            for sentence in sentences
            for result in plain.lemmatize(
                [t[0] for t in sentence], [(UPOS[t[1]], FEATS[t[2]]) for t in sentence]
            )
        ]
        assert [names[number] for number in numbers] == [lemma for lemma, _ in expected]
        assert list(confidences) == pytest.approx([confidence for _, confidence in expected])

    check()


def words(*numbers):
    return b"".join(number.to_bytes(4, "little") for number in numbers)


@pytest.mark.parametrize(
    ("key", "damage", "cause"),
    [
        ("apostrophe", lambda _: "", "apostrophe"),
        ("classes", lambda old: old * 20, "too many classes"),
        ("edits", lambda old: old[:-1], "edits are wrong"),
        ("edits", lambda old: ["x", *old[1:]], "edits are wrong"),
        ("edits", lambda old: [*old[:-1], "é" * 128], "too long"),
        ("edit_votes", lambda old: old[:-1], "cut short"),
        ("open_edits", lambda old: old[:-4] + words(1 << 31), "open edit is missing"),
        ("open_classes", lambda old: old[:-4], "no class"),
        ("choices", lambda old: old[:-4] + words(1 << 31), "no edit"),
        ("choices", lambda old: old[:-4], "cut short"),
        ("choice_bounds", lambda _: b"", "cut short"),
        ("choice_bounds", lambda old: old[:4] + old[-4:], "wrong size"),
        ("choice_bounds", lambda old: words(1 << 31) + old[4:], "wrong size"),
        ("form_keys", lambda old: old[4:] + old[:4], "keys are wrong"),
        ("form_entries", lambda old: old[:-4], "keys are wrong"),
        ("form_entries", lambda old: old[:-4] + words(1 << 31), "no choices"),
        ("fact_votes", lambda old: old[:-1], "keys are wrong"),
        ("weights", lambda old: old[:-1], "weights"),
        ("weights", lambda _: b"", "weights"),
        ("scale", lambda _: 0.0, "out of range"),
    ],
)
def test_loading_checks_every_size_and_index(model, key, damage, cause):
    family = model.to_section()["family"]
    assert Lemmatizer.from_section(StoredMap({"family": family}, "a scorer"), {"lemma": NO_STATES}) == model
    damaged = StoredMap({"family": family | {key: damage(family[key])}}, "a scorer")
    with pytest.raises(ModelError, match=cause):
        Lemmatizer.from_section(damaged, {"lemma": NO_STATES})
