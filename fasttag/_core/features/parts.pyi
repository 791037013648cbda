from collections.abc import Sequence

class Parts:
    def __init__(self, states: int, parts: Sequence[Sequence[int]], count: int) -> None: ...
