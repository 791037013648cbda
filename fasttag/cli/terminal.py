"""What `tag` does for a person at a terminal: colours, a hint and a progress bar."""

import os
import sys
import time
import zlib
from typing import TextIO

# Red, green, yellow, blue, magenta and cyan; then the same in bold.
_COLOURS = [f"{weight}{colour}" for weight in ("", "1;") for colour in range(31, 37)]
_DIM = "2"
_LARGE_FILE_BYTES = 4 << 20
_REDRAW_SECONDS = 0.1


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def _takes_escapes(stream: TextIO | None) -> bool:
    if sys.platform == "win32" and "WT_SESSION" not in os.environ:  # the old console shows them as text
        return False
    return is_terminal(stream) and os.environ.get("TERM") != "dumb"


def wants_colour() -> bool:
    return _takes_escapes(sys.stdout) and not os.environ.get("NO_COLOR")


def coloured(label: str) -> str:
    """A label always has the same colour, and all the labels of one span type share theirs."""
    name = label[2:] if label[1:2] == "-" else label
    code = _DIM if label == "O" else _COLOURS[zlib.crc32(name.encode(errors="replace")) % len(_COLOURS)]
    return f"\x1b[{code}m{label}\x1b[0m"


def hint_if_typing(wrapped: bool) -> None:
    if is_terminal(sys.stdin) and sys.stderr is not None:
        answer = "an empty line" if wrapped else "Enter"
        end = "Ctrl-Z" if sys.platform == "win32" else "Ctrl-D"
        print(f"fasttag: type text, then {answer} to tag it; {end} ends", file=sys.stderr, flush=True)


class ProgressBar:
    """Drawn on standard error for large input, unless the output itself is scrolling past."""

    def __init__(self, total_bytes: int) -> None:
        self._total = total_bytes
        self._is_wanted = (
            total_bytes >= _LARGE_FILE_BYTES and is_terminal(sys.stderr) and not is_terminal(sys.stdout)
        )
        self._next_drawing = 0.0
        self._width = 0

    def show(self, done_bytes: int) -> None:
        if self._is_wanted and time.monotonic() >= self._next_drawing:
            self._next_drawing = time.monotonic() + _REDRAW_SECONDS
            share = min(done_bytes / self._total, 1.0)
            self._draw(f"[{'#' * int(24 * share):-<24}] {share:4.0%} of {self._total / 1e6:,.0f} MB")

    def clear(self) -> None:
        if self._width:
            self._draw("")

    def _draw(self, text: str) -> None:
        # Ending at the line's start lets a warning write over the bar, and not after it.
        print(f"\r{text:<{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = len(text)
