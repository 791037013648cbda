"""Each word's most frequent label; for an unknown word, the corpus's."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from fasttag._core.base.hashing import feature_key
from fasttag.errors import UsageError
from fasttag.model.data import Layer
from fasttag.training.counted.counts import add_earlier, earlier_counts, numbered_words, stored_counts
from fasttag.training.parameters import Parameters, SparseRows
from fasttag.training.settings import Settings, setting
from fasttag.training.task import Task

# Probabilities are a word's shares of labels, with the corpus's shares added as this much of one use.
_BACKOFF = 0.25
# The most frequent label gets this much more, so that rounding cannot take a narrow lead away.
_LEAD = 0.02


@dataclass(frozen=True)
class BaselineSettings(Settings):
    accepts: ClassVar[frozenset[str]] = frozenset({"init"})
    default_features: ClassVar[str] = "bias, word[0]"

    spans: bool = setting(True, "Learn labels such as B-PER as spans, and never answer with an illegal one.")

    def state_options(self) -> dict[str, Any]:
        return {"spans": self.spans, "share": False, "roles": False}


def fit(task: Task, settings: BaselineSettings) -> Layer:
    if task.columns == 0:
        raise UsageError("baseline needs words, but these tokens are dicts of features")
    earlier = earlier_counts(task, "baseline")
    words, word_of = numbered_words(task, earlier)
    counts = np.zeros((len(words), len(task.space.names)))
    np.add.at(counts, (word_of, task.gold), task.token_weights)
    if earlier:
        add_earlier(
            counts, earlier, "emissions", [np.arange(len(earlier.strings("words"))), task.init_states()]
        )

    overall = counts.sum(axis=0) + 1e-3
    overall /= overall.sum()
    # log(count + backoff * overall), of which the bias row holds the part that is the same for all words.
    scores = np.vstack([np.log(overall), np.log1p(counts / (_BACKOFF * overall))])
    scores[0, overall.argmax()] += _LEAD
    seen = np.flatnonzero(counts.any(axis=1))
    scores[1 + seen, counts[seen].argmax(axis=1)] += 2 * _LEAD
    keys = np.array([feature_key("bias", ()), *(feature_key("word[0]", [word]) for word in words)], np.uint64)
    parameters = Parameters(SparseRows.from_dense(keys, scores), task.legal_steps())
    model = task.model(parameters, lexicon={"words": words, "emissions": stored_counts(counts)})
    task.record(1, 1, counts.sum() - counts.max(axis=1).sum(), task.dev_score(model) if task.dev else None)
    return model
