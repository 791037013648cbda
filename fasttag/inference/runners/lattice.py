"""The base of the runners whose scorers give every state a score at every token."""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Protocol

from fasttag import schemes
from fasttag._core.tag.batch import Batch
from fasttag._core.tag.chain import Chain
from fasttag.corpus.sentence import InputToken
from fasttag.inference.constraints import Constraints
from fasttag.inference.registry import lattice_filler
from fasttag.inference.runner import LABELS, Answers, Outputs, Ranking, Runner
from fasttag.model.data import LabelSpace, Layer

if TYPE_CHECKING:
    from fasttag.inference.explain import Explanation
    from fasttag.inference.lattice import Lattice


class LatticeFiller(Protocol):
    def lattice(self, tokens: Sequence[InputToken]) -> Lattice: ...
    def explain(self, tokens: Sequence[InputToken], lattice: Lattice) -> Explanation: ...


class LatticeRunner(Runner):
    """Has two ways to answer, which give the same labels.

    `answer_in_core` takes a whole batch's 16-bit scores, and needs neither NumPy nor the GIL.
    `answer_on_lattices` works in floats, one sentence at a time, and serves every model and every output.
    """

    def __init__(self, layers: Sequence[Layer]) -> None:
        super().__init__(layers)
        self._fillers: dict[str, LatticeFiller] = {}

    def filler(self, name: str) -> LatticeFiller:
        if name not in self._fillers:
            self._fillers[name] = lattice_filler(self.layers[name])
        return self._fillers[name]

    def core_serves(self, name: str, outputs: Outputs) -> bool:
        """Whether `answer_in_core` can give these outputs."""
        if outputs.nbest or outputs.explanations:
            return False
        return not outputs.spans or self.layers[name].space.has_bioes_states

    def answer_in_core(
        self,
        name: str,
        chain: Chain,
        batch: Batch,
        scores: array[int],
        states: array[int] | None,
        outputs: Outputs,
        constraints: Constraints | None,
    ) -> Answers:
        """`scores` has a row for each token. `states` is the best path without constraints, if known."""
        space = self.layers[name].space
        masks = None
        if constraints:
            masks = constraints.set_of, constraints.state_masks(space)
        if states is None or masks:
            states = chain.best_paths(batch, scores, masks, states)
        if outputs == LABELS:
            return Answers(space.state_labels, states)
        probabilities = chain.probabilities(batch, scores, masks, states, outputs)
        return Answers(space.state_labels, states, *probabilities, space.span_types)

    def answer_on_lattices(
        self, name: str, batch: Batch, outputs: Outputs, constraints: Constraints | None
    ) -> Answers:
        from fasttag.inference import labelling

        space = self.layers[name].space
        written = space.as_written()
        states, spans = array("i"), array("q")
        confidences, marginals, span_confidences = array("d"), array("d"), array("d")
        rankings: list[Ranking] = []
        explanations: list[Explanation] = []
        for tokens, lattice in self._lattices(name, batch, constraints):
            path, offset = lattice.best(), len(states)
            states.extend(path)
            if path and (outputs.confidences or outputs.marginals):
                table = labelling.marginals(written, lattice)
                best_labels = [written.label_of[state] for state in path]
                confidences.extend(table[range(len(path)), best_labels])
                if outputs.marginals:
                    marginals.frombytes(table.tobytes())
            if outputs.spans:
                for span, confidence in labelling.spans(space, lattice, path):
                    spans.extend((offset + span.start, offset + span.stop, space.span_types.index(span.type)))
                    span_confidences.append(confidence)
            if outputs.nbest:
                rankings.append(labelling.nbest(written, lattice, outputs.nbest))
            if outputs.explanations:
                explanations.append(self.filler(name).explain(tokens, lattice))
        return Answers(
            space.state_labels,
            states,
            confidences if outputs.confidences else None,
            marginals if outputs.marginals else None,
            spans if outputs.spans else None,
            span_confidences if outputs.spans else None,
            space.span_types,
            rankings if outputs.nbest else None,
            explanations if outputs.explanations else None,
        )

    def _lattices(
        self, name: str, batch: Batch, constraints: Constraints | None
    ) -> Iterator[tuple[Sequence[InputToken], Lattice]]:
        from fasttag.inference import labelling

        filler, space = self.filler(name), self.layers[name].space
        for tokens, (start, stop) in zip(batch.sentences(), pairwise(batch.sentence_bounds()), strict=True):
            lattice = filler.lattice(tokens)
            if constraints:
                of_sentence = constraints._replace(set_of=constraints.set_of[start:stop])
                lattice = labelling.constrained(lattice, of_sentence, space)
            yield tokens, lattice


def compile_chain(layer: Layer, transitions: array[int], scale: float) -> Chain:
    """The core's form of a layer's transitions and states. A stored score times `scale` is the real one."""
    states = [_state_info(layer.space, state) for state in range(len(layer.space.states))]
    return Chain(transitions, scale / layer.calibration.temperature, states)


def _state_info(space: LabelSpace, state: int) -> tuple[int, int, bool, int]:
    """The fields of the core's StateInfo: the label, the span type, whether it ends a span, and its twin."""
    label = space.as_written().label_of[state]
    role, span_type = schemes.split_state(space.states[state])
    if not space.has_bioes_states or role == schemes.OUTSIDE or span_type not in space.span_types:
        return label, -1, False, -1
    # IOB1 has a second state to open a span with, such as B+-PER, for when it touches one of its type.
    twin_role = role[0] if role.endswith("+") else role + "+"
    twin = schemes.join(twin_role, span_type)
    twin_state = space.states.index(twin) if twin in space.states else -1
    return label, space.span_types.index(span_type), role[0] in "SE", twin_state
