import json

import pytest

from fasttag.corpus import read
from fasttag.errors import DataError, FasttagWarning

pytestmark = pytest.mark.full

NAMES = {"names": ["O", "B-PER"], "_type": "ClassLabel"}
COLUMNS = {
    "id": ["0", "1"],
    "tokens": [["Mira", "rows"], []],
    "pos_tags": [[0, 0], []],
    "ner_tags": [[1, 0], []],
}


@pytest.fixture
def parquet(tmp_path):
    pyarrow = pytest.importorskip("pyarrow")
    writing = pytest.importorskip("pyarrow.parquet")

    def write(columns, features=None):
        metadata = {"huggingface": json.dumps({"info": {"features": features}})} if features else None
        writing.write_table(pyarrow.table(columns, metadata=metadata), tmp_path / "data")
        return tmp_path / "data"

    return write


@pytest.mark.parametrize(
    "feature", [{"feature": NAMES, "_type": "Sequence"}, {"feature": NAMES, "_type": "List"}, [NAMES]]
)
def test_labels_are_named_by_the_metadata_unless_by_the_user(parquet, feature):
    path = parquet(COLUMNS, {"ner_tags": feature, "id": {"dtype": "string", "_type": "Value"}})
    assert list(map(tuple, read(path))) == [(["Mira", "rows"], ["B-PER", "O"])]
    assert next(iter(read(path, label_names="O,B-NAME"))).labels == ["B-NAME", "O"]


def test_numbers_without_names_get_a_hint(parquet):
    with pytest.warns(FasttagWarning, match="--label-names"):
        assert [sentence.labels for sentence in read(parquet(COLUMNS))] == [["1", "0"]]


def test_a_column_of_spans_is_read_too(parquet):
    path = parquet({"text": ["Ivo rows"], "spans": [[{"start": 0, "end": 3, "label": "PER"}]]})
    assert list(map(tuple, read(path))) == [(["Ivo", "rows"], ["B-PER", "O"])]


def test_a_fault_names_its_row(parquet):
    with pytest.raises(DataError, match="data:2: 1 tokens but 0 labels"):
        list(read(parquet({"tokens": [["a"], ["b"]], "tags": [["X"], []]})))


def test_a_file_cut_short_is_an_error(parquet):
    path = parquet(COLUMNS)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(DataError, match="cannot read it as Parquet"):
        read(path)
