"""Trains the English lemmatizer, and puts it in place of a finished model's layer of lemmas.

    python -m scripts.models.lemmas CORPORA MODEL OUTPUT

A lemmatizer learns from gold tags, so it does not depend on the weights of the layers that it reads.
"""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import fasttag
from fasttag import Sentence
from fasttag.model.data import Model, joined_info
from fasttag.training.data.lemma_dictionary import read_dictionary
from fasttag.training.lemmatizer.examples import Tokens
from fasttag.training.lemmatizer.learn import learn_lemmatizer
from scripts.models import wordnet

_SOURCES = ("upos", "xpos", "feats")
_CREDIT = "lemmas also from WordNet 3.0 (Copyright 2006 by Princeton University)"
_PARTICIPLES = {"gone": "go", "left": "leave", "come": "come", "arrived": "arrive", "won": "win"}


def perfect_contractions() -> list[Sentence]:
    """Sentences such as `She's gone.`, which the treebank lacks. They are model-labelled."""
    finite = "Mood=Ind|Number=Sing|Person=3|Tense={}|VerbForm=Fin"
    subject = "Case=Nom|Gender={}|Number=Sing|Person=3|PronType=Prs"
    sentences = []
    for pronoun, gender in ("She", "Fem"), ("He", "Masc"):
        for clitic, xpos, tense in ("'s", "VBZ", "Pres"), ("'d", "VBD", "Past"):
            for participle, verb in _PARTICIPLES.items():
                layers = {
                    "upos": ["PRON", "AUX", "VERB", "PUNCT"],
                    "xpos": ["PRP", xpos, "VBN", "."],
                    "feats": [subject.format(gender), finite.format(tense), "Tense=Past|VerbForm=Part", "_"],
                    "lemma": [pronoun.lower(), "have", verb, "."],
                }
                sentences.append(Sentence([pronoun, clitic, participle, "."], layers["upos"], layers=layers))
    return sentences


def _perfects_with_modal_tags(treebank: Iterable[Sentence]) -> Iterator[Sentence]:
    """Copies with `'d` for the auxiliary `had`, but tagged as a modal, which is the tagger's usual mistake.

    They teach the lemmatizer that a participle after it counts for more than that tag.
    """
    for sentence in treebank:
        words, layers = (
            list(sentence.tokens),
            {name: list(labels) for name, labels in sentence.layers.items()},
        )
        if "had" in words[1:] and layers["upos"][at := words.index("had", 1)] == "AUX":
            words[at], layers["xpos"][at], layers["feats"][at] = "'d", "MD", "VerbForm=Fin"
            yield Sentence(words, layers["upos"], layers=layers)


def with_english_lemmas(model: Model, corpora: Path) -> Model:
    """The model must have the layers upos, xpos, feats and lemma."""
    layers = ("lemma", *_SOURCES)
    corpus = fasttag.read(corpora / "ewt/train.conllu.gz", label=",".join(layers))
    treebank = [sentence for sentence in corpus if all(name in sentence.layers for name in layers)]
    sentences = [
        [sentence.tokens, *(sentence.layers[name] for name in layers)]
        for sentence in [
            *treebank,
            *perfect_contractions(),
            *islice(_perfects_with_modal_tags(treebank), 0, None, 3),
        ]
    ]
    with TemporaryDirectory() as folder:
        dictionary = read_dictionary(wordnet.write_dictionary(Path(folder, "wordnet.tsv")))
    scorer = learn_lemmatizer(Tokens.of(sentences), _SOURCES, dictionary=dictionary)  # type: ignore[arg-type]

    infos = {layer.name: model.info_of(layer.name) for layer in model.layers}
    infos["lemma"] |= {
        "algorithm": "lemma ranker",
        "sentences": len(sentences),
        "tokens": sum(len(words) for words, *_ in sentences),
        "dictionary_entries": len(dictionary.entries),
    }
    if "WordNet" not in (credit := infos["lemma"].get("credit", "")):
        infos["lemma"]["credit"] = f"{credit}; {_CREDIT}".removeprefix("; ")
    shown = [layer.name for layer in model.layers if not layer.hidden]
    return replace(
        model,
        layers=tuple(
            replace(layer, scorer=scorer) if layer.name == "lemma" else layer for layer in model.layers
        ),
        provenance=replace(model.provenance, info=joined_info(infos, shown)),
    )


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    fasttag.Tagger(with_english_lemmas(fasttag.load(sys.argv[2]).model, Path(sys.argv[1]))).save(sys.argv[3])
