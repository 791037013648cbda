"""`conllu`: Universal Dependencies, and CoNLL-U Plus."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from fasttag import schemes
from fasttag.corpus.base import ParagraphReader, PlainRows, Prediction, quoted
from fasttag.corpus.formats.conllu_columns import (
    FIELDS,
    IN_MISC,
    column_name,
    default_label,
    has_columns,
    label_parts,
)
from fasttag.corpus.formats.conllu_writer import NO_SPACE, numbered, relabelled, write_conllu
from fasttag.corpus.io.sample import Sample
from fasttag.corpus.sentence import LEMMA, InputToken, Multiword, Sentence
from fasttag.errors import UsageError

__all__ = ["ConlluReader", "numbered", "write_conllu"]

_NOT_LABELS = ("id", "form", "lemma", "head", "deps", "misc")
_STANDARD_LAYERS = ("upos", "xpos", "feats", LEMMA)
_ROW = re.compile(r"\d+([-.]\d+)?(\t[^\t]*){9}[ \t]*")
_COMMENT = r"# ?(newdoc( id|$)|newpar( id|$)|(sent_id|text|generator|global\.\w+) ?=)"
_DECLARATION = re.compile(r"#\s*global\.columns\s*=(.*)")
_RANGE = re.compile(r"(\d{1,9})-(\d{1,9})")
_EMPTY_NODE = re.compile(r"\d+\.\d+")
# The ID cells of a regular sentence, each with the line break before it.
_REGULAR_IDS = [f"\n{number}" for number in range(1, 300)]


class ConlluLayout(NamedTuple):
    """The names of the columns, and the cells of the sample's rows."""

    fields: tuple[str, ...]
    cells: list[str]


class _Words(NamedTuple):
    """The rows of one sentence."""

    # The cells of all word rows in one list, so that a slice gives a column.
    cells: list[str]
    lines: list[int]
    # The start, the stop and the cells of each multiword token.
    ranges: list[tuple[int, int, list[str]]]


class ConlluReader(ParagraphReader):
    format = "conllu"
    takes = ("label", "columns")
    has_named_columns = True
    label: str
    layout: ConlluLayout

    @classmethod
    def recognises(cls, sample: Sample) -> bool:
        """Most rows have a number and nine more cells. Before any row has arrived, the comments decide."""
        lines = [line for line in sample if line.strip()]
        rows = [line for line in lines if line[0] != "#"]
        has_usual_comments = any(re.match(_COMMENT, line) for line in lines if line[0] == "#")
        if any(map(_DECLARATION.match, lines[:5])) or not rows:
            return has_usual_comments
        valid_rows = sum(1 for row in rows if "\t" in row and _ROW.fullmatch(row))
        return valid_rows >= len(rows) / 2 or (has_usual_comments and valid_rows > 0)

    @classmethod
    def find_layout(cls, sample: Sample) -> ConlluLayout:
        declaration = next(filter(None, map(_DECLARATION.match, sample)), None)
        fields = tuple(declaration[1].lower().split()) if declaration else FIELDS
        return ConlluLayout(fields, _cells_of(sample, len(fields)))

    def prepare(self, sample: Sample) -> None:
        self._fields = fields = self.layout.fields
        self._width = len(fields)
        self._id = fields.index("id") if "id" in fields else None
        self._misc = fields.index("misc") if "misc" in fields else None
        # The rows that show what a column holds. `_look_further` may add to them.
        self._sample_cells = self.layout.cells

        columns = self.options.columns or self._remembered_columns()
        self._inputs = [self._column(name) for name in columns or ["form"]]
        self.columns = tuple(column + 1 for column in self._inputs) if columns else None
        label = self.options.label or self._remembered_label()
        self._label_parts = tuple(map(self._name_in_file, label_parts(label)))
        self._defaults = [self._default_value(name) for name in self._label_parts]
        self.label = "+".join(self._label_parts)
        if any(self._column(column_name(name)) in self._inputs for name in self._label_parts):
            raise UsageError(f"{self.label} cannot be both the label and an input column", self.file.name)

    def _remembered_columns(self) -> list[str]:
        trained = self.options.trained
        if trained.label and not trained.label.isdecimal():
            return list(map(str, trained.columns or ()))
        if len(trained.columns or ()) > 1:
            raise self.error("the model reads several columns; name them here, as in --columns form,xpos")
        return []

    def _remembered_label(self) -> str:
        trained = self.options.trained
        if trained.label and has_columns(self._fields, trained.label):
            return trained.label
        if trained.labels and self.options.labelled:
            for name in self.other_labels():
                if trained.knows(self._values(self._sample_cells, name)):
                    return name
        return default_label(trained.label, trained.labels)

    def _column(self, name: str) -> int:
        """The column, from 0, with this name or number."""
        name = name.strip().lower()
        if name in self._fields:
            return self._fields.index(name)
        if name in map(str, range(1, self._width + 1)):
            return int(name) - 1
        raise UsageError(f"no column {name!r}; the columns are {', '.join(self._fields)}", self.file.name)

    def _name_in_file(self, name: str) -> str:
        """A column's or an attribute's name as the file writes it."""
        column = self._column(column_name(name))
        if not name.startswith(IN_MISC):
            return self._fields[column]
        if name == IN_MISC or re.search(r"[\s|=]", name):
            raise UsageError(f"{name!r} names no attribute of MISC; write it as in misc:NER", self.file.name)
        if self.options.labelled and name.lower() not in map(str.lower, self._attributes()):
            key = re.escape(name.removeprefix(IN_MISC).lower())
            self._look_further(rf"{key}=(?<=[\t|]{key}=)")
        for attribute in self._attributes():
            if attribute.lower() == name.lower():
                return attribute
        if self.options.labelled and (others := self._span_attributes()):
            raise UsageError(f"no word has {name}; try --label {others[0]}", self.file.name)
        return name

    def _look_further(self, pattern: str) -> None:
        """Adds to the sample the file's first row that matches a pattern in lower case. Nothing is parsed."""
        matches_in = re.compile(pattern.encode()).finditer
        for _, block in self.file.whole_lines():
            block = b"\n" + block
            for match in matches_in(block.lower()):
                start = block.rfind(b"\n", 0, match.end()) + 1
                line = block[start : block.index(b"\n", start)].decode()
                if cells := _cells_of([line], self._width):
                    self._sample_cells = self._sample_cells + cells
                    return

    def _attributes(self) -> list[str]:
        """The attributes of MISC in the sample, each as `misc:NAME`."""
        if self._misc is None:
            return []
        items = "|".join(set(self._sample_cells[self._misc :: self._width])).split("|")
        return sorted({IN_MISC + item.partition("=")[0].strip() for item in items if "=" in item[1:]})

    def _span_attributes(self) -> list[str]:
        return list(filter(self._marks_spans, self._attributes()))

    def _marks_spans(self, name: str) -> bool:
        return not any(map(schemes.is_stray, set(self._values(self._sample_cells, name, schemes.OUTSIDE))))

    def _default_value(self, name: str) -> str:
        """The label of a word that lacks the attribute. Treebanks leave it out between spans."""
        return schemes.OUTSIDE if name.startswith(IN_MISC) and self._marks_spans(name) else "_"

    def _values(self, cells: list[str], name: str, default: str = "_") -> list[str]:
        """What each row has in a column or in an attribute of MISC."""
        column = cells[self._fields.index(column_name(name)) :: self._width]
        if not name.startswith(IN_MISC):
            return [cell.strip() or default for cell in column]
        key = f"{name.removeprefix(IN_MISC)}="
        return [(_attribute(cell, key) or default) if key in cell else default for cell in column]

    def _is_filled(self, name: str) -> bool:
        return any(value != "_" for value in self._values(self._sample_cells, name))

    def describe(self) -> str:
        inputs = ", ".join(self._fields[column] for column in self._inputs)
        return f"conllu, words from {inputs}, labels from {self.label}"

    def other_labels(self) -> list[str]:
        columns = [name for name in self._fields if name not in _NOT_LABELS and self._is_filled(name)]
        return columns + self._span_attributes()

    def layer_columns(self) -> dict[str, str]:
        """The tags, features and lemmas, any columns of CoNLL-U Plus, and the attributes that mark spans."""
        self._look_further(r"=[biesul]-")
        names = [name for name in _STANDARD_LAYERS if name in self._fields]
        names += [name for name in self._fields if name not in FIELDS]
        names += [attribute.removeprefix(IN_MISC).lower() for attribute in self._span_attributes()]
        return {name: name for name in names}

    def first_labels(self) -> list[Sequence[str]]:
        """The sample's labels as one sequence, or none if the whole file leaves their column empty."""
        first_part = self._label_parts[0]
        if first_part in self._fields and not self._is_filled(first_part):
            cells_before = self._fields.index(first_part)
            self._look_further(rf"\n(?:[^\t\n]*\t){{{cells_before}}}(?!_[\t\n])[^\t\n]")
        return [self.labels_in(self._sample_cells)] if any(map(self._is_filled, self._label_parts)) else []

    def labels_in(self, parsed: list[str]) -> list[str]:
        if self.label in self._fields:
            return parsed[self._fields.index(self.label) :: self._width]
        parts = [
            self._values(parsed, name, default)
            for name, default in zip(self._label_parts, self._defaults, strict=True)
        ]
        return parts[0] if len(parts) == 1 else list(map("|".join, zip(*parts, strict=True)))

    def plain_rows(self) -> PlainRows | None:
        is_plain = self._fields == FIELDS and self._inputs == [FIELDS.index("form")]
        return PlainRows("\t", self._width, self._inputs[0], is_conllu=True) if is_plain else None

    def write_back(self, sentence: Sentence, prediction: Prediction, replace: bool = False) -> str:
        return relabelled(sentence, prediction, self.into or self.label, self._fields)

    def parse(self, first: int, lines: list[str]) -> Iterator[Sentence]:
        if words := self._regular_words(first, lines):
            return iter([self._sentence(words, first, lines)])
        return self._parse_row_by_row(first, lines)

    def _regular_words(self, first: int, lines: list[str]) -> _Words | None:
        """The quick way for comments followed by words numbered from 1: all rows are split in one call."""
        if self._id != 0 or 0 in self._inputs or self.label == "id" or lines[-1]:
            return None
        start, stop, width = 0, len(lines) - 1, self._width
        while lines[start].startswith("#"):
            start += 1
        # Each ID keeps the line break before it, which proves that every row has the right width.
        cells = ("\n" + "\t\n".join(lines[start:stop])).split("\t")
        if len(cells) != width * (stop - start):
            return None
        words = _Words(cells, list(range(first + start, first + stop)), [])
        ids = cells[::width]
        if ids == _REGULAR_IDS[: len(ids)]:
            return words
        for row in [row for row, identifier in enumerate(ids) if "-" in identifier]:
            if not (ids[row].startswith("\n") and (match := _RANGE.fullmatch(ids[row], 1))):
                return None
            word = row - len(words.ranges)
            if match[1] != str(word + 1):
                return None
            range_cells = [match[0], *cells[word * width + 1 : (word + 1) * width]]
            words.ranges.append((word, int(match[2]), range_cells))
            del cells[word * width : (word + 1) * width], words.lines[word]
        return words if cells[::width] == _REGULAR_IDS[: len(words.lines)] else None

    def _parse_row_by_row(self, first: int, lines: list[str]) -> Iterator[Sentence]:
        """The plain way, which also takes empty nodes, stray tabs and missing breaks, and names any fault."""
        words, start, previous_id = _Words([], [], []), 0, "0"
        for number, line in enumerate(lines, first):
            row = line.split("\t")
            if len(row) != self._width or line[0] in "# \t":
                row = self._irregular_row(line, number)
            if not row:
                continue
            identifier = "0" if self._id is None else row[self._id]
            if previous_id != "0" and (identifier == "1" or identifier.startswith("1-")):
                # Files were joined with no empty line between them.
                end = words.lines[-1] + 1 - first
                yield self._sentence(words, first + start, lines[start:end])
                words, start, previous_id = _Words([], [], []), end, "0"
            if identifier.isdecimal():
                position = len(words.lines) + 1
                counts_from_zero = (words.cells or row)[self._id or 0] == "0"
                if self._id is not None and identifier != str(position) and not counts_from_zero:
                    self._warn_of_numbering(identifier, position, number)
                words.cells.extend(row)
                words.lines.append(number)
                previous_id = identifier
            elif match := _RANGE.fullmatch(identifier):
                length = int(match[2]) - int(match[1]) + 1
                words.ranges.append((len(words.lines), len(words.lines) + length, row))
            elif not _EMPTY_NODE.fullmatch(identifier):
                raise self.error(f"{quoted(identifier)} is no word number, range or empty node", number)
        yield self._sentence(words, first + start, lines[start:])

    def _warn_of_numbering(self, identifier: str, position: int, line: int) -> None:
        if self.options.labelled:
            cause = f"word {position} of this sentence has the number {identifier}"
            self.file.warn("numbering", f"{cause}; is a row missing, or is there a stray empty line?", line)

    def _irregular_row(self, line: str, number: int) -> list[str]:
        """The cells of a row with stray tabs after it; none for a comment or an empty line."""
        row = line.strip(" ").rstrip(" \t").split("\t")
        # Where the word comes first, as CoNLL-U Plus allows, it may itself begin with #.
        is_comment = row[0].startswith("#") and (self._id == 0 or len(row) != self._width)
        if is_comment or row == [""]:
            return []
        if len(row) != self._width:
            cause = f"{len(row)} of {self._width} columns; CoNLL-U needs tabs between them, and _ if empty"
            raise self.error(cause, number)
        return row

    def _sentence(self, words: _Words, first: int, lines: list[str]) -> Sentence:
        cells, numbers, width = words.cells, words.lines, self._width
        forms = cells[self._inputs[0] :: width]
        if not all(forms):
            raise self.error("the word is empty", numbers[forms.index("")])
        tokens: Sequence[InputToken] = forms
        if len(self._inputs) > 1:
            tokens = list(zip(*(cells[column::width] for column in self._inputs), strict=True))
        sentence = Sentence(
            tokens,
            self.labels_in(cells),
            multiwords=[],
            path=self.file.name,
            lines=numbers,
            raw=lines,
            raw_start=first,
        )
        self.fill_layers(sentence, cells)
        if self._misc is not None:
            sentence.spaces = [NO_SPACE not in misc for misc in cells[self._misc :: width]]
        if words.ranges:
            self._add_multiwords(sentence, words)
        _read_comments(sentence, lines[: numbers[0] - first] if numbers else lines)
        return sentence

    def _add_multiwords(self, sentence: Sentence, words: _Words) -> None:
        multiwords, spaces, previous_stop = [], list(sentence.spaces or ()), 0
        for start, stop, row in words.ranges:
            if not previous_stop <= start < stop <= len(words.lines):
                line = words.lines[start] - 1 if start < len(words.lines) else sentence.raw_start
                raise self.error(f"the range {row[self._id or 0]} does not fit its sentence", line)
            previous_stop = stop
            multiwords.append(Multiword(start, stop, row[self._inputs[0]]))
            if self._misc is not None:
                spaces[start:stop] = [False] * (stop - start - 1) + [NO_SPACE not in row[self._misc]]
        sentence.multiwords, sentence.spaces = multiwords, spaces or None


def _cells_of(lines: list[str], width: int) -> list[str]:
    """The cells of those lines that are whole rows, in one list."""
    rows = (line.split("\t") for line in lines if not line.startswith("#"))
    return list(chain.from_iterable(row[:width] for row in rows if len(row) >= width))


def _attribute(misc: str, key: str) -> str:
    """The value after `key`, which ends in `=`, or an empty string."""
    return f"|{misc.strip()}".partition(f"|{key}")[2].partition("|")[0]


def _read_comments(sentence: Sentence, comments: list[str]) -> None:
    for comment in comments:
        key, _, value = comment.lstrip("# \t").partition("=")
        key = key.strip().removesuffix(" id")
        if key == "text":
            sentence.text = value.strip(" \t")
        elif key == "sent_id":
            sentence.id = value.strip() or None
        elif key in ("newdoc", "newpar"):
            sentence.starts_paragraph = True
            sentence.starts_document |= key == "newdoc"
