"""Keeps a regular expression from backtracking without end, and changes none of its answers.

Python's `re` tries every way through a pattern, and `(a+)+$` has 2**n ways through n letters. So `re` gets
only the words that are short enough for its pattern. Longer ones go to a search in plain Python that takes
the same ways in the same order, but none twice from the same place.

Other engines would be quicker, but they read some patterns differently, and saved models hold patterns.
"""

import math
import re
import sys
from collections.abc import Callable, Iterable
from importlib import import_module
from typing import Any, NamedTuple

from fasttag.errors import DataError

# `re` has no public way to the tree of a pattern. A node of the tree is a pair of its kind and its details.
_parser: Any = import_module("re._parser" if sys.version_info >= (3, 11) else "sre_parse")
_compiler: Any = import_module("re._compiler" if sys.version_info >= (3, 11) else "sre_compile")
_REPEATS = ("MAX_REPEAT", "MIN_REPEAT", "POSSESSIVE_REPEAT")

_MOST_STEPS_IN_C = 1e7
_MOST_STEPS_IN_PYTHON = 300_000


def longest_safe_word(pattern: str) -> float:
    """The most characters in which `re` is sure to end its search soon.

    Let a way that takes k characters weigh x**k, for some x below 1. If all ways together weigh w, at most
    w / x**n of them fit into n characters. That holds for any x, so the best of a few counts.
    """
    tree, lengths = _parser.parse(pattern), [-1.0]
    for x in (0.999, 0.99, 0.9, 0.7, 0.55, 0.45, 0.3, 0.1):
        try:
            begun = _weights(tree, x)[1] / (1 - x)  # the search may start anywhere
        except (OverflowError, RecursionError):
            continue
        if begun < _MOST_STEPS_IN_C:
            lengths.append(math.log(begun / _MOST_STEPS_IN_C, x))
    return max(lengths)


def _weights(nodes: Iterable[Any], x: float) -> tuple[float, float]:
    """The weight of the ways that get through all the nodes, and of those that are begun."""
    through, begun = 1.0, 1.0
    for node in nodes:
        node_through, node_begun = _node_weights(str(node[0]), node[1], x)
        through, begun = through * node_through, begun + through * node_begun
    return through, begun


def _node_weights(kind: str, details: Any, x: float) -> tuple[float, float]:
    if kind == "SUBPATTERN":
        return _weights(details[-1], x)
    if kind == "ATOMIC_GROUP":
        return _weights(details, x)
    if kind in ("BRANCH", "GROUPREF_EXISTS"):
        choices = [_weights(each or (), x) for each in (details[1] if kind == "BRANCH" else details[1:])]
        return sum(through for through, _ in choices), sum(begun for _, begun in choices)
    if kind in ("ASSERT", "ASSERT_NOT"):
        return 1, _weights(details[1], x)[1] * (1 / x) ** _looks_back(details)
    if kind in _REPEATS:
        fewest, most, body = details
        once, begun = _weights(body, x)
        return _power_sum(once, fewest, most + 1), 1 + begun * _power_sum(once, 0, most)
    return (1 if kind in ("AT", "GROUPREF") else x), 1


def _power_sum(base: float, start: int, stop: int) -> float:
    """base**start + ... + base**(stop - 1)."""
    return stop - start if abs(base - 1) < 1e-12 else (base**stop - base**start) / (base - 1)


def _looks_back(assertion: Any) -> int:
    direction, body = assertion
    return int(body.getwidth()[0]) if direction < 0 else 0


class _State(NamedTuple):
    position: int
    # For each repeat that has begun and not ended: its rounds so far, and whether the last took nothing.
    rounds: tuple[tuple[int, bool], ...]
    # The start and end of each group, kept only if the pattern refers back to groups.
    marks: tuple[int, ...]
    last_group: int | None


# A step of a pattern gives the steps that may follow it, the preferred one first. None is the pattern's end.
_Ways = list[tuple["_Step | None", _State]]
_Step = Callable[["_Walk", _State], _Ways]


class _TooManySteps(Exception):
    pass


class _Walk:
    """The search of one word."""

    def __init__(self, word: str) -> None:
        self.word, self._steps = word, 0

    def finish(self, step: _Step | None, state: _State, tried: set[Any]) -> _State | None:
        """The end of the first way from here that gets through. What was `tried` has failed before."""
        waiting = [(step, state)]
        while waiting:
            step, state = waiting.pop()
            if step is None:
                return state
            if (place := (step, *state[:3])) not in tried:
                tried.add(place)
                self._steps += 1
                if self._steps > _MOST_STEPS_IN_PYTHON:
                    raise _TooManySteps
                waiting += reversed(step(self, state))
        return None


class BoundedSearch:
    """`re.search` in plain Python. It may give up on counted repeats and references to groups."""

    def __init__(self, pattern: str) -> None:
        self._pattern, tree = pattern, _parser.parse(pattern)
        self._names = {number: name for name, number in tree.state.groupdict.items()}
        self._no_marks = (-1,) * 2 * tree.state.groups
        self._keeps_marks = False
        self._first = self._sequence(tree, None, tree.state.flags)

    def search(self, word: str) -> tuple[str, str | None] | None:
        """The first match and the name of its last group, or None."""
        walk, tried = _Walk(word), set[Any]()
        try:
            for start in range(len(word) + 1):
                if end := walk.finish(self._first, _State(start, (), self._no_marks, None), tried):
                    return word[start : end.position], self._names.get(end.last_group)
        except (_TooManySteps, RecursionError):
            raise DataError(
                f"the regular expression {self._pattern[:60]!r} takes too long on the word {word[:60]!r}; "
                "train with one that has fewer repeats and references to groups"
            ) from None
        return None

    def _sequence(self, nodes: Any, then: _Step | None, flags: int) -> _Step | None:
        for kind, details in reversed(list(nodes or ())):
            then = self._node(kind, details, then, flags)
        return then

    def _node(self, kind: Any, details: Any, then: _Step | None, flags: int) -> _Step | None:
        match str(kind):
            case "SUBPATTERN":
                group, added, removed, body = details
                flags = _compiler._combine_flags(flags, added, removed)
                if not group:
                    return self._sequence(body, then, flags)
                return self._mark(2 * group, self._sequence(body, self._mark(2 * group + 1, then), flags))
            case "BRANCH":
                choices = [self._sequence(each, then, flags) for each in details[1]]
                return lambda _, state: [(choice, state) for choice in choices]
            case "MAX_REPEAT" | "MIN_REPEAT":
                return self._repeat(details, str(kind) == "MAX_REPEAT", then, flags)
            case "POSSESSIVE_REPEAT":
                return _atomic(self._repeat(details, True, None, flags), then)
            case "ATOMIC_GROUP":
                return _atomic(self._sequence(details, None, flags), then)
            case "ASSERT" | "ASSERT_NOT":
                body = self._sequence(details[1], None, flags)
                return _assertion(body, _looks_back(details), str(kind) == "ASSERT", then)
            case "GROUPREF":
                self._keeps_marks = True
                return _reference(details, flags, then)
            case "GROUPREF_EXISTS":
                self._keeps_marks = True
                yes, no = (self._sequence(each, then, flags) for each in details[1:])
                return lambda _, state: [(yes if state.marks[2 * details[0] + 1] >= 0 else no, state)]
        # One character, or a place such as `^`, which `re` matches with no choice to make.
        alone = _parser.SubPattern(_parser.State(), [(kind, details)])
        return _matching(_compiler.compile(alone, flags), then)

    def _mark(self, mark: int, then: _Step | None) -> _Step:
        def step(_: _Walk, state: _State) -> _Ways:
            if self._keeps_marks:
                state = state._replace(marks=(*state.marks[:mark], state.position, *state.marks[mark + 1 :]))
            return [(then, state._replace(last_group=mark // 2) if mark % 2 else state)]

        return step

    def _repeat(self, details: Any, is_greedy: bool, then: _Step | None, flags: int) -> _Step:
        fewest, most, nodes = details

        def decide(_: _Walk, state: _State) -> _Ways:
            outer, (count, took_nothing) = state.rounds[:-1], state.rounds[-1]
            if count < fewest:
                return [(body, state._replace(rounds=(*outer, (count + 1, False))))]
            leave = (then, state._replace(rounds=outer))
            if count >= most or took_nothing:
                return [leave]
            # Without an upper limit, the count no longer matters.
            again = (body, state._replace(rounds=(*outer, (count + (most != _parser.MAXREPEAT), True))))
            return [again, leave] if is_greedy else [leave, again]

        body = self._sequence(nodes, decide, flags)
        return lambda _, state: [(decide, state._replace(rounds=(*state.rounds, (0, False))))]


def _moved(state: _State, position: int) -> _State:
    if position == state.position:
        return state
    return state._replace(position=position, rounds=tuple((count, False) for count, _ in state.rounds))


def _matching(pattern: re.Pattern[str], then: _Step | None) -> _Step:
    def step(walk: _Walk, state: _State) -> _Ways:
        found = pattern.match(walk.word, state.position)
        return [(then, _moved(state, found.end()))] if found else []

    return step


def _reference(group: int, flags: int, then: _Step | None) -> _Step:
    def step(walk: _Walk, state: _State) -> _Ways:
        start, end = state.marks[2 * group : 2 * group + 2]
        same = re.compile(re.escape(walk.word[start:end]), flags & (re.IGNORECASE | re.ASCII))
        return _matching(same, then)(walk, state) if 0 <= start <= end else []

    return step


def _atomic(body: _Step | None, then: _Step | None) -> _Step:
    def step(walk: _Walk, state: _State) -> _Ways:
        end = walk.finish(body, state, set())
        return [(then, end)] if end else []

    return step


def _assertion(body: _Step | None, back: int, must_match: bool, then: _Step | None) -> _Step:
    def step(walk: _Walk, state: _State) -> _Ways:
        start = state._replace(position=state.position - back)
        end = walk.finish(body, start, set()) if start.position >= 0 else None
        if bool(end) != must_match:
            return []
        return [(then, end._replace(position=state.position, rounds=state.rounds) if end else state)]

    return step
