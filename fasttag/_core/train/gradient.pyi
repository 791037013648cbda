from typing import Any

class Design:
    def __init__(
        self,
        width: int,
        offset: int,
        cell_offset: int,
        dense: Any,
        sparse: Any,
        columns: Any,
    ) -> None: ...
    def score_all(self, weights: Any, rows: int) -> None: ...
    def spread_all(self, gradient: Any, rows: int) -> None: ...

class Gradient:
    def __init__(
        self,
        nodes: Design,
        edges: Design | None,
        bounds: Any,
        gold: Any,
        sentence_weights: Any,
        parts: Any,
        states: int,
        copies: int,
        second_order: bool,
        local: bool,
    ) -> None: ...
    def total(self, weights: Any, first: int, stop: int, gradient: Any, expect: bool) -> float: ...
    def descend(self, weights: Any, sentences: Any, rate: float, learnt: Any) -> float: ...
