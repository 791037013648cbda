"""Trains the bundled models on the English Web Treebank: `python scripts/build_models.py CORPORA`.

The same corpus gives the same bytes, so git shows a change only when a model really changes.
"""

import random
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import fasttag
from fasttag.tagger import model_path
from fasttag.text import Tokenizer
from fasttag.training.tokenizer import learn_tokenizer

LABELS = {"en": "upos", "en-ptb": "xpos"}
CREDIT = (
    "Trained on UD English-EWT (Silveira, Dozat, de Marneffe, Bowman, Connor, Bauer and Manning, 2014), "
    "https://github.com/UniversalDependencies/UD_English-EWT"
)
LICENCE = "CC BY-SA 4.0, https://creativecommons.org/licenses/by-sa/4.0/"
LARGEST = 4_000_000

# The share of sentences that are seen once more in lower case, and again in capitals.
# Penn tags lean harder on capitals, so the copies cost them more on ordinary text.
RECASED = {"en": 0.1, "en-ptb": 0.03}
SEEDS = 4  # of which the dev set chooses
PRUNE = 0.028

# `case` tells that a word has neither letters nor digits, which is all that one emoji shares with another.
FEATURES = (Path(fasttag.__file__).parent / "features/presets/pos.txt").read_text() + "case + class\n"
# As the treebank labels emoticons.
EMOJI_LABELS = {"en": "SYM", "en-ptb": "NFP"}
WITH_EMOJI = 0.08
PICTURES = [(0x2600, 0x27BF), (0x1F300, 0x1F5FF), (0x1F600, 0x1F64F), (0x1F680, 0x1F6C5), (0x1F90C, 0x1F9FF)]


def with_recased_copies(corpus: fasttag.Corpus, share: float) -> Iterator[fasttag.Sentence]:
    """A copy follows its original, so both fall into one fold. It has no spacing, to teach no tokenizer."""
    chance = random.Random(0)
    for sentence in corpus:
        yield sentence
        for recase in (str.lower, str.upper):
            if chance.random() < share:
                yield fasttag.Sentence([recase(str(word)) for word in sentence.tokens], sentence.labels)


def with_emoji(sentences: Iterable[fasttag.Sentence], label: str) -> Iterator[fasttag.Sentence]:
    """The treebank is older than emoji, so short sentences are seen again with some, most at the end."""
    chance = random.Random(0)
    for sentence in sentences:
        yield sentence
        if len(sentence.tokens) <= 12 and chance.random() < WITH_EMOJI:
            pairs = list(zip(sentence.tokens, sentence.labels or (), strict=True))
            for _ in range(chance.randint(1, 3)):
                place = chance.choice([len(pairs), chance.randint(0, len(pairs)), max(0, len(pairs) - 1)])
                pairs.insert(place, (an_emoji(chance), label))
            yield fasttag.Sentence(*zip(*pairs, strict=True))


def an_emoji(chance: random.Random) -> str:
    picture, other = (chr(chance.randint(*chance.choice(PICTURES))) for _ in range(2))
    flag = "".join(chr(chance.randint(0x1F1E6, 0x1F1FF)) for _ in range(2))
    keycap = f"{chance.choice('0123456789#*')}\ufe0f\u20e3"
    sequences = [f"{picture}\ufe0f", f"{picture}\U0001f3fd", f"{picture}\u200d{other}", flag, keycap]
    return chance.choice([picture] * 10 + sequences)


def tokenizer_of(corpora: Path) -> Tokenizer:
    """It has nothing to choose on the dev set, so it learns from that too."""
    parts = [corpora / f"ewt/{part}.conllu.gz" for part in ("train", "dev")]
    return Tokenizer(learn_tokenizer(list(fasttag.read(parts)), seed=0))


def build(name: str, corpora: Path, tokenizer: Tokenizer) -> None:
    train, dev = (
        fasttag.read(corpora / f"ewt/{part}.conllu.gz", label=LABELS[name]) for part in ("train", "dev")
    )
    sentences = list(with_emoji(with_recased_copies(train, RECASED[name]), EMOJI_LABELS[name]))
    options = {"features": FEATURES, "tokenizer": tokenizer, "prune": PRUNE}
    taggers = [fasttag.train(sentences, dev, seed=seed, **options) for seed in range(SEEDS)]
    model = max(taggers, key=lambda tagger: fasttag.evaluate(tagger, dev).accuracy).model
    info = {
        **model.provenance.info,
        "features": "pos, case + class",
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
    shared = tokenizer_of(Path(sys.argv[1]))
    for bundled in LABELS:
        build(bundled, Path(sys.argv[1]), shared)
