"""The file objects for writing, and the ways in which their frame ends.

Only an ordinary ending writes the end mark, so that a stream that was given up never looks whole. Every
ending keeps what was written. The native writer holds all of that, and no layer here has a buffer.
"""

import codecs
import io
import os
import warnings
from contextlib import suppress
from functools import partial
from operator import attrgetter
from types import TracebackType
from typing import Any, Self

from . import _native
from ._handles import Handle, ensure_open
from ._support import Error


class _Frame(_native.Writer):
    """The native writer and its file. It has the finaliser, since a caller may keep only its `write`."""

    handle: Handle
    _pin: _native.Pin | None
    _has_threads: bool
    _process: int

    def __new__(cls, handle: Handle, options: _native.EncodeOptions, *, has_threads: bool) -> Self:
        self = super().__new__(cls, handle, options)
        self.handle = handle
        self._pin = _outliving_a_cycle(handle, handle)
        self._has_threads = has_threads
        self._process = os.getpid()
        return self

    def close(self) -> None:
        """Writes the end mark. If the file would block, it stays open for another try."""
        if self.is_closed or self.postpone(self.close):
            return
        try:
            self.end(finish=True)
        except BlockingIOError:
            raise
        except Exception:
            self._shut()
            raise
        except BaseException as interruption:
            self._abandon(interruption)
            raise
        self._shut()

    def leave(self, cause: BaseException | None) -> None:
        """Ends as befits a `with` block that is left by `cause`."""
        if cause is None or (_is_ordinary(cause) and self._is_ours()):
            self.close()
        else:
            self._abandon(cause)

    def __del__(self) -> None:
        if not self.is_closed:
            is_forgotten = self._is_ours() and not self.is_ending
            self._abandon(None)
            if is_forgotten:
                message = f"{_label(self.handle)} was never closed, so it has no end mark"
                warnings.warn(message, RuntimeWarning, stacklevel=2)

    def _abandon(self, cause: BaseException | None) -> None:
        """Closes without an end mark. Failures of its own would only hide the cause."""
        if not self._is_ours():
            self.disown()
            with suppress(Exception):
                self.handle.close()
        if self.is_closed or self.postpone(partial(self._abandon, cause)):
            return
        # Threads can have minutes of work queued.
        is_urgent = self._has_threads and isinstance(cause, KeyboardInterrupt)
        try:
            if not is_urgent:
                with suppress(Exception):
                    self.end(finish=False)
        finally:
            with suppress(Exception):
                self._shut()

    def _shut(self) -> None:
        self.release()
        self._pin = None
        self.handle.close()

    def _is_ours(self) -> bool:
        """What a forked child has inherited is for its parent to write."""
        return self._process == os.getpid()


class BinaryWriter(io.BufferedIOBase):
    """It is no `io.BufferedWriter` and has no `fileno`, or pandas and NumPy would write around it."""

    # A text layer asks at every write, and this runs no Python code.
    closed = property(attrgetter("_frame.is_closed"))

    def __init__(
        self, handle: Handle, mode: str, options: _native.EncodeOptions, *, start: int, has_threads: bool
    ) -> None:
        """`start` is the decoded length of what the file already holds."""
        self.mode = mode + "b"
        self._start = start
        self._frame = _Frame(handle, options, has_threads=has_threads)
        self._pin = _outliving_a_cycle(self._frame, handle)
        # A method here would be slow, and a signal could strike in it before the bytes are taken.
        vars(self)["write"] = self._frame.write

    @property
    def name(self) -> Any:
        return self._frame.handle.file.name

    def __repr__(self) -> str:
        return f"<surprisal_codec writer of {_label(self._frame.handle)}>"

    def readable(self) -> bool:
        ensure_open(self)
        return False

    def writable(self) -> bool:
        ensure_open(self)
        return True

    def seekable(self) -> bool:
        ensure_open(self)
        return False

    def write(self, data: Any, /) -> int:
        """Takes all of `data`, or else says in a `BlockingIOError` how much."""
        return self._frame.write(data)

    def tell(self) -> int:
        return self._start + self._frame.total_in()

    def flush(self) -> None:
        """Makes all that was written decodable, and flushes the file below."""
        if not self._frame.postpone(self._flush_unless_closed):
            self._frame.flush()

    def close(self) -> None:
        """Writes the end mark."""
        self._frame.close()
        self._pin = None

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._frame.leave(error)
        self._pin = None

    def __del__(self) -> None:
        """Does not close, which would write an end mark."""

    def _flush_unless_closed(self) -> None:
        if not self.closed:
            self.flush()


class TextWriter(io.TextIOWrapper):
    """Leaves it to a `BinaryWriter` how the stream ends, and so must hold back no text."""

    buffer: BinaryWriter

    def __init__(
        self,
        binary: BinaryWriter,
        encoding: str | None,
        errors: str | None,
        newline: str | None,
        *,
        is_first: bool,
    ) -> None:
        # By these two the constructor decides whether text gets a byte order mark, and has a `tell`.
        vars(binary).update(seekable=lambda: True, tell=lambda: 0 if is_first else 1)
        super().__init__(binary, encoding, errors, newline, write_through=True)
        del binary.seekable, binary.tell
        is_utf_8 = codecs.lookup(self.encoding).name == "utf-8" and self.errors == "strict"
        if is_utf_8 and (os.linesep if newline is None else newline) in ("", "\n"):
            # With nothing to translate, a short line gets there in a third of the time.
            vars(self)["write"] = binary._frame.write_text

    def reconfigure(self, **settings: Any) -> None:
        vars(self).pop("write", None)
        settings["write_through"] = True
        super().reconfigure(**settings)

    def detach(self) -> Any:
        vars(self).pop("write", None)
        return super().detach()

    def close(self) -> None:
        self.buffer.close()

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.buffer.__exit__(kind, error, trace)

    def __del__(self) -> None:
        """Does not close, which would write an end mark."""


def size_before_appending(handle: Handle, name: object) -> int:
    """The decoded length. Raises at a cut or at foreign bytes, which no decoder would get past."""
    try:
        return _native.Reader(handle, _native.DecodeOptions(), random_access=True).size or 0
    except Error as error:
        error.add_note(f"Cannot append to {name!r}. recover() saves what it holds.")
        raise


def _is_ordinary(cause: BaseException) -> bool:
    """Whether an exception only ends the work, and tells of no failure."""
    if isinstance(cause, SystemExit):
        return cause.code is None or (isinstance(cause.code, int) and cause.code == 0)
    return isinstance(cause, GeneratorExit)


def _outliving_a_cycle(part: object, handle: Handle) -> _native.Pin | None:
    """A cycle is finalised in any order, but text must go before the frame, and the frame before its file.

    A file with no finaliser and no descriptor stays usable anyway. It is left in the collector's sight, as it
    may be what owns the writer.
    """
    closes_itself = hasattr(handle.file, "__del__") or hasattr(handle.file, "fileno")
    return _native.Pin(part) if closes_itself else None


def _label(handle: Handle) -> str:
    return repr(getattr(handle.file, "name", handle.file))
