"""Runs a joint scorer: one search over the words' candidates answers for all its layers."""

from __future__ import annotations

from array import array
from collections.abc import Mapping, Sequence
from itertools import pairwise

from fasttag import schemes
from fasttag._core.joint.lattice import CandidateLattice
from fasttag._core.joint.probabilities import Posterior
from fasttag._core.tag.batch import Batch
from fasttag._core.tag.chain import NO_PATH
from fasttag.errors import DataError
from fasttag.inference.constraints import FREE, Constraints
from fasttag.inference.runner import Answers, Outputs, Runner
from fasttag.model.data import LabelSpace, Layer
from fasttag.model.joint import Joint


class JointRunner(Runner):
    def __init__(self, layers: Sequence[Layer]) -> None:
        super().__init__(layers)
        assert isinstance(layers[0].scorer, Joint)
        self._joint = layers[0].scorer

    def run(
        self,
        batch: Batch,
        outputs: Mapping[str, Outputs],
        constraints: Mapping[str, Constraints],
        earlier: Mapping[str, Answers],
    ) -> dict[str, Answers]:
        lattice = self.search(batch, constraints)
        return {name: self._answer(self.layers[name], batch, lattice, outputs[name]) for name in outputs}

    def limit_cache(self, size: int) -> None:
        self._joint.predictor.cache_bytes = size

    def search(self, batch: Batch, constraints: Mapping[str, Constraints]) -> CandidateLattice:
        """Where the candidates form no legal path, all states are allowed within a growing radius."""
        set_of, masks = self._masks(constraints)
        lattice = self._joint.predictor.search(batch, set_of, masks)
        radius, is_open = 1, bytearray()
        while illegal_tokens := lattice.illegal_tokens():
            bounds = batch.sentence_bounds()
            if radius > 2 * max(stop - start for start, stop in pairwise(bounds)):
                raise DataError(NO_PATH)
            is_open = is_open or bytearray(batch.token_count)
            for token in illegal_tokens:
                start, stop = max(token - radius, 0), min(token + radius, batch.token_count)
                is_open[start:stop] = b"\1" * (stop - start)
            lattice, radius = self._joint.predictor.search(batch, set_of, masks, is_open), 2 * radius
        return lattice

    def _masks(self, constraints: Mapping[str, Constraints]) -> tuple[array[int] | None, bytes | None]:
        """Each token's number among the masks of allowed states. A state must suit every layer."""
        masks = {
            name: constraints[name].state_masks(layer.space)
            for name, layer in self.layers.items()
            if name in constraints
        }
        if not masks:
            return None, None
        if len(masks) == 1:
            [(name, layer_masks)] = masks.items()
            return constraints[name].set_of, layer_masks
        states = len(self._joint.parts)
        numbers = {(FREE,) * len(masks): FREE}
        sets_of_tokens = zip(*(constraints[name].set_of for name in masks), strict=True)
        set_of = array("i", [numbers.setdefault(sets, len(numbers) - 1) for sets in sets_of_tokens])
        combined = bytearray()
        for sets in list(numbers)[1:]:
            rows = [
                table[number * states : (number + 1) * states]
                for table, number in zip(masks.values(), sets, strict=True)
                if number != FREE
            ]
            mask = bytes(map(all, zip(*rows, strict=True)))
            # Rules of two layers may name labels that no state joins. Each still shows in its own layer.
            combined += mask if any(mask) else rows[0]
        return set_of, bytes(combined)

    def _answer(self, layer: Layer, batch: Batch, lattice: CandidateLattice, outputs: Outputs) -> Answers:
        space, scale = layer.space, self._joint.scale / layer.calibration.temperature
        answers = Answers(space.state_labels, lattice.path, types=space.span_types)
        if outputs.confidences or outputs.marginals or outputs.spans:
            posterior, written = Posterior(lattice, scale), space.as_written()
            label_of = array("i", written.label_of)
            if outputs.confidences:
                answers = answers._replace(confidences=posterior.confidences(label_of))
            if outputs.marginals:
                answers = answers._replace(marginals=posterior.marginals(label_of, len(written.labels)))
            if outputs.spans:
                spans = _spans(space, batch, lattice.path)
                confidences = posterior.run_probabilities(spans, _span_roles(space))
                answers = answers._replace(spans=spans, span_confidences=confidences)
        if outputs.nbest or outputs.explanations:
            from fasttag.inference.runners import joint_details

            sentences = [lattice.candidates(*bounds) for bounds in pairwise(batch.sentence_bounds())]
            if outputs.nbest:
                rankings = [joint_details.nbest(layer, candidates, outputs.nbest) for candidates in sentences]
                answers = answers._replace(nbest=rankings)
            if outputs.explanations:
                pairs = zip(batch.sentences(), sentences, strict=True)
                answers = answers._replace(
                    explanations=[joint_details.explain(layer, *pair) for pair in pairs]
                )
        return answers


def _spans(space: LabelSpace, batch: Batch, path: array[int]) -> array[int]:
    """Three numbers for each span: its first token, its stop and its type."""
    spans, type_numbers = array("q"), {name: number for number, name in enumerate(space.span_types)}
    labels = [space.labels[label] for label in space.label_of]
    for start, stop in pairwise(batch.sentence_bounds()):
        for span in schemes.spans_of([labels[state] for state in path[start:stop]]):
            spans.extend((start + span.start, start + span.stop, type_numbers[span.type]))
    return spans


def _span_roles(space: LabelSpace) -> array[int]:
    """A number for each state, which is the same for the states that have one role in a span of one type."""
    numbers: dict[tuple[str, str], int] = {}
    roles = ((role[:1], span_type) for role, span_type in map(schemes.split_state, space.states))
    return array("i", [numbers.setdefault(role, len(numbers)) for role in roles])
