import gzip
import hashlib
import runpy
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest

script = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / "scripts/download_corpora.py")))

PACKAGES = {
    "brown": {"cb01": "\n\t1/2/cd  cup/nn\n\n", "ca01": "Go/vb ./.\n", "README": "no", "cats.txt": "no"},
    "treebank": {f"combined/wsj_{number:04}.mrg": f"{number} " for number in (199, 160, 159, 100, 1)},
    "inaugural": {"1793-B.txt": "b\n", "1789-A.txt": "a\n", "2005-C.txt": "c\n", "README": "no"},
}
EXPECTED = {
    "brown/tagged.txt.gz": b"Go/vb ./.\n\n\t1/2/cd  cup/nn\n\n",
    "brown/tokens.txt.gz": b"Go .\n1/2 cup\n",
    "ptb-sample/train.mrg.gz": b"1 100 159 ",
    "ptb-sample/test.mrg.gz": b"160 199 ",
    "raw/inaugural.txt.gz": b"a\n\nb\n\n",
    "wnut17/dev.txt.gz": b"Hi\tO\n",
}
FILES = {name: (script.FILES[name][0], hashlib.sha256(data).hexdigest()) for name, data in EXPECTED.items()}


@pytest.fixture
def mirror(tmp_path):
    top = tmp_path / "mirror"
    for folder in (script.NLTK, script.WNUT):
        (top / folder).mkdir(parents=True)
    (top / script.WNUT / "emerging.dev.conll").write_bytes(b"Hi\tO\n")
    for package, files in PACKAGES.items():
        with zipfile.ZipFile(top / script.NLTK / f"{package}.zip", "w") as archive:
            for name, text in files.items():
                archive.writestr(f"{package}/{name}", text)
    return top


def test_files_are_built_from_their_archives(tmp_path, mirror):
    assert script.download(tmp_path, FILES, mirror.as_uri()) == []
    assert {name: gzip.decompress((tmp_path / name).read_bytes()) for name in EXPECTED} == EXPECTED


def test_a_file_with_another_hash_is_not_kept_and_stops_no_other(tmp_path, mirror, capsys):
    (mirror / script.WNUT / "emerging.dev.conll").write_bytes(b"altered")
    assert script.download(tmp_path, FILES, mirror.as_uri()) == ["wnut17/dev.txt.gz"]
    assert not (tmp_path / "wnut17").exists()
    assert "SHA-256" in capsys.readouterr().err


def test_only_damaged_files_are_fetched_again(tmp_path, mirror):
    script.download(tmp_path, FILES, mirror.as_uri())
    (tmp_path / "brown/tokens.txt.gz").write_bytes(b"damaged")
    assert script.download(tmp_path, FILES, (tmp_path / "nowhere").as_uri()) == ["brown/tokens.txt.gz"]


def test_the_hashes_are_those_of_the_public_corpora(corpora):
    assert [
        name for name, (_, digest) in script.FILES.items() if not script.is_intact(corpora / name, digest)
    ] == []


def test_gum_is_joined_from_its_documents(corpora):
    whole = gzip.decompress((corpora / "en-gum/train.conllu.gz").read_bytes())
    documents = {
        part.split()[0].decode(): b"# newdoc id = " + part for part in whole.split(b"# newdoc id = ")[1:]
    }
    assert script.gum(lambda path: documents[Path(path).stem]) == whole


def test_entities_come_as_two_columns_in_iob2():
    iob1 = b"-DOCSTART- O\n\nNew I-LOC\nYork I-LOC\nFC I-ORG\n# O\r\n\n\nOslo I-LOC"
    expected = b"New\tB-LOC\nYork\tI-LOC\nFC\tB-ORG\n#\tO\n\nOslo\tB-LOC\n\n"
    assert script.in_two_columns(iob1, b" ", 0) == expected
    assert script.in_two_columns(b"# text = #\n1\t#\tO\t-\t-\n\n", b"\t", 1) == b"#\tO\n\n"
