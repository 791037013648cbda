import pytest


class LookupTagger:
    """Answers from a table of word: (label, confidence); all other words get the last label."""

    def __init__(self, table, labels, scheme=None):
        self.table, self.labels, self.scheme = table, labels, scheme
        self.info = {}

    def answer(self, word):
        return self.table.get(word, (self.labels[-1], 0.55))

    def tag_batch(self, sentences):
        return [[self.answer(word)[0] for word in words] for words in sentences]

    def marginals(self, words):
        rest = len(self.labels) - 1
        answers = map(self.answer, words)
        return [[p if label == best else (1 - p) / rest for label in self.labels] for best, p in answers]

    def knows(self, words):
        return [word in self.table for word in words]


@pytest.fixture
def lookup_tagger():
    return LookupTagger
