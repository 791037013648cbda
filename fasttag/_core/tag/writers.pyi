from array import array
from collections.abc import Sequence

from fasttag._core.tag.batch import Batch

class Writer:
    def __init__(
        self,
        batch: Batch,
        columns: list[tuple[Sequence[bytes], array[int]] | None],
        confidences: array[float] | None = None,
    ) -> None: ...
    def slash(self) -> bytes: ...
    def conll(self) -> bytes | None: ...
    def rows(self, separator: int, is_conllu: bool) -> bytes: ...
    def conllu(self, starts_paragraph: bool) -> bytes | None: ...
    def jsonl(
        self,
        keys: list[bytes],
        types: tuple[bytes, ...] | None,
        spans: array[int] | None,
        span_confidences: array[float] | None,
        quotes_text: bool,
    ) -> bytes | None: ...
