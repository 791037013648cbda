from collections.abc import Sequence
from typing import Any

class ForwardBackward: ...

class Posterior:
    log_partition: float
    def __init__(
        self,
        emissions: Any,
        steps: Any,
        edges: Any,
        triples: Any,
        scale: float,
        marginals: Any,
        step_uses: Any = None,
        triple_uses: Any = None,
    ) -> None: ...
    def probability(self, start: int, states: Sequence[int]) -> float: ...
