from types import SimpleNamespace

import numpy as np
import pytest

import fasttag
from fasttag import DataError, FasttagWarning

X = [["Dogs", "bark"], ["The", "dog", "barks"], ["Run"]]
Y = [["N", "V"], ["D", "N", "V"], ["V"]]
ROWS = [{"id": 1, "tokens": tokens, "ner_tags": labels} for tokens, labels in zip(X, Y, strict=True)]
TOKEN_ROWS = [
    {"sentence_id": number, "word": word, "tag": tag}
    for number, pair in enumerate(zip(X, Y, strict=True), 1)
    for word, tag in zip(*pair, strict=True)
]
FORMS = {
    "tagged sentences": [list(zip(*pair, strict=True)) for pair in zip(X, Y, strict=True)],
    "rows": ROWS,
    "rows of arrays": [{key: np.array(value) for key, value in row.items()} for row in ROWS],
    "columns": {"tokens": X, "labels": Y},
    "a row for each token": TOKEN_ROWS,
}


def weights_of(tagger):
    return tagger.labels, tagger.model.layers[0].scorer.weights


@pytest.fixture(scope="module")
def expected():
    return fasttag.train(zip(X, Y, strict=True))


@pytest.mark.parametrize("form", FORMS)
def test_each_form_trains_and_evaluates_as_pairs_do(expected, form):
    assert weights_of(fasttag.train(FORMS[form])) == weights_of(expected)
    assert fasttag.evaluate(expected, FORMS[form]).accuracy == 1
    assert fasttag.train(FORMS[form], FORMS[form]).info["curve"][-1]["dev"] == 1


def test_x_and_y_are_one_corpus(expected):
    assert fasttag.train(iter(X), iter(Y)).to_bytes() == expected.to_bytes()
    with pytest.raises(DataError, match="3 sentences of tokens, but 2 of labels"):
        fasttag.train(X, Y[:2])


def test_whole_numbers_are_labels_as_they_are_in_a_file():
    numbers = [np.array([0, 1]), [2, 0, 1], [1]]
    assert fasttag.train(X, numbers).tag_batch(X) == [["0", "1"], ["2", "0", "1"], ["1"]]


def test_a_list_of_paths_is_read_as_one_corpus(examples):
    paths = [examples / "pos-train.conllu", str(examples / "pos-dev.conllu")]
    whole = fasttag.train(fasttag.read(paths, label="upos"), epochs=1)
    assert fasttag.train(paths, label="upos", epochs=1).to_bytes() == whole.to_bytes()


def test_label_chooses_among_the_lists_of_a_row():
    rows = [{**row, "length": [str(len(word)) for word in row["tokens"]]} for row in ROWS]
    assert fasttag.train(rows, label="length").labels == ("3", "4", "5")


def test_tagged_sentences_may_have_further_columns():
    tagger = fasttag.train([[("a", "DT", "B"), ("dog", "NN", "I"), ("ran", "VB", "O")]], spans=False)
    assert tagger.tag([("a", "DT"), ("dog", "NN")]) == ["B", "I"]


def test_two_tagged_words_are_still_tokens_and_labels_but_draw_a_warning(recwarn):
    fasttag.train([(("Dogs", "bark"), ("N", "V")), (("cats", "purr"), ("N", "V"))])
    assert not recwarn
    with pytest.warns(FasttagWarning, match=r"labels look like words.*zip\(\*sentence\) for each sentence"):
        assert fasttag.train([[("Dogs", "N"), ("bark", "V")]]).labels == ("V", "bark")


def test_a_faulty_row_is_named_by_its_number():
    with pytest.raises(DataError, match=r"<rows>:4: 1 tokens but 2 labels"):
        fasttag.train([*ROWS, {"tokens": ["a"], "ner_tags": ["X", "Y"]}])


@pytest.mark.parametrize(
    ("corpus", "message"),
    [({"train": ROWS, "test": ROWS[:1]}, "choose one"), (["The can rusts."], "bare strings"), (3, "got int")],
)
def test_what_is_no_corpus_says_what_was_expected(corpus, message):
    with pytest.raises(TypeError, match=message):
        fasttag.train(corpus)


@pytest.mark.full
@pytest.mark.parametrize("rows", [ROWS, TOKEN_ROWS])
@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_data_frames_train(expected, library, rows):
    module = pytest.importorskip(library)
    frame = module.Table.from_pylist(rows) if library == "pyarrow" else module.DataFrame(rows)
    assert weights_of(fasttag.train(frame)) == weights_of(expected)
    with pytest.raises(TypeError, match="one column"):
        expected.tag_batch(frame)


def test_the_label_names_of_a_hugging_face_data_set_are_used():
    class DataSet(list):
        column_names = ("tokens", "ner_tags")
        features = {"ner_tags": SimpleNamespace(feature=SimpleNamespace(names=["O", "B-PER"]))}  # noqa: RUF012

    tagger = fasttag.train(DataSet([{"tokens": ["Mira", "rows"], "ner_tags": [1, 0]}]))
    assert tagger.tag(["Mira", "rows"]) == ["B-PER", "O"]
