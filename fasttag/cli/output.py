"""Where results go: standard output or a file. All commands write through this module."""

import codecs
import errno
import os
import re
import sys
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import BinaryIO

from fasttag.cli import terminal
from fasttag.corpus.detection import recognise
from fasttag.corpus.io.decoding import TextFile
from fasttag.corpus.io.output import check_not_an_input, check_writable, replacing
from fasttag.corpus.io.sample import sample_of
from fasttag.corpus.io.sources import MODEL_MAGIC, Source
from fasttag.errors import DataError, FasttagError, UsageError

Write = Callable[[bytes], object]

# How the outputs that are not corpora begin.
_OPENINGS = {
    "model": MODEL_MAGIC,
    "report": rb'(?s)<!DOCTYPE html>.*<dl class="figures"',
    "csv": rb".*,sentence,(token|span),.+,start,end\b",
}


class ReaderLeft(Exception):
    """The program that reads standard output has closed it, as `head` does. That is not an error."""


def check_output(path: str | None, format: str | None, inputs: Iterable[str], force: bool = False) -> None:
    """Refuses, before the work starts, an output that cannot be written or would destroy something.

    `path` is None for standard output. `format` is `model`, `report`, a corpus format, or None if that
    is not known yet.
    """
    if path is None:
        if force:
            raise UsageError("--force is for replacing a file, and no file is named for the output")
        try:
            status = os.fstat(_standard_output().fileno())
        except (OSError, ValueError):
            return  # a replacement for sys.stdout may have no file descriptor
        check_not_an_input(status, inputs)
        return
    check_writable(path, inputs)
    would_lose_data = os.path.isfile(path) and os.path.getsize(path) > 0
    if format and would_lose_data and not force and not _is_in_format(path, format):
        expected = f"fasttag {format}" if format in _OPENINGS else f"{format} file"
        cause = f"this file exists and is not a {expected}; name another output, or replace it with --force"
        raise FasttagError(cause, path)


@contextmanager
def writing(
    path: str | None,
    format: str,
    inputs: Iterable[str],
    force: bool = False,
    labels: Collection[str] = (),
    aligns: bool = False,
) -> Iterator[Write]:
    """A function that writes to `path`, or to standard output for None or `-`.

    A file takes the old one's place only when it is complete. A terminal gets the `labels` in colour,
    and with `aligns` its columns lined up.
    """
    path = None if path == "-" else path
    check_output(path, format, inputs, force)
    if path is None and terminal.is_terminal(sys.stdout):
        coloured = terminal.colouring(labels, format)
        decoder = codecs.getincrementaldecoder("utf-8")()  # a piece may end inside a character

        def show(data: bytes) -> None:
            text = terminal.visible(decoder.decode(data))
            _write(coloured(terminal.aligned(text) if aligns else text).encode())

        yield show
    elif path is None:
        yield _write
    else:
        try:
            with ExitStack() as stack:
                file = stack.enter_context(replacing(path))
                if path.lower().endswith(".gz"):
                    from gzip import GzipFile

                    yield stack.enter_context(GzipFile("", "wb", 6, file, mtime=0)).write
                else:
                    yield file.write
        except OSError as error:
            raise FasttagError(f"cannot write it: {error.strerror}", path) from error


def print_result(text: str) -> None:
    """Prints a line or more on standard output."""
    text = terminal.visible(text) if terminal.is_terminal(sys.stdout) else text
    _write(f"{text}\n".encode(errors="backslashreplace"))


def _standard_output() -> BinaryIO:
    if sys.stdout is None:
        raise FasttagError("standard output is closed")
    return sys.stdout.buffer


def _write(data: bytes) -> None:
    stream, rest = _standard_output(), memoryview(data)
    try:
        while rest:  # with PYTHONUNBUFFERED the stream is raw, and may take only a part
            rest = rest[stream.write(rest) or 0 :]
        stream.flush()
    except OSError as error:
        # Windows calls a pipe with no reader an invalid argument.
        if error.errno in (errno.EPIPE, errno.EINVAL):
            raise ReaderLeft from None
        raise FasttagError(f"cannot write it: {error.strerror}", "<stdout>") from error


def _is_in_format(path: str, format: str) -> bool:
    try:
        if format in _OPENINGS:
            return bool(re.match(_OPENINGS[format], next(Source(path).chunks())))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            sample = sample_of(text := TextFile(path))
            text.close()
    except (OSError, DataError):
        return False
    return recognise(sample) == format and (format != "tokens" or not _is_prose(sample))


def _is_prose(lines: list[str]) -> bool:
    """Any text can be read as tokens, but in prose most commas and stops are attached to their words."""
    text = "\n".join(lines)
    attached = re.findall(r"(?m)\w[,.?!]( |$)", text)
    separate = re.findall(r"(?m) [,.?!]( |$)", text)
    return len(attached) > len(separate)
