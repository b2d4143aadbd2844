"""Coding from memory to memory: in one call, or piece by piece."""

import io
import sys
from typing import Unpack

from . import _native
from ._arguments import DecodeArguments, EncodeArguments
from ._handles import Handle
from ._numbers import type_of_buffer
from ._support import Error, as_buffer, bytes_in_place, readable_bytes
from ._types import Buffer

_INTERRUPTED = "an earlier call was interrupted, so a part of the stream is missing"


def compress(data: Buffer, level: int | None = None, **options: Unpack[EncodeArguments]) -> bytes:
    """Compresses any buffer, or anything with `__array__`, into one frame. It must not change meanwhile.

    `method="numbers"` takes the type from an array. `help(surprisal_codec)` describes the options.
    """
    data = as_buffer(data)
    if options.get("method") == "numbers" and options.get("number_type") is None:
        options["number_type"] = type_of_buffer(data)
    return _native.compress(data, _native.EncodeOptions(level=level, **options))


def decompress(data: Buffer, **options: Unpack[DecodeArguments]) -> bytes:
    """Decompresses all the frames in `data`.

    So that a small input cannot exhaust memory, `output_limit` is by default 256 MiB, or 16 times the input
    if that is more. Pass None for no limit.
    """
    try:
        return _native.decompress(data, _native.DecodeOptions(**options))
    except Error as error:
        if error.kind == "output_limit" and "output_limit" not in options:
            error.add_note("That is the default limit, which guards against data that you do not trust.")
        raise


def decompress_into(data: Buffer, out: Buffer, **options: Unpack[DecodeArguments]) -> int:
    """Decompresses all the frames in `data` into the front of `out`, and returns the number of bytes.

    It is an error if the data does not fit in `out`.
    """
    decoding = _native.DecodeOptions(**options)
    try:
        return _native.decompress_into(data, out, decoding)
    except Error as error:
        limit, room = decoding.output_limit, bytes_in_place(out).nbytes
        if error.kind == "output_limit" and (limit is None or limit >= room):
            error.args = (f"the decoded data exceeds the output limit, which is the {room} bytes of `out`",)
        raise


class Compressor:
    """Compresses one frame piece by piece, as `lzma.LZMACompressor` does."""

    __module__ = "surprisal_codec"

    def __init__(self, level: int | None = None, **options: Unpack[EncodeArguments]) -> None:
        self._output = io.BytesIO()
        self._writer = _native.Writer(
            Handle(self._output, "w"), _native.EncodeOptions(level=level, **options)
        )
        self._is_whole = True

    def compress(self, data: Buffer) -> bytes:
        """Takes `data`, and returns the compressed bytes that are ready, which may be none."""
        view = readable_bytes(data)
        if not self._is_whole:
            raise ValueError(_INTERRUPTED)
        if self._writer.is_ending:
            raise ValueError("the frame is already finished")
        # After an exception the caller cannot tell how much was taken.
        self._is_whole = False
        self._writer.write(view)
        self._is_whole = True
        return self._take()

    def flush(self, *, finish: bool = True) -> bytes:
        """Returns the rest of the frame.

        With `finish=False` the frame goes on, as with zlib's `Z_SYNC_FLUSH`: all the input so far can be
        decoded, and the model keeps what it has learnt.
        """
        if not self._is_whole:
            raise ValueError(_INTERRUPTED)
        if finish:
            self._writer.end(finish=True)
        else:
            self._writer.flush()
        return self._take()

    def _take(self) -> bytes:
        output = self._output.getvalue()
        self._output.seek(0)
        self._output.truncate()
        return output


class Decompressor:
    """Decompresses one frame piece by piece, as `lzma.LZMADecompressor` does, on the calling thread."""

    __module__ = "surprisal_codec"

    def __init__(self, **options: Unpack[DecodeArguments]) -> None:
        self._decoder = _native.FrameDecoder(_native.DecodeOptions(**options))
        self._held = memoryview(b"")
        self._failure: Exception | None = None

    @property
    def eof(self) -> bool:
        """Whether the frame's end mark has been read."""
        return self._decoder.is_done

    @property
    def needs_input(self) -> bool:
        """False if `decompress(b"")` can go on, or if the frame has ended."""
        return not (self.eof or self._held or self._decoder.has_output)

    @property
    def unused_data(self) -> bytes:
        """What came after the end mark."""
        return bytes(self._held) if self.eof else b""

    def decompress(self, data: Buffer, max_length: int = -1) -> bytes:
        """Takes `data`, and returns the decoded bytes that are ready, which may be none.

        If `max_length` is not negative it returns that many at most, and keeps the rest for the next call.
        """
        new = readable_bytes(data)
        if self._failure:
            raise self._failure
        if self.eof:
            raise EOFError("the frame has already ended; see unused_data")
        rest = memoryview(b"".join((self._held, new))) if self._held and new else self._held or new
        is_borrowed = rest is new
        room = sys.maxsize if max_length < 0 else max_length
        output = io.BytesIO()
        try:
            while True:
                rest = rest[self._decoder.feed(rest) :]
                if not (room and self._decoder.has_output):
                    break
                room -= output.write(self._decoder.take(room))
            self._held = memoryview(bytes(rest)) if is_borrowed else rest
        except BaseException as error:
            self._failure = error if isinstance(error, Error) else ValueError(_INTERRUPTED)
            raise
        return output.getvalue()

    def flush(self) -> bytes:
        """Ends the input. Returns what is left, or raises `TruncatedError` if the frame is cut."""
        rest = b"" if self.eof else self.decompress(b"")
        self._decoder.finish()
        return rest
