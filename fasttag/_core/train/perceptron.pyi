from typing import Any

from fasttag._core.features.parts import Parts
from fasttag._core.train.dropout import Sampler
from fasttag._core.train.lazy_average import Store
from fasttag._core.train.update_rules import Rule

class Perceptron:
    def __init__(
        self,
        rule: Rule,
        nodes: Sampler,
        edges: Sampler | None,
        parts: Parts,
        bounds: Any,
        gold: Any,
        weights: Any,
        margin: float = 0,
        miss_cost: float = 0,
        outside: int = -1,
        beam: int = 0,
        ends: bool = True,
        transitions: bool = True,
    ) -> None: ...
    def learn(self, order: Any) -> int: ...

def step_store(table: Any) -> Store: ...
