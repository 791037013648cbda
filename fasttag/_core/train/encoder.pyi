from array import array
from collections.abc import Iterable
from typing import Any

from fasttag._core.base.key_table import KeyTable
from fasttag._core.features.extractor import Extractor

class Encoder:
    table: KeyTable
    starts: bytearray
    ids: bytearray
    values: bytearray | None
    def __init__(self, table: KeyTable) -> None: ...
    def add(self, extractor: Extractor, sentence: Iterable[Any]) -> None: ...

def renumber_frequent(ids: Any, features: int, fewest: int, exempt: int) -> array[int]: ...
