import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import pytest

import fasttag
from fasttag import Sentence
from fasttag.errors import UsageError
from fasttag.inference.plain.lemmatizer import PlainLemmatizer
from fasttag.model.file import from_bytes, to_bytes
from fasttag.training.lemmatizer.examples import Tokens
from fasttag.training.lemmatizer.learn import learn_lemmatizer

RELEASED = Path(__file__).parents[2] / "fixtures/format-2/layers.model"


def columns(line):
    """The words, lemmas and tags of a line of word|lemma|TAG."""
    return list(zip(*(item.split("|") for item in line.split()), strict=True))


def corpus_of(*lines):
    return [
        Sentence(list(words), layers={"upos": tags, "lemma": lemmas})
        for words, lemmas, tags in map(columns, lines)
    ]


def lemmatizer_of(*lines, earlier=None):
    return learn_lemmatizer(Tokens.of(list(map(columns, lines))), ("upos",), earlier=earlier)


def lemmas(model, line):
    """The lemmas of a line of word|TAG."""
    words, tags = columns(line)
    return [lemma for lemma, _ in PlainLemmatizer(model).lemmatize(words, [[tag] for tag in tags])]


CORPUS = corpus_of(
    "I|I|PRON saw|see|VERB ponies|pony|NOUN",
    "The|the|DET saw|saw|NOUN rusted|rust|VERB",
    "I|I|PRON painted|paint|VERB ferries|ferry|NOUN",
)


@pytest.fixture(scope="module")
def tagger():
    return fasttag.train(CORPUS * 5)


def test_a_lemma_follows_from_the_word_or_its_ending_and_the_tags(tagger):
    layer = pickle.loads(pickle.dumps(tagger.layer("lemma")))
    assert layer.layers == ("lemma",)
    assert layer.tag_batch([["The", "saw", "melted"], ["I", "saw", "berries"]]) == [
        ["the", "saw", "melt"],
        ["I", "see", "berry"],
    ]
    assert fasttag.evaluate(tagger, CORPUS).layers["lemma"].accuracy == 1
    with pytest.raises(UsageError, match="no marginals"):
        layer.marginals(["saw"])


def test_a_common_word_is_nearly_certain_and_a_new_one_is_less_so(tagger):
    layer = tagger.layer("lemma")
    [(the, _, melted)] = layer.confidences([["The", "saw", "melted"]])
    assert the > 0.95 and the > melted > 0.3
    assert layer.nbest(["The", "saw"], 3)[0][0] == ["the", "saw"]


@pytest.mark.parametrize(
    ("seen", "word", "lemma"),
    [
        ("gemacht|machen|X gelacht|lachen|X", "gewacht", "wachen"),
        ("Işıklar|ışık|X kızlar|kız|X", "Irmaklar", "ırmak"),
        ("книги|книга|X дороги|дорога|X", "ноги", "нога"),
        ("ΛΟΓΟΣ|λογος|X ΝΟΜΟΣ|νομος|X", "ΟΔΟΣ", "οδος"),
        ("Hunde|Hund|X Tage|Tag|X", "Berge", "Berg"),
    ],
)
def test_edits_take_prefixes_other_scripts_and_their_letter_case(seen, word, lemma):
    assert lemmas(lemmatizer_of(seen), f"{word}|X") == [lemma]


@pytest.mark.parametrize(
    ("word", "lemma"), [*product(["went", "İ", "ß", "ǅ", "iphone"], ["go", "I", "SS", "iPhone"])]
)
def test_any_word_can_learn_any_lemma(word, lemma):
    assert lemmas(lemmatizer_of(f"{word}|{lemma}|X"), f"{word}|X") == [lemma]


def test_an_underscore_is_never_learnt_as_a_lemma():
    model = lemmatizer_of("cats|cat|N dogs|dog|N hens|_|N hens|_|N owls|_|N")
    assert lemmas(model, "hens|N") == ["hen"]
    assert lemmas(lemmatizer_of("hens|_|N"), "hens|N") == ["hens"]


def test_of_two_edits_that_fit_the_one_that_gives_a_known_lemma_wins():
    def verbs(stems, ending):
        return " ".join(f"{stem}{ending}|{stem}{ending}|V {stem}ed|{stem}{ending}|V" for stem in stems)

    stems = [f"{first}{vowel}{last}" for first, vowel, last in product("bcdfghk", "aio", "lmnp")]
    model = lemmatizer_of(verbs(stems[::2], ""), verbs(stems[1::4], "e"), "zale|zale|V zam|zam|V zal|zal|N")
    assert lemmas(model, "zaled|V zamed|V") == ["zale", "zam"]


@pytest.mark.parametrize(("taught", "asked"), [("'", "’"), ("’", "'"), ("'", "ʼ")])
def test_all_apostrophes_are_looked_up_alike(taught, asked):
    model = lemmatizer_of(f"l{taught}|le|DET {taught}re|be|AUX aujourd{taught}hui|aujourd{taught}hui|ADV")
    assert lemmas(model, f"L{asked}|DET {asked}re|AUX Aujourd{asked}hui|ADV") == [
        "le",
        "be",
        f"aujourd{taught}hui",
    ]


@pytest.mark.parametrize(
    "address", ["www.example.com/Docs/Files", "Ann@Example.Cars", "C:\\Users", "src/Tests", "Notes.docs"]
)
def test_addresses_stay_as_they_are(address):
    assert lemmas(lemmatizer_of("Cats|cat|N Dogs|dog|N"), f"Hens|N {address}|N") == ["hen", address]


def test_an_acronym_loses_its_ending_but_not_its_capitals():
    assert lemmas(lemmatizer_of("Cats|cat|N Dogs|dog|N"), "PDFs|N") == ["PDF"]


def test_the_next_word_chooses_among_the_lemmas_of_one_form():
    # The short form is never seen before a past participle with an adverb between, but `has` is.
    lines = ["it|it|P 's|be|AUX going|go|ING", "it|it|P 's|have|AUX been|be|PAST"] * 4
    lines += [
        "he|he|P has|have|AUX just|just|ADV left|leave|PAST",
        "he|he|P is|be|AUX just|just|ADV going|go|ING",
    ] * 20
    model = lemmatizer_of(*lines)
    assert lemmas(model, "she|P 's|AUX gone|PAST")[1] == "have"
    assert lemmas(model, "she|P ’s|AUX singing|ING")[1] == "be"
    assert lemmas(model, "she|P 's|AUX never|ADV sung|PAST")[1] == "have"
    assert lemmas(model, "she|P 's|AUX never|ADV singing|ING")[1] == "be"


def test_fine_tuning_learns_new_words_and_keeps_the_old_words_and_endings():
    earlier = lemmatizer_of("ponies|pony|N ferries|ferry|N mice|mouse|N data|datum|N")
    model = lemmatizer_of("geese|goose|N data|data|N", earlier=earlier)
    assert lemmas(model, "geese|N data|N mice|N berries|N") == ["goose", "data", "mouse", "berry"]


def test_a_model_is_fine_tuned_through_init(tagger):
    more = fasttag.train(corpus_of("I|I|PRON saw|see|VERB geese|goose|NOUN") * 3, init=tagger)
    assert more.layer("lemma").tag_batch([["I", "saw", "geese"], ["I", "saw", "berries"]]) == [
        ["I", "see", "goose"],
        ["I", "see", "berry"],
    ]


def test_rules_for_lemmas_survive_fine_tuning(tagger):
    more = fasttag.train(CORPUS, init=tagger.with_rules({"ponies": "lemma=horse"}))
    assert more.layer("lemma").tag(["I", "saw", "ponies"]) == ["I", "see", "horse"]


def test_the_rules_of_a_released_model_are_fine_tuned_too():
    released = fasttag.load(RELEASED)
    words = ["The", "zeese", "walked"]
    [labels] = released.tag_layers([words])
    assert labels["lemma"][1] != "zoose"
    labels["lemma"][1] = "zoose"
    more = fasttag.train([Sentence(words, layers=labels)], init=released)
    assert more.layer("lemma").tag(words) == labels["lemma"]


def test_the_same_seed_gives_the_same_file_and_it_loads_again(tagger):
    data = to_bytes(tagger.model)
    assert to_bytes(fasttag.train(CORPUS * 5).model) == data == to_bytes(from_bytes(data))


def test_threads_get_the_same_lemmas(tagger):
    layer, batches = tagger.layer("lemma"), [[["I", "saw", f"{n}erries"]] * 50 for n in range(40)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(layer.tag_batch, batches))
    assert results == [[["I", "see", f"{n}erry"]] * 50 for n in range(40)]


def test_the_cache_stays_bounded_on_an_endless_stream_of_new_words(tagger, monkeypatch):
    monkeypatch.setattr("fasttag.inference.runners.lemmas._CACHE_BYTES", 100_000)
    layer = fasttag.Tagger(tagger.model).layer("lemma")
    layer.tag(["warm"])
    tracemalloc.start()
    try:
        for batch in range(100):
            layer.tag([f"word{batch}x{number}" for number in range(100)])
        kept, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert kept < 200_000  # all the lemmas would take 600,000 bytes


@pytest.mark.full
@pytest.mark.filterwarnings("ignore:.*are not scored")
@pytest.mark.parametrize(("treebank", "lowest"), [("tr-imst", 0.94), ("ru-taiga", 0.933)])
def test_lemmas_of_richly_inflected_languages_are_accurate(corpora, treebank, lowest):
    if not (corpora / treebank).is_dir():
        pytest.skip(f"FASTTAG_CORPORA has no {treebank}, which `make corpora` does not download")
    train, test = (corpora / treebank / f"{part}.conllu.gz" for part in ("train", "test"))
    tagger = fasttag.train(train, label="upos,feats,lemma", tokenizer="en")
    assert fasttag.evaluate(tagger, test).layers["lemma"].accuracy >= lowest
