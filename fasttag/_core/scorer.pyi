from collections.abc import Iterable
from typing import Any

from fasttag._core.extractor import Extractor
from fasttag._core.parts import Parts
from fasttag._core.rows import Rows

def add_scores(
    extractor: Extractor, rows: Rows, parts: Parts | None, sentence: Iterable[Any], scores: Any
) -> None: ...
