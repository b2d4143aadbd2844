"""What the annotations speak of."""

import os
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias

if TYPE_CHECKING:
    from typing_extensions import Buffer as _Buffer

    class _Array(Protocol):
        """A NumPy array, or what turns into one."""

        def __array__(self) -> Any: ...

    Buffer: TypeAlias = _Buffer | _Array
else:
    Buffer = Any

Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
Method: TypeAlias = Literal["lz", "numbers", "messages", "auto"] | None


class Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


class Writable(Protocol):
    def write(self, data: bytes, /) -> object: ...
