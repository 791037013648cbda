"""Writes the input embeddings of a BERT model as word vectors, for `fasttag train --vectors`.

    pip install huggingface_hub safetensors
    python examples/bert_vectors.py bert.vec

Only the table of embeddings is read, so neither PyTorch nor a GPU is needed.
"""

import argparse

from huggingface_hub import hf_hub_download
from safetensors import safe_open


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("output", help="the file to write, in word2vec's text format")
    parser.add_argument("--model", default="google-bert/bert-base-cased", help="[%(default)s]")
    arguments = parser.parse_args()

    with open(hf_hub_download(arguments.model, "vocab.txt"), encoding="utf-8") as file:
        pieces = [line.rstrip("\n") for line in file]
    with safe_open(hf_hub_download(arguments.model, "model.safetensors"), framework="numpy") as tensors:
        names = tensors.keys()
        table = tensors.get_tensor(next(name for name in names if name.endswith("word_embeddings.weight")))

    rows = [row for row, piece in enumerate(pieces) if is_word(piece)]
    with open(arguments.output, "w", encoding="utf-8") as file:
        print(len(rows), table.shape[1], file=file)
        for row in rows:
            print(pieces[row], *(f"{value:.4f}" for value in table[row].tolist()), file=file)
    print(f"wrote {len(rows):,} words of {table.shape[1]} dimensions to {arguments.output}")


def is_word(piece: str) -> bool:
    """False of the pieces that continue a word, as ##ing, and of markers, as [CLS]."""
    return not piece.startswith("##") and not (piece.startswith("[") and piece.endswith("]"))


if __name__ == "__main__":
    main()
