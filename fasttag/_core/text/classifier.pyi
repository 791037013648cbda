from array import array
from collections.abc import Iterable
from enum import IntEnum

YES: int

class Topic(IntEnum):
    CONSIDER = 0
    CUT = 1
    GLUE = 2
    CONFIRM = 3
    EXPAND = 4
    SENTENCE = 5
    STARTER = 6
    SPARE = 7

class Classifier:
    def __init__(self, keys: array[int], weights: array[int], version: int) -> None: ...

class Oracle(Classifier):
    def __init__(
        self, keys: array[int], weights: array[int], version: int, truth: bytes, topics: Iterable[Topic]
    ) -> None: ...
    def examples(self) -> tuple[array[int], bytes, bytes]: ...
