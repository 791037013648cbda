"""Finds where a tool's offsets lie in a Python string.

Tools disagree on how to count. JavaScript and Java take an emoji as two units, and a file may have gained or
lost its CRs, or had its accents decomposed, since it was annotated. Quoted words settle which way was used;
failing those, the edges of words do.
"""

import re
import unicodedata
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, product
from typing import NamedTuple

from fasttag.corpus.formats.base import quoted
from fasttag.errors import DataError

_ASTRAL = re.compile("[\U00010000-\U0010ffff]")
_ACCENT = re.compile("[\u0300-\u036f]")
_LINE_END = re.compile("\r?\n")


class Mark(NamedTuple):
    """A span as a tool records it. `end` is excluded."""

    start: int
    end: int
    type: str
    # The span's words, where the file repeats them, and its line, where it has one of its own.
    quote: str | None = None
    line: int | None = None


class Counting(NamedTuple):
    """How many units a character beyond U+FFFF, a line end, a byte-order mark and an accent take."""

    astral: int = 1
    # None counts its characters.
    line_end: int | None = None
    byte_order_mark: int = 1
    accent: int = 1

    def units_before(self, text: str) -> Sequence[int]:
        """The offset of each character, and of the text's end."""
        if self == CODE_POINTS or (self == UTF_16 and not _ASTRAL.search(text)):
            return range(len(text) + 1)
        widths = [1] * len(text)
        for match in _ASTRAL.finditer(text):
            widths[match.start()] = self.astral
        for match in _ACCENT.finditer(text):
            widths[match.start()] = self.accent
        if self.line_end is not None:
            for match in _LINE_END.finditer(text):
                widths[match.start() : match.end()] = [self.line_end, 0][: len(match[0])]
        if text.startswith("\ufeff"):
            widths[0] = self.byte_order_mark
        return list(accumulate(widths, initial=0))


CODE_POINTS, UTF_16 = Counting(1), Counting(2)


class Placer:
    """For the texts of one file. Where a text fits several countings, the one that last fitted best wins."""

    def __init__(self, usual: Counting, path: str) -> None:
        self._astral, self._path = usual.astral, path
        # Spans that no quote vouches for, and those of them that cut a word.
        self._unquoted = self._cutting = 0

    def doubts(self) -> Counter[str]:
        """A span may well end inside a word, but when many do, the offsets are rather off."""
        message = "span(s) start or end inside a word; offsets must count from 0, and exclude the end"
        return Counter({message: self._cutting} if self._cutting > max(2, self._unquoted / 3) else {})

    def placed(self, text: str, marks: Sequence[Mark], line: int | None) -> list[Mark]:
        """The marks in code points."""
        if not marks:
            return []
        are_quoted = all(mark.quote is not None for mark in marks)
        fits: list[tuple[int, Counting, list[Mark]]] = []
        faults: list[tuple[int, Mark, str]] = []
        for counting in self._countings(text, are_quoted):
            found, fault = _counted(text, marks, counting)
            if fault:
                faults.append((len(found), marks[len(found)], fault))
            elif are_quoted:
                return found
            else:
                fits.append((sum(_edges_of_words(text, mark) for mark in found), counting, found))
        if not fits:
            # The counting that came furthest shows the span that is really at fault.
            _, mark, fault = max(faults, key=lambda each: each[0])
            cause = f"the span {quoted(mark.type)} from {mark.start} to {mark.end} {fault}"
            raise DataError(cause, self._path, mark.line or line)
        _, counting, found = max(fits, key=lambda each: each[0])
        self._astral = counting.astral
        self._unquoted += len(found)
        self._cutting += sum(_cuts_word(text, mark.start) or _cuts_word(text, mark.end) for mark in found)
        return found

    def _countings(self, text: str, are_quoted: bool) -> Iterator[Counting]:
        """Those that differ on this text, the likeliest first."""
        astral = [self._astral, 3 - self._astral] if _ASTRAL.search(text) else [self._astral]
        line_ends = [None] + [1] * ("\r\n" in text) + [2] * (are_quoted and "\n" in text)
        marks = [1, 0] if text.startswith("\ufeff") else [1]
        accents = [1, 0] if _ACCENT.search(text) else [1]
        return (Counting(*widths) for widths in product(astral, line_ends, marks, accents))


def _counted(text: str, marks: Sequence[Mark], counting: Counting) -> tuple[list[Mark], str | None]:
    """The marks up to the first that does not fit, and what is wrong with that."""
    units = counting.units_before(text)
    found: list[Mark] = []
    for mark in marks:
        if not 0 <= mark.start <= mark.end <= units[-1]:
            return found, f"does not fit the text, which has {len(text):,} characters: {quoted(text)}"
        # What takes no unit goes with the character before it.
        start, end = bisect_right(units, mark.start) - 1, bisect_right(units, mark.end) - 1
        if (units[start], units[end]) != (mark.start, mark.end):
            return found, "cuts a character in two"
        if mark.quote is not None and not _are_same_words(text[start:end], mark.quote):
            return found, f"holds {quoted(text[start:end])}, but the file says {quoted(mark.quote)}"
        found.append(mark._replace(start=start, end=end))
    return found, None


def _are_same_words(written: str, quote: str) -> bool:
    """Tools quote a line break as a space, or as a backslash and an n."""
    written, quote = (each.replace("\\n", " ").replace("\ufeff", "") for each in (written, quote))
    return unicodedata.normalize("NFC", written).split() == unicodedata.normalize("NFC", quote).split()


def _edges_of_words(text: str, mark: Mark) -> int:
    """How many of the span's two ends are where a word starts or ends."""
    start, end = mark.start, mark.end
    if start == end:
        return 0
    sides = (start, text[start]), (end, text[end - 1])
    return sum(not (inside.isspace() or _cuts_word(text, place)) for place, inside in sides)


def _cuts_word(text: str, place: int) -> bool:
    """Scripts without case may have no spaces either, so any place in them may be an edge."""
    pair = text[place - 1 : place + 1] if place else ""
    return len(pair) == 2 and all(c.isupper() or c.islower() or c.isdigit() or _ACCENT.match(c) for c in pair)
