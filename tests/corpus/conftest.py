import pytest

from fasttag.corpus import read


@pytest.fixture
def file_of(tmp_path):
    """Writes text or bytes to a file whose name tells nothing of its kind."""

    def write(content, name="data"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def pairs_of(file_of):
    """Reads content as a corpus, to a list of (token, label) pairs a sentence."""

    def pairs(content, **options):
        return [list(zip(*sentence, strict=True)) for sentence in read(file_of(content), **options)]

    return pairs
