"""Views that carry data or code, as opposed to the built-in ones of builtin.py.

The core knows four kinds: a table of classes, a table of vectors, a Python function of a word, and a
Python function of the whole sentence. Each class here can be written to a model file and read back.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from array import array
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from fasttag._core.base.hashing import hash_text
from fasttag._core.base.key_table import KeyTable
from fasttag._core.features.hashed_lookup import total_and_highest
from fasttag._core.features.word_views import view_hashes
from fasttag.errors import ModelError
from fasttag.features.views import builtin
from fasttag.lazy import lazy, without_lazy
from fasttag.limits import MAX_VECTOR_DIMENSIONS
from fasttag.stored_map import StoredMap, narrowest_unsigned, pack


class View(ABC):
    """The base of all stored views. A subclass's `kind` identifies it in the model file."""

    kind: ClassVar[str]
    # The oldest model file format that supports this kind.
    first_format: ClassVar[int] = 1

    @abstractmethod
    def to_section(self) -> dict[str, Any]: ...

    @classmethod
    @abstractmethod
    def from_section(cls, section: StoredMap) -> View: ...


class WordView(View):
    """A Python function of one word (accents composed), run once for each word that is new to the cache."""

    @abstractmethod
    def value(self, word: str) -> str: ...


class SentenceView(View):
    """A Python function of one column of the sentence, with a value for each token."""

    @abstractmethod
    def values(self, words: Sequence[str]) -> list[str]: ...


@dataclass(frozen=True)
class TableView(View):
    """A table keyed by word. The built-in views in `by` are tried in order, until one's hash is in `keys`."""

    by: tuple[str, ...]
    keys: array[int]

    @lazy
    def _numbers(self) -> KeyTable:
        return KeyTable(self.keys)

    def __getstate__(self) -> dict[str, Any]:
        return without_lazy(self)

    def find(self, word: str) -> int | None:
        """Return the word's index in the table, or None."""
        numbers = (self._numbers.number(hash_text(builtin.view_of(name, word))) for name in self.by)
        return next((number for number in numbers if number >= 0), None)

    def to_section(self) -> dict[str, Any]:
        return {"by": list(self.by), "keys": pack(self.keys)}

    @staticmethod
    def _read_keys(section: StoredMap) -> tuple[tuple[str, ...], array[int]]:
        by = section.strings("by")
        section.check(1 <= len(by) <= 2 and all(map(builtin.parse_view, by)), "the views 'by' are unknown")
        keys = section.array("keys", "Q")
        section.check(len(KeyTable(keys)) == len(keys), "a key is there twice")
        return by, keys


@dataclass(frozen=True)
class Classes(TableView):
    """Key i has the value `names[classes[i]]`. A word that is not in the table has the empty value."""

    kind = "classes"
    classes: array[int]
    names: tuple[str, ...]

    @classmethod
    def of(cls, values: Mapping[str, str], by: tuple[str, ...] = ("word", "lower")) -> Classes:
        """Build the table from a mapping of words to classes. The view `by[0]` normalises the words."""
        by_key: dict[int, str] = {}
        keys = view_hashes(list(values), builtin.parse_view(by[0]) or ("", 0))
        for key, value in zip(keys, values.values(), strict=True):
            by_key.setdefault(key, value)
        numbers = {name: number for number, name in enumerate(sorted(set(by_key.values())))}
        classes = array(narrowest_unsigned(len(numbers)), [numbers[name] for name in by_key.values()])
        return cls(by, array("Q", by_key), classes, tuple(numbers))

    def renamed(self, names: Sequence[str]) -> Classes:
        """Return a copy with a new name for each class. Classes that get the same name are merged."""
        numbers = {name: number for number, name in enumerate(sorted(set(names)))}
        classes = array(narrowest_unsigned(len(numbers)), [numbers[names[old]] for old in self.classes])
        return Classes(self.by, self.keys, classes, tuple(numbers))

    def value(self, word: str) -> str:
        number = self.find(word)
        return "" if number is None else self.names[self.classes[number]]

    def to_section(self) -> dict[str, Any]:
        return {**super().to_section(), "classes": pack(self.classes), "names": list(self.names)}

    @classmethod
    def from_section(cls, section: StoredMap) -> Classes:
        by, keys = cls._read_keys(section)
        classes, names = section.unsigned("classes", len(keys)), section.strings("names")
        section.check(not classes or total_and_highest(classes)[1] < len(names), "a class has no name")
        return cls(by, keys, classes, names)


@dataclass(frozen=True)
class Vectors(TableView):
    """Key i has row i of `data`, in units of 1/128. Each dimension is a real-valued feature."""

    kind = "vectors"
    dimensions: int
    data: array[int]

    def vector(self, word: str) -> list[float]:
        """Return the word's vector, or an empty list if the word is not in the table."""
        row = self.find(word)
        if row is None:
            return []
        return [value / 128 for value in self.data[row * self.dimensions : (row + 1) * self.dimensions]]

    def to_section(self) -> dict[str, Any]:
        return {**super().to_section(), "dimensions": self.dimensions, "data": pack(self.data)}

    @classmethod
    def from_section(cls, section: StoredMap) -> Vectors:
        by, keys = cls._read_keys(section)
        dimensions = section.integer("dimensions", 1, MAX_VECTOR_DIMENSIONS)
        return cls(by, keys, dimensions, section.array("data", "b", len(keys) * dimensions))


@dataclass(frozen=True)
class Function(WordView):
    """A user's Python function. Model files hold no code, so it must be supplied again on loading."""

    kind = "function"
    function: Callable[[str], object] | None

    def value(self, word: str) -> str:
        if self.function is None:
            raise ModelError("a view's Python function was not supplied")
        return str(self.function(word))

    def to_section(self) -> dict[str, Any]:
        return {}

    @classmethod
    def from_section(cls, section: StoredMap) -> Function:
        return cls(None)
