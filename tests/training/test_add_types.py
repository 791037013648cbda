import json
import warnings

import pytest

import fasttag
from fasttag import DataError, FasttagWarning, Sentence, UsageError, schemes
from fasttag.cli.main import run
from fasttag.training.data import made_up

TEXT = "Marie Curie left Paris. She takes aspirin daily."
OLD_SPANS = [("Marie Curie", "PER"), ("Paris", "LOC")]


def corpus_of(*lines, scheme="IOB2"):
    """A word/TYPE is a span of one token."""
    sentences = []
    for line in lines:
        words, _, types = zip(*(item.partition("/") for item in line.split()), strict=True)
        spans = [(token, token + 1, type_) for token, type_ in enumerate(types) if type_]
        sentences.append(Sentence(list(words), schemes.labels_of(spans, len(words), scheme)))
    return sentences * 4


DRUGS = corpus_of("She takes aspirin/DRUG daily .", "Ann Lee took Zoloft/DRUG in Oslo .", "We left early .")
FOODS = corpus_of("He eats porridge/FOOD daily .", "She takes a walk .")


@pytest.fixture(autouse=True)
def few_jumbles(monkeypatch):
    monkeypatch.setattr(made_up, "_JUMBLE_TOKENS", 500)


def spans_of(tagger, text=TEXT):
    return [(span.text, span.label) for span in tagger.spans(text)]


@pytest.mark.parametrize("name", ["en-ner", pytest.param("en-full", marks=pytest.mark.full)])
def test_the_old_types_stay_although_the_corpus_has_unmarked_names(name):
    base = fasttag.load(name)
    tagger = fasttag.Tagger.from_bytes(fasttag.train(DRUGS, init=base, add_types=True).to_bytes())
    assert tagger.layers == base.layers
    assert spans_of(tagger) == [*OLD_SPANS, ("aspirin", "DRUG")]
    assert spans_of(tagger, "Ann Lee lives in Oslo.") == [("Ann Lee", "PER"), ("Oslo", "LOC")]
    assert set(tagger.layer("ner").labels) == {*base.layer("ner").labels, "B-DRUG", "I-DRUG"}
    assert fasttag.evaluate(tagger.layer("ner"), DRUGS).per_type["DRUG"].f1 == 1
    assert tagger.knows(["Zoloft"]) == [True]


@pytest.fixture(scope="module")
def base():
    names = corpus_of("Ann/PER left Oslo/LOC .", "She eats daily .", "He takes it .")
    return fasttag.train([*names, (["Ann", "Lee"], ["B-PER", "I-PER"])])


def test_types_are_added_to_the_entities_although_chunks_come_first():
    layers = {"chunk": ["B-NP", "I-NP", "O", "B-NP"], "ner": ["B-PER", "I-PER", "O", "B-LOC"]}
    base = fasttag.train([Sentence(["Ann", "Lee", "left", "Oslo"], layers=layers)] * 4, label="chunk,ner")
    tagger = fasttag.train(DRUGS, init=base, add_types=True)
    assert [name for name in tagger.layers if "B-DRUG" in tagger.layer(name).labels] == ["ner"]


def test_info_counts_the_added_types_among_the_labels(base, tmp_path, capsys):
    path = str(tmp_path / "drugs.model")
    fasttag.train(DRUGS, init=base, add_types=True).save(path)
    assert run(["info", path, "--json"]) == 0
    assert {"B-PER", "B-LOC", "B-DRUG"} <= set(json.loads(capsys.readouterr().out)["labels"])
    assert run(["info", path]) == 0
    printed = capsys.readouterr().out
    assert "B-DRUG" in printed and "loss=" not in printed


def test_types_can_be_added_again_and_outlast_fine_tuning(base):
    tagger = fasttag.train(FOODS, init=fasttag.train(DRUGS, init=base, add_types=True), add_types=True)
    text = "Ann left Oslo. She takes aspirin daily. He eats porridge daily."
    expected = [("Ann", "PER"), ("Oslo", "LOC"), ("aspirin", "DRUG"), ("porridge", "FOOD")]
    assert spans_of(tagger, text) == expected
    assert [addition["types"] for addition in tagger.info["overrides"]] == [["DRUG"], ["FOOD"]]
    tuned = fasttag.train(corpus_of("Ann/PER left Oslo/LOC ."), init=tagger)
    assert spans_of(tuned, text) == expected
    with_tags = fasttag.train([Sentence(["a"], layers={"pos": ["X"]})], init=tagger)
    assert with_tags.layers == ("pos", "ner") and spans_of(with_tags, text) == expected


@pytest.mark.parametrize("scheme", ["IO", "IOB1", "IOBES", "BILOU"])
def test_the_new_types_take_the_models_scheme(scheme):
    spans = [(0, 2, "PER"), (2, 3, "PER"), (4, 7, "LOC")]
    names = [(["Ann", "Lee", "Bo", "in", "Rio", "de", "Oro"], schemes.labels_of(spans, 7, scheme))]
    old = fasttag.train(names * 4)
    tagger = fasttag.train(DRUGS, init=old, add_types=True)
    assert old.scheme == tagger.scheme == scheme
    assert tagger.tag(DRUGS[0].tokens)[2] == schemes.labels_of([(0, 1, "DRUG")], 1, scheme)[0]


def test_a_type_that_the_model_has_is_left_to_it(base):
    with pytest.warns(FasttagWarning, match="leaves PER to the --init model"):
        tagger = fasttag.train(corpus_of("Oslo/PER takes aspirin/DRUG ."), init=base, add_types=True)
    assert spans_of(tagger, "Ann left Oslo.") == [("Ann", "PER"), ("Oslo", "LOC")]


def test_tokens_may_have_further_columns():
    def with_shapes(corpus):
        return [([(word, str(word.istitle())) for word in words], labels) for words, labels in corpus]

    old = fasttag.train(with_shapes(corpus_of("Ann/PER takes it .")))
    tagger = fasttag.train(with_shapes(DRUGS), init=old, add_types=True)
    assert tagger.tag(with_shapes(DRUGS)[0][0])[2] == "B-DRUG"
    with pytest.raises(DataError, match="reads 2 input column"):
        fasttag.train(DRUGS, init=old, add_types=True)


def test_mistakes_are_named(base, pos_tagger):
    layered = [Sentence(["a"], layers={"ner": ["B-X"], "pos": ["N"]})]
    for corpus, keywords, cause in [
        (DRUGS, {}, "--init MODEL"),
        (DRUGS, {"init": pos_tagger}, "needs a model of spans"),
        (DRUGS, {"init": base, "spans": False}, "--no-spans"),
        (DRUGS, {"init": base, "tokenizer": "en"}, "keeps the tokenizer"),
        (corpus_of("Bo/PER rows"), {"init": base}, "leave out --add-types"),
        ([(["a", "b"], ["N", "V"])], {"init": base}, "marks spans"),
        (layered, {"init": base}, "choose it with --label"),
    ]:
        with pytest.raises((UsageError, DataError), match=cause):
            fasttag.train(corpus, add_types=True, **keywords)


def test_without_the_flag_a_warning_names_it_only_where_types_are_replaced(base):
    layered = fasttag.train([Sentence(["a"], layers={"pos": ["X"]})], init=base)
    for init in (base, layered):
        with pytest.warns(FasttagWarning, match="marks no LOC, PER.*add DRUG, use --add-types"):
            fasttag.train(DRUGS, init=init)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fasttag.train(corpus_of("Bo/PER rows"), init=base)
        fasttag.train(corpus_of("Bo/PER took aspirin/DRUG in Rome/LOC"), init=base)
        fasttag.train([Sentence(words, layers={"drugs": labels}) for words, labels in DRUGS], init=base)


def test_made_up_sentences_have_spans_only_in_the_corpuss_own_contexts():
    sentences = made_up.made_up_sentences(DRUGS, seed=0)
    copies = [sentence for sentence in sentences if set(sentence.labels) != {"O"}]
    assert sorted(" ".join(copy.tokens[:2]) for copy in copies) == ["Ann Lee"] * 4 + ["She takes"] * 4
    assert {"aspirin", "Zoloft"}.isdisjoint(word for sentence in sentences for word in sentence.tokens)


def test_a_varied_corpus_gets_no_made_up_sentences(monkeypatch):
    monkeypatch.setattr(made_up, "_VARIED_WORDS", 5)
    assert made_up.made_up_sentences(DRUGS, seed=0) == []
