"""The joint tagger in plain NumPy, with the core's integers. It serves `explain` and the tests."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fasttag.corpus.sentence import InputToken
from fasttag.features.reference import Feature, extract
from fasttag.model.joint import Joint, ranking_templates
from fasttag.model.linear import Weights


class PlainJoint:
    """A token's features are given as `features.reference.extract` lists them."""

    def __init__(self, scorer: Joint) -> None:
        self._scorer, self._states = scorer, len(scorer.parts)
        self._ranking_templates = set(
            map(str, ranking_templates(scorer.features.templates, scorer.features.views))
        )
        self._word_rows = _Matrix(scorer.word_weights, 2 * self._states)
        self._part_rows = _Matrix(scorer.part_weights, len(scorer.part_names))
        # [states, parts]
        self._has_part = np.zeros((self._states, len(scorer.part_names)))
        for state, parts in enumerate(scorer.parts):
            self._has_part[state, list(parts)] = 1

    def ranks(self, features: Sequence[Feature]) -> NDArray[Any]:
        """The ranking score of each state, from the word's own features."""
        ranking_features = [features[i] for i in self._ranking_positions(features)]
        ranks: NDArray[Any] = self._word_rows.rows(ranking_features).sum(axis=0)
        return ranks[: self._states]

    def candidates(self, features: Sequence[Feature]) -> list[int]:
        ranks = self.ranks(features)
        best = np.argsort(-ranks, kind="stable")[: self._scorer.candidates].tolist()
        return [state for state in best if ranks[state] >= ranks.max() - self._scorer.gap]

    def feature_scores(self, features: Sequence[Feature]) -> NDArray[Any]:
        """[features, states]: what each feature adds to each state, through its parts and directly."""
        scores: NDArray[Any] = self._part_rows.rows(features) @ self._has_part.T
        positions = self._ranking_positions(features)
        direct = self._word_rows.rows([features[i] for i in positions])
        scores[positions] += direct[:, : self._states] + direct[:, self._states :]
        return scores

    def scores(self, features: Sequence[Feature]) -> NDArray[Any]:
        scores: NDArray[Any] = self.feature_scores(features).sum(axis=0)
        return scores

    def transitions(self) -> NDArray[Any]:
        """From each state, then the starts, then the ends; -inf where forbidden."""
        between_parts = np.reshape(self._scorer.part_transitions, (-1, len(self._scorer.part_names)))
        table: NDArray[Any] = (
            np.vstack([self._has_part @ between_parts[:-2], between_parts[-2:]]) @ self._has_part.T
        )
        if self._scorer.legal is not None:
            is_legal = np.unpackbits(np.frombuffer(self._scorer.legal, np.uint8), bitorder="little")
            table[is_legal[: table.size].reshape(table.shape) == 0] = -np.inf
        return table

    def tag(self, tokens: Sequence[InputToken]) -> list[int]:
        """The best path of candidates, by Viterbi."""
        transitions = self.transitions()
        previous, best = [self._states], np.zeros(1)  # before the first token there is only the start
        columns, back_pointers = [], []
        for features in extract(self._scorer.features, tokens):
            states = self.candidates(features)
            paths = best[:, None] + transitions[np.ix_(previous, states)]
            columns.append(states)
            back_pointers.append(paths.argmax(axis=0))
            previous, best = states, paths.max(axis=0) + self.scores(features)[states]
        path, chosen = [], (best + transitions[-1, previous]).argmax() if tokens else 0
        for states, pointers in zip(reversed(columns), reversed(back_pointers), strict=True):
            path.append(states[chosen])
            chosen = pointers[chosen]
        return path[::-1]

    def _ranking_positions(self, features: Sequence[Feature]) -> list[int]:
        return [
            i
            for i, feature in enumerate(features)
            if feature.name.partition("=")[0] in self._ranking_templates
        ]


class _Matrix:
    """Stored weights, whose keys are sorted."""

    def __init__(self, weights: Weights, width: int) -> None:
        self._weights, self._width = weights, width
        self._starts = np.concatenate([[0], np.cumsum(weights.sizes, dtype=np.int64)])

    def rows(self, features: Sequence[Feature]) -> NDArray[Any]:
        """Each feature's row times its value, rounded."""
        keys, rows = self._weights.keys, np.zeros((len(features), self._width))
        for row, feature in zip(rows, features, strict=True):
            number = bisect_left(keys, feature.key)
            if number < len(keys) and keys[number] == feature.key:
                cells = slice(self._starts[number], self._starts[number + 1])
                row[self._weights.columns[cells]] = np.rint(
                    np.multiply(self._weights.values[cells], feature.value)
                )
        return rows
