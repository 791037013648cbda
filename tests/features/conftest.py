import random

import pytest

import fasttag


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(path)

    return write


@pytest.fixture
def reloaded(tmp_path):
    def reloaded(tagger, **keywords):
        tagger.save(tmp_path / "saved.model")
        return fasttag.load(tmp_path / "saved.model", **keywords)

    return reloaded


@pytest.fixture
def nonsense():
    """Words whose spelling tells nothing, so that only a resource can label the unseen ones."""
    chance = random.Random(1)
    return list(dict.fromkeys("".join(chance.choices("abcdefghiklmnop", k=7)) for _ in range(400)))
