from collections.abc import Iterable
from typing import Any

from fasttag._core.features.extractor import Extractor
from fasttag._core.features.hashed_lookup import Rows
from fasttag._core.features.parts import Parts

def add_scores(
    extractor: Extractor, rows: Rows, parts: Parts | None, sentence: Iterable[Any], scores: Any
) -> None: ...
