"""The file objects for reading: the standard buffer over a raw file that decodes."""

import errno
import io
import operator
import os
from functools import cached_property
from typing import Any

from . import _native
from ._handles import REFUSALS, Handle, ensure_open
from ._support import Error

# A block at level 1, which is decoded straight into a buffer that holds it.
BUFFER_SIZE = 128 << 10


class BlockingAwareReader(io.BufferedReader):
    """For a binary file object, which may be one that does not block."""

    raw: "RawReader"

    def read1(self, size: int = -1, /) -> bytes:
        """Raises if the file would block, where the base class gives `b""` as it does at the end."""
        data = super().read1(size)
        if size and not data and self.raw.is_blocked:
            raise BlockingIOError(errno.EAGAIN, "the file has no bytes ready")
        return data


class RawReader(io.RawIOBase):
    """Decodes from the front until the first seek, so that pipes and cut files can be read.

    It has no `fileno`, or NumPy and others would go around it to the compressed bytes.
    """

    mode = "rb"

    def __init__(self, handle: Handle, options: _native.DecodeOptions) -> None:
        self._handle = handle
        self._options = options
        self._start = handle.position() if handle.seekable() else None
        self._position = 0
        self._reader: _native.Reader | None = _native.Reader(handle, options, random_access=False)
        self._is_damaged = False
        self.is_blocked = False

    @property
    def name(self) -> Any:
        return self._handle.file.name

    def readable(self) -> bool:
        ensure_open(self)
        return True

    def seekable(self) -> bool:
        ensure_open(self)
        return self._start is not None

    def readinto(self, buffer: Any) -> int | None:
        """None if the file would block. An exception would make the buffer drop what it has gathered."""
        ensure_open(self)
        self.is_blocked = False
        try:
            size = (self._reader or self._restart()).read_at(self._position, buffer)
        except BlockingIOError:
            self.is_blocked = True
            return None
        except Error as error:
            # A forked child has none of its parent's threads, but it can start again with its own.
            if error.kind != "thread_lost" or not self.seekable():
                raise
            size = self._restart().read_at(self._position, buffer)
        except BaseException:
            # A signal handler's exception may have struck after bytes were read, or decoded.
            if self._can_jump:
                self._reader = None
            raise
        self._position += size
        return size

    def readall(self) -> bytes | None:  # type: ignore[override]
        data, piece = io.BytesIO(), memoryview(bytearray(BUFFER_SIZE))
        while size := self.readinto(piece):
            data.write(piece[:size])
        return None if size is None and not data.tell() else data.getvalue()

    def tell(self) -> int:
        ensure_open(self)
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = operator.index(offset)
        if whence == os.SEEK_CUR:
            position += self._position
        elif whence == os.SEEK_END:
            position += self._size()
        elif whence != os.SEEK_SET:
            raise ValueError(f"invalid whence {whence}")
        if position < 0:
            raise ValueError(f"negative seek position {position}")
        if position != self._position and self._reader and self._reader.size is None:
            if self._can_jump and not self._is_damaged:
                self._reader = None
            elif position < self._position:
                self._open(random_access=False)
        self._position = position
        return position

    def close(self) -> None:
        if not self.closed:
            self._reader = None
            super().close()
            self._handle.close()

    @cached_property
    def _can_jump(self) -> bool:
        """Some files claim to seek and then refuse, such as a download. Those are only read on."""
        here = self._handle.position()
        if self._start is None or here is None:
            return False
        try:
            self._handle.seek(0, os.SEEK_END)
        except REFUSALS:
            return False
        # The decoder must not go on from the end, should the way back fail.
        reader, self._reader = self._reader, None
        self._handle.seek(here)
        self._reader = reader
        return True

    def _size(self) -> int:
        if not self._can_jump:
            raise io.UnsupportedOperation("the compressed file cannot seek to its end")
        size = self._reader.size if self._reader else None
        return size if size is not None else self._open(random_access=True).size or 0

    def _restart(self) -> _native.Reader:
        if self._can_jump and not self._is_damaged:
            try:
                return self._open(random_access=True)
            except Error:
                # What comes before the damage can still be reached as gzip does it: from the front.
                self._is_damaged = True
        return self._open(random_access=False)

    def _open(self, *, random_access: bool) -> _native.Reader:
        # If the file refuses this, the old decoder goes on.
        self._handle.seek(self._start or 0)
        self._reader = None
        self._reader = _native.Reader(self._handle, self._options, random_access=random_access)
        return self._reader
