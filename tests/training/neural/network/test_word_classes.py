import random

import pytest

import fasttag
from fasttag.features.views.base import Classes
from fasttag.model.file import format_of

pytest.importorskip("torch")

from fasttag.training.neural.network import word_classes


@pytest.fixture(scope="module")
def lexicon():
    """Words that share their first and last letters, with labels that nothing in their spelling tells."""
    chance = random.Random(0)
    return {f"name{''.join(chance.choices('bcdfghjk', k=7))}ing-s": chance.choice("AB") for _ in range(1200)}


@pytest.fixture(scope="module")
def student(lexicon):
    def layered(word, label):
        return fasttag.Sentence([word], layers={"one": [label], "other": [label.lower()]})

    teacher = fasttag.train([layered(*pair) for pair in lexicon.items()] * 3, features="word", dropout=0)
    network = {"algorithm": "network", "width": 64, "depth": 1, "epochs": 8, "megabytes": 0.1}
    return fasttag.train(
        [layered("a", "A"), layered("b", "B")],
        teacher=teacher,
        unlabeled=[[word] for word in lexicon] * 3,
        **network,
    )


def test_a_student_knows_more_words_than_it_has_rows_for(student, lexicon, tmp_path):
    student.save(tmp_path / "model")
    loaded = fasttag.load(tmp_path / "model")
    assert format_of(tmp_path / "model") == 3 and len(loaded.model.layers[0].scorer.keys) < len(lexicon)
    assert loaded.tag_batch([word] for word in lexicon) == [[label] for label in lexicon.values()]


def test_fine_tuning_keeps_the_classes(student, lexicon):
    tuned = fasttag.train([(["a"], ["A"]), (["b"], ["B"])], init=student.layer("one"), epochs=1)
    assert tuned.tag_batch([word] for word in lexicon) == [[label] for label in lexicon.values()]


def test_views_that_share_their_keys_give_each_word_its_old_class():
    views = {
        "x": Classes.of({"a": "A", "b": "B"}, ("lower",)),
        "y": Classes.of({"c": "C", "b": "D"}, ("lower",)),
    }
    x, y = word_classes._with_same_keys(views).values()
    assert x.keys == y.keys
    assert [(x.value(word), y.value(word)) for word in "abcd"] == [("A", ""), ("B", "D"), ("", "C"), ("", "")]
