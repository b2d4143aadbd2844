"""The numcodecs codec "surprisal", which arrays in Zarr's format 2 use."""

from typing import Any, Self

from numcodecs.abc import Codec
from numcodecs.compat import ensure_contiguous_ndarray

from ._chunks import Configuration
from ._memory import decompress, decompress_into
from ._numbers import type_of_buffer

__all__ = ["Surprisal"]


class Surprisal(Configuration, Codec):  # type: ignore[misc]
    """A compressor that takes `method`, `level` and `number_type`.

    The default is `numbers` at level 3, with each chunk's type.
    """

    codec_id = "surprisal"

    def encode(self, buf: Any) -> bytes:
        return self._compress(ensure_contiguous_ndarray(buf), type_of_buffer(buf))

    def decode(self, buf: Any, out: Any = None) -> Any:
        frame = ensure_contiguous_ndarray(buf)
        if out is None:
            # A chunk must come back however large it is.
            return decompress(frame, output_limit=None)
        room = ensure_contiguous_ndarray(out)
        size = decompress_into(frame, room)
        if size != room.nbytes:
            raise ValueError(f"the chunk has {size} bytes, but the output has room for {room.nbytes}")
        return out

    @classmethod
    def from_config(cls, config: dict[str, Any]) -> Self:
        return cls._load(config)

    def get_config(self) -> dict[str, Any]:
        return {"id": self.codec_id, **self._arguments()}
