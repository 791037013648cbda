from collections.abc import Iterable, Sequence
from typing import TypeVar

_T = TypeVar("_T")

def token_list(sentence: Iterable[_T]) -> Sequence[_T]: ...
