from collections.abc import Sequence
from typing import Any

from fasttag._core.train.weight_store import Store

class Sampler:
    def __init__(
        self,
        features: Any,
        store: Store,
        dropout: float = 0,
        word_dropout: float = 0,
        names_word: Sequence[bool] = (),
        seed: int = 0,
    ) -> None: ...
