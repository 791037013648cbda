from typing import Any

class Store:
    features: int
    width: int
    def __init__(self, features: int, width: int) -> None: ...
    def start_from(self, features: Any, columns: Any, weights: Any) -> None: ...
