"""Task: what a learner is given, and the services that all learners need."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fasttag._core.features.word_views import view_hashes
from fasttag._core.tag.predictor import MOST_STATES
from fasttag.corpus.sentence import Sentence
from fasttag.errors import DataError, UsageError
from fasttag.features.featureset import FeatureSet
from fasttag.features.sources import FeatureRequest, Gathered
from fasttag.model.data import LabelSpace, Layer, Model, Provenance
from fasttag.model.linear import Linear
from fasttag.schemes import spans_of
from fasttag.stored_map import StoredMap
from fasttag.tagger import Tagger
from fasttag.training.data.dataset import Dataset, encode, sentence_error
from fasttag.training.data.lexicon import FOLDS, Lexicon, is_learnt
from fasttag.training.data.states import StateSpace
from fasttag.training.parameters import (
    Parameters,
    as_array,
    carried_over,
    matching_states,
    quantise,
    with_parts_added,
)

# With more states than the 16-bit search takes, Viterbi continues only this many of each token's.
BEAM = 8
# A value of a further input column counts as rare if training saw it less often than this.
_COMMON = 3
_MOST_SECOND_ORDER_STATES = 128


class Progress(NamedTuple):
    """`done` is the share of the epoch behind us. `loss` and `dev` come with its end."""

    epoch: int
    epochs: int
    done: float
    loss: float | None = None
    dev: float | None = None


@dataclass
class Task:
    sentences: list[Sentence]
    dev: list[Sentence] | None
    space: StateSpace
    columns: int
    request: FeatureRequest
    gathered: Gathered
    init: Model | None = None
    seed: int = 0
    threads: int = 1
    progress: Callable[[Progress], None] | None = None
    curve: list[dict[str, Any]] = field(default_factory=list)
    # What the learner has to add to the model's `info`.
    notes: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def bounds(self) -> NDArray[np.int64]:
        return np.cumsum([0, *(len(sentence.tokens) for sentence in self.sentences)], dtype=np.int64)

    @cached_property
    def gold(self) -> NDArray[np.int32]:
        """The state of each token. Any sentences without labels come last, and are left out."""
        return self.space.encode([sentence for sentence in self.sentences if sentence.labels is not None])

    @cached_property
    def token_weights(self) -> NDArray[np.float64]:
        return np.repeat([float(sentence.weight) for sentence in self.sentences], np.diff(self.bounds))

    @cached_property
    def features(self) -> FeatureSet:
        """The model's features, with the views learnt from the whole corpus."""
        return self._features_without(FOLDS)

    @cached_property
    def dataset(self) -> Dataset:
        stretches: list[tuple[FeatureSet, Sequence[Sentence]]] = [(self.features, self.sentences)]
        if self._lexicon is not None:
            cuts = np.searchsorted(self._lexicon.fold_of, range(FOLDS + 1))
            stretches = [
                (self._features_without(i), self.sentences[cuts[i] : cuts[i + 1]]) for i in range(FOLDS)
            ]
        earlier_edges = self.init_scorer and self.init_scorer.edge_weights
        nodes = encode(stretches, False, self.init_scorer and self.init_scorer.weights.keys)
        edges = (
            encode(stretches, True, earlier_edges and earlier_edges.keys) if self.features.has_edges else None
        )
        weights = np.array([sentence.weight for sentence in self.sentences], np.float64)
        return Dataset(nodes, edges, self.bounds, self.gold, weights)

    @property
    def init_scorer(self) -> Linear | None:
        scorer = self.init and self.init.layers[0].scorer
        return scorer if isinstance(scorer, Linear) else None

    @property
    def beam(self) -> int:
        return BEAM if len(self.space.names) > MOST_STATES else 0

    def check_order(self, order: int) -> None:
        if order == 2 and (states := len(self.space.names)) > _MOST_SECOND_ORDER_STATES:
            raise UsageError(f"--order 2 takes up to {_MOST_SECOND_ORDER_STATES} states, not {states}")

    def legal_steps(self) -> NDArray[np.float32]:
        """Steps, starts and ends as in Parameters: zero where they are legal, and else -inf."""
        legal = np.vstack([self.space.legal_steps, self.space.legal_starts, self.space.legal_ends])
        return np.where(legal, 0, -np.inf).astype(np.float32)

    def init_states(self) -> NDArray[np.intp]:
        """The number that each state of the `init` model has now."""
        return (
            np.zeros(0, np.intp)
            if self.init is None
            else matching_states(self.init.layers[0].space, self.space)
        )

    def initial_parameters(self) -> Parameters | None:
        """The weights of the `init` model, on this task's states. Their rows are the dataset's features."""
        if self.init is None:
            return None
        edges = self.dataset.edges
        return carried_over(
            self.init.layers[0],
            self.space,
            self.legal_steps(),
            self.dataset.nodes.keys,
            edges.keys if edges else None,
        )

    def model(
        self,
        parameters: Parameters,
        with_gains: bool = False,
        kind: type[Linear] = Linear,
        lexicon: dict[str, Any] | None = None,
        **fields: Any,
    ) -> Layer:
        """The Layer of these weights. `fields` set further fields of its scorer, or other ones."""
        features: FeatureSet = fields.get("features", self.features)
        parts = self.space.parts if self.space.part_names else ()
        if parts and len(parts) <= MOST_STATES:
            parameters, parts = replace(parameters, nodes=with_parts_added(parameters.nodes, parts)), ()
        views: Any = features.views
        terms = sum(
            getattr(views.get(template.atoms[0].view), "dimensions", 1) if template.atoms else 1
            for template in features.templates
        )
        weights = quantise(parameters, terms, with_gains or features.columns == 0)
        own: dict[str, Any] = {
            "parts": parts,
            "part_names": self.space.part_names if parts else (),
            "features": features,
            "beam": self.beam,
        }
        space = LabelSpace(self.space.labels, self.space.names, self.space.label_of, self.space.scheme)
        counts = None if lexicon is None else StoredMap(lexicon, "lexicon")
        return Layer("", space, kind(**(own | weights | fields)), lexicon=counts)

    def completed(self, layer: Layer) -> Model:
        """Adds what the model keeps of the corpus."""
        names: dict[int, str] = {}
        if self.columns == 0 and "dataset" in vars(self):
            if self.init_scorer is not None:
                names |= zip(self.init_scorer.weights.keys, self.init_scorer.feature_names, strict=False)
            names |= self.dataset.nodes.names
        vocabularies = [self._vocabulary(column) for column in range(self.columns)]
        if self.columns > 1:
            self.notes["rare_shares"] = [share for _, share in vocabularies[1:]]
        if names and isinstance(scorer := layer.scorer, Linear):
            named = tuple(names.get(key, "") for key in scorer.weights.keys)
            layer = replace(layer, scorer=replace(scorer, feature_names=named))
        if layer.lexicon is None and self._lexicon:
            layer = replace(layer, lexicon=StoredMap(self._lexicon.section, "lexicon"))
        return Model((layer,), provenance=Provenance({}, tuple(hashes for hashes, _ in vocabularies)))

    def report(self, epoch: int, epochs: int, done: float) -> None:
        """Tells how far an epoch, counted from 1, has come."""
        if self.progress is not None:
            self.progress(Progress(epoch, epochs, done))

    def record(self, epoch: int, epochs: int, loss: float, dev: float | None = None) -> None:
        """Notes the end of an epoch, for the display and the learning curve."""
        if not np.isfinite(loss):
            raise DataError("training diverged; lower the learning rate, or scale the feature values down")
        self.curve.append({"epoch": epoch, "loss": float(loss), "dev": dev})
        if self.progress is not None:
            self.progress(Progress(epoch, epochs, 1.0, float(loss), dev))

    def dev_score(self, layer: Layer) -> float:
        """Span F1 on the dev set where the labels mark spans, and else accuracy."""
        dev = self.dev or []
        tagged = Tagger(Model((layer,))).tag_batch(sentence.tokens for sentence in dev)
        gold = [sentence.labels or () for sentence in dev]
        if self.space.scheme is None or self.space.unknown is not None:
            pairs = zip(chain.from_iterable(gold), chain.from_iterable(tagged), strict=True)
            hits = [wanted == label for wanted, label in pairs if wanted != self.space.unknown]
            return sum(hits) / max(len(hits), 1)
        wanted, found = (
            {(i, span) for i, labels in enumerate(sequences) for span in spans_of(labels, self.space.scheme)}
            for sequences in (gold, tagged)
        )
        return 2 * len(wanted & found) / max(len(wanted) + len(found), 1)

    def distinct(self, column: int = 0) -> tuple[list[str], NDArray[np.int64]]:
        """The distinct values of an input column, and the number of each token's value among them."""
        if column not in self._distinct:
            cells: list[Any] = list(chain.from_iterable(sentence.tokens for sentence in self.sentences))
            if self.columns > 1 or not set(map(type, cells)) <= {str}:
                cells = [self._cell(each, token, column) for each in self.sentences for token in each.tokens]
            numbers = {value: number for number, value in enumerate(dict.fromkeys(cells))}
            self._distinct[column] = list(numbers), np.fromiter(map(numbers.get, cells), np.int64, len(cells))
        return self._distinct[column]

    @cached_property
    def _distinct(self) -> dict[int, tuple[list[str], NDArray[np.int64]]]:
        return {}

    def _cell(self, sentence: Sentence, token: Any, column: int) -> str:
        cells = (token,) if isinstance(token, str) or not hasattr(token, "__len__") else token
        if isinstance(cells, dict) or len(cells) != self.columns or not isinstance(cells[column], str):
            kind = "a string" if self.columns == 1 else f"{self.columns} strings"
            raise sentence_error(sentence, f"the token {repr(token)[:60]} is not {kind}, as the first one is")
        return str(cells[column])

    @cached_property
    def _lexicon(self) -> Lexicon | None:
        named = {atom.view for template in self.gathered.templates for atom in template.atoms}
        learnt = [view for view in named if is_learnt(view) and view not in self.gathered.views]
        if not learnt:
            return None
        return Lexicon(
            learnt,
            *self.distinct(),
            self.gold,
            self.bounds,
            self.space,
            self.init.layers[0].lexicon if self.init else None,
        )

    def _features_without(self, fold: int) -> FeatureSet:
        learnt = {} if self._lexicon is None else self._lexicon.views(fold)
        views = {**self.gathered.views, **learnt}
        return FeatureSet(self.gathered.templates, self.columns, views, self.gathered.transitions)

    def _vocabulary(self, column: int) -> tuple[array[int], float]:
        """The hashes of all words, or of a further column's common values; and the share of the rest."""
        values, value_of = self.distinct(column)
        counts = np.bincount(value_of)
        common = counts >= (_COMMON if column else 1)
        hashes = np.array(view_hashes(values, ("word", 0)), np.uint64)[common]
        if self.init is not None and self.init.provenance.vocabularies:
            hashes = np.concatenate([hashes, np.array(self.init.provenance.vocabularies[column], np.uint64)])
        return as_array(np.unique(hashes), "Q"), float(counts[~common].sum() / counts.sum())
