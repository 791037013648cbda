import json
import operator
import os
import pickle
import zlib
from dataclasses import replace
from pathlib import Path

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fasttag
from fasttag import FasttagError, ModelError
from fasttag.model.file import from_bytes, to_bytes

FIXTURES = Path(__file__).parent.parent / "fixtures"
TOKENS = ["We", "can", "paint", "the", "unheard-of", "café", "."]


def with_checksum(version, content):
    packed = msgpack.packb(content)
    return msgpack.packb(["fasttag", version, zlib.crc32(packed), packed])


def content_of(tagger):
    _, version, _, packed = msgpack.unpackb(tagger.to_bytes())
    return version, msgpack.unpackb(packed)


def test_a_saved_model_tags_the_same_and_saves_the_same(pos_tagger, tmp_path):
    pos_tagger.save(tmp_path / "ağaç.model")
    loaded = fasttag.load(tmp_path / "ağaç.model")
    assert loaded.nbest(TOKENS, 3) == pos_tagger.nbest(TOKENS, 3)
    assert loaded.tag_text("I can't.") == pos_tagger.tag_text("I can't.")
    assert to_bytes(loaded._model) == (tmp_path / "ağaç.model").read_bytes()


@pytest.mark.parametrize(
    "path", sorted(FIXTURES.glob("format-*/*.model")), ids=lambda path: f"{path.parent.name}/{path.stem}"
)
def test_models_of_each_format_still_give_their_labels(instruction_set, path):
    expected = json.loads(path.with_suffix(".json").read_text("utf-8"))
    tagger = fasttag.load(path)
    sentences = [[tuple(t) if isinstance(t, list) else t for t in tokens] for tokens in expected["sentences"]]
    assert tagger.tag_batch(sentences) == expected["labels"]
    scores = [tagger.nbest(tokens, 1)[0][1] for tokens in sentences]
    assert scores == pytest.approx(expected["log_probabilities"], abs=1e-3)
    assert "layers" not in expected or tagger.tag_layers(sentences) == expected["layers"]
    if "text" in expected:
        assert [list(map(list, sentence)) for sentence in tagger.tag_text(expected["text"])] == expected[
            "tokens"
        ]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: b"", "empty"),
        (lambda data: data[:5], "cut short"),
        (lambda data: data[:-1], "cut short"),
        (lambda data: data + b"\n", "bytes added"),
        (lambda data: data[:500] + bytes([data[500] ^ 1]) + data[501:], "checksum"),
        (lambda data: data[:9] + b"\x04" + data[10:], "newer format .4.*upgrade"),
        (lambda data: pickle.dumps({"weights": []}), "not a fasttag model"),
        (lambda data: b"The\tDET\n", "not a fasttag model"),
    ],
)
def test_a_damaged_or_foreign_file_is_named_with_the_cause(pos_tagger, tmp_path, damage, message):
    (tmp_path / "bad.model").write_bytes(damage(to_bytes(pos_tagger._model)))
    with pytest.raises(ModelError, match=f"bad.model: .*{message}"):
        fasttag.load(tmp_path / "bad.model")


def test_a_missing_file_names_the_bundled_models():
    with pytest.raises(ModelError, match="en-ptb"):
        fasttag.load("english")


def test_lists_that_claim_more_than_the_file_holds_are_refused():
    packed = b"\xdd\x00\x01\x00\x00" * 500 + bytes(70_000)
    with pytest.raises(ModelError, match="not msgpack"):
        from_bytes(msgpack.packb(["fasttag", 1, zlib.crc32(packed), packed]))


def places(value, path=()):
    yield path
    items = (
        value.items() if isinstance(value, dict) else enumerate(value[:2]) if isinstance(value, list) else ()
    )
    for key, item in items:
        yield from places(item, (*path, key))


@pytest.mark.parametrize(
    "name",
    [
        "format-1/pos",
        "format-2/pos",
        "format-2/layers",
        "format-2/network",
        "format-3/joint",
        "format-3/rules",
    ],
)
@settings(max_examples=150)
@given(st.data())
def test_wrong_content_under_a_valid_checksum_gives_labels_or_a_clear_error(name, data):
    version, content = content_of(fasttag.load(FIXTURES / f"{name}.model"))
    assert name.startswith(f"format-{version}") and from_bytes(with_checksum(version, content))
    parent = content
    *way, key = data.draw(st.sampled_from(list(places(content))[1:]))
    for step in way:
        parent = parent[step]
    old = parent[key]
    wrong = [None, -1, 0, 2**40, 1e300, "", "x", [], [[]], {}, b""]
    if isinstance(old, bytes | list | str):
        wrong += [old[:-1], old[:-8], old * 2] + (
            [b"\xff" * len(old), bytes(len(old))] if isinstance(old, bytes) else []
        )
    parent[key] = data.draw(st.sampled_from(wrong))
    try:
        tagger = fasttag.Tagger(from_bytes(with_checksum(version, content)))
        assert len(tagger.tag(TOKENS)) == len(tagger.marginals(TOKENS)) == len(TOKENS)
        assert tagger.annotate("It can't.")
    except FasttagError as error:
        assert "\n" not in str(error)


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("format-2/pos", lambda content: content["layers"][0]["labels"].pop(), "a state has no label"),
        (
            "format-1/pos",
            lambda content: content.update(label_of=[0] * len(content["states"])),
            "has no state",
        ),
        ("format-2/layers", lambda content: content["info"].update(layers=None), "'layers'"),
        ("format-2/layers", lambda content: content["info"].update(overrides=[1]), "not a map"),
        ("format-1/pos", lambda content: content["info"]["settings"].update(unknown=[1]), "'unknown'"),
        ("format-2/layers", lambda content: content["layers"][1].update(overrides="none"), "overrides"),
        (
            "format-2/layers",
            lambda content: content["scorers"][-1]["family"].update(sources=["lemma"]),
            "reads itself",
        ),
        (
            "format-1/window",
            lambda content: operator.setitem(
                values := content["family"]["inputs"][0]["values"], 0, values[1]
            ),
            "two vectors",
        ),
    ],
)
def test_content_that_would_fail_later_is_refused_on_loading(name, damage, message):
    version, content = content_of(fasttag.load(FIXTURES / f"{name}.model"))
    damage(content)
    with pytest.raises(ModelError, match=message):
        from_bytes(with_checksum(version, content))


def test_the_released_name_of_the_transitions_still_works():
    scorer = fasttag.load(FIXTURES / "format-1/memm.model").model.layers[0].scorer
    changed = replace(scorer, steps=scorer.steps[::-1])
    assert changed.transitions == scorer.transitions[::-1] != scorer.transitions
    unpickled = object.__new__(type(scorer))
    unpickled.__setstate__({"steps": scorer.steps})
    assert unpickled.transitions is scorer.transitions


def test_a_full_disk_leaves_the_old_model_whole(pos_tagger, tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "my.model").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(ModelError, match="No space left"):
        pos_tagger.save(tmp_path / "my.model")
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("my.model", b"old")]


def test_saving_through_a_link_keeps_the_link_and_the_permissions(pos_tagger, tmp_path):
    (tmp_path / "real.model").write_bytes(b"old")
    (tmp_path / "real.model").chmod(0o640)
    (tmp_path / "link.model").symlink_to("real.model")
    pos_tagger.save(tmp_path / "link.model")
    assert (tmp_path / "link.model").is_symlink()
    assert (tmp_path / "real.model").stat().st_mode & 0o777 == 0o640
    assert fasttag.load(tmp_path / "real.model").labels == pos_tagger.labels


def test_training_on_from_a_model_with_repeated_keys_is_refused(pos_tagger):
    version, content = content_of(pos_tagger)
    weights = content["scorers"][0]["weights"]
    weights["keys"] = b"\xff" * len(weights["keys"])
    damaged = fasttag.Tagger(from_bytes(with_checksum(version, content)))
    with pytest.raises(ModelError, match="a key is there twice"):
        fasttag.train([(["can"], ["NOUN"])], init=damaged)


def test_a_small_file_cannot_claim_millions_of_features_a_token(pos_tagger):
    version, content = content_of(pos_tagger)
    view = {"kind": "vectors", "by": ["word"], "keys": b"", "dimensions": 4096, "data": b""}
    content["scorers"][0]["features"] |= {"views": {"v": view}, "templates": ["v[-16..16]"]}
    with pytest.raises(ModelError, match="features"):
        from_bytes(with_checksum(version, content))
