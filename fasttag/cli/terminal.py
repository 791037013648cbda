"""What is done for a person at a terminal: colours, a hint, and control codes made harmless."""

import os
import re
import sys
import zlib
from collections.abc import Callable, Collection
from typing import TextIO

# Red, green, yellow, blue, magenta and cyan; then the same in bold.
_COLOURS = [f"{weight}{colour}" for weight in ("", "1;") for colour in range(31, 37)]
_DIM = "2"
_CONTROL_CODE = "[\x00-\x08\x0b-\x1f\x7f-\x9f]"
# What comes before and after a label, in the kinds of output that get colours.
_AROUND_A_LABEL = {"slash": ("(?<=/)", r"(?=[ \n])"), "conll": (r"(?<=[\t ,;])", r"(?=[\t ,;\n])")}


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def visible(text: str) -> str:
    """Spells out the control codes, which a terminal would obey. Tabs and line breaks stay."""
    return re.sub(_CONTROL_CODE, lambda code: f"\\u{ord(code[0]):04x}", text)


def colouring(labels: Collection[str], kind: str) -> Callable[[str], str]:
    """A function that colours the labels in output of this kind, if the terminal wants that."""
    is_old_console = sys.platform == "win32" and "WT_SESSION" not in os.environ  # it shows escapes as text
    is_unwanted = is_old_console or os.environ.get("TERM") == "dumb" or os.environ.get("NO_COLOR")
    if is_unwanted or not labels or kind not in _AROUND_A_LABEL:
        return str
    before, after = _AROUND_A_LABEL[kind]
    pattern = re.compile(f"{before}(?:{'|'.join(map(re.escape, labels))}){after}")
    return lambda text: pattern.sub(lambda label: _coloured(label[0]), text)


def _coloured(label: str) -> str:
    """A label always has the same colour, and all the labels of one span type share theirs."""
    name = label[2:] if label[1:2] == "-" else label
    code = _DIM if label == "O" else _COLOURS[zlib.crc32(name.encode(errors="replace")) % len(_COLOURS)]
    return f"\x1b[{code}m{label}\x1b[0m"


def hint_if_typing(wrapped: bool) -> None:
    if is_terminal(sys.stdin):
        answer = "an empty line" if wrapped else "Enter"
        end = "Ctrl-Z" if sys.platform == "win32" else "Ctrl-D"
        print(f"fasttag: type text, then {answer} to tag it; {end} ends", file=sys.stderr, flush=True)
