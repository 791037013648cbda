"""The steps of training a lemmatizer: collect the examples, build the tables, and learn the weights."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Sequence
from itertools import chain
from typing import cast

import numpy as np

from fasttag.corpus.sentence import LEMMA, InputToken, word_of
from fasttag.errors import UsageError
from fasttag.model.data import NO_STATES, Calibration, Layer, Scorer
from fasttag.model.lemmas import Lemmas
from fasttag.model.lemmatizer.scorer import MOST_CLASSES, Lemmatizer
from fasttag.model.lemmatizer.spelling import CASES
from fasttag.training.data.arrays import as_array
from fasttag.training.data.corpus import TrainingCorpus
from fasttag.training.data.lemma_dictionary import Dictionary
from fasttag.training.export import TrainedLayer
from fasttag.training.lemmatizer import tables
from fasttag.training.lemmatizer.contexts import ambiguous_words, contexts_of
from fasttag.training.lemmatizer.edits import EditTable
from fasttag.training.lemmatizer.examples import Examples, Tokens
from fasttag.training.lemmatizer.format_2 import with_word_rules
from fasttag.training.lemmatizer.weights import weight_count, with_trained_weights

_SOURCES = ("upos", "xpos", "feats")


def learn_lemma_layer(corpus: TrainingCorpus, dictionary: Dictionary | None, seed: int) -> TrainedLayer:
    """Trains the layer `lemma`, from the words and the gold labels of the layers that it will read."""
    spec, table = corpus.layers[LEMMA], corpus.train
    earlier = spec.init.layers[0].scorer if spec.init else None
    earlier = earlier if isinstance(earlier, Lemmatizer | Lemmas) else None
    sources = _source_layers(corpus, earlier)
    columns = [table.labels[name] for name in (LEMMA, *sources)]
    sentences = [
        [_words(sentence.tokens), *sequences]
        for sentence, *sequences in zip(table.sentences, *columns, strict=True)
        if None not in sequences
    ]
    scorer: Scorer
    if isinstance(earlier, Lemmas):
        scorer = with_word_rules(earlier, Tokens.of(sentences), dictionary)
    else:
        scorer = learn_lemmatizer(Tokens.of(sentences), sources, corpus.columns, dictionary, earlier, seed)
    lemmas = table.sequences(LEMMA)
    info = {
        "algorithm": "lemma rules" if isinstance(scorer, Lemmas) else "lemma ranker",
        **spec.origin,
        "sentences": len(lemmas),
        "tokens": sum(map(len, lemmas)),
        **({"dictionary_entries": len(dictionary.entries)} if dictionary else {}),
    }
    init_info = spec.init.info_of(LEMMA) if spec.init else {}
    info |= {key: init_info[key] for key in ("credit", "licence") if key in init_info}
    layer = Layer(LEMMA, NO_STATES, scorer, Calibration(1.0, False))
    return TrainedLayer(layer, info, predecessor=LEMMA if earlier else None)


def learn_lemmatizer(
    tokens: Tokens,
    sources: tuple[str, ...],
    columns: int = 1,
    dictionary: Dictionary | None = None,
    earlier: Lemmatizer | None = None,
    seed: int = 0,
) -> Lemmatizer:
    """With `earlier`, the result knows all that it knew, except where the new corpus disagrees."""
    edits = EditTable(earlier.alphabet if earlier else tokens.alphabet(), earlier)
    examples = Examples(tokens, len(sources), edits)
    ambiguous = ambiguous_words(examples, edits)
    classes = tuple(dict.fromkeys([*(earlier.classes if earlier else ()), *examples.class_names]))

    forms = tables.corpus_forms(examples, ambiguous, edits, earlier)
    facts = tables.corpus_facts(examples, edits)
    if dictionary is not None:
        listed_forms, listed_facts = tables.dictionary_tables(dictionary.for_classes(classes), edits)
        forms.append(listed_forms)
        facts += listed_facts
    if earlier is not None:
        forms.append(tables.Table(np.asarray(earlier.form_keys), np.asarray(earlier.form_entries)))
        facts.append(tables.Table(np.asarray(earlier.fact_keys), np.asarray(earlier.fact_votes)))
    form_table, fact_table = tables.first_values(forms), tables.joined_votes(facts)

    open_edits = _open_edits(examples, earlier)
    choices, choice_bounds = edits.stored_sets()
    untrained = Lemmatizer(
        sources=sources,
        input_columns=columns,
        alphabet=edits.alphabet,
        classes=classes[:MOST_CLASSES],
        edit_fields=tuple(chain.from_iterable(edits.edits)),
        edit_votes=as_array(tables.edit_votes(examples, edits, earlier), "B"),
        open_edits=array("I", [edit for edit, _ in open_edits]),
        open_classes=array("I", [word_class for _, word_class in open_edits]),
        choices=choices,
        choice_bounds=choice_bounds,
        form_keys=as_array(form_table.keys, "I"),
        form_entries=as_array(form_table.values, "I"),
        fact_keys=as_array(fact_table.keys, "I"),
        fact_votes=as_array(fact_table.values, "B"),
        weights=earlier.weights if earlier else array("b", bytes(weight_count(examples))),
        scale=earlier.scale if earlier else 1.0,
        steps=earlier.steps if earlier else 0,
    )
    random = np.random.RandomState(seed)
    return with_trained_weights(untrained, examples, contexts_of(ambiguous, examples, random), random)


def _open_edits(examples: Examples, earlier: Lemmatizer | None) -> list[tuple[int, int]]:
    """The edits to try on new words besides edit 0, each with a class that has it, commonest first."""
    rows = examples.usable[examples.choices[examples.usable] >= len(CASES)]
    edit_numbers, classes = examples.choices[rows] // len(CASES), examples.classes[rows] >> 32
    common = [
        pair for pair, _ in Counter(zip(edit_numbers.tolist(), classes.tolist(), strict=True)).most_common()
    ]
    inherited = zip(earlier.open_edits, earlier.open_classes, strict=True) if earlier else ()
    return list(dict.fromkeys([*inherited, *common]))


def _words(tokens: Sequence[InputToken]) -> Sequence[str]:
    if set(map(type, tokens)) == {str}:
        return cast("Sequence[str]", tokens)
    return [word_of(token) or "" for token in tokens]


def _source_layers(corpus: TrainingCorpus, earlier: Scorer | None) -> tuple[str, ...]:
    """The layers of a treebank, or else the first layer that most sentences with lemmas have."""
    lemma_rows = set(corpus.train.rows(LEMMA))
    available = [
        name
        for name in corpus.tagged_layers
        if 2 * len(lemma_rows.intersection(corpus.train.rows(name))) > len(lemma_rows)
    ]
    if earlier is None:
        return tuple([name for name in _SOURCES if name in available] or available[:1])
    if not set(earlier.reads) <= set(available):
        needed = ", ".join(earlier.reads)
        raise UsageError(f"the lemmas of the --init model can be fine-tuned only beside the layers {needed}")
    return earlier.reads
