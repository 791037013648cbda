from typing import Any

from fasttag._core.tag.predictor import Predictor
from fasttag._core.text.segmenter import Segmenter

def tag_words(predictor: Predictor, data: Any, offsets: Any, bounds: Any, labels: Any) -> None: ...
def split_texts(
    segmenter: Segmenter, data: Any, offsets: Any, wrapped: bool
) -> tuple[bytes, bytes, bytes, bytes]: ...
