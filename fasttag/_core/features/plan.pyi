from typing import Any

class Plan:
    @property
    def columns(self) -> int: ...
    def __init__(
        self,
        templates: list[Any],
        views: dict[str, Any],
        columns: int,
        derived: list[Any],
        own_features: bool,
    ) -> None: ...
