import codecs
import gzip
import random
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fasttag.corpus import read, read_lines
from fasttag.corpus.io import decoding, sources
from fasttag.corpus.io.decoding import TextFile
from fasttag.errors import DataError, FasttagWarning, UsageError

pytestmark = pytest.mark.filterwarnings("error::fasttag.errors.FasttagWarning")

TEXT = "Café\tNOUN\n東京\tPROPN\n\n🙂\tSYM\n"


def decoded(path, *arguments, **options):
    return b"".join(TextFile(path, *arguments, **options).blocks()).decode()


FORMS = {
    "BOM": TEXT.encode("utf-8-sig"),
    "BOMs of joined files": TEXT[:10].encode("utf-8-sig") + TEXT[10:].encode("utf-8-sig") + codecs.BOM_UTF8,
    "joined UTF-16 files": TEXT[:10].encode("utf-16") + TEXT[10:].encode("utf-16"),
    **{name: TEXT.encode(name) for name in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")},
    **{
        f"{name} BOM": f"\ufeff{TEXT}".encode(name)
        for name in ("utf-16-le", "utf-16-be", "utf-32-be", "utf-32-le")
    },
    **{repr(end): TEXT.replace("\n", end).encode() for end in ("\r\n", "\r", "\r\r\n")},
    "no final newline": TEXT[:-1].encode(),
    "gzip": gzip.compress(TEXT.encode()),
    "joined gzip": gzip.compress(TEXT[:7].encode()) + gzip.compress(TEXT[7:].encode()) + bytes(9),
    "gzip of UTF-16 with CRLF": gzip.compress(TEXT.replace("\n", "\r\n").encode("utf-16")),
}


@pytest.mark.parametrize("chunk_bytes", [1, 3, 1 << 20])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(file_of, monkeypatch, form, chunk_bytes):
    monkeypatch.setattr(sources, "CHUNK_BYTES", chunk_bytes)
    assert decoded(file_of(FORMS[form])) == TEXT


@given(st.lists(st.text("a\r\n", max_size=4).map(str.encode)))
def test_line_ends_do_not_depend_on_how_the_bytes_arrive(chunks):
    assert b"".join(decoding._with_lf(iter(chunks))) == b"".join(decoding._with_lf(iter([b"".join(chunks)])))


@pytest.mark.parametrize(
    ("encoding", "name", "text"),
    [
        ("cp1252", "windows-1252", "caf\xe9"),
        ("cp1252", "windows-1252", "“Größe” – 5 € für Señor Ibáñez, não à côté… ¿qué? 1º"),
        ("cp1251", "windows-1251", "Вчера вечером мы долго гуляли по старому городу и говорили о книгах"),
        (
            "cp1250",
            "windows-1250",
            "Wczoraj wieczorem długo chodziliśmy, mówiąc że książki są łatwe, też miłość",
        ),
        (
            "cp1254",
            "windows-1254",
            "Dün akşam eski şehirde yürüdük, ağaçların altında kitapları konuştuk ışık",
        ),
        ("cp932", "cp932", "昨日の夜、私たちは古い町を歩きながら本について話しました。"),
        ("gbk", "gb18030", "昨天晚上我们在老城里走了很久，一边走一边谈论我们读过的书。"),
    ],
)
def test_a_code_page_is_guessed_with_one_warning(file_of, encoding, name, text):
    file = TextFile(file_of(f"plain\n{text}\n".encode(encoding)))
    with pytest.warns(FasttagWarning, match=f"data:2: .*{name}.*--encoding") as caught:
        assert [b"".join(file.blocks()).decode() for _ in range(2)] == [f"plain\n{text}\n"] * 2
    assert len(caught) == 1


def test_a_code_page_may_first_show_after_many_blocks(file_of, monkeypatch):
    monkeypatch.setattr(sources, "CHUNK_BYTES", 64)
    with pytest.warns(FasttagWarning, match=":101: "):
        assert decoded(file_of(b"plain\n" * 100 + b"caf\xe9\n")).endswith("plain\ncafé\n")


def test_a_legacy_byte_does_not_garble_the_utf8_after_it(file_of):
    with pytest.warns(FasttagWarning, match=":1: .*1252.*--encoding"):
        assert decoded(file_of(b"caf\xe9\n" + "naïve 東京\n".encode())) == "café\nnaïve 東京\n"


def test_a_named_encoding_needs_no_warning(file_of):
    assert decoded(file_of("мир\n".encode("koi8-r")), "koi8-r") == "мир\n"


@pytest.mark.parametrize("name", ["klingon", "hex", "idna", "a\0"])
def test_an_unknown_encoding_is_wrong_usage(file_of, name):
    with pytest.raises(UsageError, match="unknown encoding"):
        decoded(file_of("a"), name)


def test_a_stray_byte_after_utf8_names_its_line(file_of):
    with pytest.raises(DataError, match=r"data:3: byte 0xFF .*--encoding"):
        decoded(file_of("é\nb\n".encode() + b"c\xff\n"))


def test_broken_utf16_names_its_line(file_of):
    with pytest.raises(DataError, match=r"data:2: .*utf-16"):
        decoded(file_of("\ufeffa\nb\ud800\n".encode("utf-16-le", "surrogatepass")))


def test_lenient_reading_warns_once_and_goes_on(file_of, monkeypatch):
    monkeypatch.setattr(sources, "CHUNK_BYTES", 4)
    with pytest.warns(FasttagWarning, match=":2: ") as caught:
        text = decoded(file_of("é\n".encode() + b"a\xff\n" * 20), lenient=True)
    assert (text, len(caught)) == ("é\n" + "a\ufffd\n" * 20, 1)


@pytest.mark.parametrize("character", ["\u2028", "\x85", "\f", "\xa0", "\x1c", "\v"])
@pytest.mark.parametrize("layout", ["{}\tX\nc\tY\n", "{} X\nc Y\n", "{}/X c/Y\n", "(S (X {}) (Y c))"])
def test_unusual_spaces_stay_in_their_token(pairs_of, character, layout):
    assert pairs_of(layout.format(f"a{character}b")) == [[(f"a{character}b", "X"), ("c", "Y")]]


def test_a_cell_of_only_a_bom_is_a_token(pairs_of):
    assert pairs_of("a\tX\n\ufeff\tY\n") == [[("a", "X"), ("\ufeff", "Y")]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n\n", "empty"),
        (gzip.compress(b"", mtime=0), "empty"),
        (random.Random(0).randbytes(4000), "binary"),
        (bytes(4000), "binary"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (b"PK\x03\x04 and so on", "zip"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-9], "cut short"),
        (gzip.compress(TEXT.encode(), mtime=0) + b"rubbish", "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_corpus_is_named(file_of, content, message):
    with pytest.raises(DataError, match=message):
        list(read(file_of(content)))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(DataError, match="nowhere: no such file"):
        read(tmp_path / "nowhere")


def test_an_endless_line_comes_in_bounded_valid_pieces(file_of):
    text = "é東🙂" * 500_000
    blocks = list(TextFile(file_of(text)).blocks())
    assert max(map(len, blocks)) <= 2 * sources.CHUNK_BYTES + 4 < len(text.encode())
    assert "".join(block.decode() for block in blocks) == text + "\n"
    assert list(read_lines(file_of(text))) == [text]


def test_progress_counts_the_bytes_of_the_file_itself(file_of):
    packed = gzip.compress(TEXT.encode() * 100)
    file = TextFile(file_of(packed))
    list(file.blocks())
    assert file.source.consumed == file.source.size == len(packed)


@given(st.binary())
def test_lenient_blocks_are_always_clean_utf8(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "bytes"
    path.write_bytes("é".encode() + b" " * 500 + data.translate(None, bytes(range(8))))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        text = decoded(path, lenient=True)
    assert text.endswith("\n")
    assert "\r" not in text
