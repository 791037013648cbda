"""A Hugging Face token classifier as a teacher."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from fasttag.training.data.soft_labels import LABELS_PER_SOFT_TOKEN
from fasttag.training.neural.devices import best_device, is_good_at_bfloat16
from fasttag.training.neural.teacher.labels import best_labels, layers_of
from fasttag.training.neural.teacher.pieces import Cutter, Window, batches
from fasttag.training.neural.teacher.work import Labelled

# Attention's cost grows with the square of this, and a label hardly depends on words so far away.
_LONGEST_WINDOW = 256
# Larger batches gain a processor nothing, and hold more padding.
_PIECES_PER_BATCH_ON_CPU, _PIECES_PER_BATCH_ON_GPU = 768, 8192
# Below this probability, the likeliest labels are kept as soft labels.
_SURE = 0.99


class Transformer:
    """Labels each word at its first piece."""

    def __init__(self, network: Any, tokenizer: Any, word_prefix: str) -> None:
        self.device = best_device()
        self.network, self.tokenizer = network.to(self.device).eval(), tokenizer
        self.layers = layers_of([str(label) for _, label in sorted(network.config.id2label.items())])
        self.sizes = [len(layer.labels) for layer in self.layers]
        self.cutter = Cutter(tokenizer, _window(network, tokenizer), word_prefix)
        self._in_bfloat16 = is_good_at_bfloat16(self.device)
        try:
            self.log_probabilities([["a"]])
        except RuntimeError:
            # Some architectures, such as the first DeBERTa, overflow in bfloat16. Any other fault recurs.
            self._in_bfloat16 = False
            self.log_probabilities([["a"]])

    def label(self, sentences: list[list[Any]]) -> Labelled:
        """Labels the sentences. Of a token's input columns, the teacher reads only the first."""
        words = [[token if isinstance(token, str) else token[0] for token in tokens] for tokens in sentences]
        all_tables = self.log_probabilities(words)
        result = Labelled(sentences, [[] for _ in sentences], [])
        for layer, stop in zip(self.layers, accumulate(self.sizes), strict=True):
            tables = [table[:, stop - len(layer.labels) : stop] for table in all_tables]
            for number, best in enumerate(best_labels(tables, layer.labels, layer.scheme)):
                table, labels_before = tables[number], len(result.labels[number])
                for word in np.flatnonzero(table.max(1) < math.log(_SURE)).tolist():
                    likeliest = np.argsort(-table[word])[:LABELS_PER_SOFT_TOKEN]
                    shares = {layer.labels[i]: round(math.exp(table[word, i]), 3) for i in likeliest}
                    result.soft_labels.append((number, labels_before + word, shares))
                result.labels[number] += best
        return result

    def log_probabilities(self, sentences: Sequence[Sequence[str]]) -> list[NDArray[np.float32]]:
        """For each sentence, a table of words by labels."""
        starts = [0, *accumulate(map(len, sentences))]
        table = np.empty((starts[-1], sum(self.sizes)), np.float32)
        size = _PIECES_PER_BATCH_ON_CPU if self.device.type == "cpu" else _PIECES_PER_BATCH_ON_GPU
        with torch.inference_mode():
            for batch in batches(self.cutter.windows(sentences), size):
                rows = [starts[window.sentence] + word for window in batch for word in window.positions]
                layers = [logits.log_softmax(1) for logits in self.scores(batch).split(self.sizes, dim=1)]
                table[rows] = torch.cat(layers, dim=1).cpu().numpy()
        return np.split(table, starts[1:-1]) if sentences else []

    def scores(self, batch: Sequence[Window]) -> Any:
        """A row for each word that the windows answer for."""
        longest = max(len(window.pieces) for window in batch)
        ids = torch.full((len(batch), longest), self.tokenizer.pad_token_id or 0)
        mask = torch.zeros_like(ids)
        for row, window in enumerate(batch):
            ids[row, : len(window.pieces)] = torch.tensor(window.pieces)
            mask[row, : len(window.pieces)] = 1
        with torch.autocast(self.device.type, torch.bfloat16, enabled=self._in_bfloat16):
            logits = self.network(input_ids=ids.to(self.device), attention_mask=mask.to(self.device)).logits
        firsts = [row * longest + first for row, window in enumerate(batch) for first in window.firsts]
        return logits.flatten(0, 1)[firsts].float()


def _window(network: Any, tokenizer: Any) -> int:
    """How many pieces the network takes at once. RoBERTa's positions start after that of its padding."""
    positions = getattr(getattr(network.base_model, "embeddings", None), "position_embeddings", None)
    padding = getattr(positions, "padding_idx", None)
    stated = getattr(network.config, "max_position_embeddings", None) or -1
    usable = stated - (0 if padding is None else padding + 1)
    return int(min(limit for limit in (_LONGEST_WINDOW, usable, tokenizer.model_max_length) if limit > 0))
