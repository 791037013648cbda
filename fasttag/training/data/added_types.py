"""`--add-types`: a separate model learns the new entity types, and overrides the `--init` model's layer.

The old weights stay untouched. The new spans win, and the old layer labels the rest of the sentence.
"""

import warnings
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import chain

import numpy as np

from fasttag import schemes
from fasttag.errors import DataError, FasttagWarning, UsageError
from fasttag.inference.adding_rules import entity_layer
from fasttag.model.content import usual_name
from fasttag.model.data import Layer, Model
from fasttag.training.data.arrays import as_array
from fasttag.training.data.corpus import SentenceTable, TrainingCorpus
from fasttag.training.data.made_up import made_up_sentences


def extended_layer(model: Model, name: str | None = None) -> Layer:
    """The model's layer of spans that has this name, or else that of its entities, or else the first."""
    layers = {layer.name: layer for layer in model.layers if layer.space.scheme and not layer.hidden}
    if not layers:
        raise UsageError("--add-types needs a model of spans, such as en-ner; the --init model has only tags")
    return next(layers[choice] for choice in (name, entity_layer(model), *layers) if choice in layers)


def corpus_of_new_types(
    corpus: TrainingCorpus, base: Model, unknown: str | None, seed: int
) -> TrainingCorpus:
    """The corpus with only the types that `base` lacks, marked in that model's scheme."""
    if len(corpus.layers) > 1:
        raise UsageError("--add-types learns one layer of spans; choose it with --label")
    if corpus.columns != base.columns:
        raise DataError(f"the --init model reads {base.columns} input column(s), not {corpus.columns}")
    ((name, spec),) = corpus.layers.items()
    space = extended_layer(base, name or spec.origin.get("label")).space
    assert space.scheme is not None
    sequences = corpus.train.sequences(name)
    corpus_types, old_types = _types(chain.from_iterable(sequences), unknown), _types(space.labels)
    if not corpus_types or not schemes.recognise(sequences, unknown):
        raise DataError("--add-types needs a corpus that marks spans, with labels such as B-DRUG and O")
    if corpus_types <= old_types:
        cure = "to fine-tune those, leave out --add-types"
        raise UsageError(f"the --init model has the corpus's types already ({_listed(corpus_types)}); {cure}")
    # A small corpus would teach the old types badly, and its spans would then win over better ones.
    if shared_types := corpus_types & old_types:
        message = f"--add-types leaves {_listed(shared_types)} to the --init model, and ignores those labels"
        warnings.warn(message, FasttagWarning, stacklevel=2)

    train = _relabel(corpus.train, name, old_types, space.scheme, unknown)
    dev = _relabel(corpus.dev, name, old_types, space.scheme, unknown)
    made_up = made_up_sentences(train.layer(name), seed) if corpus.columns else []
    return replace(
        corpus,
        layers={name: replace(spec, scheme=space.scheme)},
        train=train,
        dev=dev,
        distilled=SentenceTable(made_up, {name: [sentence.labels for sentence in made_up]}),
    )


def with_added_types(base: Model, addition: Model) -> Model:
    """`addition` is the model of the corpus that `corpus_of_new_types` returned."""
    (layer,) = addition.layers
    info = dict(addition.provenance.info)
    if "teacher" not in info:
        info.pop("student_words", None)  # they were made up
    info["types"] = sorted(_types(layer.space.labels))
    model = base.with_override(extended_layer(base, info.get("label")).name, layer, info)
    by_column = zip(base.provenance.vocabularies, addition.provenance.vocabularies, strict=False)
    vocabularies = tuple(as_array(np.union1d(old, new), "Q") for old, new in by_column)
    return replace(model, provenance=replace(model.provenance, vocabularies=vocabularies))


def warn_of_replaced_types(corpus: TrainingCorpus, init: Model, unknown: str | None) -> None:
    """Warns if a corpus brings new types of span and lacks old ones, which fine-tuning then unlearns."""
    for name in corpus.tagged_layers:
        spec = corpus.layers[name]
        for layer in spec.init.layers[:1] if spec.init else init.layers:
            new_name = name or usual_name(spec.origin, layer.space)
            is_replaced = spec.init is not None or layer.name == new_name
            sequences = corpus.train.sequences(name)
            is_replaced &= layer.scorer.kind != "rules"  # rules are kept
            if not (is_replaced and layer.space.scheme and schemes.recognise(sequences, unknown)):
                continue
            corpus_types = _types(chain.from_iterable(sequences), unknown)
            old_types = _types(layer.space.labels)
            if corpus_types - old_types and old_types - corpus_types:
                message = (
                    f"the corpus marks no {_listed(old_types - corpus_types)}, which the model will unlearn; "
                    f"to keep them and add {_listed(corpus_types - old_types)}, use --add-types"
                )
                warnings.warn(message, FasttagWarning, stacklevel=2)


def _relabel(
    table: SentenceTable, name: str, dropped_types: Collection[str], scheme: str, unknown: str | None
) -> SentenceTable:
    """Rewrites the spans in `scheme`, without those of `dropped_types`. Unknown labels stay unknown."""
    column = []
    for labels in table.sequences(name):
        known = [schemes.OUTSIDE if label == unknown else label for label in labels]
        spans = [span for span in schemes.spans_of(known) if span.type not in dropped_types]
        rewritten = schemes.labels_of(spans, len(labels), scheme)
        column.append([old if old == unknown else new for old, new in zip(labels, rewritten, strict=True)])
    return table.with_column(name, column)


def _types(labels: Iterable[str], unknown: str | None = None) -> set[str]:
    parsed = (schemes.split(label) for label in set(labels) if label != unknown)
    return {type_ for letter, type_ in parsed if letter != schemes.OUTSIDE}


def _listed(types: Iterable[str]) -> str:
    return ", ".join(sorted(types))
