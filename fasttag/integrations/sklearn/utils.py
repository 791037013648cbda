"""The one helper that sklearn-crfsuite's users import."""

from collections.abc import Iterable
from typing import Any

__all__ = ["flatten"]


def flatten(y: Iterable[Iterable[Any]]) -> list[Any]:
    """The items of all sequences in one list."""
    return [item for sequence in y for item in sequence]
