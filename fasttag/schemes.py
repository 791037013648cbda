"""Tagging schemes, such as IOB2 and BILOU, which encode spans as one label for each token.

A span label is a letter and a type, split at the first hyphen (`B-start-date`), or a bare letter. Any other
label is outside every span.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain, pairwise
from typing import NamedTuple

from fasttag.errors import UsageError

OUTSIDE = "O"
_OPENING, _CLOSING, _LETTERS = frozenset("BSU"), frozenset("ELSU"), frozenset("BIMELSU")
# In a corpus of spans, at most this share of the labels other than O may be typos, such as `0` or `PER`.
_STRAY_SHARE = 0.01
# Labels that could be plain tags are read as such if more than this share of their transitions is illegal.
_DOUBTFUL_SHARE = 0.1


class TokenSpan(NamedTuple):
    """The tokens from `start` up to but excluding `stop`. Labels that are bare letters give the type ""."""

    start: int
    stop: int
    type: str


class Scheme(NamedTuple):
    """The letters that a scheme uses, and the transitions that it allows."""

    # Four letters: for a single-token span, and for the first, inner and last tokens of a longer one.
    letters: str
    # The first letter of a span that directly follows a span of the same type, if that differs (B in IOB1).
    touching: str | None
    # For each letter: the letters that may follow it with the same type, and those that may otherwise.
    transitions: Mapping[str, tuple[str, str]]

    @property
    def steps(self) -> Mapping[str, tuple[str, str]]:
        """The earlier name of `transitions`."""
        return self.transitions

    def allows(self, previous: str, label: str) -> bool:
        """Return whether `label` may follow `previous`. The ends of a sentence count as O."""
        previous_letter, previous_type = split(previous)
        letter, type_ = split(label)
        with_same_type, otherwise = self.transitions.get(previous_letter, ("", ""))
        has_same_type = type_ == previous_type and letter != OUTSIDE
        return letter in (with_same_type if has_same_type else otherwise)


def _with_ends(letters: str) -> Scheme:
    """Build a scheme that marks the ends of spans, such as IOBES."""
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
    """Return the key in SCHEMES for a name as a user may write it, such as `bio` or `iob2`."""
    key = _OTHER_NAMES.get(name.upper(), name.upper())
    if key not in SCHEMES:
        raise UsageError(f"there is no scheme {name!r}; choose among {', '.join(SCHEMES)}")
    return key


@lru_cache(maxsize=16_384)
def split(label: str) -> tuple[str, str]:
    """Return a label's letter and type. Any label that is not a span label gives ("O", "")."""
    letter, hyphen, type_ = label.partition("-")
    return (letter, type_) if letter in _LETTERS and (type_ or not hyphen) else (OUTSIDE, "")


def split_state(state: str) -> tuple[str, str]:
    """Like `split`, for a state's name. IOB1 has the further roles S+ and B+, for a span that touches one."""
    role, _, type_ = state.partition("-")
    return (role, type_) if role in ("S+", "B+") else split(state)


def join(letter: str, type_: str) -> str:
    """Return the label with this letter and type."""
    return f"{letter}-{type_}" if type_ else letter


def is_stray(label: str) -> bool:
    """Return whether a label is neither O nor a span label."""
    return label != OUTSIDE and split(label)[0] == OUTSIDE


def spans_of(labels: Sequence[str], scheme: str = "IOB2", strict: bool = False) -> list[TokenSpan]:
    """Decode a sentence's labels into spans.

    This follows conlleval, whose rule works for every scheme: a span continues until a letter closes it or
    opens another, or the type changes. With `strict`, spans that are ill-formed in `scheme` are dropped.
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
    """Yield the spans that seqeval's strict mode keeps."""
    written = labels_of(spans, len(labels), scheme)
    touching = SCHEMES[scheme].touching
    for start, stop, type_ in spans:
        if touching and labels[start] != written[start]:
            # In IOB1 an I can open a span, so a misplaced B loses only its own token.
            start += 1
        if touching and stop < len(labels) and labels[stop] != written[stop]:
            # A span that is a lone B is also lost when a misplaced B follows it.
            last_letter, next_letter = split(labels[stop - 1])[0], split(labels[stop])[0]
            if last_letter == next_letter == touching:
                stop -= 1
        if start < stop and written[start:stop] == list(labels[start:stop]):
            yield TokenSpan(start, stop, type_)


def labels_of(spans: Iterable[tuple[int, int, str]], length: int, scheme: str) -> list[str]:
    """Encode spans, which must not overlap, as the labels of `length` tokens."""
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
    """Convert labels of any scheme to `scheme`, repairing ill-formed spans. IO merges adjacent spans."""
    return labels_of(spans_of(labels), len(labels), scheme)


def ill_formed(labels: Sequence[str], scheme: str) -> list[int]:
    """Return the positions of the labels that `convert` would change to make the sentence legal."""
    return [position for position, label in enumerate(convert(labels, scheme)) if label != labels[position]]


def ill_formed_message(count: int, places: Sequence[str], scheme: str, outcome: str) -> str:
    """Return a one-line report of `count` ill-formed labels. `places` locates the first few."""
    subject = "1 label makes an ill-formed" if count == 1 else f"{count:,} labels make ill-formed"
    more = ", ..." if count > len(places) else ""
    noun = "spans" if count > 1 else "span"
    return f"{subject} {scheme} {noun}, {outcome}: {', '.join(places)}{more}"


def recognise(sequences: Iterable[Sequence[str]], unknown: str | None = None) -> str | None:
    """Detect the scheme of label sequences; None means plain labels. `unknown` marks a missing label."""
    sentences = list(sequences)
    counts = Counter(chain.from_iterable(sentences))
    if unknown is not None:
        counts.pop(unknown, None)
    in_spans = sum(count for label, count in counts.items() if split(label)[0] != OUTSIDE)
    strays = counts.total() - in_spans - counts[OUTSIDE]
    if not in_spans or strays > _STRAY_SHARE * in_spans:
        return None

    # All sentences as one sequence, with an O at each boundary.
    joined = chain.from_iterable(chain([OUTSIDE], labels) for labels in sentences)
    pairs = Counter(pairwise(chain(joined, [OUTSIDE])))
    transitions = {pair: count for pair, count in pairs.items() if unknown not in pair}
    # Schemes share letters, so a rarer scheme is chosen only if it fits clearly better than a commoner one.
    best, fewest = "IOB2", _count_illegal(transitions, SCHEMES["IOB2"])
    for name, scheme in SCHEMES.items():
        illegal = _count_illegal(transitions, scheme)
        if 2 * illegal < fewest:
            best, fewest = name, illegal

    if OUTSIDE in counts and any(split(label)[1] for label in counts):
        return best
    # Without O, or without types, these may be ordinary tags (`U` and `L` for letter case).
    letters = {split(label)[0] for label in counts}
    is_plausible = len(letters) > 1 and letters & {"B", "I"} and fewest <= _DOUBTFUL_SHARE * in_spans
    return best if is_plausible else None


def _count_illegal(transitions: Mapping[tuple[str, str], int], scheme: Scheme) -> int:
    def is_illegal(previous: str, label: str) -> bool:
        # A letter that the scheme lacks counts once, on the transition into it.
        if split(previous)[0] not in scheme.transitions:
            return split(label)[0] not in scheme.transitions
        return not scheme.allows(previous, label)

    return sum(count for pair, count in transitions.items() if is_illegal(*pair))
