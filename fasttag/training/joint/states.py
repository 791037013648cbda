"""The joint states: the combinations of the layers' states that the corpus has."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fasttag import schemes
from fasttag.errors import DataError
from fasttag.limits import MAX_LABELS
from fasttag.model.data import LabelSpace
from fasttag.model.joint import Joint
from fasttag.training.data.prepared import TrainingData, numbered_columns
from fasttag.training.data.states import StateSpace

# In place of a layer's state: the sentence lacks that layer.
MISSING = -1


class GoldSets(NamedTuple):
    """Set i has the joint states states[starts[i]:starts[i + 1]], which all agree with a token's labels.

    A set has one state, unless the token's sentence lacks a layer.
    """

    starts: NDArray[np.int64]
    states: NDArray[np.int32]
    state_count: int

    def expanded(self, sets: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """For each state of each of these sets: the set's position in `sets`, and the state."""
        sizes = np.diff(self.starts)[sets]
        positions = np.repeat(np.arange(len(sets)), sizes)
        within_set = np.arange(len(positions)) - (np.cumsum(sizes) - sizes)[positions]
        return positions, self.states[self.starts[sets][positions] + within_set]


@dataclass(frozen=True)
class JointStates:
    spaces: Mapping[str, StateSpace]
    # [joint states, layers]: each layer's own state. A fine-tuned model's come first, then the commonest.
    layer_states: NDArray[np.int64]
    names: tuple[str, ...]
    # Token t has the layers' states patterns[gold[t]], and may take the joint states of the set gold[t].
    gold: NDArray[np.int32]
    patterns: NDArray[np.int64]
    gold_sets: GoldSets

    def uses(self) -> NDArray[Any]:
        """How many tokens may take each state."""
        sets, states = self.gold_sets.expanded(np.arange(len(self.patterns)))
        return np.bincount(states, np.bincount(self.gold)[sets], len(self.names))

    def pieces(self) -> list[list[str]]:
        """What each state consists of, such as `upos:NOUN` and `feats:Case=Nom`."""
        return [
            [
                f"{name}:{piece}" if len(self.spaces) > 1 else piece
                for (name, space), state in zip(self.spaces.items(), row, strict=True)
                for piece in _pieces(space, state)
            ]
            for row in self.layer_states.tolist()
        ]

    def legal_table(self) -> NDArray[np.bool_]:
        """Which transitions are legal: from each state, then the starts, then the ends."""
        legal = np.ones((len(self.names) + 2, len(self.names)), bool)
        for space, states in zip(self.spaces.values(), self.layer_states.T, strict=True):
            if not (table := space.legal_table()).all():
                legal &= table[np.ix_(np.append(states, [-2, -1]), states)]
        return legal

    def label_spaces(self) -> dict[str, LabelSpace]:
        """Each layer's view of the joint states."""
        label_spaces = {}
        for (name, space), states in zip(self.spaces.items(), self.layer_states.T.tolist(), strict=True):
            labels = [space.labels[space.label_of[state]] for state in states]
            numbers = {label: number for number, label in enumerate(sorted(set(labels)))}
            state_names = tuple(_state_name(space, state) for state in states)
            label_of = tuple(map(numbers.__getitem__, labels))
            label_spaces[name] = LabelSpace(tuple(numbers), state_names, label_of, space.scheme)
        return label_spaces

    def name_of(self, layer_states: Sequence[int]) -> str:
        return _joint_name(self.spaces, layer_states)


def merged_layers(layers: Mapping[str, TrainingData]) -> tuple[TrainingData, NDArray[np.int32]]:
    """The first layer's data with the sentences of all layers; and each token's state in each layer."""
    first = next(iter(layers.values()))
    if all(data.rows == first.rows for data in layers.values()):
        return first, np.column_stack([data.gold for data in layers.values()])
    by_row = {
        row: sentence
        for data in layers.values()
        for row, sentence in zip(data.rows, data.sentences, strict=True)
    }
    rows = sorted(by_row)
    sentences = [by_row[row] for row in rows]
    lengths = [len(sentence.tokens) for sentence in sentences]
    table = np.full((sum(lengths), len(layers)), MISSING, np.int32)
    for column, data in enumerate(layers.values()):
        table[np.repeat(np.isin(rows, data.rows), lengths), column] = data.gold
    merged = replace(
        first,
        sentences=sentences,
        rows=rows,
        bounds=np.cumsum([0, *lengths], dtype=np.int64),
        inputs=numbered_columns(sentences, first.columns),
        corpus_size=len({row for data in layers.values() for row in data.rows[: data.corpus_size]}),
        corpus_weight=max(data.corpus_weight for data in layers.values()),
    )
    return merged, table


def joint_states(
    layers: Mapping[str, TrainingData], table: NDArray[Any], corpus_tokens: int, earlier: Joint | None
) -> JointStates:
    """`table` has each token's state in each layer. A teacher labelled the tokens after `corpus_tokens`."""
    spaces = {name: data.space for name, data in layers.items()}
    patterns, gold = _distinct_rows(table)
    is_complete = (patterns != MISSING).all(axis=1)
    uses = np.bincount(gold[:corpus_tokens], minlength=len(patterns))
    # A teacher labels each layer by itself, so its combinations count only if the corpus has none.
    if earlier is None and not uses[is_complete].any():
        uses = np.bincount(gold)

    states = _earlier_states(layers) if earlier else []
    seen = [number for number in np.argsort(-uses, kind="stable").tolist() if uses[number]]
    new_states = [tuple(patterns[number].tolist()) for number in seen if is_complete[number]]
    if len(spaces) == 1:
        new_states += [(state,) for state in range(len(next(iter(spaces.values())).names))]
    states += _without(new_states, states)
    partial = [tuple(patterns[number].tolist()) for number in seen if not is_complete[number]]
    for pattern in sorted(partial, key=lambda pattern: pattern.count(MISSING)):
        if not _matches(np.array(states), pattern):
            states.append(_completed(pattern, states))
    if len(states) > MAX_LABELS:
        cause = f"the layers' labels come in {len(states):,} combinations, but the limit is {MAX_LABELS:,}"
        raise DataError(cause)

    names = earlier.state_names if earlier else ()
    names += tuple(_joint_name(spaces, row) for row in states[len(names) :])
    return JointStates(spaces, np.array(states), names, gold, patterns, _gold_sets(states, patterns))


def _distinct_rows(table: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """The distinct rows, and the number of each row among them. This is faster than `unique` on an axis."""
    numbers, examples = np.zeros(len(table), np.int64), np.zeros(1, np.intp)
    for column in table.T:
        codes = numbers * (MAX_LABELS + 1) + column + 1
        _, examples, numbers = np.unique(codes, return_index=True, return_inverse=True)
    return table[examples].astype(np.int64), numbers.astype(np.int32)


def _earlier_states(layers: Mapping[str, TrainingData]) -> list[tuple[int, ...]]:
    """The states of the model to fine-tune, in these layers. Without one of its layers, some are equal."""
    columns = []
    for data in layers.values():
        assert data.init is not None
        numbers = {name: number for number, name in enumerate(data.space.names)}
        earlier_names = data.init.layers[0].space.states
        if missing := [name for name in earlier_names if name not in numbers]:
            raise DataError(f"--init needs the same states as its model has, but {missing[0]!r} is missing")
        columns.append([numbers[name] for name in earlier_names])
    return list(zip(*columns, strict=True))


def _completed(pattern: tuple[int, ...], states: list[tuple[int, ...]]) -> tuple[int, ...]:
    """Labels that occur only in sentences that lack a layer borrow that layer from the most similar state."""
    similar = states[int((np.array(states) == pattern).sum(axis=1).argmax())]
    return tuple(other if state == MISSING else state for state, other in zip(pattern, similar, strict=True))


def _without(states: list[tuple[int, ...]], others: list[tuple[int, ...]]) -> list[tuple[int, ...]]:
    known = set(others)
    return [state for state in dict.fromkeys(states) if state not in known]


def _matches(layer_states: NDArray[Any], pattern: Sequence[int]) -> list[int]:
    agrees = (layer_states == pattern) | (np.array(pattern) == MISSING)
    matches: list[int] = np.flatnonzero(agrees.all(axis=1)).tolist()
    return matches


def _gold_sets(states: list[tuple[int, ...]], patterns: NDArray[Any]) -> GoldSets:
    """Of a teacher's combination that is no state, the last layers are ignored until some state agrees."""
    equal_states: defaultdict[tuple[int, ...], list[int]] = defaultdict(list)
    for number, state in enumerate(states):
        equal_states[state].append(number)
    layer_states, sets = np.array(states), []
    for pattern in patterns.tolist():
        matches = [] if MISSING in pattern else equal_states[tuple(pattern)]
        kept_layers = len(pattern)
        while not matches:
            matches = _matches(layer_states, pattern[:kept_layers] + [MISSING] * (len(pattern) - kept_layers))
            kept_layers -= 1
        sets.append(matches)
    starts = np.cumsum([0, *map(len, sets)], dtype=np.int64)
    return GoldSets(starts, np.concatenate(sets).astype(np.int32), len(states))


def _joint_name(spaces: Mapping[str, StateSpace], layer_states: Sequence[int]) -> str:
    return "|".join(map(_state_name, spaces.values(), layer_states))


def _state_name(space: StateSpace, state: int) -> str:
    return "?" if state == MISSING else space.names[state]


def _pieces(space: StateSpace, state: int) -> list[str]:
    name = _state_name(space, state)
    if space.scheme is None:
        return name.split("|")
    role, span_type = schemes.split_state(name)
    return [name, f"role={role[0]}", f"type={span_type}"] if span_type else [name, schemes.OUTSIDE]
