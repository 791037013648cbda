import dataclasses
import io
import zipfile

import pytest

from fasttag.corpus import read
from fasttag.corpus.detection import detect
from fasttag.corpus.in_memory import as_corpus
from fasttag.corpus.io.decoding import TextFile
from fasttag.errors import DataError

TOKEN_ROWS = {"sentence_id": [1, 1, 2], "word": ["Ann", "rows", "Go"], "tag": ["B-PER", "O", "O"]}
SENTENCES = [(["Ann", "rows"], ["B-PER", "O"]), (["Go"], ["O"])]


def test_the_description_has_the_format_the_encoding_and_the_header(file_of):
    description = detect(TextFile(file_of("word;tag\nZoë;B-PER\nrows;O\n".encode("utf-16"))))
    assert (description.format, description.encoding) == ("conll", "utf-16-le")
    assert (description.layout.separator, description.layout.header) == (";", ["word", "tag"])
    with pytest.raises(dataclasses.FrozenInstanceError):
        description.format = "slash"


def test_cells_in_memory_are_taken_as_they_are():
    words = ['"', "a,b", "# c", "x\ry", "\ufeff."]
    rows = {"word": words, "tag": ["P", "X", "X", "X", "P"], "sentence": [1] * 5}
    assert [sentence.tokens for sentence in as_corpus(rows)] == [words]


def test_a_frame_may_have_a_sentence_a_row():
    rows = {"text": ["Ann rows", "Go on"], "tags": ["B-PER O", "O O"]}
    assert list(map(tuple, as_corpus(rows))) == [SENTENCES[0], (["Go", "on"], ["O", "O"])]


def test_whole_floats_are_class_ids(pairs_of):
    content = '{"tokens": ["Ann", "rows"], "ner_tags": [1.0, 0.0]}'
    assert pairs_of(content, label_names="O,B-PER") == [[("Ann", "B-PER"), ("rows", "O")]]
    with pytest.raises(DataError, match="a string or a whole number"):
        pairs_of(content.replace("1.0", "0.5"))


@pytest.mark.full
@pytest.mark.parametrize("format", [None, "parquet"])
@pytest.mark.parametrize(
    "columns",
    [
        TOKEN_ROWS,
        {**TOKEN_ROWS, "tag": [1.0, 0.0, 0.0]},
        {"tokens": [["Ann", "rows"], ["Go"]], "ner_tags": [[1.0, 0.0], [0.0]]},
    ],
)
@pytest.mark.filterwarnings("ignore:.*no effect")
def test_parquet_reads_as_the_same_data_frame_does(tmp_path, columns, format):
    parquet = pytest.importorskip("pyarrow.parquet")
    table = pytest.importorskip("pyarrow").table(columns)
    parquet.write_table(table, tmp_path / "data")
    assert list(map(tuple, read(tmp_path / "data", format=format, label_names="O,B-PER"))) == SENTENCES
    assert list(map(tuple, as_corpus(table, label_names="O,B-PER"))) == SENTENCES


@pytest.mark.parametrize(
    ("name", "member", "message"),
    [
        ("a.docx", "word/document.xml", "word processor's document; save it as plain text"),
        ("a", "word/document.xml", "word processor's document"),
        ("a", "xl/workbook.xml", "a workbook; save the sheet as CSV"),
        ("a.pptx", "ppt/presentation.xml", "a presentation"),
        ("a.zip", "train.conll", "a zip archive; unpack it"),
    ],
)
def test_an_office_document_is_called_what_it_is(file_of, name, member, message):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("[Content_Types].xml", "")
        archive.writestr(member, "")
    with pytest.raises(DataError, match=message):
        read(file_of(content.getvalue(), name))


def test_a_spreadsheets_error_value_is_no_comment(pairs_of):
    content = "id,word,tag\n1,Ann,B-PER\n#N/A,rows,O\n3,home,O\n"
    assert [word for sentence in pairs_of(content) for word, _ in sentence] == ["Ann", "rows", "home"]


def test_one_line_of_prose_is_not_one_token_of_many_columns(file_of):
    (sentence,) = read(file_of("Ann met O'Brien at NASA in May.\n"))
    assert (len(sentence.tokens), sentence.labels) == (7, None)
