"""The file objects that `open` returns: the standard buffered and text classes, over raw files that code."""

import io
import operator
import os
import threading
import warnings
from contextlib import suppress
from types import TracebackType
from typing import Any

from . import _native
from ._handles import Handle
from ._support import Error, readable_bytes

# A block at level 1, which is decoded straight into a buffer that holds it.
BUFFER_SIZE = 128 << 10


class _Raw(io.RawIOBase):
    """It has no `fileno`, or NumPy and others would go around it to the compressed bytes."""

    def __init__(self, handle: Handle, mode: str) -> None:
        self.handle = handle
        self.mode = mode + "b"

    @property
    def name(self) -> Any:
        return self.handle.file.name

    def close(self) -> None:
        if not self.closed:
            super().close()
            self.handle.close()

    def _ensure_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")


class RawReader(_Raw):
    """Decodes from the front until the first seek, so that pipes and cut files can be read."""

    def __init__(self, handle: Handle, options: _native.DecodeOptions) -> None:
        super().__init__(handle, "r")
        self._options = options
        self._start = handle.tell() if handle.seekable() else None
        self._position = 0
        self._reader: _native.Reader | None = _native.Reader(handle, options, random_access=False)
        self._is_damaged = False

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._start is not None

    def readinto(self, buffer: Any) -> int:
        self._ensure_open()
        try:
            size = (self._reader or self._restart()).read_at(self._position, buffer)
        except Error as error:
            # A forked child has none of its parent's threads, but it can start again with its own.
            if error.kind != "thread_lost" or not self.seekable():
                raise
            size = self._restart().read_at(self._position, buffer)
        except KeyboardInterrupt:
            # It may have struck after bytes were read, or decoded.
            if self.seekable():
                self._reader = None
            raise
        self._position += size
        return size

    def readall(self) -> bytes:
        data, piece = io.BytesIO(), memoryview(bytearray(BUFFER_SIZE))
        while size := self.readinto(piece):
            data.write(piece[:size])
        return data.getvalue()

    def tell(self) -> int:
        self._ensure_open()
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
        is_on_the_way = position == self._position or (position > self._position and self._is_damaged)
        if self._reader and self._reader.size is None and not is_on_the_way:
            self._reader = None
        self._position = position
        return position

    def close(self) -> None:
        self._reader = None
        super().close()

    def _size(self) -> int:
        size = self._reader.size if self._reader else None
        return size if size is not None else self._open(random_access=True).size or 0

    def _restart(self) -> _native.Reader:
        if not self._is_damaged:
            try:
                return self._open(random_access=True)
            except Error:
                # What comes before the damage can still be reached as gzip does it: from the front.
                self._is_damaged = True
        return self._open(random_access=False)

    def _open(self, *, random_access: bool) -> _native.Reader:
        self._reader = None
        self.handle.seek(self._start or 0)
        self._reader = _native.Reader(self.handle, self._options, random_access=random_access)
        return self._reader


class RawWriter(_Raw):
    """Closing it writes nothing."""

    def __init__(self, handle: Handle, mode: str, options: _native.EncodeOptions) -> None:
        super().__init__(handle, mode)
        self.writer = _native.Writer(handle, options)
        # In a method here, Ctrl-C could strike after bytes were taken, and the buffer would send them again.
        vars(self)["write"] = self.writer.write

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        self._ensure_open()
        return self.writer.total_in

    def close(self) -> None:
        if not self.closed:
            # Its model and threads go now, and not when the last reference to the file does.
            del self.writer, self.write
        super().close()


class BinaryWriter(io.BufferedWriter):
    """Only `close` writes the end mark, so that a stream that was given up never looks whole."""

    raw: RawWriter

    def __init__(self, raw: RawWriter, *, has_threads: bool) -> None:
        super().__init__(raw, BUFFER_SIZE)
        self._has_threads = has_threads
        self._process = os.getpid()
        # The buffer's own lock does not cover what is asked of the writer directly.
        self._lock = threading.RLock()

    def write(self, data: Any, /) -> int:
        with self._lock:
            return super().write(data if isinstance(data, bytes) else readable_bytes(data))

    def tell(self) -> int:
        with self._lock:
            return super().tell()

    def flush(self) -> None:
        """Makes all that was written decodable, and flushes the file below."""
        with self._lock:
            super().flush()
            self.raw.writer.flush()

    def close(self) -> None:
        with self._lock:
            if not self.closed:
                try:
                    super().flush()
                    self.raw.writer.finish()
                finally:
                    self.raw.close()

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if error is None:
            self.close()
        else:
            self._abandon(error)

    def __del__(self) -> None:
        if self.raw is None or self.closed:
            return
        self._abandon(None)
        if self._process == os.getpid():
            warnings.warn(f"{self!r} was never closed, so it has no end mark", RuntimeWarning, stacklevel=2)

    def _abandon(self, cause: BaseException | None) -> None:
        """Closes without an end mark. Failures of its own would only hide the cause."""
        # Threads can have minutes of work queued, and what a child has inherited is for its parent to write.
        is_urgent = self._has_threads and isinstance(cause, KeyboardInterrupt)
        try:
            if not is_urgent and self._process == os.getpid():
                with suppress(Exception):
                    self.flush()
        finally:
            with suppress(Exception):
                self.raw.close()


class TextWriter(io.TextIOWrapper):
    """Leaves it to a `BinaryWriter` how the stream ends, and so must hold back no text."""

    buffer: BinaryWriter

    def __init__(
        self, binary: BinaryWriter, encoding: str | None, errors: str | None, newline: str | None
    ) -> None:
        # Over a buffer that cannot seek, text has no `tell`, and UTF-16 no byte order mark.
        binary.seekable = lambda: True  # type: ignore[method-assign]
        super().__init__(binary, encoding, errors, newline, write_through=True)

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.buffer.__exit__(kind, error, trace)

    def __del__(self) -> None:
        """Does not close the buffer, whose own finaliser follows."""
