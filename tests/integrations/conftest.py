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
