"""The model file: one msgpack array of the magic name, the format version, a checksum and the content."""

import os
import zlib
from typing import Any

import msgpack

from fasttag.corpus.io.output import replacing
from fasttag.errors import ModelError
from fasttag.model.content import from_content, to_content
from fasttag.model.data import Model

NEWEST_FORMAT = 2
_MAGIC = b"\x94\xa7fasttag"  # msgpack for: an array of four, whose first item is "fasttag"


def to_bytes(model: Model) -> bytes:
    version, content = to_content(model)
    packed = msgpack.packb(content, unicode_errors="surrogatepass")
    return msgpack.packb(["fasttag", version, zlib.crc32(packed), packed])


def from_bytes(data: bytes) -> Model:
    _check_start(data)
    _, version, checksum, content = _unpack(
        data, "it is cut short or has bytes added; copy or train it again"
    )
    if not isinstance(content, bytes) or checksum != zlib.crc32(content):
        raise ModelError("the model is damaged: its checksum is wrong; copy or train it again")
    return from_content(version, _unpack(content, "its content is not msgpack"))


def read_model(path: str) -> Model:
    try:
        with open(path, "rb") as file:
            start = file.read(len(_MAGIC) + 1)
            _check_start(start)
            return from_bytes(start + file.read())
    except OSError as error:
        raise ModelError(f"cannot read the model: {error.strerror}", path) from error
    except ModelError as error:
        raise ModelError(error.cause, path) from None


def format_of(path: str) -> int:
    """The format version of a file that `read_model` has accepted."""
    with open(path, "rb") as file:
        return file.read(len(_MAGIC) + 1)[-1]


def write_model(model: Model, path: str | os.PathLike[str]) -> None:
    data = to_bytes(model)
    try:
        with replacing(os.fspath(path)) as file:
            file.write(data)
    except OSError as error:
        raise ModelError(f"cannot write the model: {error.strerror}", os.fspath(path)) from error


def _check_start(data: bytes) -> None:
    if not data:
        raise ModelError("the file is empty, not a fasttag model")
    if len(data) <= len(_MAGIC) and _MAGIC.startswith(data):
        raise ModelError("the model is damaged: it is cut short; copy or train it again")
    if not data.startswith(_MAGIC):
        cure = "unpack it with gunzip first" if data.startswith(b"\x1f\x8b") else "`fasttag train` makes one"
        raise ModelError(f"not a fasttag model; {cure}")
    version = data[len(_MAGIC)]
    if version > NEWEST_FORMAT:
        raise ModelError(
            f"the model has a newer format ({version}) than this fasttag reads ({NEWEST_FORMAT}); "
            "upgrade fasttag"
        )
    if version < 1:
        raise ModelError("the model is damaged: it has no format version")


def _unpack(data: bytes, fault: str) -> Any:
    try:
        # A list is allocated as long as it claims to be, so nested claims could ask for far more memory
        # than the file's size. Skipping through first allocates nothing, and finds the false ones.
        walker = msgpack.Unpacker(max_buffer_size=len(data) + 1)
        walker.feed(data)
        walker.skip()
        return msgpack.unpackb(data, unicode_errors="surrogatepass")
    except (ValueError, TypeError, OverflowError, msgpack.UnpackException):
        raise ModelError(f"the model is damaged: {fault}") from None
