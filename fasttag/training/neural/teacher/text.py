"""The text for a teacher, read and split once into a temporary file.

So a fault in its last file is found before any long work, and the time left is known from the start.
"""

import json
import tempfile
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from fasttag.corpus.sentence import Sentence
from fasttag.errors import DataError
from fasttag.features.tokens import columns_of
from fasttag.training.data.sentences import sentence_error

# A kill loses one part: a minute or two for a large teacher on one core.
_WORDS_A_PART = 10_000
_SENTENCES_A_TURN = 50
_OPEN_FILES = 32


class Text:
    """The first `most_words` of some files, to the end of a sentence. Gives its parts, again and again."""

    def __init__(self, files: Iterable[Iterator[Sentence]], columns: int, most_words: int | None) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self.words, self._columns = 0, columns
        try:
            for part in self._parts(_in_turns(iter(files)), most_words):
                self._file.write(json.dumps(part).encode() + b"\n")
        except BaseException:
            self.close()
            raise

    def __iter__(self) -> Iterator[list[list[Any]]]:
        self._file.seek(0)
        return map(json.loads, self._file)

    def close(self) -> None:
        self._file.close()

    def _parts(self, sentences: Iterable[Sentence], most_words: int | None) -> Iterator[list[Any]]:
        part, before = [], 0
        for sentence in sentences:
            part.append(self._checked(sentence))
            self.words += len(sentence.tokens)
            if most_words is not None and self.words >= most_words:
                break
            if self.words - before >= _WORDS_A_PART:
                yield part
                part, before = [], self.words
        if part:
            yield part

    def _checked(self, sentence: Sentence) -> list[Any]:
        """The tokens as strings, or with several input columns as rows of strings."""
        try:
            columns = columns_of(sentence.tokens, self._columns)
        except DataError as error:
            cause = f"the unlabelled text needs the input columns of the corpus: {error.cause}"
            raise sentence_error(sentence, cause) from None
        return list(columns[0] if self._columns == 1 else zip(*columns, strict=True))


def _in_turns(files: Iterator[Iterator[Sentence]]) -> Iterator[Sentence]:
    """A few sentences from each file in turn, so that stopping early takes some of each."""
    waiting = deque(islice(files, _OPEN_FILES))
    while waiting:
        file = waiting.popleft()
        yield from (turn := list(islice(file, _SENTENCES_A_TURN)))
        waiting.extend([file] if len(turn) == _SENTENCES_A_TURN else islice(files, 1))
