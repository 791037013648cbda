"""Copies of labelled sentences as the corpora seldom have them: in other cases, with emoji, cut short."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from fasttag import Sentence
from fasttag.training.data.casing import in_headline

# The share of sentences that are seen once more in each way. The teacher's text follows these shares.
_RECASED: dict[Callable[[str], str], float] = {str.lower: 0.04, str.upper: 0.03, in_headline: 0.04}
# As the treebank labels emoticons. An emoji is its own lemma.
_EMOJI_LABELS = {"upos": "SYM", "xpos": "NFP", "feats": "_", "ner": "O"}
_WITH_EMOJI, _LONGEST_WITH_EMOJI = 0.08, 12
_PICTURES = [(0x2600, 0x27BF), (0x1F300, 0x1F5FF), (0x1F600, 0x1F64F), (0x1F680, 0x1F6C5), (0x1F90C, 0x1F9FF)]
_SHORT_CLAUSES = 800


def with_copies(sentences: Iterable[Sentence]) -> Iterator[Sentence]:
    """A copy follows its original, so both fall into one fold."""
    chance = random.Random(0)
    for sentence in sentences:
        yield sentence
        for recase, share in _RECASED.items():
            if chance.random() < share:
                yield Sentence([recase(str(word)) for word in sentence.tokens], layers=sentence.layers)
        if len(sentence.tokens) <= _LONGEST_WITH_EMOJI and chance.random() < _WITH_EMOJI:
            yield _with_emoji(sentence, chance)


def short_clauses(treebank: Sequence[Sentence]) -> Iterator[Sentence]:
    """Such as `The dog sleeps.`, from the treebank's words. Without them, a verb at the end seems a noun."""
    words: dict[tuple[str, str], set[str]] = defaultdict(set)
    for sentence in treebank:
        tags = zip(sentence.layers.get("upos", ()), sentence.layers.get("xpos", ()), strict=False)
        for word, pair in zip(map(str, sentence.tokens), tags, strict=False):
            if word.isalpha() and word.islower():
                words[pair].add(word)
    nouns, verbs, chance = sorted(words["NOUN", "NN"]), sorted(words["VERB", "VBZ"]), random.Random(0)
    for _ in range(_SHORT_CLAUSES):
        tokens = [chance.choice(["The", "The", "A", "This"]), chance.choice(nouns), chance.choice(verbs), "."]
        yield Sentence(
            tokens, layers={"upos": ["DET", "NOUN", "VERB", "PUNCT"], "xpos": ["DT", "NN", "VBZ", "."]}
        )


def _with_emoji(sentence: Sentence, chance: random.Random) -> Sentence:
    """Most stand at the end, and none inside an entity."""
    tokens, layers = list(sentence.tokens), {name: list(labels) for name, labels in sentence.layers.items()}
    for _ in range(chance.randint(1, 3)):
        place = chance.choice([len(tokens), chance.randint(0, len(tokens)), len(tokens) - 1])
        if not "".join(layers.get("ner", [])[place : place + 1]).startswith("I-"):
            tokens.insert(place, emoji := _an_emoji(chance))
            for name, labels in layers.items():
                labels.insert(place, _EMOJI_LABELS.get(name, emoji))
    return Sentence(tokens, layers=layers)


def _an_emoji(chance: random.Random) -> str:
    picture, other = (chr(chance.randint(*chance.choice(_PICTURES))) for _ in range(2))
    flag = "".join(chr(chance.randint(0x1F1E6, 0x1F1FF)) for _ in range(2))
    keycap = f"{chance.choice('0123456789#*')}\ufe0f\u20e3"
    sequences = [f"{picture}\ufe0f", f"{picture}\U0001f3fd", f"{picture}\u200d{other}", flag, keycap]
    return chance.choice([picture] * 10 + sequences)
