"""Splits and tags strings that lie end to end in one buffer, as Arrow keeps them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fasttag._core.tag import arrow_columns
from fasttag.pipeline.core import word_predictor
from fasttag.tagger import Tagger

# The core reads eight bytes at a time, also at the end of the last word.
SPARE_BYTES = 8


class Strings(NamedTuple):
    """String i is the valid UTF-8 from offsets[i] to offsets[i + 1]. `data` ends in SPARE_BYTES more."""

    data: NDArray[np.uint8]
    offsets: NDArray[np.int64]


class SplitTexts(NamedTuple):
    """The words of all texts. Text t has those from first_words[t] to first_words[t + 1]."""

    data: bytes
    offsets: bytes
    first_words: NDArray[np.int64]
    # For each word: where it lies in its text, and the number of its sentence there.
    starts: NDArray[np.int32]
    ends: NDArray[np.int32]
    sentences: NDArray[np.int32]


def split_texts(tagger: Tagger, texts: Strings, wrapped: bool) -> SplitTexts:
    with tagger.tokenizer.borrowed(np.diff(texts.offsets).max()) as segmenter:
        data, offsets, origins, firsts = arrow_columns.split_texts(segmenter, *texts, wrapped)
    starts, ends, sentences = np.frombuffer(origins, np.int32).reshape(-1, 3).T
    return SplitTexts(data, offsets, np.frombuffer(firsts, np.int64), starts, ends, sentences)


def can_tag_words(tagger: Tagger) -> bool:
    return word_predictor(tagger) is not None


def tag_words(tagger: Tagger, words: Strings, bounds: NDArray[np.int64]) -> NDArray[np.int32]:
    """The number of each word's label. Sentence s has the words from bounds[s] to bounds[s + 1]."""
    predictor, numbers = word_predictor(tagger), np.empty(len(words.offsets) - 1, np.int32)
    assert predictor is not None
    arrow_columns.tag_words(predictor, *words, bounds, numbers)
    return numbers
