"""The columns of CoNLL-U: which of them a label names, and how a label fills them."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from functools import lru_cache

from fasttag.corpus.base import quoted, refuse_unwritable
from fasttag.corpus.sentence import Sentence
from fasttag.errors import DataError, UsageError

FIELDS = ("id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc")
# The prefix that names an attribute of the MISC column, as in `misc:NER`.
IN_MISC = "misc:"
BREAKS_A_CELL = re.compile("[\t\n\r]").search

UNIVERSAL_TAGS = frozenset(
    "ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X".split()  # noqa: SIM905
)
_BREAKS_AN_ATTRIBUTE = re.compile("[\t\n\r|]").search
_FEATURE = r"[A-Z][^|=]*=[^|]*"


def default_label(label: str | None, labels: Collection[str]) -> str:
    """The columns for a model's labels: those it was trained on, or else the one that they suit."""
    if label and has_columns(FIELDS, label):
        return label
    return "upos" if UNIVERSAL_TAGS.issuperset(set(labels) - {"_"}) else "xpos"


def has_columns(fields: Collection[str], label: str) -> bool:
    """Whether every part of a label such as `upos+feats` is one of the fields."""
    return all(column_name(name) in fields for name in label.split("+"))


def column_name(name: str) -> str:
    return "misc" if name.startswith(IN_MISC) else name


@lru_cache(maxsize=64)
def label_parts(label: str) -> tuple[str, ...]:
    """The parts of `upos+misc:NER`. Only an attribute's name keeps its case."""
    parts = [name.strip().partition(":") for name in label.split("+")]
    return tuple(column.lower() + colon + attribute for column, colon, attribute in parts)


def is_column_name(layer: str) -> bool:
    """Whether a layer is named for one or more of the standard columns."""
    return not place_of_layer(layer).startswith(IN_MISC)


@lru_cache(maxsize=64)
def place_of_layer(name: str) -> str:
    """The column that a layer is named for, or else an attribute of MISC, as in NER=B-PER."""
    label = "+".join(label_parts(name))
    if has_columns(FIELDS[2:], label):
        return label
    return IN_MISC + re.sub(r"[\s|=+]", "_", name.upper())


@lru_cache(maxsize=4096)
def split_label(label: str, names: tuple[str, ...]) -> tuple[str, ...]:
    """Undoes the joining of columns with `|`, which XPOS and FEATS also have inside them."""
    if len(names) == 1:
        return (label,)
    well_formed_feats = rf"_|{_FEATURE}(?:\|{_FEATURE})*"
    for feats in (well_formed_feats, ".+"):
        patterns = {"feats": feats, "xpos": ".+?", "misc": ".+", "deps": ".+", "lemma": ".+?"}
        groups = [f"({patterns.get(name, '[^|]+')})" for name in names]
        if match := re.fullmatch(r"\|".join(groups), label):
            return match.groups()
    raise DataError(f"the label {quoted(label)} does not split into {'+'.join(names)}")


def valid_cells(values: Sequence[str]) -> Sequence[str]:
    """The values as Universal Dependencies requires: in NFC, with no outer or repeated white space."""
    joined = "".join(values)
    if joined.split() == [joined] and unicodedata.is_normalized("NFC", joined):
        return values
    return [re.sub(r"\s{2,}", " ", unicodedata.normalize("NFC", value).strip()) for value in values]


def writable_parts(into: str, fields: Sequence[str]) -> tuple[str, ...]:
    """The parts of `into`, if labels may be written to all of them."""
    label = "+".join(label_parts(into))
    writable = [name for name in fields if name not in ("id", "form")]
    if not has_columns(writable, label) or re.search(r"[\s|=]|:$", label):
        raise UsageError(f"labels cannot go into {into!r}; CoNLL-U has {', '.join(writable)} and misc:NAME")
    return label_parts(into)


def writable_labels(sentence: Sentence, labels: Sequence[str], names: tuple[str, ...]) -> Sequence[str]:
    """The labels as valid cells. One that would break its row is refused."""
    is_attribute = len(names) == 1 and names[0].startswith(IN_MISC)
    refuse_unwritable(sentence, labels, _BREAKS_AN_ATTRIBUTE if is_attribute else BREAKS_A_CELL, "conllu")
    return [cell or "_" for cell in valid_cells(labels)]


def fill_row(row: list[str], fields: Sequence[str], names: tuple[str, ...], label: str) -> None:
    """Writes a label into the cells or attributes that `names` lists."""
    for name, value in zip(names, split_label(label, names), strict=True):
        if name in fields:
            row[fields.index(name)] = value
            continue
        misc, key = fields.index("misc"), f"{name.removeprefix(IN_MISC)}="
        items = [item for item in row[misc].strip().split("|") if item not in ("_", "")]
        position = next((index for index, item in enumerate(items) if item.startswith(key)), len(items))
        items[position : position + 1] = [] if value == "_" else [key + value]
        row[misc] = "|".join(items) or "_"


def cells_for(labels: Sequence[str], into: str) -> dict[int, Sequence[str]]:
    """For each column that the labels fill in a blank row, what each label puts there."""
    names = writable_parts(into, FIELDS)
    labels = writable_labels(Sentence(labels), labels, names)
    columns = [FIELDS.index(column_name(name)) for name in names]
    if len(names) == 1 and names[0] in FIELDS:
        return {columns[0]: labels}
    rows = [["_"] * len(FIELDS) for _ in labels]
    for row, label in zip(rows, labels, strict=True):
        fill_row(row, FIELDS, names, label)
    return {column: [row[column] for row in rows] for column in columns}
