"""The kinds of file, and how each is recognised. A new kind is added here and in `writing`."""

import os
import re
from typing import TYPE_CHECKING

from fasttag.errors import UsageError

if TYPE_CHECKING:
    from fasttag.corpus.formats.base import Reader
    from fasttag.corpus.io.decoding import TextFile

KINDS = ("text", "tokens", "slash", "conll", "conllu", "ptb", "crfsuite", "jsonl")
CORPUS_KINDS = KINDS[1:]
WRITABLE_KINDS = tuple(kind for kind in CORPUS_KINDS if kind != "ptb")

_SAMPLE_BYTES = 1 << 17
_EXTENSIONS = {
    "conllu": (".conllu", ".conllup", ".cupt"),
    "conll": (".conll", ".conllx", ".iob", ".iob2", ".bio", ".tsv", ".csv"),
    "jsonl": (".jsonl", ".ndjson"),
    "tokens": (".tokens", ".tok"),
    "slash": (".slash", ".pos"),
    "ptb": (".ptb", ".mrg"),
    "crfsuite": (".crfsuite",),
}
_CONLLU_ROW = r"\d+([-.]\d+)?(\t[^\t]*){9}[ \t]*"
_CONLLU_COMMENT = r"# ?(newdoc( id|$)|newpar( id|$)|(sent_id|text|generator|global\.\w+) ?=)"


def checked_kind(kind: str, allowed: tuple[str, ...]) -> str:
    if kind not in allowed:
        raise UsageError(f"the kind {kind!r} is not one of {', '.join(allowed)}")
    return kind


def reader_of(kind: str) -> "type[Reader]":
    # Imported late, since tagging plain text needs none of them and must start fast.
    from fasttag.corpus.formats import bracketed_trees, conll, conllu, crfsuite, jsonl, slash, tokens

    readers = (
        *(tokens.TokensReader, slash.SlashReader, conll.ConllReader, conllu.ConlluReader),
        *(bracketed_trees.PtbReader, crfsuite.CrfsuiteReader, jsonl.JsonlReader),
    )
    return next(reader for reader in readers if reader.kind == kind)


def sample_of(file: "TextFile", enough: bytes | None = None) -> list[str]:
    """The first lines of a file. With `enough`, no more is waited for once that pattern has arrived."""
    data = b""
    for block in file.peek():
        data += block
        if len(data.lstrip()) >= _SAMPLE_BYTES or len(data) > 64 * _SAMPLE_BYTES:
            break
        if enough is not None and re.search(enough, data):
            break
    size = len(data) - len(data.lstrip()) + _SAMPLE_BYTES
    # Whole lines, unless the first is too long for that.
    end = data.find(b"\n", size, 16 * size) + 1 or (len(data) if len(data) <= size else size)
    return data[:end].decode(errors="ignore").removesuffix("\n").split("\n")


def kind_by_extension(path: str) -> str | None:
    extension = os.path.splitext(path.lower().removesuffix(".gz"))[1]
    return next((kind for kind, extensions in _EXTENSIONS.items() if extension in extensions), None)


def looks_like_conllu(sample: list[str]) -> bool:
    """Most rows have a number and nine more cells. Before any row has arrived, the comments decide."""
    lines = [line for line in sample[:200] if line.strip()]
    rows = [line for line in lines if not line.startswith("#")]
    has_its_comments = any(re.match(_CONLLU_COMMENT, line) for line in lines)
    if any(re.match(r"#\s*global\.columns\s*=", line) for line in lines[:5]) or not rows:
        return has_its_comments
    matches = sum(bool(re.fullmatch(_CONLLU_ROW, row)) for row in rows)
    return matches >= len(rows) / 2 or (has_its_comments and matches > 0)


def recognise(sample: list[str], path: str = "") -> str:
    """The kind of a corpus, from its first lines. The strictest tests come first."""
    from fasttag.corpus.formats import bracketed_trees, conll, crfsuite, jsonl, slash

    tests = {
        "jsonl": jsonl.looks_like_jsonl,
        "conllu": looks_like_conllu,
        "ptb": bracketed_trees.looks_like_ptb,
        "slash": slash.looks_like_slash,
        "crfsuite": crfsuite.looks_like_crfsuite,
        "conll": conll.looks_like_conll,
    }
    # Content that fits no kind is read as its extension says, so that the error names the line at fault.
    return next((kind for kind, test in tests.items() if test(sample)), kind_by_extension(path) or "tokens")
