"""Reads the dictionary of `--lemmas`: lines of a lemma and its UPOS, or of a form, its lemma and its UPOS."""

import os
import re
import warnings
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from fasttag.corpus.base import quoted
from fasttag.corpus.columns.rows import splitter
from fasttag.corpus.formats.conllu_columns import UNIVERSAL_TAGS
from fasttag.corpus.io.cells import list_lines, without_quotes
from fasttag.errors import DataError, FasttagWarning, located

_LAYOUT = "expected a lemma and its UPOS, or a form, its lemma and its UPOS, with tabs between them"
_IS_COMMENT = re.compile(r"#[^\t]*").fullmatch
_HEADINGS = [
    re.compile(pattern, re.IGNORECASE).fullmatch
    for pattern in (r"(form|word|token)s?", r"lemma(s|ta)?", r"u?pos(.?tags?)?|tags?|class")
]
_MOST_TITLE_LINES = 8
_SAMPLE_LINES = 200


class DictionaryEntry(NamedTuple):
    form: str | None
    lemma: str
    word_class: str
    line: int


class Dictionary(NamedTuple):
    path: str
    entries: Sequence[DictionaryEntry]

    def for_classes(self, classes: Collection[str]) -> list[DictionaryEntry]:
        """The entries whose part of speech the model can predict. Its letter case does not matter."""
        spellings = {name.lower(): name for name in (*UNIVERSAL_TAGS, *classes)}
        respelt = [
            entry
            if entry.word_class in classes
            else entry._replace(word_class=spellings.get(entry.word_class.lower(), entry.word_class))
            for entry in self.entries
        ]
        entries = [entry for entry in respelt if entry.word_class in classes]
        others = [entry for entry in respelt if entry.word_class not in classes]
        for entry in others:
            if entry.word_class not in UNIVERSAL_TAGS:
                cause = f"{quoted(entry.word_class)} is not a part of speech of the corpus; {_LAYOUT}"
                raise DataError(cause, self.path, entry.line)
        if others:
            names = ", ".join(sorted({entry.word_class for entry in others}))
            cause = f"the corpus has no {names}"
            if not entries:
                raise DataError(f"{cause}; train the layer upos too", self.path, others[0].line)
            message = f"{len(others):,} line(s) are left out, because {cause}"
            warnings.warn(located(message, self.path, others[0].line), FasttagWarning, stacklevel=2)
        return entries


def read_dictionary(path: str | os.PathLike[str]) -> Dictionary:
    name = os.fspath(path)
    rows = _rows(name)
    # Lines of one cell may be titles above a header.
    first = next((i for i, (_, cells) in enumerate(rows[:_MOST_TITLE_LINES]) if sum(map(bool, cells)) > 1), 0)
    header = rows[first][1] if rows else []
    columns = _named_columns(header)
    entries = []
    for number, cells in rows[first + 1 :] if columns else rows:
        if columns and cells == header:  # as where files were joined
            continue
        chosen = [cells[column] for column in columns] if columns and len(cells) > max(columns) else cells
        # A spreadsheet pads short rows with empty cells, and repeated tabs only align the columns.
        values = list(filter(None, chosen))
        if len(values) not in (2, 3):
            raise DataError(f"{_LAYOUT}, but found {quoted(' '.join(filter(None, cells)))}", name, number)
        entries.append(
            DictionaryEntry(values[0] if len(values) == 3 else None, values[-2], values[-1], number)
        )
    if not entries:
        raise DataError("the dictionary lists no words", name)
    return Dictionary(name, entries)


def _rows(path: str) -> list[tuple[int, list[str]]]:
    """The number and the cells of each line that is neither empty nor a comment."""
    lines = [(number, line) for number, line in list_lines(path) if not _IS_COMMENT(line.strip())]
    split = _splitter_for([line.strip() for _, line in lines[:_SAMPLE_LINES]])
    rows = ((number, list(map(str.strip, split(line)))) for number, line in lines)
    # A spreadsheet puts a comment in quotes if it holds the separator.
    return [(number, cells) for number, cells in rows if any(cells) and not cells[0].startswith("# ")]


def _splitter_for(sample: Sequence[str]) -> Callable[[str], list[str]]:
    separator = next(
        (mark for mark in "\t;," if 2 * sum(mark in line for line in sample) >= len(sample)), " "
    )
    if separator == "\t":
        return _tab_cells
    if separator == " ":
        # An editor may have turned each tab into the same run of spaces. A single space is then in a word.
        gaps_by_line = {frozenset(re.findall("  +", line)) for line in sample}
        if len(gaps_by_line) == 1 and len(gaps_by_line.pop()) == 1:
            return re.compile("  +").split
    return splitter(separator)


def _tab_cells(line: str) -> list[str]:
    cells = line.split("\t")
    return [without_quotes(cell.strip()) for cell in cells] if '"' in line else cells


def _named_columns(header: Sequence[str]) -> list[int]:
    """The columns of the form (if any), the lemma and the UPOS. Empty unless the cells are a header."""
    form, lemma, upos = ([i for i, cell in enumerate(header) if matches(cell)][:1] for matches in _HEADINGS)
    return form + lemma + upos if lemma and upos else []
