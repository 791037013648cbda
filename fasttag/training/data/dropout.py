"""Word dropout: some tokens train as unknown words, so that spelling and context learn to carry those."""

from dataclasses import replace

import numpy as np

from fasttag.features.featureset import FeatureSet
from fasttag.features.views.base import Vectors
from fasttag.training.data.dataset import Dataset


def names_word(features: FeatureSet, edges: bool) -> list[bool]:
    """For each template that gives a token one feature, whether an unknown word would go without it."""
    return [
        any(_tells_word(atom.view) and atom.column == 0 and atom.offset == 0 for atom in template.atoms)
        for template in features.templates
        if template.edge == edges
        and not any(isinstance(features.views.get(atom.view), Vectors) for atom in template.atoms)
    ]


def _tells_word(view: str) -> bool:
    """Classes by a prefix or a suffix count too: for a short word, they are the word's own."""
    return view in ("raw", "word", "lower") or view.partition("_")[0] in ("class", "type")


def with_hidden_words(dataset: Dataset, features: FeatureSet, share: float, seed: int) -> Dataset:
    """Hides the words once and for all, for the learners that need the same loss at every pass."""
    nodes, telling = dataset.nodes, np.flatnonzero(names_word(features, edges=False))
    is_hidden = np.random.RandomState(seed).random_sample(len(dataset.gold)) < share
    kept = np.ones(len(nodes.ids), bool)
    kept[nodes.starts[:-1][is_hidden, None] + telling] = False
    starts = nodes.starts - len(telling) * np.concatenate([[0], np.cumsum(is_hidden)])
    values = None if nodes.values is None else nodes.values[kept]
    return replace(dataset, nodes=replace(nodes, starts=starts, ids=nodes.ids[kept], values=values))
