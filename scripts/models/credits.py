"""What each bundled model says of its sources. docs/models.md has their links."""

from collections.abc import Collection

LICENCE = "CC BY-SA 4.0, https://creativecommons.org/licenses/by-sa/4.0/"
_TREEBANK = "UD English-EWT (Silveira, Dozat, de Marneffe, Bowman, Connor, Bauer and Manning, 2014)"
_GUM = "GUM (Zeldes, 2017, and the annotators named at https://gucorpling.org/gum/)"
_ENTITIES = (
    "CrossNER (Liu et al., 2021), Tweebank-NER (Jiang et al., 2022) and Universal NER (Mayhew et al., 2024)"
)
_WORDNET = "WordNet 3.0 (Copyright 2006 by Princeton University)"
_TEXT = (
    "text by the contributors of Wikipedia and Stack Exchange, the Self-dialogue Corpus (Fainberg, Krause "
    "et al., 2018), White House releases and novels from Project Gutenberg"
)


def credit(layers: Collection[str]) -> str:
    corpora = [_TREEBANK, *[_GUM] * ("upos" in layers), *[_ENTITIES, _WORDNET] * ("ner" in layers)]
    entities = "those corpora of entities" if "ner" in layers else _ENTITIES
    teacher = f"RoBERTa (Liu et al., 2019), which was fine-tuned on EWT and {entities}"
    return f"Trained on {'; '.join(corpora)}; and on {_TEXT}, model-labelled by {teacher}"
