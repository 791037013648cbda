"""The teacher's input embeddings as word vectors, from which a network's rows start."""

from pathlib import Path

import numpy as np
from transformers import AutoModel, AutoTokenizer

from scripts.models.teacher import ENCODER

_DIMENSIONS = 128
_WORD_START = "Ġ"


def embeddings_file(work: Path) -> Path:
    """Of the words that are one piece. The vocabulary lists a word's commonest spelling first."""
    if not (path := work / "embeddings.vec").exists():
        table = AutoModel.from_pretrained(ENCODER).get_input_embeddings().weight.detach().numpy()
        pieces = sorted(AutoTokenizer.from_pretrained(ENCODER).get_vocab().items(), key=lambda pair: pair[1])
        rows: dict[str, int] = {}
        for piece, row in pieces:
            if piece.startswith(_WORD_START) and piece[1:].isascii() and piece[1:].isalpha():
                rows.setdefault(piece[1:].lower(), row)
        centred = table[list(rows.values())].astype(np.float64)
        centred -= centred.mean(axis=0)
        vectors = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -_DIMENSIONS:]
        lines = (
            " ".join([word, *(f"{x:.4f}" for x in own)]) for word, own in zip(rows, vectors, strict=True)
        )
        (draft := path.with_suffix(".new")).write_text("\n".join(lines) + "\n", encoding="utf-8")
        draft.replace(path)
    return path
