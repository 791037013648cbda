"""The one teacher of all bundled models, and the text that it labels."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import fasttag
from fasttag import Sentence
from fasttag.text import Tokenizer
from fasttag.training.data.unlabeled import unlabeled_files
from fasttag.training.neural.teacher.teach import MIXED_LOWER_CASE_WEIGHT
from fasttag.training.neural.teacher.text import Selection, Text
from scripts.models.entities import Entities
from scripts.models.names import title_copies

ENCODER, DEPTH = "FacebookAI/roberta-base", 6
_EPOCHS = 3


def tuned_teacher(treebank: Sequence[Sentence], entities: Entities, work: Path, **options: Any) -> Path:
    """Fine-tunes the encoder on all layers at once. The student that this training also makes is dropped."""
    folder = work / "fine-tuning"
    if not (folder / "teacher").exists():
        # Wikipedia's sentences are long and much alike, so a third of them is enough.
        names = as_layer("ner", [*entities.wikipedia[::3], *entities.tweets])
        titled = title_copies(as_layer("ner", entities.web))
        corpus = [*with_entities(treebank, entities.web), *names, *titled]
        teaching = {"teacher": ENCODER, "teacher_layers": DEPTH, "teacher_epochs": _EPOCHS, "work": folder}
        fasttag.train(corpus, algorithm="baseline", unlabeled=[["Hello", "."]], **teaching, **options)
    return folder / "teacher"


def with_entities(treebank: Iterable[Sentence], entities: Sequence[Sentence]) -> Iterator[Sentence]:
    """The treebank with the layer `ner` where `entities` has the same words, then the rest of those."""
    labels_of = {tuple(sentence.tokens): sentence.labels or () for sentence in entities}
    merged = set()
    for sentence in treebank:
        layers = dict(sentence.layers)
        if (words := tuple(sentence.tokens)) in labels_of:
            layers["ner"] = labels_of[words]
            merged.add(words)
        yield replace(sentence, layers=layers)
    yield from as_layer("ner", (sentence for sentence in entities if tuple(sentence.tokens) not in merged))


def as_layer(name: str, sentences: Iterable[Sentence]) -> list[Sentence]:
    return [Sentence(sentence.tokens, layers={name: sentence.labels or ()}) for sentence in sentences]


def selected_text(
    folder: Path, tokenizer: Tokenizer, corpus: Sequence[Sentence], words: int, name_words: int, work: Path
) -> list[list[str]]:
    """The most useful `words`, with a share of each file; then `name_words` with new names, from any file.

    All models share the text, so that it is labelled once.
    """
    paths = [path for path in sorted(folder.rglob("[!.]*")) if path.is_file() and "LICEN" not in path.name]
    known = [sentence.tokens for sentence in corpus]
    selection = Selection(words, MIXED_LOWER_CASE_WEIGHT, known)
    text = _selected(lambda: unlabeled_files(paths, tokenizer), selection, work / f"text-{words}.json")
    selection = Selection(name_words, 0, [*known, *text])
    saved = work / f"names-{words}-{name_words}.json"
    names = _selected(lambda: [chain.from_iterable(unlabeled_files(paths, tokenizer))], selection, saved)
    taken = set(map(tuple, text))
    return text + [tokens for tokens in names if tuple(tokens) not in taken]


def _selected(
    files: Callable[[], Iterable[Iterator[Sentence]]], selection: Selection, saved: Path
) -> list[list[str]]:
    if not saved.exists():
        with closing(Text(files(), 1, selection)) as parts:
            (draft := saved.with_suffix(".new")).write_text(json.dumps([*chain(*parts)]), encoding="utf-8")
        draft.replace(saved)
    sentences: list[list[str]] = json.loads(saved.read_text(encoding="utf-8"))
    return sentences
