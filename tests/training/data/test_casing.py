from collections import Counter

from fasttag import Sentence
from fasttag.training.data.casing import recase_some

PLAIN = "The storm closes two ports as ships wait"
HEADLINE = "The Storm Closes two Ports as Ships Wait"


def recased(corpus):
    text = [PLAIN.split() for _ in range(1000)]
    recase_some(text, [Sentence(line.split()) for line in corpus], seed=0)
    return {line: round(count / 1000, 1) for line, count in Counter(map(" ".join, text)).items()}


def test_the_text_is_written_in_each_way_as_often_as_the_corpus_is():
    shares = {PLAIN: 0.4, PLAIN.lower(): 0.3, PLAIN.upper(): 0.1, HEADLINE: 0.2}
    assert recased([line for line, share in shares.items() for _ in range(round(10 * share))]) == shares


def test_names_and_short_cries_are_no_headlines():
    assert recased([PLAIN, "Maple Street Bakery", "OK !"]) == {PLAIN: 1}
