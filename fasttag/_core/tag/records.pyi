from array import array
from typing import Any, TypeVar

from fasttag._core.tag.batch import Batch

_T = TypeVar("_T")

def placed_words(
    batch: Batch, layers: Any, text_type: type[_T], sentence_type: type, word_type: type
) -> list[_T]: ...
def label_lists(batch: Batch, names: tuple[str, ...], numbers: array[int]) -> list[list[str]]: ...
