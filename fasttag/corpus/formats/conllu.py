"""`conllu`: Universal Dependencies, and CoNLL-U Plus."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, count, islice, repeat

from fasttag import schemes
from fasttag.corpus.formats.base import (
    ParagraphReader,
    PlainRows,
    Prediction,
    joined_lines,
    quoted,
    refuse_unwritable,
    words_of,
)
from fasttag.corpus.offsets import find_offsets, spaces_between, spelt_out
from fasttag.corpus.sample import Sample
from fasttag.corpus.sentence import InputToken, Multiword, Sentence
from fasttag.errors import DataError, UsageError

_FIELDS = ("id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc")
_NOT_LABELS = ("id", "form", "lemma", "head", "deps", "misc")
_UNIVERSAL_TAGS = frozenset(
    "ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X _".split()  # noqa: SIM905
)
_ROW = r"\d+([-.]\d+)?(\t[^\t]*){9}[ \t]*"
_COMMENT = r"# ?(newdoc( id|$)|newpar( id|$)|(sent_id|text|generator|global\.\w+) ?=)"
_DECLARATION = re.compile(r"#\s*global\.columns\s*=(.*)")
_RANGE = re.compile(r"(\d{1,9})-(\d{1,9})")
_EMPTY_NODE = re.compile(r"\d+\.\d+")
_BREAKS_A_CELL = re.compile("[\t\n\r]").search
_BREAKS_AN_ATTRIBUTE = re.compile("[\t\n\r|]").search
_NO_SPACE = "SpaceAfter=No"
_BREAKS_A_COMMENT = re.compile(r"[\n\r\t\v\f\x1c-\x1e\x85\u2028\u2029]")
# Names an attribute of the MISC column, as in `misc:name`.
_IN_MISC = "misc:"
_UNNUMBERED = "# sent_id = "
_FEATURE = r"[A-Z][^|=]*=[^|]*"


def default_label(label: str | None, labels: Collection[str]) -> str:
    """The columns for a model's labels: those it was trained on, or else the one that they suit."""
    if label and _has_columns(_FIELDS, label):
        return label
    return "upos" if _UNIVERSAL_TAGS.issuperset(labels) else "xpos"


def _has_columns(fields: Collection[str], label: str) -> bool:
    return all(_column_name(name) in fields for name in label.split("+"))


def _column_name(name: str) -> str:
    return "misc" if name.startswith(_IN_MISC) else name


@lru_cache(maxsize=64)
def _label_names(label: str) -> tuple[str, ...]:
    """The parts of `upos+misc:NER`. Only an attribute's name keeps its case."""
    parts = [name.strip().partition(":") for name in label.split("+")]
    return tuple(column.lower() + colon + attribute for column, colon, attribute in parts)


@lru_cache(maxsize=4096)
def split_label(label: str, names: tuple[str, ...]) -> tuple[str, ...]:
    """Undoes the joining of columns with `|`, which XPOS and FEATS also have inside them."""
    if len(names) == 1:
        return (label,)
    for feats in (rf"_|{_FEATURE}(?:\|{_FEATURE})*", ".+"):
        patterns = {"feats": feats, "xpos": ".+?", "misc": ".+", "deps": ".+", "lemma": ".+?"}
        if match := re.fullmatch(r"\|".join(f"({patterns.get(name, '[^|]+')})" for name in names), label):
            return match.groups()
    raise DataError(f"the label {quoted(label)} does not split into {'+'.join(names)}")


@dataclass(slots=True)
class _Parts:
    """The rows of one sentence."""

    words: list[list[str]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    # (start, stop, row) of each multiword token.
    ranges: list[tuple[int, int, list[str]]] = field(default_factory=list)


class ConlluReader(ParagraphReader):
    kind = "conllu"
    takes = ("label", "columns")
    label: str

    @classmethod
    def recognises(cls, sample: Sample) -> bool:
        """Most rows have a number and nine more cells. Before any row has arrived, the comments decide."""
        lines = [line for line in sample[:200] if line.strip()]
        rows = [line for line in lines if not line.startswith("#")]
        has_its_comments = any(re.match(_COMMENT, line) for line in lines if line.startswith("#"))
        if any(map(_DECLARATION.match, lines[:5])) or not rows:
            return has_its_comments
        matches = sum(bool(re.fullmatch(_ROW, row)) for row in rows if "\t" in row)
        return matches >= len(rows) / 2 or (has_its_comments and matches > 0)

    def prepare(self, sample: Sample) -> None:
        declared = next(filter(None, map(_DECLARATION.match, sample)), None)
        self._names = tuple(declared[1].lower().split()) if declared else _FIELDS
        rows = (line.split("\t") for line in sample[:2000] if not line.startswith("#"))
        self._rows = [row for row in rows if len(row) >= len(self._names)]
        self._id, self._misc = (self._names.index(n) if n in self._names else None for n in ("id", "misc"))

        request = self.request
        columns = request.columns or self._remembered_columns()
        self._inputs = [self._column(name) for name in columns or ["form"]]
        self.columns = tuple(column + 1 for column in self._inputs) if columns else None
        label = request.label or self._remembered_label()
        self._label_names = tuple(map(self._label_name, _label_names(label)))
        self._label_columns = [self._names.index(_column_name(name)) for name in self._label_names]
        self._blanks = [self._blank(name) for name in self._label_names]
        self.label = "+".join(self._label_names)
        if set(self._inputs) & set(self._label_columns):
            raise UsageError(f"{self.label} cannot be both the label and an input column", self.file.name)

    def _remembered_columns(self) -> list[str]:
        trained = self.request.trained
        if trained.label and not trained.label.isdecimal():
            return list(map(str, trained.columns or ()))
        if len(trained.columns or ()) > 1:
            raise self.error("the model reads several columns; name them here, as in --columns form,xpos")
        return []

    def _remembered_label(self) -> str:
        trained = self.request.trained
        if trained.label and _has_columns(self._names, trained.label):
            return trained.label
        if trained.labels and self.request.labelled:
            for name in self.other_labels():
                if trained.knows(self._values(self._rows, name, "_")):
                    return name
        return default_label(trained.label, trained.labels)

    def _column(self, name: str) -> int:
        name = name.strip().lower()
        if name in self._names:
            return self._names.index(name)
        if name in map(str, range(1, len(self._names) + 1)):
            return int(name) - 1
        raise UsageError(f"no column {name!r}; the columns are {', '.join(self._names)}", self.file.name)

    def _label_name(self, name: str) -> str:
        """A column's or an attribute's name as the file writes it."""
        column = self._column(_column_name(name))
        if not name.startswith(_IN_MISC):
            return self._names[column]
        if name == _IN_MISC or re.search(r"[\s|=]", name):
            raise UsageError(f"{name!r} names no attribute of MISC; write it as in misc:NER", self.file.name)
        for attribute in self._attributes():
            if attribute.lower() == name.lower():
                return attribute
        if self.request.labelled and (others := list(filter(self._marks_spans, self._attributes()))):
            raise UsageError(f"no word has {name}; try --label {others[0]}", self.file.name)
        return name

    def _attributes(self) -> list[str]:
        items = [] if self._misc is None else "|".join(row[self._misc] for row in self._rows).split("|")
        return sorted({_IN_MISC + item.partition("=")[0].strip() for item in items if "=" in item[1:]})

    def _marks_spans(self, name: str) -> bool:
        return not any(map(schemes.is_stray, self._values(self._rows, name, schemes.OUTSIDE)))

    def _blank(self, name: str) -> str:
        """The label of a word that lacks the attribute. Treebanks leave it out between spans."""
        return schemes.OUTSIDE if name.startswith(_IN_MISC) and self._marks_spans(name) else "_"

    def _values(self, rows: list[list[str]], name: str, blank: str) -> list[str]:
        column = self._names.index(_column_name(name))
        if not name.startswith(_IN_MISC):
            return [row[column].strip() or blank for row in rows]
        key = f"|{name.removeprefix(_IN_MISC)}="
        return [f"|{row[column].strip()}".partition(key)[2].partition("|")[0] or blank for row in rows]

    def describe(self) -> str:
        inputs = ", ".join(self._names[column] for column in self._inputs)
        return f"conllu, words from {inputs}, labels from {self.label}"

    def other_labels(self) -> list[str]:
        columns = [name for name in self._names if name not in _NOT_LABELS]
        filled = [name for name in columns if set(self._values(self._rows, name, "_")) - {"_"}]
        return [*filled, *filter(self._marks_spans, self._attributes())]

    def plain_rows(self) -> PlainRows | None:
        is_plain = self._names == _FIELDS and self._inputs == [_FIELDS.index("form")]
        return PlainRows("\t", len(_FIELDS), self._inputs[0], is_conllu=True) if is_plain else None

    def parse(self, first: int, lines: list[str]) -> Iterator[Sentence]:
        width, id_column = len(self._names), self._id
        parts = _Parts()
        start = 0
        for number, line in enumerate(lines, first):
            row = line.split("\t")
            if (len(row) != width or line[0] in "# \t") and not (row := self._irregular_row(line, number)):
                continue
            identifier = "0" if id_column is None else row[id_column]
            if (
                parts.words
                and (identifier == "1" or identifier[:2] == "1-")
                and parts.words[-1][id_column or 0] != "0"
            ):
                # Files were joined with no empty line between them.
                end = parts.numbers[-1] + 1 - first
                yield self._sentence(parts, first + start, lines[start:end])
                parts, start = _Parts(), end
            if identifier.isdecimal():
                parts.words.append(row)
                parts.numbers.append(number)
            elif span := _RANGE.fullmatch(identifier):
                count = len(parts.words)
                parts.ranges.append((count, count + int(span[2]) - int(span[1]) + 1, row))
            elif not _EMPTY_NODE.fullmatch(identifier):
                raise self.error(f"{quoted(identifier)} is no word number, range or empty node", number)
        yield self._sentence(parts, first + start, lines[start:])

    def _irregular_row(self, line: str, number: int) -> list[str]:
        """The cells of a row with stray tabs after it; none for a comment or an empty line."""
        row = line.strip(" ").rstrip(" \t").split("\t")
        # Where the word comes first, as CoNLL-U Plus allows, it may itself begin with #.
        is_comment = row[0].startswith("#") and (self._id == 0 or len(row) != len(self._names))
        if is_comment or row == [""]:
            return []
        if len(row) != len(self._names):
            cause = (
                f"{len(row)} of {len(self._names)} columns; CoNLL-U needs tabs between them, and _ if empty"
            )
            raise self.error(cause, number)
        return row

    def _sentence(self, parts: _Parts, first: int, lines: list[str]) -> Sentence:
        words, numbers, ranges = parts.words, parts.numbers, parts.ranges
        form, label = self._inputs[0], self._label_columns[0]
        tokens: list[InputToken] = [row[form] for row in words]
        if "" in tokens:
            raise self.error("the word is empty", numbers[tokens.index("")])
        if len(self._inputs) > 1:
            tokens = [tuple([row[column] for column in self._inputs]) for row in words]
        if self.label == self._names[label]:
            labels = [row[label] for row in words]
        else:
            parts_of_labels = map(self._values, repeat(words), self._label_names, self._blanks)
            labels = list(map("|".join, zip(*parts_of_labels, strict=True)))
        sentence = Sentence(tokens, labels, path=self.file.name, lines=numbers, raw=lines, raw_start=first)
        covered = 0
        for start, stop, row in ranges:
            if not covered <= start < stop <= len(words):
                cause = f"the range {row[self._id or 0]} does not fit its sentence"
                raise self.error(cause, numbers[start] - 1 if start < len(words) else first)
            covered = stop
        sentence.multiwords = [Multiword(start, stop, row[form]) for start, stop, row in ranges]
        if (misc := self._misc) is not None:
            sentence.spaces = spaces = [_NO_SPACE not in row[misc] for row in words]
            for start, stop, row in ranges:
                spaces[start:stop] = [False] * (stop - start - 1) + [_NO_SPACE not in row[misc]]
        _read_comments(sentence, lines[: numbers[0] - first] if numbers else lines)
        return sentence

    def write_back(self, sentence: Sentence, prediction: Prediction, replace: bool = False) -> str:
        lines = list(sentence.raw)
        layers = _placed(sentence, prediction, self.into or self.label, self._names)
        for index, number in enumerate(sentence.lines):
            row = lines[number - sentence.raw_start].split("\t")
            for names, labels in layers:
                _fill(row, self._names, names, labels[index])
            if prediction.confidence is not None and self._misc is not None:
                row[self._misc] = _with_confidence(row[self._misc], prediction.confidence[index])
            lines[number - sentence.raw_start] = "\t".join(row)
        # The format wants an empty line after every sentence, also where the file lacked it.
        return joined_lines([*lines, ""] if sentence.tokens and lines[-1].strip() else lines)


def _read_comments(sentence: Sentence, comments: list[str]) -> None:
    for comment in comments:
        key, _, value = comment.lstrip("# \t").partition("=")
        key = key.strip().removesuffix(" id")
        if key == "text":
            sentence.text = value.strip(" \t")
        elif key in ("newdoc", "newpar"):
            sentence.starts_paragraph = True
            sentence.starts_document |= key == "newdoc"


def _with_confidence(misc: str, confidence: float) -> str:
    kept = [item for item in misc.strip().split("|") if item != "_" and not item.startswith("Confidence=")]
    return "|".join([f"Confidence={confidence:.4f}", *kept])


def _writable_names(into: str, fields: Sequence[str]) -> tuple[str, ...]:
    names, free = _label_names(into), [name for name in fields if name not in ("id", "form")]
    if not _has_columns(free, "+".join(names)) or re.search(r"[\s|=]|:$", "+".join(names)):
        raise UsageError(f"labels cannot go into {into!r}; CoNLL-U has {', '.join(free)} and misc:NAME")
    return names


def place_of_layer(name: str) -> str:
    """The column that a layer is named for, or else an attribute of MISC, as in NER=B-PER."""
    names = _label_names(name)
    if _has_columns(_FIELDS[2:], "+".join(names)):
        return "+".join(names)
    return _IN_MISC + re.sub(r"[\s|=+]", "_", name.upper())


def _placed(
    sentence: Sentence, prediction: Prediction, into: str, fields: Sequence[str]
) -> list[tuple[tuple[str, ...], Sequence[str]]]:
    """The columns to fill for each layer, with its labels."""
    places = map(place_of_layer, prediction.layers) if prediction.layers else [into]
    layers = list(
        zip((_writable_names(place, fields) for place in places), prediction.columns(), strict=False)
    )
    for names, labels in layers:
        _refuse_unwritable_labels(sentence, labels, names)
    return layers


def cells_for(labels: Sequence[str], into: str) -> dict[int, Sequence[str]]:
    """By the number of each cell of a blank row that these labels fill, what each puts there."""
    names = _writable_names(into, _FIELDS)
    _refuse_unwritable_labels(Sentence(labels), labels, names)
    cells = [_FIELDS.index(_column_name(name)) for name in names]
    if len(names) == 1 and names[0] in _FIELDS:
        return {cells[0]: labels}
    rows = [["_"] * len(_FIELDS) for _ in labels]
    for row, label in zip(rows, labels, strict=True):
        _fill(row, _FIELDS, names, label)
    return {cell: [row[cell] for row in rows] for cell in cells}


def _refuse_unwritable_labels(sentence: Sentence, labels: Sequence[str], names: tuple[str, ...]) -> None:
    is_attribute = len(names) == 1 and names[0].startswith(_IN_MISC)
    refuse_unwritable(sentence, labels, _BREAKS_AN_ATTRIBUTE if is_attribute else _BREAKS_A_CELL, "conllu")


def _fill(row: list[str], fields: Sequence[str], names: tuple[str, ...], label: str) -> None:
    for name, value in zip(names, split_label(label, names), strict=True):
        if name in fields:
            row[fields.index(name)] = value
            continue
        misc, key = fields.index("misc"), f"{name.removeprefix(_IN_MISC)}="
        items = [item for item in row[misc].strip().split("|") if item not in ("_", "")]
        place = next((place for place, item in enumerate(items) if item.startswith(key)), len(items))
        items[place : place + 1] = [key + value] * (value != "_")
        row[misc] = "|".join(items) or "_"


def _text_and_spaces(sentence: Sentence) -> tuple[str, Sequence[bool]]:
    """The two must agree, so a text that the words do not spell gives way to the one that they do."""
    spaces, text = sentence.spaces, sentence.text
    if not spaces:
        offsets = find_offsets(sentence, text) if text else None
        spaces = spaces_between(offsets) if offsets else [True] * len(sentence.tokens)
    spelt = spelt_out(sentence, spaces)
    return text if text and text.split() == spelt.split() else spelt, spaces


def write_conllu(sentence: Sentence, prediction: Prediction, into: str) -> str:
    if not sentence.tokens:
        return ""
    layers = _placed(sentence, prediction, into, _FIELDS)
    words = words_of(sentence, "conllu")
    refuse_unwritable(sentence, words, _BREAKS_A_CELL, "conllu")

    text, spaces = _text_and_spaces(sentence)
    lines = ["# newdoc"] * sentence.starts_document + ["# newpar"] * sentence.starts_paragraph
    lines += [_UNNUMBERED + (sentence.id or ""), "# text = " + _BREAKS_A_COMMENT.sub(" ", text).strip()]
    multiwords = {multiword.start: multiword for multiword in sentence.multiwords}
    covered = 0
    for index, word in enumerate(words):
        if multiword := multiwords.get(index):
            covered = multiword.stop
            misc = "_" if spaces[covered - 1] else _NO_SPACE
            lines.append("\t".join([f"{index + 1}-{covered}", multiword.text, *"_" * 7, misc]))
        row = [str(index + 1), word, *"_" * 7, "_" if spaces[index] or index < covered else _NO_SPACE]
        for names, labels in layers:
            _fill(row, _FIELDS, names, labels[index])
        if prediction.confidence is not None:
            row[-1] = _with_confidence(row[-1], prediction.confidence[index])
        lines.append("\t".join(row))
    return joined_lines([*lines, ""])


def numbered(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Fills each empty `sent_id`. Sentences are written on several threads, so they cannot do it."""
    numbers, unnumbered = count(1), f"\n{_UNNUMBERED}".encode()
    for chunk in chunks:
        first, *rest = (b"\n" + chunk).split(unnumbered + b"\n")
        marks = [b"%b%d\n" % (unnumbered, number) for number in islice(numbers, len(rest))]
        yield b"".join([first[1:], *chain.from_iterable(zip(marks, rest, strict=True))])[not first :]
