"""Conventions that the Penn Treebank's trees and tagged text share."""

_TAGS = frozenset(
    "CC CD DT EX FW IN JJ JJR JJS LS MD NN NNS NNP NNPS PDT POS PRP PRP$ RB RBR RBS RP SYM TO UH "  # noqa: SIM905
    "VB VBD VBG VBN VBP VBZ WDT WP WP$ WRB".split()
)


def in_copyright_box(line: str) -> bool:
    """Whether a line is part of the frame of `*x*` that opens some files."""
    return line.startswith("*x*") and line.rstrip().endswith("*x*")


def unescape(word: str) -> str:
    return word.replace("\\/", "/").replace("\\*", "*")


def escape(word: str) -> str:
    """Only what `unescape` would change: a plain slash needs no escape, as the last one ends the word."""
    return word.replace("\\/", "\\\\/").replace("\\*", "\\\\*")


def first_choice(tag: str) -> str:
    """The first tag of `JJ|NN`, which the treebank writes where it cannot decide.

    A joined label such as `NOUN|NN` stays whole. SYM is in both tag sets, so it opens no choice.
    """
    choices = tag.split("|")
    return choices[0] if choices[0] != "SYM" and _TAGS.issuperset(choices) else tag
