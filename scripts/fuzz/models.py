"""Model files that are damaged, most of them under a valid checksum. Whatever loads is used.

Random bytes would seldom get past msgpack, so an input is a list of edits to a real model: one byte chooses
the model, and each further eight say what to change and how.
"""

import struct
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import msgpack

import fasttag
from fasttag.model.file import to_bytes
from fasttag.training.algorithms import ALGORITHMS
from scripts.fuzz.exercise import ALL_VIEWS, NUMBERS, TAGS, WORDS, exercise, tokens_of, write_templates

EDIT = struct.Struct("<HBHHx")
TEMPLATES = "bias, lower[-1..1], suffix2, lower[-1] + shape[0]\n"
AWKWARD = [
    *(None, True, 0, 1, 2, -1, 255, 4096, 1 << 16, 1 << 31, 1 << 32, (1 << 64) - 1, -(1 << 63)),
    *(0.0, -1.0, 1e-29, 1e29, 1e308, float("nan"), float("inf")),
    *("", "O", "B-X", "\ud800", "a b", "IOB2", b"", b"\xff" * 8, [], [[]], [0], [""], [None], {}, {"": {}}),
]


@cache
def originals() -> list[bytes]:
    """A model of each algorithm, and one with each optional section."""
    spans = ["O", "B-X", "I-X", "O", "B-Y", "O", "B-X", "O"]
    plain = [(WORDS, TAGS)] * 3
    taggers = [
        fasttag.train(list(fasttag.read("examples/pos-dev.conllu"))[:6]),
        fasttag.train([(WORDS, spans)] * 3),
        fasttag.train([(WORDS, [f"{tag}|N={len(word) % 2}" for word, tag in zip(WORDS, TAGS, strict=True)])]),
        fasttag.train([(tokens_of(WORDS, 2), TAGS)], features=TEMPLATES + "word@2, edge shape"),
        fasttag.train([(tokens_of(WORDS, 0), spans)]),
        fasttag.train(plain, order=2),
        fasttag.train(plain, features='u:%x[@1,0]\n*:%t[0,0,"^.a"]\n'),
        fasttag.train(plain, algorithm="crf", states_per_label=2),
        fasttag.train(plain, algorithm="memm", direction="right-to-left", decoder="greedy"),
        fasttag.train(plain, algorithm="hmm", order=2, keep_counts=True),
        fasttag.train([(NUMBERS, TAGS)] * 3, algorithm="hmm", emissions="gaussian"),
        *(fasttag.train(plain, algorithm=algorithm) for algorithm in ALGORITHMS if algorithm != "network"),
        *map(fasttag.load, sorted(Path("tests/fixtures").glob("format-[23]/*.model"))),
    ]
    with tempfile.TemporaryDirectory() as folder:
        taggers.append(fasttag.train(plain, features=write_templates(ALL_VIEWS.encode(), Path(folder))))
    return [to_bytes(tagger._model) for tagger in taggers]


def seeds() -> list[bytes]:
    return [bytes([number]) + EDIT.pack(number, 1, 0, 0) for number in range(len(originals()))]


def places(node: Any) -> Iterator[tuple[Any, Any]]:
    """Every (container, key) in the content, but only the first items of a long one."""
    keys = (
        list(node)[:40]
        if isinstance(node, dict)
        else range(min(3, len(node)))
        if isinstance(node, list)
        else ()
    )
    for key in keys:
        yield node, key
        yield from places(node[key])


def changed(value: Any, how: int, where: int, what: int) -> Any:
    if isinstance(value, bytes | list | str) and value and how < 2:
        return value[: where % len(value)] if how else value + value[: 1 + where % len(value)]
    if isinstance(value, bytes) and len(value) > 1:
        at, pair = where % (len(value) - 1), what.to_bytes(2, "little")
        return (pair * len(value))[: len(value)] if how == 2 else value[:at] + pair + value[at + 2 :]
    if isinstance(value, str):
        return value[: where % (len(value) + 1)] + chr(what % 128) + value[where % (len(value) + 1) + 1 :]
    if type(value) is int:
        return max(-(1 << 63), min(1 << 63, what if how % 2 else value + what % 5 - 2))
    return (
        not value if isinstance(value, bool) else value * (what - 99) if isinstance(value, float) else value
    )


def edited(file: bytes, edits: bytes) -> bytes:
    magic, version, _, packed = msgpack.unpackb(file)
    content = msgpack.unpackb(packed)
    raw_edits = []
    for place, how, where, what in EDIT.iter_unpack(edits[: min(6, len(edits) // EDIT.size) * EDIT.size]):
        everywhere = list(places(content))
        container, key = everywhere[place % len(everywhere)]
        if (how := how % 10) < 5:
            container[key] = changed(container[key], how, where, what)
        elif how == 5:
            del container[key]
        elif how == 6:
            container[key] = _copy(AWKWARD[what % len(AWKWARD)])
        elif how == 7:
            other, other_key = everywhere[where % len(everywhere)]
            container[key] = _copy(other[other_key])
        else:
            raw_edits.append((how == 8, where, what))
    packed = msgpack.packb(content, unicode_errors="surrogatepass")
    for _, where, what in (edit for edit in raw_edits if edit[0]):
        packed = changed(packed, 3, where, what)
    file = msgpack.packb([magic, version, zlib.crc32(packed), packed])
    for _, where, what in (edit for edit in raw_edits if not edit[0]):
        file = changed(file, what % 4, where, what)
    return file


def _copy(value: Any) -> Any:
    return msgpack.unpackb(
        msgpack.packb(value, unicode_errors="surrogatepass"), unicode_errors="surrogatepass"
    )


def run(data: bytes, scratch: Path) -> None:
    file = originals()[data[0] % len(originals())] if data else b""
    (scratch / "model").write_bytes(edited(file, data[1:]) if file else file)
    tagger = fasttag.load(scratch / "model")
    exercise(tagger)
    with suppress(fasttag.FasttagError):
        more = [(tokens_of(WORDS, tagger._model.columns), [tagger.labels[0]] * len(WORDS))]
        fasttag.train(more, algorithm=tagger.info.get("algorithm") or "perceptron", init=tagger)
