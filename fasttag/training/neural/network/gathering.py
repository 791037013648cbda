"""Turns the training data of several layers into one set of Examples."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fasttag import schemes
from fasttag._core.base.hashing import feature_key
from fasttag.corpus.sentence import Sentence
from fasttag.features.featureset import FeatureSet
from fasttag.features.templates import parse_templates
from fasttag.features.vectors.tables import whole_vectors
from fasttag.model.network import Network
from fasttag.training.data.dataset import encode
from fasttag.training.data.prepared import TrainingData, aligned, numbered_columns
from fasttag.training.data.soft_labels import LABELS_PER_SOFT_TOKEN
from fasttag.training.data.views import bytes_beside_weights
from fasttag.training.neural.network.examples import Examples, SoftTargets
from fasttag.training.neural.network.word_classes import FoldedFeatures, unfolded, with_word_classes

# In a corpus of more tokens, a feature that occurs only once gets no row.
_LARGE_CORPUS_TOKENS = 30_000
# A row of the network to fine-tune counts as having been used this often.
_PRETRAINED_USES = 10
# Where rows must be dropped, having a word vector is worth this many uses.
_VECTOR_USES = 10
# What a row takes in the model file beside its weights: its key and its scale.
_ROW_OVERHEAD_BYTES = 9
_SPELLING = tuple(parse_templates("word, lower"))


def gather_examples(
    layers: Mapping[str, TrainingData], features: FeatureSet, width: int, init: Network | None
) -> tuple[Examples, FeatureSet]:
    """Also returns the network's features: those given, and for a new student the classes of words."""
    versions = aligned(layers.values())
    sentences = [next(filter(None, by_layer)) for by_layer in versions.values()]
    number_of_row = {row: number for number, row in enumerate(versions)}
    # For each layer, the numbers of its sentences among all.
    numbers = {name: np.array([number_of_row[row] for row in data.rows]) for name, data in layers.items()}
    repeats = np.ones(len(sentences), np.int64)
    for name, data in layers.items():
        repeats[numbers[name]] = np.maximum(repeats[numbers[name]], data.repeats())
    bounds = np.cumsum([0, *(len(sentence.tokens) for sentence in sentences)], dtype=np.int64)

    folded = unfolded(features, len(sentences))
    if init is None:
        folded = with_word_classes(
            features, [(layers[name], numbers[name]) for name in layers], len(sentences)
        )
    words, token_words = _distinct_tokens(sentences, features.columns)
    keys, rows_of, word_of = _embedding_rows(words, token_words, bounds, folded, init)
    counts = np.bincount(rows_of.ravel(), np.repeat(np.bincount(word_of), rows_of.shape[1]), len(keys))
    pretrained_rows = len(init.keys) if init else 0
    counts[:pretrained_rows] += _PRETRAINED_USES
    is_kept = counts >= (2 if len(word_of) > _LARGE_CORPUS_TOKENS else 1)
    most_bytes = min(data.most_weight_bytes for data in layers.values())
    most_rows = max(most_bytes - bytes_beside_weights(folded.features, None), 0) / (
        width + _ROW_OVERHEAD_BYTES
    )
    if np.count_nonzero(is_kept) > most_rows and tuple(features.templates[:2]) == _SPELLING:
        is_kept[_usual_spellings(rows_of, counts)] = False

    vectors, vector_of = None, np.zeros(len(keys), np.int64)
    if (vectors_path := next(iter(layers.values())).vectors) is not None:
        keys, vectors, vector_of = _with_vectors(keys, vectors_path, words)
        padding = 0, len(keys) - len(counts)
        counts, is_kept = np.pad(counts, padding), np.pad(is_kept, padding)
    is_kept |= vector_of > 0
    worth = np.where(is_kept, counts + _VECTOR_USES * (vector_of > 0), 0)
    is_kept[np.argsort(-worth, kind="stable")[int(min(most_rows, len(keys))) :]] = False
    is_kept[:pretrained_rows] = True
    renumbered = np.where(is_kept, np.cumsum(is_kept) - 1, -1).astype(np.int32)
    examples = Examples(
        bounds=bounds,
        weights=np.array([sentence.weight for sentence in sentences], np.float32),
        repeats=repeats,
        word_of=word_of,
        keys=keys[is_kept],
        rows_of=renumbered[rows_of],
        counts=counts[is_kept],
        targets=[_targets(data, bounds[numbers[name]], len(word_of)) for name, data in layers.items()],
        vectors=vectors,
        vector_of=np.append(vector_of[is_kept], 0),
    )
    return examples, folded.features


def _embedding_rows(
    words: list[Any],
    token_words: NDArray[Any],
    bounds: NDArray[Any],
    folded: FoldedFeatures,
    init: Network | None,
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The key of each row; the rows of each word; and each token's word.

    A word whose classes differ between folds counts as several words.
    """
    token_folds = np.repeat(folded.fold_of, np.diff(bounds))
    pairs, pair_of = np.unique(token_folds * len(words) + token_words, return_inverse=True)
    pair_folds, pair_words = np.divmod(pairs, len(words))
    folds = [
        (features, [Sentence([words[word] for word in pair_words[pair_folds == fold].tolist()])])
        for fold, features in enumerate(folded.by_fold)
    ]
    encoded = encode(folds, False, init.keys if init else None)
    rows_of, word_of_pair = np.unique(encoded.ids.reshape(len(pairs), -1), axis=0, return_inverse=True)
    return encoded.keys, rows_of, word_of_pair.ravel()[pair_of]


def _usual_spellings(rows_of: NDArray[Any], counts: NDArray[Any]) -> NDArray[Any]:
    """The rows of `word` that have most of the uses of their row of `lower`, which can stand for both."""
    as_written, in_lower_case = rows_of[:, 0], rows_of[:, 1]
    return np.asarray(as_written[2 * counts[as_written] > counts[in_lower_case]])


def _distinct_tokens(sentences: Sequence[Sentence], column_count: int) -> tuple[list[Any], NDArray[Any]]:
    """The distinct tokens, and for each token of the sentences its number among them."""
    columns = numbered_columns(sentences, column_count)
    if column_count == 1:
        return list(columns[0].values), columns[0].value_of
    value_numbers = np.column_stack([column.value_of for column in columns])
    distinct, word_of = np.unique(value_numbers, axis=0, return_inverse=True)
    tokens = [tuple(column.values[i] for column, i in zip(columns, row, strict=True)) for row in distinct]
    return tokens, word_of.ravel()


def _with_vectors(
    keys: NDArray[Any], path: Any, tokens: list[Any]
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The keys with those of the file's words; the vectors, after a zero one; and each key's vector."""
    words, table = whole_vectors(path, (token if isinstance(token, str) else token[0] for token in tokens))
    vector_keys = [feature_key("lower[0]", [word]) for word in words]
    numbers = dict.fromkeys(keys.tolist(), 0) | {key: number for number, key in enumerate(vector_keys, 1)}
    vectors = np.pad(table / np.float32(table.shape[1] ** 0.5), ((1, 0), (0, 0)))
    return np.array(list(numbers), np.uint64), vectors, np.array(list(numbers.values()))


def _targets(data: TrainingData, first_tokens: NDArray[np.int64], tokens: int) -> SoftTargets:
    """One layer's targets for all `tokens`. Its sentence s starts at the token first_tokens[s]."""
    shape = tokens, LABELS_PER_SOFT_TOKEN if data.is_distilled or data.soft_labels else 1
    targets = SoftTargets(np.zeros(shape, np.uint16), np.zeros(shape, np.float16))
    positions = np.repeat(first_tokens - data.bounds[:-1], np.diff(data.bounds)) + np.arange(len(data.gold))
    targets.states[positions, 0], targets.shares[positions, 0] = data.gold, 1
    state_between = cache(data.space.state_between)
    for first, sentence, soft_labels in zip(
        first_tokens.tolist(), data.sentences, data.soft_labels, strict=False
    ):
        if not soft_labels:
            continue
        labels = sentence.labels or ()
        padded = [
            schemes.OUTSIDE,
            *(schemes.convert(labels, "IOB2") if data.space.scheme else labels),
            schemes.OUTSIDE,
        ]
        for token, alternatives in soft_labels.items():
            before, after = padded[token], padded[token + 2]
            states = ((state_between(before, label, after), share) for label, share in alternatives)
            for rank, (state, share) in enumerate(pair for pair in states if pair[0] >= 0):
                targets.states[first + token, rank], targets.shares[first + token, rank] = state, share
    return targets
