"""What the native half calls: the exceptions, and the bytes of a buffer."""

import errno
import re
from io import BytesIO as BytesIO
from pickle import PickleBuffer
from threading import RLock as RLock
from typing import Any


class Error(Exception):
    """A stream or a prior was refused.

    `kind` names the cause, such as "corrupt" or "output_limit". `offset` is the place in the compressed
    stream, or None.
    """

    __module__ = "surprisal_codec"

    def __init__(self, message: str, kind: str = "corrupt", offset: int | None = None) -> None:
        super().__init__(message)
        self.kind = kind
        self.offset = offset


class TruncatedError(Error, EOFError):
    """The stream ends before its end mark."""

    __module__ = "surprisal_codec"


def would_block(taken: int) -> BlockingIOError:
    return BlockingIOError(errno.EAGAIN, "the file takes no bytes now", taken)


def as_buffer(data: Any) -> Any:
    """`data`, or its array if it is no buffer but has `__array__`, as a pandas Series does."""
    if hasattr(data, "__array__"):
        try:
            memoryview(data)
        except TypeError:
            return data.__array__()
        except ValueError:
            pass  # An array whose type `_view` knows how to read.
    return data


def readable_bytes(data: Any) -> memoryview:
    """The bytes of any buffer in C order. They are copied only if they do not lie so."""
    if isinstance(data, bytes):
        return memoryview(data)
    view = _view(as_buffer(data))
    return view.cast("B") if view.c_contiguous and view.nbytes else memoryview(view.tobytes())


def bytes_in_place(data: Any) -> memoryview:
    """The bytes of a buffer, never copied."""
    view = _view(data)
    if not view.c_contiguous:
        raise TypeError("cannot decode into a buffer that is not contiguous in C order")
    return view.cast("B") if view.nbytes else view


def _view(data: Any) -> memoryview:
    try:
        view = memoryview(data)
    except ValueError:
        # Dates, bfloat16 and the like have no format in the buffer protocol.
        if not hasattr(data, "dtype"):
            raise
        view = memoryview(data.view(f"V{data.dtype.itemsize}"))
    # The names of fields stand between colons.
    if "O" in view.format and "O" in re.sub(":[^:]*:", "", view.format):
        raise TypeError("a buffer of Python objects holds their addresses, not their values")
    # A pickle notes Fortran order, and hands over the memory to be stored as it lies.
    return data.raw() if isinstance(data, PickleBuffer) and view.f_contiguous else view
