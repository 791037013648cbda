from collections.abc import Iterable
from typing import Any

from fasttag._core.features.plan import Plan

class Extractor:
    @property
    def names(self) -> dict[int, str]: ...
    def __init__(self, plan: Plan, keep_names: bool = False, keep_zeros: bool = False) -> None: ...
    def features(self, sentence: Iterable[Any]) -> list[list[tuple[int, float]]]: ...
