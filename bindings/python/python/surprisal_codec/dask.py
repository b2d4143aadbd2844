"""Reads and writes large `.srp` files with Dask, on any file system of fsspec's.

A file is made of segments, each of which can be decoded alone. In reading, a partition is a run of whole
segments, and its worker fetches only those. In writing, each partition is compressed alone, and the results
are joined.
"""

import io
import os
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from os import PathLike
from posixpath import join
from typing import Any, TypeAlias, Unpack

from dask.bag.core import Bag
from dask.base import tokenize
from dask.delayed import Delayed, delayed
from dask.utils import parse_bytes
from fsspec.core import has_magic, url_to_fs

from . import _native
from ._arguments import DecodeArguments, EncodeArguments
from ._handles import Handle, fetch_range, remote_handle
from ._numbers import type_of_buffer
from ._stage import Stage
from ._support import Error, as_buffer, readable_bytes

__all__ = ["read_bytes", "read_text", "write"]

_Url: TypeAlias = str | PathLike[str]
_Graph: TypeAlias = dict[Any, Any]

# The first segment of a partition that is written. It holds whole numbers of every type.
_LEAD = 24


def read_bytes(
    path: _Url | Sequence[_Url],
    *,
    blocksize: int | str = "64 MiB",
    storage_options: dict[str, Any] | None = None,
    **options: Unpack[DecodeArguments],
) -> Bag:
    """The decoded bytes of a file, a glob or a list of them, as a bag with one `bytes` in each partition.

    A partition takes whole segments of one file until it has `blocksize` decoded bytes.
    """
    token, parts = _plan(path, blocksize, storage_options, options)
    name = f"surprisal-bytes-{token}"
    return Bag({(name, i): (part.as_item,) for i, part in enumerate(parts)}, name, len(parts))


def read_text(
    path: _Url | Sequence[_Url],
    *,
    blocksize: int | str = "64 MiB",
    encoding: str = "utf-8",
    errors: str = "strict",
    newline: str | None = None,
    storage_options: dict[str, Any] | None = None,
    **options: Unpack[DecodeArguments],
) -> Bag:
    """The lines of a file, a glob or a list of them, as `open(path, "rt")` gives them.

    Partitions are those of `read_bytes`. A line belongs to the partition in which it ends. It may begin in an
    earlier one, so computing one partition alone also decodes the earlier ones of its file.
    """
    as_text = partial(io.TextIOWrapper, encoding=encoding, errors=errors, newline=newline)
    if newline not in (None, "", "\n"):
        raise ValueError(f"newline must be None, '' or '\\n', not {newline!r}")
    if b"\n".decode(encoding, "replace") != "\n":
        raise ValueError(f"cannot find the lines of {encoding}, in which a newline is not the byte 10")
    token, parts = _plan(path, blocksize, storage_options, options)
    token = tokenize(token, encoding, errors, newline)
    decoded, tail, unended, lines = (
        f"surprisal-{step}-{token}" for step in ("decode", "tail", "unended", "lines")
    )
    graph: _Graph = {}
    for i, part in enumerate(parts):
        start = b"" if part.is_first else (unended, i - 1)
        graph[decoded, i] = (part.decode,)
        graph[lines, i] = (partial(_lines, as_text, part.is_last), start, (decoded, i))
        if not part.is_last:
            # Two steps, so that a partition can be spilled while its tail waits for those before it.
            graph[tail, i] = (_tail, (decoded, i))
            graph[unended, i] = (_unended, start, (tail, i))
    return Bag(graph, lines, len(parts))


def write(
    partitions: Bag | Iterable[Delayed],
    path: _Url,
    *,
    level: int | None = None,
    storage_options: dict[str, Any] | None = None,
    **options: Unpack[EncodeArguments],
) -> None:
    """Computes the partitions, and writes them in order as one file.

    A partition is a buffer, a `str`, or a list or array of those. Text is written as UTF-8, with nothing
    between the items. Workers compress into a folder beside `path`, and the file gets its name only once it
    is whole.
    """
    _native.EncodeOptions(level=level, **options)
    pieces = partitions.to_delayed() if isinstance(partitions, Bag) else list(partitions)
    if not all(isinstance(piece, Delayed) for piece in pieces):
        raise TypeError("the partitions must be a bag, or Delayed objects")
    fs, target = url_to_fs(os.fspath(path), **(storage_options or {}))
    with Stage(fs, target) as stage:
        write_part = partial(_write_part, fs, stage.folder, {"level": level, **options})
        parts = list(map(delayed(write_part, "surprisal-write"), pieces))
        stage.publish(delayed(partial(_join_parts, fs, stage.folder), "surprisal-join")(parts).compute())


@dataclass(frozen=True)
class _Part:
    """The segments of one partition: the start, end and decoded length of each."""

    fs: Any
    path: str
    segments: list[tuple[int, int, int]]
    options: DecodeArguments
    is_first: bool
    is_last: bool

    def decode(self) -> bytes:
        first, last = self.segments[0][0], self.segments[-1][1]
        fetched = memoryview(fetch_range(self.fs, self.path, first, last))
        options, data = _native.DecodeOptions(**self.options), io.BytesIO()
        for start, end, size in self.segments:
            with _naming(f"the segment at byte {start} of {self.path!r}"):
                data.write(_native.decompress_segment(fetched[start - first : end - first], size, options))
        return data.getvalue()

    def as_item(self) -> list[bytes]:
        return [self.decode()]


def _plan(
    path: _Url | Sequence[_Url],
    blocksize: int | str,
    storage_options: dict[str, Any] | None,
    options: DecodeArguments,
) -> tuple[str, list[_Part]]:
    """The partitions of all the files, and a token that changes with them."""
    size, decoding = parse_bytes(blocksize), _native.DecodeOptions(**options)
    if size < 1:
        raise ValueError(f"invalid blocksize {blocksize!r}: expected at least 1 byte")
    files = list(_find(path, storage_options or {}))
    if not files:
        raise FileNotFoundError(f"no file matches {path!r}")
    parts, versions = [], []
    for fs, name in files:
        info = fs.info(name)
        with _naming(repr(name)):
            segments = _list_segments(fs, name, info["size"], decoding)
        runs = list(_runs(segments, size))
        parts += [_Part(fs, name, run, options, run is runs[0], run is runs[-1]) for run in runs]
        versions.append((fs, name, repr(info), segments))
    return tokenize(versions, size, options), parts


def _find(path: _Url | Sequence[_Url], storage_options: dict[str, Any]) -> Iterator[tuple[Any, str]]:
    """The file system and path of each file. A name is a pattern only if no file has it."""
    for url in [path] if isinstance(path, str | PathLike) else path:
        fs, name = url_to_fs(os.fspath(url), **storage_options)
        if has_magic(name) and not fs.exists(name):
            yield from ((fs, found) for found in sorted(fs.glob(name)) if not fs.isdir(found))
        else:
            yield fs, name


def _list_segments(
    fs: Any, path: str, size: int | None, options: _native.DecodeOptions
) -> list[tuple[int, int, int]]:
    if size is None:
        raise io.UnsupportedOperation(f"the size of {path!r} is not known, so it cannot be read in ranges")
    segments = _native.list_segments(remote_handle(fs, path, size), options)
    if (limit := options.output_limit) is not None and sum(length for _, _, length in segments) > limit:
        advice = "pass a larger output_limit, or None for no limit"
        raise Error(f"the decoded data exceeds the output limit of {limit} bytes; {advice}", "output_limit")
    return segments


def _runs(segments: list[tuple[int, int, int]], blocksize: int) -> Iterator[list[tuple[int, int, int]]]:
    start = size = 0
    for end, (_, _, length) in enumerate(segments, 1):
        size += length
        if size >= blocksize or end == len(segments):
            yield segments[start:end]
            start, size = end, 0


@contextmanager
def _naming(place: str) -> Iterator[None]:
    """Says in which of many files an error is."""
    try:
        yield
    except Error as error:
        error.args = (f"{place}: {error}",)
        raise


def _tail(data: bytes) -> bytes:
    """The last newline and what follows it, or all if there is none."""
    return data[max(data.rfind(b"\n"), 0) :]


def _unended(start: bytes, tail: bytes) -> bytes:
    """The start of the line that is open after a partition, given the one that was open before it."""
    return tail[1:] if tail.startswith(b"\n") else start + tail


def _lines(as_text: Callable[..., io.TextIOWrapper], is_last: bool, start: bytes, data: bytes) -> list[str]:
    end = len(data) if is_last else data.rfind(b"\n") + 1
    return as_text(io.BytesIO(start + memoryview(data)[:end])).readlines() if end or is_last else []


def _write_part(fs: Any, folder: str, options: dict[str, Any], partition: Any) -> str:
    """Writes a frame, and returns its path. That is new each time, since a task can run twice at once."""
    partition = as_buffer(partition)
    if options.get("method") == "numbers" and options.get("number_type") is None:
        options = options | {"number_type": type_of_buffer(partition)}
    data = _bytes_of(partition)
    path = join(folder, uuid.uuid4().hex)
    with fs.open(path, "wb") as file:
        writer = _native.Writer(Handle(file, "w"), _native.EncodeOptions(**options))
        # Only a frame of several segments has an index, without which planning fetches every block's tag.
        lead = min(_LEAD, len(data) // 2)
        writer.write(data[:lead])
        writer.end_segment()
        writer.write(data[lead:])
        writer.end(finish=True)
    return path


def _bytes_of(partition: Any) -> memoryview:
    if isinstance(partition, str):
        return memoryview(partition.encode())
    partition = as_buffer(partition)
    # The memory of an array of text or objects holds padded UTF-32, or addresses.
    if getattr(getattr(partition, "dtype", None), "kind", None) in ("U", "T", "O"):
        partition = partition.ravel().tolist()
    if isinstance(partition, list | tuple | Iterator):
        return memoryview(b"".join(x.encode() if isinstance(x, str) else _bytes_of(x) for x in partition))
    return readable_bytes(partition)


def _join_parts(fs: Any, folder: str, parts: list[str]) -> str:
    """Leaves the parts as they are, so that another worker can start again if this one dies."""
    path = join(folder, uuid.uuid4().hex)
    with fs.open(path, "wb") as whole:
        for part in parts or [_write_part(fs, folder, {}, b"")]:
            with fs.open(part, "rb") as file:
                shutil.copyfileobj(file, whole, 1 << 20)
    return path
