"""Runs rules. Phrases, regular expressions and patterns over tags all add to one list of matches."""

from __future__ import annotations

from array import array
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from fasttag import schemes
from fasttag._core.rules.matches import Matches
from fasttag._core.rules.scanner import Scanner
from fasttag._core.rules.surface import Surface
from fasttag._core.tag.batch import Batch
from fasttag._core.tag.chain import NO_PATH
from fasttag.errors import DataError
from fasttag.inference.constraints import FREE, Constraints
from fasttag.inference.runner import LABELS, Answers, Outputs, Runner
from fasttag.limits import MAX_LABELS
from fasttag.model.data import LabelSpace, Layer
from fasttag.model.rules.scorer import Rules

if TYPE_CHECKING:
    from fasttag.inference.explain import Decision, Explanation

_CERTAIN = array("d", [1.0])
_SPANS = Outputs(spans=True)
_BY_RULE = "the rule "
_NONE = -1
_FIELDS = 6  # of the core's LabelStates


class RulesRunner(Runner):
    def __init__(self, layers: Sequence[Layer]) -> None:
        super().__init__(layers)
        self._space, scorer = layers[0].space, layers[0].scorer
        assert isinstance(scorer, Rules)
        self._scorer = scorer
        self._phrases, self._automata = scorer.matchers
        label_numbers = {label: number for number, label in enumerate(scorer.labels)}
        self._label_of_rule = array("i", [label_numbers[rule.label] for rule in scorer.rules])
        self._label_states = _label_states(self._space, scorer.labels)
        self._reads_words = self._phrases is not None or None in self._automata
        # A scanner changes as it runs, so each thread borrows a set of them.
        self._idle_scanners: list[dict[str | None, Scanner]] = []
        self._tag_characters: dict[str, tuple[tuple[str, ...], list[bytes]]] = {}

    def run(
        self,
        batch: Batch,
        outputs: Mapping[str, Outputs],
        constraints: Mapping[str, Constraints],
        earlier: Mapping[str, Answers],
    ) -> dict[str, Answers]:
        [(name, layer_outputs)] = outputs.items()
        matches, given = self._matches(batch, earlier), constraints.get(name)
        if given:
            masks = given.state_masks(self._space)
            matches.keep_if(lambda *match: self._allows(given, masks, match[0], self._states_of(*match)))
        matches.keep_winners(batch.token_count)
        states, spans = matches.labelled(batch, self._label_of_rule, self._label_states)
        if given and not self._allows(given, masks, 0, states):
            raise DataError(NO_PATH)
        space = self._space
        if layer_outputs == _SPANS:
            confidences = _CERTAIN * (len(spans) // 3)
            return {name: Answers(space.labels, states, None, None, spans, confidences, space.span_types)}
        answers = Answers(space.labels, states)
        if layer_outputs != LABELS:
            answers = self._with_outputs(answers, spans, batch, layer_outputs, matches)
        return {name: answers}

    def _matches(self, batch: Batch, earlier: Mapping[str, Answers]) -> Matches:
        matches, words = Matches(), Surface.of_words(batch) if self._reads_words else None
        if self._phrases and words:
            self._phrases.search(words, matches)
        try:
            scanners = self._idle_scanners.pop()
        except IndexError:
            scanners = {tag_layer: Scanner(automaton) for tag_layer, automaton in self._automata.items()}
        for tag_layer, scanner in scanners.items():
            surface = words if tag_layer is None else self._tags(batch, tag_layer, earlier[tag_layer])
            assert surface is not None
            scanner.search(surface, matches)
        self._idle_scanners.append(scanners)
        return matches

    def _tags(self, batch: Batch, name: str, tags: Answers) -> Surface:
        """Spells each tag as the character that the automaton knows it by."""
        names, characters = self._tag_characters.get(name, ((), []))
        if names != tags.names:
            numbers = {label: number for number, label in enumerate(self._scorer.tag_labels[name])}
            characters = [chr(numbers.get(label, 2 * MAX_LABELS)).encode() for label in tags.names]
            self._tag_characters[name] = tags.names, characters
        return Surface.of_labels(batch, tags.numbers, characters)

    def _states_of(self, first: int, stop: int, rule: int) -> list[int]:
        start = _FIELDS * self._label_of_rule[rule]
        single, begin, inside, end = self._label_states[start : start + 4]
        return [single] if stop - first == 1 else [begin, *[inside] * (stop - first - 2), end]

    def _allows(self, given: Constraints, masks: bytes, first: int, states: Sequence[int]) -> bool:
        """Whether the tokens from `first` on may have these states. A caller's constraints win over rules."""
        pairs = zip(given.set_of[first : first + len(states)], states, strict=True)
        width = len(self._space.states)
        return all(label_set == FREE or masks[label_set * width + state] for label_set, state in pairs)

    def _with_outputs(
        self, answers: Answers, spans: array[int], batch: Batch, layer_outputs: Outputs, matches: Matches
    ) -> Answers:
        """Rules are certain, so every probability is 1 or 0, and a sentence has one sequence of labels."""
        names, states = answers.names, answers.numbers
        if layer_outputs.spans:
            confidences = _CERTAIN * (len(spans) // 3)
            answers = answers._replace(
                spans=spans, span_confidences=confidences, types=self._space.span_types
            )
        if layer_outputs.confidences:
            answers = answers._replace(confidences=_CERTAIN * len(states))
        if layer_outputs.marginals:
            marginals = array("d", bytes(8 * len(states) * len(names)))
            for token, state in enumerate(states):
                marginals[token * len(names) + state] = 1.0
            answers = answers._replace(marginals=marginals)
        if layer_outputs.nbest:
            sentences = (states[start:stop] for start, stop in pairwise(batch.sentence_bounds()))
            answers = answers._replace(
                nbest=[[([names[state] for state in path], 0.0)] for path in sentences]
            )
        if layer_outputs.explanations:
            answers = answers._replace(explanations=self._explanations(answers, batch, matches))
        return answers

    def _explanations(self, answers: Answers, batch: Batch, matches: Matches) -> list[Explanation]:
        from fasttag.inference.explain import explained_by

        reasons = ["no rule"] * batch.token_count
        for first, stop, rule in matches.listed():
            reasons[first:stop] = [f"{_BY_RULE}{self._scorer.rules[rule]}"] * (stop - first)
        return explained_by(batch, [answers.names[state] for state in answers.numbers], reasons)


def is_by_rule(decision: Decision) -> bool:
    return len(decision.contributions) == 1 and decision.contributions[0].name.startswith(_BY_RULE)


def _label_states(space: LabelSpace, labels: Sequence[str]) -> array[int]:
    """The fields of the core's LabelStates for each of the rules' labels."""
    state_of = {label: state for state, label in enumerate(space.labels)}
    type_numbers = {span_type: number for number, span_type in enumerate(space.span_types)}
    fields = array("i")
    for label in labels:
        if space.scheme is None:
            fields.extend([state_of[label]] * 4 + [_NONE, _NONE])
            continue
        # In a layer that rules made, the label O has no states of its own.
        scheme = schemes.SCHEMES[space.scheme]
        fields.extend(state_of.get(schemes.join(letter, label), 0) for letter in scheme.letters)
        fields.append(state_of.get(schemes.join(scheme.touching, label), 0) if scheme.touching else _NONE)
        fields.append(type_numbers.get(label, _NONE))
    return fields
