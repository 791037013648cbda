"""Names in the settings that the corpora seldom have: after titles and greetings, in signatures, and alone.

The sentences are made by rule from the corpora's own entities, and have only the layer `ner`.
"""

import random
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from fasttag import Sentence
from fasttag.schemes import OUTSIDE, spans_of
from scripts.models.entities import TITLES

_COMMON_TITLES = ("Dr.", "Dr.", "Dr", "Mr.", "Mr", "Mrs.", "Ms.", "Prof.")
_SHARE_WITH_TITLE = 0.2
_GREETINGS = "Hello Hi Hey Dear Thanks Cheers Morning Welcome Sorry Congratulations Goodbye Bye Yo"
_COMMANDS = (
    "Call Ask Tell Email Text Ping Meet Invite Remind Thank Contact Phone Message Visit Pay Add Send Help See"
)
_ENDINGS = (
    *("", "", ".", "tomorrow", "today .", "about it .", "on Monday", "if you can .", "at noon", "back"),
    *("I am late .", "I called", "I 'll be there"),
)
_COMPANY_FORMS = ("LLC", "LLC", "Inc.", "Inc", "Ltd", "Ltd.", "LLP", "L.P.", "PLC", "GmbH", "Co.")
_PLACE_SETTINGS = ("We drove to {} .", "She lives in {} .", "a flight from {}", "It rained in {} today .")
# How many sentences of each kind are made.
_COUNTS = {"greeting": 300, "command": 400, "address": 200, "company": 200, "alone": 600, "cell": 1500}

Name = Sequence[str]


def title_copies(
    sentences: Iterable[Sentence], titles: Sequence[str] = _COMMON_TITLES, with_originals: bool = False
) -> Iterator[Sentence]:
    """Copies with a title before a person's name. The corpora have so few that "Dr." seems a person."""
    chance = random.Random(0)
    for sentence in sentences:
        if with_originals:
            yield sentence
        tokens, labels = sentence.tokens, sentence.layers.get("ner", ())
        if "B-PER" in labels and chance.random() < _SHARE_WITH_TITLE:
            at = labels.index("B-PER")
            tokens = [*tokens[:at], chance.choice(titles), *tokens[at:]]
            yield Sentence(tokens, layers={"ner": [*labels[:at], OUTSIDE, *labels[at:]]})


def with_name_copies(sentences: Sequence[Sentence], places: Sequence[Name]) -> list[Sentence]:
    """The sentences, and after them those that are made from their words and from `places`.

    A copy with a title follows its original, so that both fall into one fold.
    """
    chance = random.Random(0)
    names: dict[str, list[Name]] = {"PER": [], "ORG": [], "LOC": []}
    for sentence in sentences:
        for span in spans_of(sentence.layers.get("ner", ())):
            words = list(map(str, sentence.tokens[span.start : span.stop]))
            if span.type in names and words[0].istitle() and words[0] != "The":
                names[span.type].append(words)
    made = [*_made_up(names, chance), *_cells_without_names(sentences, chance)]
    for place in places:
        before, _, after = chance.choice(_PLACE_SETTINGS).partition("{}")
        made += [_sentence("", place, "LOC", ""), _sentence(before, place, "LOC", after)]
    chance.shuffle(made)
    abbreviated = [f"{title}." for title in TITLES if len(title) <= 4]
    titles = [*_COMMON_TITLES * 8, *TITLES, *abbreviated]
    return [*title_copies(sentences, titles, with_originals=True), *made]


def _cells_without_names(sentences: Sequence[Sentence], chance: random.Random) -> Iterator[Sentence]:
    """Common words and compounds with capitals, as in a table's header. Else a lone word seems a name."""
    cells: set[tuple[str, ...]] = set()
    uses, uses_in_names = Counter[str](), Counter[str]()
    for sentence in sentences:
        words, tags = list(map(str, sentence.tokens)), sentence.layers.get("xpos", ())
        uses.update(map(str.lower, words))
        for word, label in zip(words, sentence.layers.get("ner", ()), strict=False):
            uses_in_names[word.lower()] += label != OUTSIDE
        for place, tag in enumerate(tags):
            if tag in ("NN", "NNS", "JJ", "VBN"):
                cells.add((words[place],))
            if tag in ("NN", "NNS") and place and tags[place - 1] == "NN":
                cells.add((words[place - 1], words[place]))

    def is_common(word: str) -> bool:
        return word.isalpha() and word.islower() and uses[word] > 2 * uses_in_names[word] + 1

    common_cells = sorted(cell for cell in cells if all(map(is_common, cell)))
    for cell in chance.sample(common_cells, min(_COUNTS["cell"], len(common_cells))):
        yield Sentence([word.title() for word in cell], layers={"ner": [OUTSIDE] * len(cell)})


def _made_up(names: dict[str, list[Name]], chance: random.Random) -> Iterator[Sentence]:
    full_names = [name for name in names["PER"] if len(name) == 2]

    def person() -> Name:
        return chance.choice(full_names)[: chance.choice([1, 1, 2])]

    for _ in range(_COUNTS["greeting"]):
        yield _sentence(
            chance.choice(_GREETINGS.split()), person(), "PER", chance.choice([",", ",", "!", ""])
        )
    for _ in range(_COUNTS["command"]):
        yield _sentence(chance.choice(_COMMANDS.split()), person(), "PER", chance.choice(_ENDINGS))
    for _ in range(_COUNTS["address"]):
        name = chance.choice(full_names)
        address = (
            f"{chance.choice([name[0], '.'.join(name)]).lower()}@{chance.choice(names['ORG'])[0].lower()}.com"
        )
        setting = chance.choice(["- {}", "- {}", "< {} >", ", {}", "| {}", "{}"])
        yield _sentence("", name, "PER", setting.format(address))
        yield _sentence(address, chance.choice(names["ORG"]), "ORG", "")
    for _ in range(_COUNTS["company"]):
        company = [
            *chance.choice(names["ORG"]),
            *chance.choice([[","], [","], []]),
            chance.choice(_COMPANY_FORMS),
        ]
        before, after = chance.choice([("", ""), ("", "signed the lease ."), ("She works for", "now .")])
        yield _sentence(before, company, "ORG", after)
    for type_, known in names.items():
        for name in chance.choices(known, k=_COUNTS["alone"]):
            yield _sentence("", name, type_, "")
    for _ in range(_COUNTS["alone"]):
        yield _sentence("", person(), "PER", "")


def _sentence(before: str, name: Name, type_: str, after: str) -> Sentence:
    labels = [f"B-{type_}", *[f"I-{type_}"] * (len(name) - 1)]
    left, right = before.split(), after.split()
    return Sentence(
        [*left, *name, *right], layers={"ner": [OUTSIDE] * len(left) + labels + [OUTSIDE] * len(right)}
    )


def wordnet_towns(folder: Path) -> list[Name]:
    """The first name of each city, town and capital in WordNet's `data.noun`."""
    lines = (folder / "data.noun").read_text(encoding="utf-8").splitlines()
    synsets = [line.partition(" | ")[0].split() for line in lines if not line.startswith(" ")]
    kinds = {"city", "town", "national_capital", "state_capital", "provincial_capital", "port"}
    kind_ids = {fields[0] for fields in synsets if fields[4] in kinds}
    return [
        fields[4].split("_")
        for fields in synsets
        if any(pointer == "@i" and target in kind_ids for pointer, target in pairwise(fields))
    ]
