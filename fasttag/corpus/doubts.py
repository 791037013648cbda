"""The one check after reading: whether the corpus can be what was meant, and which flag would mend it."""

import os
import re
from collections import Counter
from collections.abc import Collection, Iterator

from fasttag.corpus.columns.layout import is_wordlike
from fasttag.corpus.formats.base import Reader, quoted
from fasttag.corpus.sentence import Sentence, word_of

# The first tokens stand for all.
_TOKENS_JUDGED = 5_000
# Fewer tokens than this may be a toy corpus, where anything goes.
_FEWEST_TOKENS = 12
_LONGEST_LIKELY_SENTENCE = 100
_IS_NUMBER = re.compile(r"[-+]?\d+([-.,]\d+)?").fullmatch
_STOPS = frozenset(".!?。।؟")


class Doubts:
    """Watches one walk over a corpus."""

    def __init__(self) -> None:
        self._words: list[str] = []
        self._labels: list[str] = []
        self._sentences = 0
        # The first file that is all one sentence, and too long for that.
        self._unbroken: str | None = None
        self.has_seen_enough = False

    def see(self, sentence: Sentence) -> None:
        self._sentences += 1
        self._words += [word_of(token) or "" for token in sentence.tokens[:_TOKENS_JUDGED]]
        self._labels += (sentence.labels or ())[:_TOKENS_JUDGED]
        self.has_seen_enough = len(self._words) >= _TOKENS_JUDGED

    def see_only_sentence(self, sentence: Sentence, reader: Reader) -> None:
        count = len(sentence.tokens)
        stops = sum(word_of(token) in _STOPS for token in sentence.tokens[:_TOKENS_JUDGED])
        is_long = count > _LONGEST_LIKELY_SENTENCE or (count >= _FEWEST_TOKENS and stops > 2)
        if is_long and reader.kind in ("conll", "crfsuite") and not self._unbroken:
            self._unbroken = (
                f"there is no sentence break in {os.path.basename(reader.file.name)}, so its {count:,} "
                "tokens are one sentence; put an empty line after each sentence, or check --from"
            )

    def messages(self, reader: Reader, labels: Collection[str]) -> Iterator[str]:
        """`reader` is that of the first file, and `labels` are all that the corpus has."""
        if self._unbroken:
            yield self._unbroken
        if len(self._labels) == len(self._words) > 0 and (doubt := self._of_columns(reader, labels)):
            yield doubt

    def _of_columns(self, reader: Reader, all_labels: Collection[str]) -> str | None:
        request, count = reader.request, len(self._labels)
        words, labels = Counter(self._words), Counter(self._labels)
        if request.trained.knows(self._labels):
            return None  # a model vouches for them
        others = " or ".join(f"--label {label}" for label in reader.other_labels() if label != reader.label)
        cure = f"try {others}" if others else "check --from, --label and --columns"
        some = ", ".join(quoted(label) for label, _ in labels.most_common(3))

        if reader.kind == "conll" and not (request.label or request.columns) and _are_swapped(words, labels):
            return f"the labels look like words; if labels come first, use --label 1 --columns {reader.label}"
        if count >= _FEWEST_TOKENS and len(labels) > (0.9 if count < 200 else 0.6) * count:
            return f"nearly every label is different ({len(labels):,} in {count:,} tokens: {some}); {cure}"
        if all(label.isdecimal() for label in labels):
            cure = "name them with --label-names, as in --label-names O,B-PER,I-PER"
            return f"the labels are numbers ({some}), which mark no spans; {cure}"
        if count < _FEWEST_TOKENS:
            return None
        if len(all_labels) == 1 and not request.trained.labels:
            return f"every token has the label {some}, so there is nothing to learn; {cure}"
        if sum(map(str.__eq__, self._words, self._labels)) > 0.9 * count:
            return f"the labels are the words themselves; {cure}"
        if "" in words:
            return None  # features, not words
        numbers = sum(times for word, times in words.items() if _IS_NUMBER(word))
        if reader.kind == "conll" and not request.columns and (len(words) == 1 or numbers > 0.9 * count):
            return f"the words are such as {quoted(self._words[0])}; name their column with --columns"
        if 2 * sum(len(word.split()) > 2 for word in self._words) > count:
            return (
                f"most tokens are whole sentences, such as {quoted(max(self._words, key=len))}; each word "
                "needs a label of its own, as in the rows that --from rows reads; or check --columns"
            )
        if self._sentences == count and count > 2 * _FEWEST_TOKENS:
            return "every sentence has just one token; are there empty lines between all rows? Check --from"
        return None


def _are_swapped(words: Counter[str], labels: Counter[str]) -> bool:
    look_swapped = (
        len(labels) > max(3, len(words))
        and 2 * sum(map(is_wordlike, labels)) > len(labels)
        and all(word.isupper() or not word.isalpha() for word in words)
    )
    return look_swapped or len(labels) > max(50, 4 * len(words))
