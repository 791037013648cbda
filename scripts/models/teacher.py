"""The one teacher of all bundled models, and the text that it labels."""

import heapq
import random
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import fasttag
from fasttag import Sentence
from fasttag.text import Tokenizer
from fasttag.training.data.unlabeled import unlabeled_files
from scripts.models.entities import Entities

ENCODER, DEPTH = "FacebookAI/roberta-base", 6
# Of the text's words, by how a file's name starts. Informal text helps most on the web's genres.
SHARES = {
    "selfdialogue": 0.22,
    "wikipedia": 0.22,
    "stackexchange": 0.18,
    "currentevents": 0.18,
    "whitehouse_spoken": 0.08,
    "fiction": 0.07,
    "whitehouse_statements": 0.05,
}
_OTHER_SHARE = 0.15


def tuned_teacher(treebank: Sequence[Sentence], entities: Entities, work: Path, **options: Any) -> Path:
    """Two epochs of parts of speech, and then one of all layers. The students of these steps are dropped."""

    def tuned(name: str, corpus: Sequence[Sentence], **teaching: Any) -> Path:
        if not (work / name / "teacher").exists():
            teaching |= {"unlabeled": [["Hello", "."]], "work": work / name}
            fasttag.train(corpus, algorithm="baseline", **teaching, **options)
        return work / name / "teacher"

    upos = [Sentence(each.tokens, each.layers["upos"]) for each in treebank]
    first = tuned("first", upos, teacher=ENCODER, teacher_layers=DEPTH)
    # Wikipedia's sentences are long and much alike, and the web's are scarce.
    names = [*entities.wikipedia[::2], *entities.tweets, *entities.web, *entities.web]
    return tuned("second", [*treebank, *as_layer("ner", names)], teacher=first, teacher_epochs=1)


def as_layer(name: str, sentences: Iterable[Sentence]) -> list[Sentence]:
    return [Sentence(each.tokens, layers={name: each.labels or ()}) for each in sentences]


def mixed_text(folder: Path, tokenizer: Tokenizer, words: int) -> Iterator[list[Any]]:
    """The files' first sentences, mixed so that every start of the result has them in their shares."""

    def timed(path: Path) -> Iterator[tuple[float, list[Any]]]:
        share = next((own for start, own in SHARES.items() if path.name.startswith(start)), _OTHER_SHARE)
        seen = random.Random(path.name).random()  # breaks ties
        for file in unlabeled_files(path, tokenizer):
            for sentence in file:
                seen += len(sentence.tokens)
                yield seen / share, list(sentence.tokens)

    paths = [path for path in sorted(folder.rglob("[!.]*")) if path.is_file() and "LICEN" not in path.name]
    for _, tokens in heapq.merge(*map(timed, paths)):
        yield tokens
        if (words := words - len(tokens)) <= 0:
            return
