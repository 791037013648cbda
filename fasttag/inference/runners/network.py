"""Runs the layers of a network, all in one pass through its body."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from fasttag._core.tag.batch import Batch
from fasttag._core.tag.chain import Chain
from fasttag.inference.constraints import Constraints
from fasttag.inference.runner import LABELS, Answers, Outputs
from fasttag.inference.runners.lattice import LatticeRunner, compile_chain
from fasttag.model.data import Layer
from fasttag.model.network import SCORE_UNIT, Network


class NetworkRunner(LatticeRunner):
    def __init__(self, layers: Sequence[Layer]) -> None:
        super().__init__(layers)
        assert isinstance(layers[0].scorer, Network)
        self._network = layers[0].scorer
        self._chains: dict[str, Chain] = {}

    def run(
        self,
        batch: Batch,
        outputs: Mapping[str, Outputs],
        constraints: Mapping[str, Constraints],
        earlier: Mapping[str, Answers],
    ) -> dict[str, Answers]:
        heads = self._network.heads
        # A head without transitions needs no search: the body picks each token's best state.
        needs_scores = {
            name: layer_outputs != LABELS or name in constraints or heads[name].transitions is not None
            for name, layer_outputs in outputs.items()
            if self.core_serves(name, layer_outputs)
        }
        masks = {
            name: (constraints[name].set_of, constraints[name].state_masks(self.layers[name].space))
            for name in (self._network.combinations.layers if self._network.combinations else ())
            if name in constraints
        }
        results = self._network.body.run(batch, needs_scores, masks) if needs_scores else {}
        answers = {}
        for name, layer_outputs in outputs.items():
            if name not in needs_scores:
                answers[name] = self.answer_on_lattices(name, batch, layer_outputs, constraints.get(name))
            elif needs_scores[name]:
                answers[name] = self.answer_in_core(
                    name, self._chain(name), batch, results[name], None, layer_outputs, constraints.get(name)
                )
            else:
                answers[name] = Answers(self.layers[name].space.state_labels, results[name])
        return answers

    def limit_cache(self, size: int) -> None:
        self._network.body.cache_bytes = size

    def _chain(self, name: str) -> Chain:
        if name not in self._chains:
            transitions = self._network.heads[name].transitions_or_zeros()
            self._chains[name] = compile_chain(self.layers[name], transitions, 1 / SCORE_UNIT)
        return self._chains[name]
