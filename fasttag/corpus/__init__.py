"""Reading and writing corpora."""

from fasttag.corpus.decoding import read_lines
from fasttag.corpus.reading import Corpus, read
from fasttag.corpus.sentence import InputToken, Multiword, Sentence

__all__ = ["Corpus", "InputToken", "Multiword", "Sentence", "read", "read_lines"]
