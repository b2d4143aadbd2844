"""Teaches fsspec the compression "surprisal" and its extension, `.srp`."""

import copyreg
import io
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from . import _native
from ._handles import Handle, remote_handle
from ._reading import BUFFER_SIZE, RawReader
from ._writing import BinaryWriter, size_before_appending

_NAME = "surprisal"


class _Writer(BinaryWriter):
    def __init__(self, handle: Handle, mode: str) -> None:
        start = _size_of_file(handle.file) if mode == "a" else 0
        super().__init__(handle, mode, _native.EncodeOptions(), start=start, has_threads=False)
        self._handled_when_opened = sys.exception()

    def seekable(self) -> bool:
        """fsspec asks only to build a text layer, which puts a byte order mark right only if this is true."""
        return super().seekable() or sys._getframe(1).f_globals.get("__package__") == "fsspec"

    def close(self) -> None:
        """fsspec leaves its own `with` block by calling this, so an exception must be noticed here."""
        error = sys.exception()
        self.__exit__(None, None if error is self._handled_when_opened else error, None)


def _size_of_file(file: Any) -> int:
    """The decoded length of a file that is open for appending, or 0 if it cannot be read."""
    with suppress(AttributeError, OSError):
        if size := file.fs.size(file.path):
            return size_before_appending(remote_handle(file.fs, file.path, size), file.path)
    return 0


def _open(file: Any, mode: str = "r") -> io.BufferedIOBase:
    handle = Handle(file, mode[0])
    # `fs.open(path, compression=...)` gives its caller no other way to close the file below.
    handle.owned = True
    if mode[0] == "r":
        return io.BufferedReader(RawReader(handle, _native.DecodeOptions()), BUFFER_SIZE)
    return _Writer(handle, mode[0])


def _reduce(file: Any) -> Any:
    """Pickles an `OpenFile`. One of ours names this module, so that a worker imports it in time."""
    build, arguments, *rest = file.__reduce__()
    return (_rebuild, (build, arguments), *rest) if file.compression == _NAME else (build, arguments, *rest)


def _rebuild(build: Callable[..., object], arguments: tuple[object, ...]) -> object:
    return build(*arguments)


def register() -> None:
    """Does nothing if fsspec is not installed."""
    try:
        from fsspec.compression import register_compression
        from fsspec.core import OpenFile
    except ImportError:
        return
    register_compression(_NAME, _open, "srp", force=True)
    copyreg.pickle(OpenFile, _reduce)
