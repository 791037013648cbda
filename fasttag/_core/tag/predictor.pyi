from array import array
from collections.abc import Iterable, Sequence
from typing import Any

from fasttag._core.features.hashed_lookup import Rows
from fasttag._core.features.plan import Plan

MOST_STATES: int

class Predictor:
    @property
    def plan(self) -> Plan: ...
    @property
    def labels(self) -> tuple[str, ...]: ...
    @property
    def rows(self) -> Rows: ...
    def __init__(
        self,
        plan: Plan,
        rows: Rows,
        steps: array[int],
        headroom: int,
        labels: tuple[str, ...],
        label_of: Sequence[int],
    ) -> None: ...
    def tag(self, sentence: Iterable[Any]) -> list[str]: ...
    def tag_batch(self, sentences: Iterable[Iterable[Any]], before: int = 0) -> list[list[str]]: ...

class Worker:
    def __init__(self, predictor: Predictor, cache_bytes: int = ...) -> None: ...
