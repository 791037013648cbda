"""Finds the column of a table that holds the texts."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from fasttag.corpus.formats.base import quoted
from fasttag.errors import UsageError

Rows = Sequence[Mapping[str, Any]]

TEXT_HEADING = re.compile(
    r"(?i)([^\W_]+[ _])?(text|review|sentence|content|body|comment|message|tweet|abstract|description)s?"
)
# Thai, Lao, Myanmar, Khmer, Japanese and Chinese have no spaces. Two characters count as a word.
_UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff"
_WORD = re.compile(rf"[{_UNSPACED}]{{2}}|[^\W\d_][^\s{_UNSPACED}]*")
_ENDS_A_SENTENCE = re.compile(r"[.!?…。！？؟।]\W*\Z").search
_CHARACTERS_JUDGED = 500
_WORDS_OF_A_SENTENCE = 4


def is_text(value: object) -> bool:
    """True of `It rusts.` and `too slow`, and false of `Ann Lee`, `B-PER O`, a date or an address."""
    words = _words(value)
    if len(words) < 2:
        return False
    if len(words) >= _WORDS_OF_A_SENTENCE or _ENDS_A_SENTENCE(str(value)[-20:]):
        return not all(re.fullmatch(r"O|[BIESLUM]-\S+", word) for word in words)
    return " " in str(value).strip() and any(not word[0].isupper() for word in words[1:])


def text_columns(names: Sequence[str], rows: Rows) -> list[str]:
    """The columns that plainly hold text. Short phrases count only where no column has sentences."""
    lengths = {}
    for name in names:
        cells = [row[name] for row in rows if isinstance(row.get(name), str) and row[name].strip()]
        if cells and 3 * len(texts := list(filter(is_text, cells))) >= len(cells):
            ended = any(_ENDS_A_SENTENCE(text[-20:]) for text in texts)
            lengths[name] = ended + sum(len(_words(text)) for text in texts) / len(texts)
    return [name for name, length in lengths.items() if length >= 3] or list(lengths)


def find_column(names: Sequence[str], wanted: str) -> str | None:
    """By its name, in any letter case, or by its number from 1."""
    numbers = map(str, range(1, len(names) + 1))
    spellings = {**dict(zip(numbers, names, strict=True)), **{name.casefold(): name for name in names}}
    return wanted if wanted in names else spellings.get(wanted.casefold())


def choose_column(names: Sequence[str], rows: Rows, wanted: Sequence[str], path: str) -> str:
    """The column that `--columns` names, or else the only one that can be meant."""
    if wanted:
        # A name may have a comma in it.
        column = next(filter(None, (find_column(names, comma.join(wanted)) for comma in (", ", ","))), None)
        if column is not None:
            return column
        if len(wanted) > 1:
            raise UsageError("--columns names the one column of a table that is to be tagged", path)
        raise UsageError(f"no column {quoted(wanted[0])}; the columns are {_listed(names)}", path)
    found = text_columns(names, rows) or list(filter(TEXT_HEADING.fullmatch, names))
    if len(found or names) == 1:
        return (found or names)[0]
    doubt = f"{_listed(found)} all hold text" if found else f"none of {_listed(names)} plainly holds text"
    raise UsageError(f"{doubt}; name the column to tag with --columns", path)


def _words(value: object) -> list[str]:
    return _WORD.findall(value[:_CHARACTERS_JUDGED]) if isinstance(value, str) else []


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names[:12])) + ", ..." * (len(names) > 12)
