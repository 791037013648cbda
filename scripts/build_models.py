"""Trains the bundled models on the English Web Treebank: `python scripts/build_models.py CORPORA`.

The same corpus gives the same bytes, so git shows a change only when a model really changes.
"""

import random
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import fasttag
from fasttag.tagger import model_path

LABELS = {"en": "upos", "en-ptb": "xpos"}
CREDIT = (
    "Trained on UD English-EWT (Silveira, Dozat, de Marneffe, Bowman, Connor, Bauer and Manning, 2014), "
    "https://github.com/UniversalDependencies/UD_English-EWT"
)
LICENCE = "CC BY-SA 4.0, https://creativecommons.org/licenses/by-sa/4.0/"
LARGEST = 4_000_000

# The share of sentences that are seen once more in lower case, and again in capitals.
# Penn tags lean harder on capitals, so the copies cost them more on ordinary text.
RECASED = {"en": 0.08, "en-ptb": 0.02}
SEEDS = 4  # of which the dev set chooses


def with_recased_copies(corpus: fasttag.Corpus, share: float) -> Iterator[fasttag.Sentence]:
    """A copy follows its original, so both fall into one fold. It has no spacing, to teach no tokenizer."""
    chance = random.Random(0)
    for sentence in corpus:
        yield sentence
        for recase in (str.lower, str.upper):
            if chance.random() < share:
                yield fasttag.Sentence([recase(str(word)) for word in sentence.tokens], sentence.labels)


def build(name: str, corpora: Path) -> None:
    train, dev = (
        fasttag.read(corpora / f"ewt/{part}.conllu.gz", label=LABELS[name]) for part in ("train", "dev")
    )
    sentences = list(with_recased_copies(train, RECASED[name]))
    taggers = [fasttag.train(sentences, dev, seed=seed) for seed in range(SEEDS)]
    model = max(taggers, key=lambda tagger: fasttag.evaluate(tagger, dev).accuracy)._model
    info = {
        **model.provenance.info,
        "format": train.format,
        "label": train.label,
        "credit": CREDIT,
        "licence": LICENCE,
    }
    path = Path(model_path(name))
    fasttag.Tagger(replace(model, provenance=replace(model.provenance, info=info))).save(path)
    print(f"{name}: {path.stat().st_size:,} bytes")
    if path.stat().st_size > LARGEST:
        sys.exit(f"{name} is larger than {LARGEST:,} bytes; train it with a higher `prune`")


if __name__ == "__main__":
    for bundled in LABELS:
        build(bundled, Path(sys.argv[1]))
