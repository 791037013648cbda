"""A sentence that a teacher has labelled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fasttag.corpus.sentence import Sentence

# Of a word that it doubts, a teacher gives so many labels.
LIKELIEST = 3


@dataclass(slots=True)
class TaughtSentence(Sentence):
    # For the tokens of which the teacher was not sure: labels with their probabilities. Spans are in IOB2.
    doubts: Mapping[int, Sequence[tuple[str, float]]] | None = None
