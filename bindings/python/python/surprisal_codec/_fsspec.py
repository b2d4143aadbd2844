"""Teaches fsspec the compression "surprisal" and its extension, `.srp`."""

import io
import sys
from typing import Any

from . import _native
from ._handles import Handle
from ._streams import BUFFER_SIZE, BinaryWriter, RawReader, RawWriter


class _Writer(BinaryWriter):
    """fsspec leaves its own `with` block by calling `close`, so an exception must be noticed there."""

    def __init__(self, raw: RawWriter) -> None:
        super().__init__(raw, has_threads=False)
        self._handled_when_opened = sys.exception()

    def close(self) -> None:
        error = sys.exception()
        if error is None or error is self._handled_when_opened:
            super().close()
        else:
            self._abandon(error)


def _open(file: Any, mode: str = "r") -> io.BufferedIOBase:
    handle = Handle(file, mode[0])
    # `fs.open(path, compression=...)` gives its caller no other way to close the file below.
    handle.owned = True
    if mode[0] == "r":
        return io.BufferedReader(RawReader(handle, _native.DecodeOptions()), BUFFER_SIZE)
    return _Writer(RawWriter(handle, mode[0], _native.EncodeOptions()))


def register() -> None:
    """Does nothing if fsspec is not installed."""
    try:
        from fsspec.compression import register_compression
    except ImportError:
        return
    register_compression("surprisal", _open, "srp", force=True)
