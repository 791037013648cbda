"""Builds the bundled models: `python -m scripts.models CORPORA TEXT WORK [MODEL ...]`.

It takes hours. Each step leaves its result in WORK, so the same command resumes where it stopped.
"""

import shutil
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import fasttag
from fasttag import Sentence
from fasttag.corpus.formats.conllu_columns import place_of_layer
from fasttag.model.data import Model, joined_info
from fasttag.text import Tokenizer
from fasttag.training.monitor import Progress, Stage
from fasttag.training.tokenizer import learn_tokenizer
from scripts.models import wordnet
from scripts.models.copies import short_clauses, with_copies
from scripts.models.credits import LICENCE, credit
from scripts.models.entities import read_entities, with_usual_types
from scripts.models.lemmas import perfect_contractions, with_english_lemmas
from scripts.models.names import with_name_copies, wordnet_towns
from scripts.models.teacher import DEPTH, ENCODER, as_layer, selected_text, tuned_teacher, with_entities
from scripts.models.vectors import embeddings_file

PACKAGE = Path(fasttag.__file__).parent
# Together just under the four million words that a student trains on.
WORDS, NAME_WORDS = 3_000_000, 990_000
_TREEBANK = ("upos", "xpos", "feats", "lemma")
# For the credits, which are added after training.
_SPARE_MEGABYTES = 0.01
# What WordNet adds to the lemmatizer, which also happens after training.
_WORDNET_MEGABYTES = 0.45


class Recipe(NamedTuple):
    layers: Sequence[str]
    megabytes: float
    options: Mapping[str, Any]


# `case` tells that a word has neither letters nor digits, which is all that one emoji shares with another.
_POS_FEATURES = """
include pos
case + class, class[-2] + class[-1], class[1] + class[2], class[-1] + class[1]
"""
# The preset `ner` with more joins, and with the type of the word as written in place of its `casing`.
_NER_FEATURES = """
bias, word[-1..1], lower[-3..3], near: lower[-5..-1], near: lower[1..5]
prefix1, prefix2, prefix3, prefix4, prefix5, suffix1, suffix2, suffix3, suffix4, suffix5
suffix3[-1], suffix3[1], shape[-2..2], shape4, length, type[-2..2], type_word[-1..1], type + shape
lower[-1..0] + lower[0..1], type[-1..0] + type[0..1]
lower[-1] + shape[0], shape[0] + lower[1], type[-1] + shape[0], shape[0] + type[1]
shape[-1] + shape[0] + shape[1], lower[-2] + lower[-1] + case[0], case[0] + lower[1] + lower[2]
"""
# Pruning to the size limit would drop the rarest features anyway, so they should take no share of the weight.
_LINEAR = {"min_count": 3, "epochs": 8}
_POS = {**_LINEAR, "features": _POS_FEATURES, "margin": 50}
_NER = {**_LINEAR, "features": _NER_FEATURES, "miss_cost": 0, "dropout": 0.2, "word_dropout": 0.3}
RECIPES = {
    "en": Recipe(["upos"], 6, _POS),
    "en-ptb": Recipe(["xpos"], 6, _POS),
    "en-ner": Recipe(["ner"], 8, _NER),
    "en-full": Recipe([*_TREEBANK, "ner"], 10, {"algorithm": "network", "epochs": 12}),
}


class Builder:
    def __init__(self, corpora: Path, text: Path, work: Path) -> None:
        work.mkdir(parents=True, exist_ok=True)
        self._corpora, self._work, self._reported = corpora, work, 0.0
        train, dev = (
            list(fasttag.read(corpora / f"ewt/{part}.conllu.gz", label=",".join(_TREEBANK)))
            for part in ("train", "dev")
        )
        entities, dev_entities = read_entities(corpora)
        self._teacher = tuned_teacher(train, entities, work, progress=self._report)
        # The tokenizer has no setting to choose on the dev set, so it trains on that too.
        self._tokenizer = Tokenizer(learn_tokenizer([*train, *dev], seed=0))
        entities = with_usual_types(entities)
        corpus = [
            *with_entities(train, entities.web),
            *as_layer("ner", [*entities.wikipedia, *entities.tweets]),
        ]
        self._text = selected_text(text, self._tokenizer, corpus, WORDS, NAME_WORDS, work)
        # GUM's other layers follow other conventions than EWT's.
        corpus += as_layer("upos", fasttag.read(corpora / "en-gum/train.conllu.gz", label="upos"))
        self._train = list(with_copies(with_name_copies(corpus, wordnet_towns(wordnet.FOLDER))))
        self._train += perfect_contractions() * 5
        self._short_clauses = list(short_clauses(train))
        self._dev = [*dev, *as_layer("ner", chain(*dev_entities))]

    def build(self, recipe: Recipe) -> Model:
        is_network = recipe.options.get("algorithm") == "network"
        vectors = embeddings_file(self._work) if is_network else None
        # A network sees the whole of a short sentence, and so learns by itself that it needs a verb.
        sentences = self._train if is_network else self._train + self._short_clauses
        has_lemmas = "lemma" in recipe.layers
        tagger = fasttag.train(
            _only(recipe.layers, sentences),
            _only(recipe.layers, self._dev),
            tokenizer=self._tokenizer,
            teacher=self._teacher,
            unlabeled=self._text,
            work=self._work / "labelled",
            megabytes=recipe.megabytes - _SPARE_MEGABYTES - _WORDNET_MEGABYTES * has_lemmas,
            vectors=vectors,
            progress=self._report,
            **recipe.options,
        )
        model = _credited(tagger.model, recipe.layers)
        return with_english_lemmas(model, self._corpora) if has_lemmas else model

    def _report(self, progress: Progress) -> None:
        if progress.loss is not None:
            print(f"epoch {progress.epoch}/{progress.epochs}, dev {progress.dev or 0:.2%}", flush=True)
        elif isinstance(progress, Stage) and time.monotonic() > self._reported + 60:
            print(f"{progress.title}: {progress.done:.0%}", flush=True)
            self._reported = time.monotonic()


def _only(layers: Sequence[str], sentences: Iterable[Sentence]) -> list[Sentence]:
    """The sentences that have any of these layers, without their other layers."""
    narrowed = []
    for sentence in sentences:
        if labels := {name: sentence.layers[name] for name in layers if name in sentence.layers}:
            narrowed.append(Sentence(sentence.tokens, labels.get(layers[0]), layers=labels))
    return narrowed


def _credited(model: Model, layers: Sequence[str]) -> Model:
    """Each layer says where it comes from, since `--init` and `Tagger.layer` may take it alone."""
    infos = {name: model.info_of(name) for name in layers}
    for name, info in infos.items():
        info |= {"credit": credit(layers), "licence": LICENCE}
        info |= {"teacher": ENCODER, "teacher_layers": DEPTH} if "teacher" in info else {}
        info |= {"format": "conllu", "label": place_of_layer(name)}
    return replace(model, provenance=replace(model.provenance, info=joined_info(infos, layers)))


def main(corpora: str, text: str, work: str, *names: str) -> None:
    """The package's models change only when all that are asked for are finished."""
    paths = {name: Path(work, f"{name}.model") for name in names or RECIPES}
    if missing := [name for name, path in paths.items() if not path.exists()]:
        builder = Builder(Path(corpora), Path(text), Path(work))
        for name in missing:
            fasttag.Tagger(builder.build(RECIPES[name])).save(paths[name])
    for name, path in paths.items():
        print(f"{name}: {path.stat().st_size:,} bytes")
        if path.stat().st_size > RECIPES[name].megabytes * 1e6:
            sys.exit(f"{name} is larger than {RECIPES[name].megabytes} MB")
    for path in paths.values():
        shutil.copy(path, PACKAGE / "models")


if __name__ == "__main__":
    if len(sys.argv) < 4 or not set(sys.argv[4:]) <= set(RECIPES):
        sys.exit(__doc__)
    main(*sys.argv[1:])
