from fasttag._core.train.lazy_average import Store

class Rule:
    stores: tuple[Store, ...]
    scale: float
    clock: float
    steps: int
    def __init__(self, stores: tuple[Store, ...], rate: float = 1, decay: float = 1) -> None: ...

class PassiveAggressive(Rule):
    def __init__(
        self, stores: tuple[Store, ...], variant: int, aggressiveness: float, error_sensitive: bool
    ) -> None: ...

class Arow(Rule):
    def __init__(self, stores: tuple[Store, ...], variance: float, gamma: float) -> None: ...
