import csv
import io

import pytest

from fasttag.corpus import read
from fasttag.errors import DataError, FasttagWarning, UsageError

pytestmark = pytest.mark.filterwarnings("error::fasttag.errors.FasttagWarning")

CLEAN = [[("The", "DET"), ("cat", "NOUN"), ("naps", "VERB")], [("A", "DET"), ("dog", "NOUN")]]


def table(row, between="\n", above=""):
    """CLEAN with each token in the given pattern. A row's sentence is `first` only on its first row."""
    return above + between.join(
        "".join(
            row.format(word=word, tag=tag, n=n, n0=n - 1, s=s, first=f"Sentence: {s}" * (n == 1)) + "\n"
            for n, (word, tag) in enumerate(sentence, 1)
        )
        for s, sentence in enumerate(CLEAN, 1)
    )


LAYOUTS = {
    "tabs": table("{word}\t{tag}"),
    "spaces": table("  {word}   {tag} "),
    "padded cells": table("{word} \t {tag} \t"),
    "aligned with tabs": table("{word}\t{tag}").replace("A\t", "A\t\t"),
    "breaks with blanks": table("{word}\t{tag}", " \t\n"),
    "several breaks": table("{word} {tag}", "\n\t\n\n", "\n\n"),
    "comments": table("{word}\t{tag}", "\n# id = 2\n#note here\n", "# a comment\n"),
    "two-word comments": table("{word} {tag}", "\n# comment\n# 2\n", "# comment\n#\n"),
    "comments as wide as rows": table("{word} x y {tag}", "\n# text = A\n", "#begin document (a); 0\n"),
    "narrow DOCSTART": table("{word} x {tag}", "\n-DOCSTART-\n\n", "-DOCSTART-\n"),
    "wide DOCSTART": table("{word}\t{tag}", "-DOCSTART- -X- -X- O\n", "-DOCSTART-\t-X-\t-X-\tO\n\n"),
    "numbered": table("{n}\t{word}\t{tag}"),
    "numbered from 0": table("{n0} {word} {tag}"),
    "numbered without breaks": table("{n}\t{word}\t{tag}", ""),
    "trailing fillers": table("{n}\t{word}\t{tag}\t-\t_"),
    "document, part and number": table("doc/07 0 {n0} {word} {tag} -"),
    "commas": table("{word},{tag}"),
    "commas and spaces": table("{word}, {tag}"),
    "semicolons, all quoted": table('"{word}";"{tag}"', '"";""\n'),
    "bare separators": table("{word},{tag},", ",,\n,,\n"),
    "header": table("{word},{tag}", ",\n", "Word,Tag\n"),
    "header with tabs": table("{word}\t{tag}", "\n", "token\tPOS\n"),
    "header with spaces": table("{word} {tag}", "\n", "WORD LABEL\n"),
    "repeated header": table("{word},{tag}", "\nword,tag\n", "word,tag\n"),
    "header that reorders": table("{tag};note;{word}", ";;\n", "Label;Comment;Token\n"),
    "header with a sparse column": table("{word},{tag},", ",,\n", "word,tag,note\n").replace("B,", "B,sic"),
    "title and header": table("{word};{tag}", ";\n", "My corpus;\nExported:;2024\n;\nWord;Tag\n"),
    "separator line": table("{word};{tag}", ";\n", "sep=;\nword;tag\n"),
    "sentence ids": table("{s},{word},{tag}", ""),
    "named sentence ids": table("s{s}\t{n}\t{word}\t{tag}", ""),
    "sentence ids last": table("{word},{tag},{s}", ""),
    "ids on first rows only": table("{first},{word},x,{tag}", "", "Sentence #,Word,POS,Tag\n"),
    "ids on every row": table("Sentence: {s},{word},{tag}", "", "Sentence #,Word,Tag\n"),
    "a data frame's index": table("{n0},{s},{word},{tag}", "", ",sentence_id,words,labels\n"),
    "tabs, all quoted": table('"{word}"\t"{tag}"'),
    "ids with underscores": table("s_{s},{word},{tag}", ""),
    "ids and a stray gap": table("{s},{word},{tag}", "", "sentence,word,tag\n").replace("DET\n", "DET\n,,\n"),
    "a remark between sentences": table("{word},{tag},", ",,checked\n", "word,tag,remark\n"),
    "an empty first column": table(",{word},{tag}", ",,\n"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_reads_as_the_clean_file(pairs_of, layout):
    assert pairs_of(LAYOUTS[layout]) == CLEAN


@pytest.mark.parametrize("above", ["My corpus;\n", "Ord;Ordklass\n"])
def test_a_doubtful_heading_is_skipped_with_a_warning(pairs_of, above):
    with pytest.warns(FasttagWarning, match="data:1: .* heading"):
        assert pairs_of(table("{word};{tag}", ";\n", above)) == CLEAN


def test_a_first_token_that_resembles_a_header_is_kept(pairs_of):
    assert pairs_of("word\tPOS\n's\tPOS\n") == [[("word", "POS"), ("'s", "POS")]]


def test_the_summary_names_the_columns(file_of):
    corpus = read(file_of(LAYOUTS["trailing fillers"]))
    assert corpus.describe() == "conll with tabs, words from column 2, labels from column 3"
    assert (corpus.format, corpus.label, corpus.columns) == ("conll", "3", None)


@pytest.mark.parametrize("separator", [" ", "\t"])
def test_hash_tokens_are_kept_beside_comments(pairs_of, separator):
    rows = "#|SYM\n#tag|X\nwins|VERB\n#|#\n".replace("|", separator)
    tokens = [("#", "SYM"), ("#tag", "X"), ("wins", "VERB"), ("#", "#")]
    assert pairs_of(f"# comment\n{rows}\n# a longer comment\n{rows}") == [tokens, tokens]


def test_a_token_may_hold_a_space_between_tabs(pairs_of):
    assert pairs_of("New York\tPROPN\nsleeps\tVERB\n") == [[("New York", "PROPN"), ("sleeps", "VERB")]]


def test_words_that_are_numbers_are_not_numbering(pairs_of):
    assert pairs_of("1\tNUM\n2\tNUM\n3\tNUM\n") == [[("1", "NUM"), ("2", "NUM"), ("3", "NUM")]]


def test_quotes_are_quoting_only_in_spreadsheets(pairs_of):
    expected = [[('"', "P"), ("a,b", "X"), (",", "P"), ('"', "P")]]
    assert pairs_of('"""",P\n"a,b",X\n",",P\n"""",P\n') == expected
    assert pairs_of('"\tP\na,b\tX\n,\tP\n"\tP\n') == pairs_of('" P\na,b X\n, P\n" P\n') == expected


def test_documents_are_marked(file_of):
    corpus = read(file_of("-DOCSTART- O\n\na X\n\nb Y\n\n-DOCSTART- O\n\nc X\n"))
    assert [(sentence.starts_document, sentence.lines) for sentence in corpus] == [
        (True, [3]),
        (False, [5]),
        (True, [9]),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a\tX\nb\nc\tY\n", ":2: a column is missing"),
        ("a\nb\tX\nc\tY\n", ":1: a column is missing"),
        ("a\tX\nb\n", ":2: a column is missing"),
        ("a\tX\n#tag\nc\tY\n", ":2: a column is missing"),
        ("a N X\nb X\nc N Y\n", ":2: a column is missing"),
        ("a N X\n# X\nc N Y\n", ":2: a column is missing"),
        ("a,X\nb,\nc,Y\n", ":2: column 2 is empty"),
        ("a\tX\n\tX\nc\tY\n", ":2: column 1 is empty"),
        ("in ADP\nNew York PROPN\nnow ADV\n", ":2: 3 columns.*tabs"),
        ("a,X\n,,P\nc,Y\n", ":2: 3 columns.*quotes"),
        ("a\t_\nb\t_\n", "column 2 holds only _"),
    ],
)
def test_a_faulty_row_is_named(pairs_of, content, message):
    with pytest.raises(DataError, match=message):
        pairs_of(content)


def test_an_empty_label_column_suggests_the_others(pairs_of):
    with pytest.raises(DataError, match=r"try --label 2 or --label 4$"):
        pairs_of("a\tX\t_\tO\nb\tY\t_\tO\n", label=3)


@pytest.mark.parametrize(
    "label", [":", "B-start-date", "PRP$", "NOUN|Case=Nom", "subst:sg:nom", "N;SG", "名詞"]
)
@pytest.mark.parametrize("separator", [" ", "\t"])
def test_labels_are_kept_whole(pairs_of, label, separator):
    assert pairs_of(f"a{separator}{label}\nb{separator}X\n") == [[("a", label), ("b", "X")]]


def test_columns_and_label_are_chosen_by_number_or_heading(pairs_of):
    content = "word,pos,chunk\na,DT,B-NP\ncat,NN,I-NP\n"
    assert pairs_of(content, columns="1,2") == [[(("a", "DT"), "B-NP"), (("cat", "NN"), "I-NP")]]
    assert pairs_of(content, label=2) == pairs_of(content, label="POS") == [[("a", "DT"), ("cat", "NN")]]
    assert pairs_of(content, label="2+3") == [[("a", "DT|B-NP"), ("cat", "NN|I-NP")]]


@pytest.mark.parametrize(
    "options", [{"label": 3}, {"label": 0}, {"label": "pos"}, {"label": 1}, {"columns": "1,"}]
)
def test_a_column_that_cannot_be_is_wrong_usage(pairs_of, options):
    with pytest.raises(UsageError):
        pairs_of("a\tX\nb\tY\n", **options)


def test_a_conllu_label_is_understood_only_where_there_is_no_choice(pairs_of):
    assert pairs_of("a\tX\n", label="xpos") == [[("a", "X")]]
    with pytest.raises(UsageError, match="number from 1 to 3"):
        pairs_of("a\tX\tY\n", label="xpos")


def test_labels_in_the_first_column_are_noticed(file_of):
    path = file_of("".join(f"O\tw{'abcdefgh'[n % 8]}{'abcdefghi'[n % 9]}\n\n" for n in range(300)))
    with pytest.warns(FasttagWarning, match="--label 1 --columns 2"):
        list(read(path, format="conll"))
    assert next(iter(read(path, format="conll", label=1, columns=[2]))).tokens[0] == "waa"


MIRA = [[("Mira", "B-PER"), ("rows", "O")]]


@pytest.mark.parametrize(
    "content",
    [
        "1\tMira\tB-PER\t-\tannot1\n2\trows\tO\t-\tannot1\n",
        "# text = Mira rows\n1\tMira\tB-PER\t-\tannot1\n2\trows\tO\t-\t-\n",
        "Mira\tB-PER\t0.93\nrows\tO\t0.99\n",
        "Mira\tB-PER\t0\t4\nrows\tO\t5\t9\n",
        "Mira\tB-PER\tmira\nrows\tO\trows\n",
        "Mira NNP B-NP B-PER\nrows VBZ B-VP O\n",
        "story x Mira NNP B-PER\nstory x rows VBZ O\n",
    ],
)
def test_the_labels_are_the_column_that_holds_labels(pairs_of, content):
    assert pairs_of(content) == MIRA


def test_a_last_column_without_an_entity_still_outranks_the_chunks(pairs_of):
    assert pairs_of("It PRP B-NP O\nrows VBZ B-VP O\n") == [[("It", "O"), ("rows", "O")]]


@pytest.mark.parametrize(
    ("content", "labels", "second"),
    [
        ("1\tBolt\tB-ORG\tB-PER\n2\tWorks\tI-ORG\tO\n", ["B-ORG", "I-ORG"], 4),
        ("Bolt\tB-ORG\tO\nWorks\tI-ORG\tO\n", ["B-ORG", "I-ORG"], 3),
        ("Bolt\tPROPN\tNNP\nworks\tVERB\tVBZ\n", ["NNP", "VBZ"], 2),
        ("Bolt\tB-ORG\tNNP\nworks\tO\tVBZ\n", ["NNP", "VBZ"], 2),
    ],
)
def test_a_close_second_is_named(file_of, content, labels, second):
    with pytest.warns(FasttagWarning, match=f"--label {second} fits too"):
        assert next(iter(read(file_of(content)))).labels == labels
    assert read(file_of(content), label=second).label == str(second)


@pytest.mark.parametrize("separator", ["   ", "\t"])
def test_sentences_of_different_widths_are_read_when_the_label_is_named(pairs_of, separator):
    sentences = [
        "bc/a/00/a_01 0 0 Mira NNP (TOP(S(NP*) (PERSON) (ARG0*) -\nbc/a/00/a_01 0 1 rows VBZ *)) * (V*) -\n",
        "bc/a/00/a_01 0 0 Oh UH (TOP*) * -\n",
        "bc/a/00/a_01 0 0 Go VB (TOP* * (V*) * -\nbc/a/00/a_01 0 1 see VB *) * * (V*) -\n",
    ]
    content = "#begin document (a); part 000\n" + "\n".join(sentences).replace(" ", separator)
    expected = [[("Mira", "NNP"), ("rows", "VBZ")], [("Oh", "UH")], [("Go", "VB"), ("see", "VB")]]
    assert pairs_of(content + "\n#end document\n", label=5) == expected
    with pytest.raises(UsageError, match=r"8 to 10 columns.*--label"):
        pairs_of(content)
    with pytest.raises(DataError, match=":5: a column is missing"):
        pairs_of(content, label=9)


@pytest.mark.parametrize("row", ["{}\t{}", "{} {}", "{},{}", '"{}","{}"'])
def test_a_space_can_be_a_token(pairs_of, row):
    pairs = [("서", "B-LC"), (" ", "I-LC"), ("울", "I-LC"), (" ", "O"), ("역", "O")]
    content = "## id-1\t<서 울:LC> 역\n" * ("\t" in row) + "".join(row.format(*pair) + "\n" for pair in pairs)
    assert pairs_of(content) == [pairs]


@pytest.mark.parametrize("separator", "\t,;")
@pytest.mark.parametrize("word", ['"', '5"', 'a "b"', "two\nlines", "\n", "a\n\nb", "a,b\nc", "a\tb"])
def test_cells_that_a_csv_writer_quoted_are_read_whole(pairs_of, separator, word):
    pairs = [("He", "PRON"), (word, "X"), ("said", "VERB"), (word, "X"), ("so", "ADV")]
    csv.writer(file := io.StringIO(), delimiter=separator).writerows([("word", "tag"), *pairs])
    assert pairs_of(file.getvalue()) == [pairs]


def test_a_quoted_cell_may_first_come_late_and_in_any_column(file_of):
    content = "word\ttag\tnote\n" + "a\tX\t\nb\tY\t\n\n" * 800 + '""""\tP\t"see\nabove"\nc\tX\t\n'
    *_, last = read(file_of(content))
    assert (last.tokens, last.lines) == (['"', "c"], [2402, 2404])


def test_bare_quotes_between_tabs_show_that_none_are_quoting(pairs_of):
    assert pairs_of('"\tP\n""""\tP\n"a\tX\nb"\tY\n') == [
        [('"', "P"), ('""""', "P"), ('"a', "X"), ('b"', "Y")]
    ]


def test_bars_separate_where_nothing_else_does(pairs_of):
    assert pairs_of("Mira|B-PER\nrows|O\n") == MIRA


def test_a_first_token_that_resembles_a_declaration_is_kept(pairs_of):
    assert pairs_of("@weight:2\tX\nThe\tDET\ncat\tX\n") == [
        [("@weight:2", "X"), ("The", "DET"), ("cat", "X")]
    ]


def test_a_heading_for_the_labels_alone_is_doubted(pairs_of):
    with pytest.warns(FasttagWarning, match="data:1: .* heading"):
        pairs_of("The\ttag\ncat\tNOUN\nnaps\tVERB\n")
