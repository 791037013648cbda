import pytest

import fasttag
from fasttag import Sentence
from fasttag.errors import DataError, FasttagWarning, UsageError
from fasttag.training.data.lemma_dictionary import read_dictionary

CORPUS = [
    Sentence(["two", plural], layers={"upos": ["NUM", "NOUN"], "lemma": ["two", lemma]})
    for stem in ("bak", "dok", "fik", "gak", "hok", "jik", "lak", "mok")
    for plural, lemma in [(f"{stem}es", stem), (f"r{stem}es", f"r{stem}e")]
]
ENTRIES = [(None, "café", "NOUN"), ("geese", "goose", "NOUN"), (None, "New York", "PROPN")]


@pytest.fixture
def dictionary(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "lemmas.tsv").write_bytes(text.encode(encoding))
        return tmp_path / "lemmas.tsv"

    return write


def nouns(tagger, *words):
    return [lemmas[1] for lemmas in tagger.layer("lemma").tag_batch([["two", word] for word in words])]


def test_a_listed_form_gets_its_lemma_unless_the_corpus_has_it(dictionary):
    path = dictionary("geese\tgoose\tNOUN\nHäuser\tHaus\tNOUN\nbakes\tbake\tNOUN\n")
    assert nouns(fasttag.train(CORPUS, lemmas=path), "Geese", "Häuser", "bakes") == ["goose", "Haus", "bak"]


def test_a_listed_lemma_decides_between_edits(dictionary):
    lemmas = [sentence.layers["lemma"][1] for sentence in CORPUS]
    path = dictionary("".join(f"{lemma}\tNOUN\n" for lemma in [*lemmas, "zuke", "vuk"]))
    assert nouns(fasttag.train(CORPUS, lemmas=path), "zukes", "vukes") == ["zuke", "vuk"]


def test_a_dictionary_can_be_added_when_fine_tuning(dictionary):
    tagger = fasttag.train(CORPUS[:1], init=fasttag.train(CORPUS), lemmas=dictionary("geese\tgoose\tNOUN"))
    assert nouns(tagger, "geese") == ["goose"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("café\tNOUN\ngeese\tgoose\tNOUN\nNew York\tPROPN\n", "utf-8"),
        ("form\tlemma\tUPOS\r\n\tcafé\tNOUN\r\ngeese\tgoose\tNOUN \r\n\r\nNew York\tPROPN\t", "utf-16"),
        ("# nouns\ncafé;NOUN;\ngeese;goose;NOUN\n;;\nNew York;PROPN;\n", "utf-8-sig"),
        (
            "My words\n\nPOS,Lemma,Form,Note\nNOUN,café,,French\nNOUN,goose,geese,\nPROPN,New York,,\n",
            "utf-8",
        ),
        ("café\tnoun\ngeese\tgoose\tNoun\nNew York\tpropn\n", "utf-8"),
        ('"café","NOUN"\n"geese","goose","NOUN"\n"New York","PROPN"\n', "utf-8"),
        ('"café"\t"NOUN"\n"geese"\t"goose"\t"NOUN"\n"New York"\t"PROPN"\n', "utf-8"),
        ('café\tNOUN\ngeese\tgoose\tNOUN\n"New York"\tPROPN\n', "utf-8"),
        ('sep=,\n"# nouns, names",,\ncafé,NOUN,\ngeese,goose,NOUN\nNew York,PROPN,\n', "utf-8"),
        ("```tsv\ncafé\tNOUN\ngeese\tgoose\tNOUN\nNew York\tPROPN\n```\n", "utf-8"),
        ("café    NOUN\ngeese    goose    NOUN\nNew York    PROPN\n", "utf-8"),
    ],
)
def test_a_dictionary_reads_alike_however_it_was_saved(dictionary, text, encoding):
    entries = read_dictionary(dictionary(text, encoding)).for_classes({"NOUN", "PROPN"})
    assert [entry[:3] for entry in entries] == ENTRIES


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("goose", "expected a lemma"),
        ("a\tb\tc\tNOUN", "expected a lemma"),
        ("geese\tgoose", "'goose' is not"),
    ],
)
def test_a_malformed_line_is_an_error_with_its_number(dictionary, line, cause):
    with pytest.raises(DataError, match=rf"lemmas\.tsv:3: .*{cause}"):
        fasttag.train(CORPUS, lemmas=dictionary(f"cat\tNOUN\n\n{line}\ndog\tNOUN\n"))


def test_parts_of_speech_that_the_corpus_lacks_are_named(dictionary):
    with pytest.warns(FasttagWarning, match="1 line.* no VERB"):
        fasttag.train(CORPUS, lemmas=dictionary("cat\tNOUN\nrun\tVERB\n"))
    with pytest.raises(DataError, match="no VERB; train the layer upos too"):
        fasttag.train(CORPUS, lemmas=dictionary("run\tVERB\n"))


def test_a_dictionary_needs_words_and_a_layer_of_lemmas(dictionary):
    with pytest.raises(DataError, match="lists no words"):
        fasttag.train(CORPUS, lemmas=dictionary("\n"))
    with pytest.raises(UsageError, match="--label upos,lemma"):
        fasttag.train([(["a"], ["X"])], lemmas=dictionary("cat\tNOUN\n"))
