"""Paths and file objects, in the one shape that the native half reads and writes."""

import builtins
import errno
import io
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

# The ways in which file objects say that they cannot seek or tell.
REFUSALS = (AttributeError, NotImplementedError, OSError, TypeError, ValueError)


class Ranges:
    """Reads through a function of an offset and a length, from a position that is its own."""

    def __init__(self, fetch: Callable[[int, int], bytes], size: Callable[[], int]) -> None:
        self._fetch = fetch
        self._size = size
        self._position = 0

    def read(self, size: int) -> bytes:
        data = self._fetch(self._position, size)
        self._position += len(data)
        return data

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (self._size() if whence == os.SEEK_END else self._position if whence else 0)
        return self._position

    def tell(self) -> int:
        return self._position

    def seekable(self) -> bool:
        return True


class Handle:
    """A path that this opens and closes, or a file object that stays its caller's unless `owned` is set."""

    def __init__(self, file: Any, mode: str) -> None:
        self.owned = is_path(file)
        if self.owned:
            # Without a buffer, a forked child has nothing of its parent's to write out.
            file = builtins.open(file, mode + "b", buffering=0)  # noqa: SIM115
        elif isinstance(file, io.TextIOBase) or not hasattr(file, "read" if mode == "r" else "write"):
            raise TypeError(f"expected a path or a binary file object, not {type(file).__name__}")
        self.file = self._access = file
        self.is_raw = isinstance(file, io.RawIOBase)
        if self.owned and mode == "r" and hasattr(os, "pread") and os.path.isfile(file.fileno()):
            # Forked processes share a descriptor's position, so they could not both read by it.
            self._access = Ranges(
                lambda offset, size: os.pread(file.fileno(), size, offset),
                lambda: os.fstat(file.fileno()).st_size,
            )

    @cached_property
    def _read(self) -> Any:
        """`read1` where it works: a buffered socket's `read` would wait for bytes beyond a flush."""
        try:
            self._access.read1(0)
        except (AttributeError, NotImplementedError, io.UnsupportedOperation):
            return self._access.read
        return self._access.read1

    def read(self, size: int) -> bytes:
        data = self._read(size)
        if data == b"" and isinstance(self._access, io.BufferedIOBase):
            # A buffer's `read1` gives that also if it would block. Its `read` tells the two apart.
            data = self._access.read(1)
        if data is None:
            raise BlockingIOError(errno.EAGAIN, "the file has no bytes ready")
        return data if isinstance(data, bytes) else bytes(memoryview(data))

    @property
    def write(self) -> Any:
        """The file's own method, so that Ctrl-C cannot strike between a write and its count."""
        return self.file.write

    def flush(self) -> None:
        if hasattr(self.file, "flush"):
            self.file.flush()

    def seekable(self) -> bool:
        """A file that fails to answer cannot, such as a member of a tar stream."""
        access = self._access
        with suppress(*REFUSALS):
            return bool(access.seekable()) if hasattr(access, "seekable") else hasattr(access, "seek")
        return False

    def position(self) -> int | None:
        """None if the file cannot tell."""
        with suppress(*REFUSALS):
            return self.tell()
        return None

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._access.seek(offset, whence)
        return self.tell()

    def tell(self) -> int:
        return int(self._access.tell())

    def close(self) -> None:
        if self.owned:
            self.file.close()


def remote_handle(fs: Any, path: str, size: int) -> Handle:
    """Reads a file of fsspec's in ranges."""

    def fetch(offset: int, length: int) -> bytes:
        return fetch_range(fs, path, offset, min(offset + length, size)) if offset < size else b""

    return Handle(Ranges(fetch, lambda: size), "r")


def fetch_range(fs: Any, path: str, start: int, end: int) -> bytes:
    data: bytes = fs.cat_file(path, start=start, end=end)
    if len(data) > end - start:
        raise OSError(
            f"cannot read {path!r} in ranges: its server sent {len(data)} bytes for a range of {end - start}"
        )
    return data


def is_path(file: object) -> bool:
    # fsspec's local files are both.
    return isinstance(file, str | bytes | os.PathLike) and not isinstance(file, io.IOBase)


def ensure_open(file: io.IOBase) -> None:
    if file.closed:
        raise ValueError("I/O operation on closed file")
