import re
from xml.etree import ElementTree

from fasttag.notebook import labels_html, spans_html


def test_words_and_labels_stay_text():
    page = ElementTree.fromstring(labels_html(["<script>", "a&b", "<i>"], ['"><b>', "X", "O"]))
    assert {element.tag for element in page.iter()} == {"div", "span"}
    assert list(page.itertext()) == ["<script>", '"><b>', " ", "a&b", "X", " <i>"]


def test_spans_are_marked_and_the_text_between_them_is_kept():
    page = ElementTree.fromstring(spans_html("<Ann>  met 😀 Bo & co", [(13, 15, "<P>"), (1, 4, "PER")]))
    assert list(page.itertext()) == ["<", "Ann", "PER", ">  met 😀 ", "Bo", "<P>", " & co"]


def test_labels_of_one_span_type_share_a_colour():
    begin, inside, other = re.findall(r"hsla\((\d+)", labels_html("abc", ["B-PER", "I-PER", "B-LOC"]))
    assert begin == inside != other
