"""Writes a file so that a crash or a full disk leaves the old one whole."""

import errno
import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from fasttag.errors import FasttagError, UsageError


@contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """A new file beside `path`, which takes its place once all is safely written."""
    if _is_stream(path):
        with open(path, "wb") as file:
            yield file
        return
    target = os.path.realpath(path)
    draft = _draft_beside(target)
    try:
        with open(draft, "xb") as file:
            with suppress(FileNotFoundError):
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(draft)
        raise


def check_writable(path: str, inputs: Iterable[str]) -> None:
    """Finds, before the work starts, what would keep `path` from being written, or be lost by it."""
    if path in ("", "-"):
        raise UsageError(f"the output must be a file, and {path!r} names none")
    if _is_stream(path):
        return
    if os.path.exists(path) and any(os.path.exists(each) and os.path.samefile(each, path) for each in inputs):
        raise FasttagError("the output is also an input, which it would replace; choose another name", path)
    try:
        if os.path.isdir(path) or not os.path.basename(path):
            raise OSError(errno.EISDIR, "it is a folder")
        if os.path.exists(path) and not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, "it is read-only")
        with suppress(FileNotFoundError):
            os.stat(path)  # fails on a name that is too long
        draft = _draft_beside(os.path.realpath(path))
        open(draft, "xb").close()
        os.unlink(draft)
    except FileNotFoundError:
        raise FasttagError("cannot write here: the folder does not exist", path) from None
    except OSError as error:
        raise FasttagError(f"cannot write here: {error.strerror}", path) from error


def _is_stream(path: str) -> bool:
    """A device or a pipe is written in place: renaming would put a file in its stead."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _draft_beside(target: str) -> str:
    return os.path.join(os.path.dirname(target), f".fasttag-{os.urandom(6).hex()}.tmp")
