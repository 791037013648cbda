"""Tagging schemes: the ways to write spans as one label a token.

A span label is a letter and a type, cut at the first hyphen (`B-start-date`), or a bare letter. Any other
label lies outside every span.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain, pairwise
from typing import NamedTuple

from fasttag.errors import UsageError

OUTSIDE = "O"
_OPENING, _CLOSING, _LETTERS = frozenset("BSU"), frozenset("ELSU"), frozenset("BIMELSU")
# The share of tokens, O aside, whose labels may be slips (`0`, `PER`) in a corpus of spans.
_STRAY_SHARE = 0.01
# The share of illegal steps past which labels that could be plain tags are taken as such.
_DOUBTFUL_SHARE = 0.1


class TokenSpan(NamedTuple):
    """The tokens `start` to `stop` (from 0, `stop` excluded). Bare letters give the type ""."""

    start: int
    stop: int
    type: str


class Scheme(NamedTuple):
    """The letters that a scheme writes, and the steps that it allows."""

    # For a span of one token, and for the first, the inner and the last tokens of a longer one.
    letters: str
    # What replaces the first letter of a span that directly follows one of its own type.
    touching: str | None
    # For each letter: those that may follow with the same type, and those that may follow otherwise.
    steps: Mapping[str, tuple[str, str]]

    def allows(self, previous: str, label: str) -> bool:
        """Whether `label` may follow `previous`. The edges of a sentence count as O."""
        (before, type_before), (letter, type_) = split(previous), split(label)
        same_type, otherwise = self.steps.get(before, ("", ""))
        return letter in (same_type if type_ == type_before and letter != OUTSIDE else otherwise)


def _with_ends(letters: str) -> Scheme:
    single, begin, inside, end = tuple(letters)
    opening = single + begin
    within, between = (inside + end, ""), (opening, opening + OUTSIDE)
    return Scheme(letters, None, {"O": between, single: between, end: between, begin: within, inside: within})


# In the order in which `recognise` prefers them.
SCHEMES = {
    "IOB2": Scheme("BBII", None, {"O": ("B", "BO"), "B": ("BI", "BO"), "I": ("BI", "BO")}),
    "IO": Scheme("IIII", None, {"O": ("I", "IO"), "I": ("I", "IO")}),
    "IOB1": Scheme("IIII", "B", {"O": ("I", "IO"), "B": ("BI", "IO"), "I": ("BI", "IO")}),
    "IOBES": _with_ends("SBIE"),
    "BILOU": _with_ends("UBIL"),
    "BMES": _with_ends("SBME"),
}
_OTHER_NAMES = {"BIO": "IOB2", "BIOES": "IOBES", "BILUO": "BILOU", "BIOUL": "BILOU"}


def scheme_name(name: str) -> str:
    """The key in SCHEMES for a name as a user may write it (`bio`, `iob2`)."""
    key = _OTHER_NAMES.get(name.upper(), name.upper())
    if key not in SCHEMES:
        raise UsageError(f"there is no scheme {name!r}; choose among {', '.join(SCHEMES)}")
    return key


@lru_cache(maxsize=16_384)
def split(label: str) -> tuple[str, str]:
    """A label's letter and type; ("O", "") for all that are no span labels."""
    letter, hyphen, type_ = label.partition("-")
    return (letter, type_) if letter in _LETTERS and (type_ or not hyphen) else (OUTSIDE, "")


def join(letter: str, type_: str) -> str:
    """The label of a letter and a type."""
    return f"{letter}-{type_}" if type_ else letter


def is_stray(label: str) -> bool:
    """Whether a label is neither O nor a span label."""
    return label != OUTSIDE and split(label)[0] == OUTSIDE


def spans_of(labels: Sequence[str], scheme: str = "IOB2", strict: bool = False) -> list[TokenSpan]:
    """The spans of a sentence.

    They are read as conlleval does, which serves every scheme: a span goes on until a letter closes it or
    opens another, or the type changes. With `strict`, those ill-formed in `scheme` are dropped.
    """
    spans = []
    start, open_type = 0, None
    for position, (letter, type_) in enumerate(map(split, chain(labels, [OUTSIDE]))):
        if open_type is not None and (letter == OUTSIDE or letter in _OPENING or type_ != open_type):
            spans.append(TokenSpan(start, position, open_type))
            open_type = None
        if open_type is None and letter != OUTSIDE:
            start, open_type = position, type_
        if letter in _CLOSING:
            spans.append(TokenSpan(start, position + 1, type_))
            open_type = None
    return list(_well_formed(spans, labels, scheme)) if strict else spans


def _well_formed(spans: list[TokenSpan], labels: Sequence[str], scheme: str) -> Iterator[TokenSpan]:
    """What seqeval's strict mode keeps of the spans."""
    written = labels_of(spans, len(labels), scheme)
    touching = SCHEMES[scheme].touching
    for start, stop, type_ in spans:
        if touching and labels[start] != written[start]:
            # In IOB1 an I can open a span, so a misplaced B loses only its own token.
            start += 1
        if touching and stop < len(labels) and labels[stop] != written[stop]:
            # But a span that is a lone B is lost too, when a misplaced B follows.
            stop -= split(labels[stop - 1])[0] == split(labels[stop])[0] == touching
        if start < stop and written[start:stop] == list(labels[start:stop]):
            yield TokenSpan(start, stop, type_)


def labels_of(spans: Iterable[tuple[int, int, str]], length: int, scheme: str) -> list[str]:
    """The labels of `length` tokens that hold `spans`, which do not overlap."""
    single, begin, inside, end = tuple(SCHEMES[scheme].letters)
    touching = SCHEMES[scheme].touching
    labels = [OUTSIDE] * length
    previous = None
    for start, stop, type_ in sorted(spans):
        letters = single if stop - start == 1 else begin + inside * (stop - start - 2) + end
        if touching and previous == (start, type_):
            letters = touching + letters[1:]
        labels[start:stop] = [join(letter, type_) for letter in letters]
        previous = (stop, type_)
    return labels


def convert(labels: Sequence[str], scheme: str) -> list[str]:
    """Labels of any scheme written in `scheme`, ill-formed spans repaired. IO merges spans that touch."""
    return labels_of(spans_of(labels), len(labels), scheme)


def ill_formed(labels: Sequence[str], scheme: str) -> list[int]:
    """The tokens whose labels `convert` would have to repair to make a legal sentence of `scheme`."""
    return [position for position, label in enumerate(convert(labels, scheme)) if label != labels[position]]


def ill_formed_message(count: int, places: Sequence[str], scheme: str, outcome: str) -> str:
    """The one line that reports `count` ill-formed labels, of which `places` locates the first."""
    subject = "1 label makes an ill-formed" if count == 1 else f"{count:,} labels make ill-formed"
    more = ", ..." if count > len(places) else ""
    return f"{subject} {scheme} span{'s' * (count > 1)}, {outcome}: {', '.join(places)}{more}"


def recognise(sequences: Iterable[Sequence[str]], unknown: str | None = None) -> str | None:
    """The scheme of a corpus's label sequences, or None for plain labels. `unknown` marks a missing label."""
    sentences = list(sequences)
    counts = Counter(chain.from_iterable(sentences))
    if unknown is not None:
        counts.pop(unknown, None)
    in_spans = sum(count for label, count in counts.items() if split(label)[0] != OUTSIDE)
    strays = counts.total() - in_spans - counts[OUTSIDE]
    if not in_spans or strays > _STRAY_SHARE * in_spans:
        return None

    bounded = chain.from_iterable(chain([OUTSIDE], labels) for labels in sentences)
    steps = Counter(pairwise(chain(bounded, [OUTSIDE])))
    steps = Counter({step: count for step, count in steps.items() if unknown not in step})
    # Schemes share letters, so one displaces a commoner one only where it fits clearly better.
    best, fewest = "IOB2", _illegal_steps(steps, SCHEMES["IOB2"])
    for name, scheme in SCHEMES.items():
        if 2 * (faults := _illegal_steps(steps, scheme)) < fewest:
            best, fewest = name, faults

    if OUTSIDE in counts and any(split(label)[1] for label in counts):
        return best
    # Without O, or without types, these may be ordinary tags (`U` and `L` for letter case).
    letters = {split(label)[0] for label in counts}
    is_plausible = len(letters) > 1 and letters & {"B", "I"} and fewest <= _DOUBTFUL_SHARE * in_spans
    return best if is_plausible else None


def _illegal_steps(steps: Mapping[tuple[str, str], int], scheme: Scheme) -> int:
    def is_illegal(previous: str, label: str) -> bool:
        # A letter foreign to the scheme counts once, on the step into it.
        if split(previous)[0] not in scheme.steps:
            return split(label)[0] not in scheme.steps
        return not scheme.allows(previous, label)

    return sum(count for step, count in steps.items() if is_illegal(*step))
