from array import array
from collections.abc import Iterable

def view_hashes(words: Iterable[str], kind_and_size: tuple[str, int]) -> array[int]: ...
