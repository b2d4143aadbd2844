"""Opening compressed files, and recovering damaged ones."""

import io
import os
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Literal, Unpack, overload

from . import _native
from ._arguments import DecodeArguments, EncodeArguments
from ._handles import Handle, is_path
from ._reading import BUFFER_SIZE, BlockingAwareReader, RawReader
from ._types import Path, Readable, Writable
from ._writing import BinaryWriter, TextWriter, size_before_appending

_MODES = {letter + kind for letter in "rwxa" for kind in ("", "b", "t")}


@overload
def open(
    file: Path | Readable, mode: Literal["r", "rb"] = "rb", **options: Unpack[DecodeArguments]
) -> io.BufferedReader: ...
@overload
def open(
    file: Path | Writable,
    mode: Literal["w", "wb", "x", "xb", "a", "ab"],
    *,
    level: int | None = None,
    **options: Unpack[EncodeArguments],
) -> io.BufferedIOBase: ...
@overload
def open(
    file: Path | Readable,
    mode: Literal["rt"],
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Unpack[DecodeArguments],
) -> io.TextIOWrapper: ...
@overload
def open(
    file: Path | Writable,
    mode: Literal["wt", "xt", "at"],
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    level: int | None = None,
    **options: Unpack[EncodeArguments],
) -> io.TextIOWrapper: ...
def open(
    file: Path | Readable | Writable,
    mode: str = "rb",
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Any,
) -> Any:
    """Opens a compressed file, as `lzma.open` does. `file` is a path, or a file object that is left open.

    `mode` is "r", "w", "x" or "a", followed by "t" for text. A file that is read can seek if `file` can.
    A file that is written is whole once it is closed. Leaving a `with` block by an error keeps what was
    written but writes no end mark, so readers get that data and then an `EOFError`. An exit with status 0 is
    no error, and nor is the closing of a generator.
    """
    if mode not in _MODES:
        raise ValueError(f"invalid mode {mode!r}: expected r, w, x or a, and then b, t or nothing")
    is_text = mode.endswith("t")
    if is_text:
        encoding = io.text_encoding(encoding)
        # Bad arguments must show before a file is emptied.
        io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    elif (encoding, errors, newline) != (None, None, None):
        raise ValueError("encoding, errors and newline need a text mode, such as 'rt'")

    if mode[0] == "r":
        decoding = _native.DecodeOptions(**options)
        raw = RawReader(Handle(file, "r"), decoding)
        # A path never blocks, and a text layer would drop the start of a line if `read1` raised.
        reader = (io.BufferedReader if is_text or is_path(file) else BlockingAwareReader)(raw, BUFFER_SIZE)
        return io.TextIOWrapper(reader, encoding, errors, newline) if is_text else reader

    settings = _native.EncodeOptions(**options)
    start = _size_of_path(file) if mode[0] == "a" and is_path(file) else 0
    handle = Handle(file, mode[0])
    writer = BinaryWriter(handle, mode[0], settings, start=start, has_threads=options.get("threads", 1) != 1)
    if not is_text:
        return writer
    # Of a file object it is known only whether something comes before.
    is_first = mode[0] != "a" or not (start if handle.owned else handle.position())
    return TextWriter(writer, encoding, errors, newline, is_first=is_first)


def _size_of_path(path: Any) -> int:
    if not (os.path.isfile(path) and os.path.getsize(path) and os.access(path, os.R_OK)):
        return 0
    with closing(Handle(path, "r")) as handle:
        return size_before_appending(handle, os.fspath(path))


@dataclass(frozen=True)
class Recovery:
    """What `recover` did."""

    recovered: int
    """The decoded bytes written, without the zeros that stand for lost ones."""
    repaired: int
    """The compressed bytes that parity put right."""
    padding: int
    """The zeros after whole frames that were taken for padding, and not for damage."""
    lost: list[tuple[int, int | None]]
    """The start and end of each lost range of the original. An end that is not known is None."""


def recover(
    source: Path | Readable,
    destination: Path | Writable,
    *,
    keep_offsets: bool = False,
    **options: Unpack[DecodeArguments],
) -> Recovery:
    """Decodes all that can be saved of the damaged or truncated `source`, and writes it to `destination`.

    Both are paths or file objects. Damage is not an error: the data is whole if the result's `lost` is empty.
    With `keep_offsets`, zeros are written in place of what is lost, so that the rest stays where it was.
    """
    decoding = _native.DecodeOptions(**options)
    with closing(Handle(source, "r")) as damaged, closing(_Destination(destination)) as saved:
        if not damaged.seekable():
            raise io.UnsupportedOperation("recovery needs a source that can seek")
        if _is_same_file(damaged.file, destination):
            raise ValueError("the destination is the damaged file itself")
        return Recovery(*_native.recover(damaged, saved, keep_offsets, decoding))


class _Destination:
    """Is opened when it is first needed, so that a source that is refused empties no file."""

    def __init__(self, file: Path | Writable) -> None:
        self._file = file
        self._handle: Handle | None = None

    def __getattr__(self, name: str) -> Any:
        self._handle = self._handle or Handle(self._file, "w")
        return getattr(self._handle, name)

    def close(self) -> None:
        if self._handle:
            self._handle.close()


def _is_same_file(source: Any, destination: Any) -> bool:
    try:
        other = os.stat(destination if is_path(destination) else destination.fileno())
        return os.path.samestat(os.fstat(source.fileno()), other)
    except (AttributeError, OSError):
        return source is destination
