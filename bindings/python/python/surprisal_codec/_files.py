"""Opening compressed files, and recovering damaged ones."""

import io
import os
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Literal, Unpack, overload

from . import _native
from ._arguments import DecodeArguments, EncodeArguments
from ._handles import Handle, is_path
from ._streams import BUFFER_SIZE, BinaryWriter, RawReader, RawWriter, TextWriter
from ._support import Error
from ._types import Path, Readable, Writable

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
) -> io.BufferedWriter: ...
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
    A file that is written is whole once it is closed. Leaving a `with` block by an exception keeps what was
    written but writes no end mark, so readers get that data and then an `EOFError`.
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
        reader = io.BufferedReader(RawReader(Handle(file, "r"), decoding), BUFFER_SIZE)
        return io.TextIOWrapper(reader, encoding, errors, newline) if is_text else reader

    settings = _native.EncodeOptions(**options)
    if mode[0] == "a":
        _ensure_whole(file)
    raw = RawWriter(Handle(file, mode[0]), mode[0], settings)
    writer = BinaryWriter(raw, has_threads=options.get("threads", 1) != 1)
    return TextWriter(writer, encoding, errors, newline) if is_text else writer


def _ensure_whole(file: Any) -> None:
    """Decoders stop at a cut or at foreign bytes, and would never reach a frame added behind them."""
    if is_path(file) and os.path.isfile(file) and os.path.getsize(file) and os.access(file, os.R_OK):
        with closing(Handle(file, "r")) as handle:
            try:
                _native.Reader(handle, _native.DecodeOptions(), random_access=True)
            except Error as error:
                error.add_note(f"Cannot append to {os.fspath(file)!r}. recover() saves what it holds.")
                raise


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
