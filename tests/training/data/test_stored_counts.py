from array import array

import numpy as np

import fasttag
from fasttag.features.featureset import FeatureSet
from fasttag.features.views.base import Classes
from fasttag.model.file import format_of
from fasttag.stored_map import StoredMap
from fasttag.training.data.stored_counts import Counts, read_counts, to_section
from tests.model.test_file import FIXTURES


def test_counts_come_back_with_their_keys_and_the_largest_keep_their_proportion():
    view = Classes(("lower",), array("Q", [3, 9]), array("B", [0, 0]), ("A",))
    keys, uses = np.array([3, 3, 5, 9, 9], np.uint64), np.array([131_070, 20_000, 7, 1, 300])
    section = to_section(Counts(keys, np.array([0, 1, 1, 0, 1]), uses, ["A", "B"]), view)
    counts = read_counts(StoredMap({"class": section}, "lexicon"), FeatureSet((), 1, {"class": view}))[
        "class"
    ]
    assert len(section["keys"]) == 8
    assert counts.keys.tolist() == [3, 3, 5, 9, 9] and counts.outcomes.tolist() == [0, 1, 1, 0, 1]
    assert counts.uses.tolist() == [65_535, 10_000, 7, 1, 300]


def test_fine_tuning_a_released_model_keeps_its_counts_in_the_new_form(tmp_path):
    released = fasttag.load(FIXTURES / "format-1/pos.model")
    once = fasttag.train([(["zebra"], ["NOUN"])], init=released, tokenizer=released.tokenizer)
    fasttag.train([(["gallop"], ["VERB"])], init=once).save(tmp_path / "twice")
    classes = fasttag.load(tmp_path / "twice").model.layers[0].scorer.features.views["class"]
    assert [classes.value(word) for word in ("the", "zebra", "gallop")] == ["DET", "NOUN", "VERB"]
    assert format_of(tmp_path / "twice") == 3
