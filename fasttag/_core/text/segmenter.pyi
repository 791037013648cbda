from enum import IntEnum

from fasttag._core.text.classifier import Classifier

class Lines(IntEnum):
    END_SENTENCES = 0
    ARE_WRAPPED = 1
    ARE_SENTENCES = 2

class Expansions:
    def __init__(self, words_of: dict[str, list[str]]) -> None: ...

class Segmenter:
    def __init__(self, classifier: Classifier, expansions: Expansions, longest_sentence: int) -> None: ...
    def sentence_starts(self, text: bytes, lines: int) -> list[int]: ...
    def split(
        self, text: str, lines: int
    ) -> list[tuple[list[str], list[int], list[int], list[tuple[int, int]]]]: ...
