"""Where bytes come from: files, folders, pipes and gzip."""

import os
import stat
import sys
import warnings
import weakref
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import chain
from typing import IO, Any, TypeAlias

from fasttag.errors import DataError, FasttagWarning, located

PathLike: TypeAlias = str | os.PathLike[str]

CHUNK_BYTES = 1 << 20
_GZIP_MAGIC = b"\x1f\x8b"
_PARQUET_MAGIC = b"PAR1\x15"
_DOCUMENTATION = {"readme", "license", "licence", "copying", "contributing"}
MODEL_MAGIC = b"\x94\xa7fasttag"

# A progress bar sets this, to be called whenever more of a source has been read.
on_read: ContextVar["Callable[[Source], None] | None"] = ContextVar("on_read", default=None)


def expand(sources: PathLike | Iterable[PathLike]) -> list[str]:
    """The files that some paths stand for. A folder means its files, at any depth, in name order."""
    if hasattr(sources, "read"):
        raise TypeError("expected a path, but got an open file; pass its name, or - for standard input")
    paths = []
    for source in [sources] if isinstance(sources, str | bytes | os.PathLike) else sources:
        path = os.fsdecode(source)
        if path != "-" and os.path.isdir(path):
            if not (files := _files_under(path)):
                raise DataError("the folder holds no files", path)
            paths += files
        else:
            paths.append(path)
    return paths


def _files_under(top: str) -> list[str]:
    def refuse(error: OSError) -> None:
        raise DataError(f"cannot read it: {error.strerror}", error.filename)

    paths = []
    for folder, subfolders, names in os.walk(top, onerror=refuse):
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        for name in sorted(names):
            path = os.path.join(folder, name)
            if name.partition(".")[0].lower() in _DOCUMENTATION:
                warnings.warn(located("skipped as documentation", path), FasttagWarning, stacklevel=2)
            elif not name.startswith(".") and not _is_model(path):
                paths.append(path)
    return paths


def _is_model(path: str) -> bool:
    """People keep a model beside its corpus. A file that cannot be opened is reported when it is read."""
    if os.path.isfile(path):
        with suppress(OSError), open(path, "rb") as file:
            return file.read(len(MODEL_MAGIC)) == MODEL_MAGIC
    return False


class RowsInMemory(str):
    """A name that stands in for a path, with rows that hold only the types of JSON."""

    rows: Sequence[Any]

    def __new__(cls, name: str, rows: Sequence[Any]) -> "RowsInMemory":
        path = super().__new__(cls, name)
        path.rows = rows
        return path


class Source:
    """The bytes of a file or of `-`, unzipped. With `replay`, a pipe too can be read more than once."""

    def __init__(self, path: PathLike, replay: bool = False) -> None:
        self.path = os.fspath(path)
        self.name = "<stdin>" if self.path == "-" else self.path
        self.rows = path.rows if isinstance(path, RowsInMemory) else None
        # The size and the bytes read, before unzipping, for a progress bar. A pipe has no size.
        self.size: int | None = None
        self.consumed = 0
        try:
            status = os.fstat(sys.stdin.fileno()) if self.path == "-" else os.stat(self.path)
            self.size = status.st_size if stat.S_ISREG(status.st_mode) else None
        except (OSError, ValueError, AttributeError) as error:
            # A stand-in for standard input need not have a file number.
            if self.rows is None and (self.path != "-" or sys.stdin is None):
                raise self._unreadable(error) from None
        is_pipe = self.rows is None and (self.path == "-" or self.size is None)
        self._recording = _Recording(self._read()) if replay and is_pipe else None
        self._opening: bytes | None = None
        self._opened_chunks: Iterator[bytes] | None = None
        self._seekable_copy: _Recording | None = None

    @property
    def is_parquet(self) -> bool:
        return self.rows is None and self.opening().startswith(_PARQUET_MAGIC)

    @property
    def is_text(self) -> bool:
        """False for Parquet and for rows in memory, which hold records instead of lines."""
        return self.rows is None and not self.is_parquet

    def opening(self) -> bytes:
        """The first few bytes, enough to see a magic number. `chunks` will give them again."""
        if self._opening is None:
            head, rest = split_head(self._unzipped())
            self._opening, self._opened_chunks = head[:16], chain([head], rest)
        return self._opening

    def chunks(self) -> Iterator[bytes]:
        """The content, each piece as soon as it has arrived."""
        opened_chunks, self._opened_chunks = self._opened_chunks, None
        return opened_chunks or self._unzipped()

    @contextmanager
    def seekable(self) -> Iterator[IO[bytes]]:
        """The content for a binary format, which is not read in order. A pipe or gzip is copied first."""
        if self.path != "-" and self.size is not None:
            with open(self.path, "rb") as file:
                if file.read(len(_GZIP_MAGIC)) != _GZIP_MAGIC:
                    self._opened_chunks = None
                    yield file
                    return
        self._seekable_copy = self._seekable_copy or _Recording(self.chunks())
        yield self._seekable_copy.whole()

    def advance_to(self, consumed: int) -> None:
        self.consumed = consumed
        if observer := on_read.get():
            observer(self)

    def _unzipped(self) -> Iterator[bytes]:
        try:
            head, rest = split_head(iter(self._recording or self._read()))
            whole = chain([head], rest)
            yield from _unzip(whole) if head.startswith(_GZIP_MAGIC) else whole
        except OSError as error:
            raise self._unreadable(error) from None
        except (zlib.error, EOFError):
            raise DataError("the gzip file is damaged or cut short", self.name) from None

    def _read(self) -> Iterator[bytes]:
        if self.rows is not None:
            raise DataError("these are rows, not text; leave the format to be detected", self.name)
        self.consumed = 0
        file = sys.stdin.buffer if self.path == "-" else open(self.path, "rb")  # noqa: SIM115
        try:
            while chunk := file.read1(CHUNK_BYTES):  # type: ignore[union-attr]
                self.advance_to(self.consumed + len(chunk))
                yield chunk
        finally:
            if self.path != "-":
                file.close()

    def _unreadable(self, error: Exception) -> DataError:
        if isinstance(error, FileNotFoundError):
            return DataError("no such file", self.name)
        return DataError(f"cannot read it: {getattr(error, 'strerror', None) or 'it is not open'}", self.name)


def split_head(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Enough of the start to see a magic number in, without waiting once a line is complete."""
    head = b""
    for chunk in chunks:
        head += chunk
        if len(head) >= 16 or b"\n" in head or b"\r" in head:
            break
    return head, chunks


def _unzip(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Decompresses gzip. Unlike the gzip module, it yields what it has before it waits for more."""
    member = None
    for data in chunks:
        while data or member:
            if member is None:
                # Members may follow one another, with zero padding between them.
                if not (data := data.lstrip(b"\0")):
                    break
                member = zlib.decompressobj(wbits=zlib.MAX_WBITS | 16)
            if piece := member.decompress(data, CHUNK_BYTES):
                yield piece
            if member.eof:
                data, member = member.unused_data, None
            elif not (data := member.unconsumed_tail) and not piece:
                break
    if member:
        raise EOFError


class _Recording:
    """Keeps what came through a pipe in a temporary file, so that memory stays flat."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        import tempfile

        self._chunks = chunks
        self._file: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def whole(self) -> IO[bytes]:
        self._file.seek(0, os.SEEK_END)
        self._file.writelines(self._chunks)
        return self._file

    def __iter__(self) -> Iterator[bytes]:
        position = 0
        while True:
            self._file.seek(position)
            if not (chunk := self._file.read(CHUNK_BYTES)):
                if not (chunk := next(self._chunks, b"")):
                    return
                self._file.write(chunk)
            position += len(chunk)
            yield chunk
