"""What the annotations speak of."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias, TypedDict

from ._native import Prior

if TYPE_CHECKING:
    from typing_extensions import Buffer as _Buffer

    class _Array(Protocol):
        """NumPy declares its arrays to be buffers only from Python 3.12 on."""

        @property
        def __array_interface__(self) -> Any: ...

    Buffer: TypeAlias = _Buffer | _Array
else:
    Buffer = Any

Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
Method: TypeAlias = Literal["lz", "numbers", "messages"] | None


class Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


class Writable(Protocol):
    def write(self, data: bytes, /) -> object: ...


class EncodeArguments(TypedDict, total=False):
    """The keyword arguments for compressing. `level` is apart, since it can be given by position too."""

    method: Method
    number_type: str | None
    stride: int | None
    delta: bool
    memory: int | None
    prior: Prior | None
    segment_size: int | None
    index: bool
    checks: bool
    parity: int
    threads: int
    memory_limit: int | None


class DecodeArguments(TypedDict, total=False):
    """The keyword arguments for decompressing."""

    prior: Prior | Sequence[Prior] | None
    threads: int
    memory_limit: int | None
    output_limit: int | None
    ignore_trailing: bool
