"""Corpus: the sentences of some files, read anew on every walk."""

import os
import re
from collections.abc import Iterator, Sequence

from fasttag.corpus.decoding import read_lines
from fasttag.corpus.sentence import Multiword, Sentence

_FIELDS = ["id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc"]


class Corpus:
    """Streams Sentences, and can be walked again."""

    def __init__(
        self,
        paths: list[str],
        format: str | None,
        label: str | int | None,
        columns: Sequence[int] | str | None,
        encoding: str | None,
    ) -> None:
        self.paths = paths
        self.encoding = encoding
        self.format = format or _recognise(next(filter(str.strip, read_lines(paths[0], encoding))))
        self.label = str(label) if label else {"conllu": "upos"}.get(self.format)
        numbers = columns.split(",") if isinstance(columns, str) else columns or ()
        self.columns = tuple(map(int, numbers)) or None

    def describe(self) -> str:
        """One line that says how the files are read."""
        return f"{self.format}, label {self.label}" if self.label else self.format

    def __iter__(self) -> Iterator[Sentence]:
        reader = {"conllu": self._conllu, "conll": self._conll, "ptb": self._ptb}.get(
            self.format, self._lines
        )
        for path in self.paths:
            yield from reader(path)

    def _groups(self, path: str) -> Iterator[list[tuple[int, str]]]:
        group = []
        for number, line in enumerate(read_lines(path, self.encoding), 1):
            if line.strip():
                group.append((number, line))
            elif group:
                yield group
                group = []
        if group:
            yield group

    def _conll(self, path: str) -> Iterator[Sentence]:
        for group in self._groups(path):
            rows = [line.split() for _, line in group]
            inputs = [column - 1 for column in self.columns or (1,)]
            tokens = [tuple(row[i] for i in inputs) if len(inputs) > 1 else row[inputs[0]] for row in rows]
            labels = [row[int(self.label or 0) - 1] for row in rows]
            yield Sentence(tokens, labels, path=path, lines=[number for number, _ in group])

    def _conllu(self, path: str) -> Iterator[Sentence]:
        parts = [_FIELDS.index(name) for name in (self.label or "upos").split("+")]
        for group in self._groups(path):
            tokens: list[str] = []
            labels, spaces, lines, multiwords, comments = [], [], [], [], {}
            stop, space_after = 0, True
            for number, line in group:
                row = line.split("\t")
                if line[0] == "#":
                    key, _, value = line[1:].partition("=")
                    comments[key.strip().removesuffix(" id")] = value.strip()
                elif "-" in row[0]:
                    stop, space_after = int(row[0].split("-")[1]), "SpaceAfter=No" not in row[9]
                    multiwords.append(Multiword(len(tokens), stop, row[1]))
                elif "." not in row[0]:
                    tokens.append(row[1])
                    labels.append("|".join([row[part] for part in parts]))
                    lines.append(number)
                    inside = len(tokens) <= stop
                    spaces.append(
                        len(tokens) == stop and space_after if inside else "SpaceAfter=No" not in row[9]
                    )
            starts = "newpar" in comments or "newdoc" in comments, "newdoc" in comments
            yield Sentence(
                tokens, labels, spaces, multiwords, comments.get("text"), *starts, 1.0, path, lines
            )

    def _lines(self, path: str) -> Iterator[Sentence]:
        for number, line in enumerate(read_lines(path, self.encoding), 1):
            if items := line.split():
                if self.format == "tokens":
                    yield Sentence(items, path=path, lines=[number] * len(items))
                else:
                    words, _, labels = zip(*(item.rpartition("/") for item in items), strict=True)
                    yield Sentence(list(words), list(labels), path=path, lines=[number] * len(items))

    def _ptb(self, path: str) -> Iterator[Sentence]:
        for tree in re.split(r"\n(?=\()", "\n".join(read_lines(path, self.encoding))):
            leaves = [leaf for leaf in re.findall(r"\(([^\s()]+) ([^\s()]+)\)", tree) if leaf[0] != "-NONE-"]
            if leaves:
                yield Sentence([word for _, word in leaves], [tag for tag, _ in leaves], path=path)


def _recognise(line: str) -> str:
    if line.startswith("# ") or line.count("\t") == 9:
        return "conllu"
    if line.lstrip().startswith("("):
        return "ptb"
    if all("/" in item for item in line.split()):
        return "slash"
    return "conll" if len(line.split()) < 5 else "tokens"


def read(
    source: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    *,
    format: str | None = None,
    label: str | int | None = None,
    columns: Sequence[int] | str | None = None,
    encoding: str | None = None,
) -> Corpus:
    """Opens one or more corpus files."""
    sources = [source] if isinstance(source, str | os.PathLike) else source
    return Corpus([os.fspath(path) for path in sources], format, label, columns, encoding)
