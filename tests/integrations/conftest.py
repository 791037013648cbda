import pytest

import fasttag


@pytest.fixture(scope="session")
def english():
    return fasttag.load()


@pytest.fixture(scope="session")
def treebank(examples):
    return list(fasttag.read(examples / "pos-train.conllu"))


@pytest.fixture(scope="session")
def sentences(treebank):
    return [list(sentence.tokens) for sentence in treebank]


@pytest.fixture(scope="session")
def entities(examples):
    return list(fasttag.read(examples / "entities.conll"))


@pytest.fixture(scope="session")
def layered():
    layers = {
        "upos": "PROPN VERB",
        "xpos": "NNP VBZ",
        "feats": "Number=Sing _",
        "lemma": "Ann row",
        "ner": "B-PER O",
    }
    return fasttag.train(
        [fasttag.Sentence(["Ann", "rows"], layers={k: v.split() for k, v in layers.items()})]
    )
