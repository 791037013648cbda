import gzip

import pytest

from fasttag import DataError, FasttagWarning
from fasttag.model.rules.reading import read_rules

RULES = [("Acme, Inc.", "ORG"), (r"/\d{2,4}/", "CODE"), ("#MeToo", "TOPIC"), ("café", "lemma=coffee")]
PLAIN = "".join(f"{pattern}\t{label}\n" for pattern, label in RULES)
CSV = '"Acme, Inc.",ORG\n"/\\d{2,4}/",CODE\n#MeToo,TOPIC\ncafé,lemma=coffee\n'
FILES = {
    "plain": PLAIN.encode(),
    "BOM and CRLF": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "comments": (
        "# ours\n\n#ours\n  # a\tb\n" + PLAIN.replace("ORG", "ORG  # old").replace("CODE", "CODE\t# a")
    ).encode(),
    "aligned": PLAIN.replace("\t", " \t\t").replace("\n", "\t\n").encode(),
    "spaces for tabs": PLAIN.replace("\t", "    ").encode(),
    "quoted": "".join(f'"{pattern}"\t"{label}"\n' for pattern, label in RULES).encode(),
    "CSV": CSV.encode(),
    "CSV by hand": CSV.replace('"/\\d{2,4}/",', "/\\d{2,4}/, ").encode(),
    "CSV with a title and a header": ('sep=,\nOur list,\n"# a, b",\n,\nProduct,Label\n' + CSV).encode(),
    "CSV from pandas": (",pattern,label\n" + "".join(f"7,{row}\n" for row in CSV.splitlines())).encode(),
    "Markdown fence": f"```tsv\n{PLAIN}```\n".encode(),
    "gzip without a last line break": gzip.compress(PLAIN.rstrip().encode()),
    "padded note of the separator": ("sep=;;\n" + PLAIN.replace("\t", ";")).encode(),
    "semicolons": PLAIN.replace("\t", ";").encode(),
    "more columns": (
        "id\tlabel\tpattern\n" + "".join(f"7\t{label}\t{pattern}\n" for pattern, label in RULES)
    ).encode(),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_as_people_save_it_gives_the_same_rules(tmp_path, name):
    (path := tmp_path / "rules").write_bytes(FILES[name])
    assert [rule[:2] for rule in read_rules(path)] == RULES


def test_a_first_rule_that_looks_like_a_header_is_kept(tmp_path):
    (path := tmp_path / "rules").write_text("Acme\tENTITY\n")
    assert [rule[:2] for rule in read_rules(path)] == [("Acme", "ENTITY")]


def test_a_file_without_rules_gets_a_warning_and_a_missing_one_an_error(tmp_path):
    (path := tmp_path / "rules").write_text("# nothing yet\n")
    with pytest.warns(FasttagWarning, match="has no rules"):
        assert read_rules(path) == []
    with pytest.raises(DataError, match="the bundled sets are values, noun-phrases"):
        read_rules("value")


@pytest.mark.parametrize("text", ['{"label":"ORG","pattern":"Acme"}', '[\n  {\n    "label": "ORG"\n  }\n]'])
def test_json_is_refused_with_the_layout_to_use(tmp_path, text):
    (path := tmp_path / "rules").write_text(text)
    with pytest.raises(DataError, match="not read from JSON; write a pattern, a tab and a label"):
        read_rules(path)


def test_labels_in_the_first_column_get_a_warning_but_acronyms_do_not(tmp_path, recwarn):
    (path := tmp_path / "rules").write_text("IBM\tcompany\nNASA\tagency\n")
    read_rules(path)
    assert not recwarn
    path.write_text("ORG\tAcme\nORG\tGlobex\n")
    with pytest.warns(FasttagWarning, match="rules:1: ORG is read as a pattern.*swap the two columns"):
        read_rules(path)
