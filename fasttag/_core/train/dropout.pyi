from collections.abc import Sequence
from typing import Any

from fasttag._core.train.lazy_average import Store

class Sampler:
    def __init__(
        self,
        features: Any,
        store: Store,
        dropout: float,
        word_dropout: float,
        names_word: Sequence[bool],
        seed: int,
    ) -> None: ...
