"""Writes a file so that a crash, a signal or a full disk leaves the old one whole."""

import errno
import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

from fasttag.errors import FasttagError, UsageError


@contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """A temporary file beside `path`, which takes its place once all is safely written."""
    try:
        with open(path, "wb") if _is_stream(path) else _replacing(os.path.realpath(path)) as file:
            yield file
    except OSError as error:
        # A failed write, as on a full disk, names no file of its own.
        error.filename = error.filename or path
        raise


@contextmanager
def _replacing(target: str) -> Iterator[BinaryIO]:
    with _temporary_beside(target) as temporary:
        with open(temporary, "xb") as file:
            with suppress(FileNotFoundError):
                os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)


def check_writable(path: str, inputs: Iterable[str]) -> None:
    """Refuses, before the work starts, a path that cannot be written or is one of the inputs."""
    if path in ("", "-"):
        raise UsageError(f"the output must be a file, and {path!r} names none")
    if _is_stream(path):
        return
    if os.path.exists(path):
        check_not_an_input(os.stat(path), inputs)
    try:
        if os.path.isdir(path) or not os.path.basename(path):
            raise OSError(errno.EISDIR, "it is a folder")
        if os.path.exists(path) and not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, "it is read-only")
        with suppress(FileNotFoundError):
            os.stat(path)  # fails on a name that is too long
        with _temporary_beside(os.path.realpath(path)) as temporary:
            open(temporary, "xb").close()
    except FileNotFoundError:
        raise FasttagError("cannot write here: the folder does not exist", path) from None
    except OSError as error:
        raise FasttagError(f"cannot write here: {error.strerror}", path) from error


def check_not_an_input(output: os.stat_result, inputs: Iterable[str]) -> None:
    """Refuses to write a file that is being read, under any name or as standard input (`-`)."""
    for path in inputs if stat.S_ISREG(output.st_mode) else ():
        try:
            status = os.fstat(sys.stdin.fileno()) if path == "-" else os.stat(path)
        except (OSError, ValueError, AttributeError):
            continue  # reading it will say what is wrong
        if os.path.samestat(status, output):
            cause = "the input is also the output; write to another file"
            raise FasttagError(cause, "<stdin>" if path == "-" else path)


def _is_stream(path: str) -> bool:
    """A device or a pipe is written in place: renaming would replace it with a file."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


@contextmanager
def _temporary_beside(target: str) -> Iterator[str]:
    """A name for a temporary file, which is removed however the work ends, unless by SIGKILL."""
    import signal

    temporary = os.path.join(os.path.dirname(target), f".fasttag-{os.urandom(6).hex()}.tmp")

    def remove() -> None:
        with suppress(OSError):
            os.unlink(temporary)

    def remove_and_end(number: int, frame: object) -> None:
        remove()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    with on_termination(remove_and_end):
        try:
            yield temporary
        finally:
            remove()


@contextmanager
def on_termination(handler: Callable[[int, Any], object]) -> Iterator[None]:
    """Handles the signals that end a process with no cleaning up. A program's own handler is left alone."""
    import signal

    handled = []
    with suppress(ValueError):  # only the main thread can set a handler
        for number in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
            if signal.getsignal(number) == signal.SIG_DFL:
                signal.signal(number, handler)
                handled.append(number)
    try:
        yield
    finally:
        for number in handled:
            signal.signal(number, signal.SIG_DFL)
