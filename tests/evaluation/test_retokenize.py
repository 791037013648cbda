from types import SimpleNamespace

import pytest

from fasttag.corpus import Multiword, Sentence
from fasttag.errors import DataError
from fasttag.evaluation.retokenize import evaluate_retokenized


def scripted(answers):
    """A tagger that answers each text with sentences of (word, label, start, end)."""

    def token(text, label, start, end):
        return SimpleNamespace(text=text, label=label, start=start, end=end)

    return SimpleNamespace(tag_text=lambda text: [[token(*t) for t in s] for s in answers[text]])


def test_words_sentences_and_tags_are_matched_by_their_characters():
    corpus = [
        Sentence(["Go", "."], ["V", "P"], [False, False]),
        Sentence(["No", "way"], ["D", "N"], [True, True]),
        Sentence(["Hi"], ["I"], [True], starts_paragraph=True),
    ]
    tagger = scripted(
        {
            "Go. No way ": [[("Go.", "V", 0, 3), ("No", "D", 4, 6), ("way", "V", 7, 10)]],
            "Hi ": [[("Hi", "I", 0, 2)]],
        }
    )
    assert evaluate_retokenized(tagger, corpus) == ((5, 4, 3), (3, 2, 1), (5, 4, 2))


@pytest.mark.parametrize(
    ("found", "right"),
    [
        ([("De", "A", 0, 3), ("el", "D", 0, 3)], 3),
        ([("de", "A", 0, 3), ("la", "D", 0, 3)], 2),
        ([("De", "A", 0, 2), ("l", "D", 2, 3)], 2),
        ([("Del", "A", 0, 3)], 1),
    ],
)
def test_words_of_a_multiword_token_are_matched_by_their_forms(found, right):
    corpus = [Sentence(["De", "el", "mar"], ["A", "D", "N"], [False, True, True], [Multiword(0, 2, "Del")])]
    scores = evaluate_retokenized(scripted({"Del mar ": [[*found, ("mar", "N", 4, 7)]]}), corpus)
    assert scores.words == (3, len(found) + 1, right)


def test_a_corpus_without_spacing_is_refused():
    with pytest.raises(DataError, match="CoNLL-U"):
        evaluate_retokenized(scripted({}), [Sentence(["Hi"], ["I"])])
