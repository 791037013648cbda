"""Word vectors from a file, for the models that keep them as floats."""

import os
from collections.abc import Iterable

import numpy as np

from fasttag.features.views.builtin import view_of
from fasttag.features.views.vector_file import read_vectors
from fasttag.model.embeddings import Embeddings

# Such files list the frequent words first. Of the rest, a model keeps those that its corpus has.
_ALWAYS_KEPT = 100_000


def pretrained(path: str | os.PathLike[str], corpus_words: Iterable[str]) -> Embeddings:
    """By lower-cased word, of which the first form counts. The values' root mean square is made 1."""
    wanted = {view_of("lower", word) for word in corpus_words}
    values: dict[str, None] = {}
    blocks = []
    for words, matrix in read_vectors(path):
        kept = []
        for row, word in enumerate(words):
            value = view_of("lower", word)
            if value not in values and (len(values) < _ALWAYS_KEPT or value in wanted):
                values[value] = None
                kept.append(row)
        blocks.append(matrix[kept])
    table = np.concatenate(blocks)
    table /= np.sqrt(np.square(table, dtype=np.float64).mean()) or 1
    # Rounded as the model file will round them.
    table = np.pad(table, [(Embeddings.SPECIAL, 0), (0, 0)]).astype(np.float16).astype(np.float32)
    return Embeddings("lower", tuple(values), table)
