"""The codec "surprisal" for arrays in Zarr's format 3."""

import asyncio
from typing import Any, Self

from zarr.abc.codec import BytesBytesCodec
from zarr.core.array_spec import ArraySpec
from zarr.core.buffer import Buffer

from ._chunks import Configuration
from ._memory import decompress
from ._numbers import type_of_dtype

__all__ = ["SurprisalCodec"]


class SurprisalCodec(Configuration, BytesBytesCodec):
    """A compressor that takes `method`, `level` and `number_type`.

    The default is `numbers` at level 3, with the array's type.
    """

    is_fixed_size = False

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        if data.get("name") != "surprisal":
            raise ValueError(f"expected the codec 'surprisal', not {data.get('name')!r}")
        return cls._load(data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        return {"name": "surprisal", "configuration": self._arguments()}

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        raise NotImplementedError("the size of a compressed chunk depends on its values")

    def _encode_sync(self, chunk: Buffer, spec: ArraySpec) -> Buffer:
        data = chunk.as_numpy_array()
        frame = self._compress(data, type_of_dtype(_stored_dtype(data, spec.dtype.to_native_dtype())))
        return spec.prototype.buffer.from_bytes(frame)

    def _decode_sync(self, chunk: Buffer, spec: ArraySpec) -> Buffer:
        # A chunk must come back however large it is.
        return spec.prototype.buffer.from_bytes(decompress(chunk.as_numpy_array(), output_limit=None))

    async def _encode_single(self, chunk: Buffer, spec: ArraySpec) -> Buffer:
        return await asyncio.to_thread(self._encode_sync, chunk, spec)

    async def _decode_single(self, chunk: Buffer, spec: ArraySpec) -> Buffer:
        return await asyncio.to_thread(self._decode_sync, chunk, spec)


def _stored_dtype(data: Any, dtype: Any) -> Any:
    """The array's `dtype` in the byte order of a chunk's `data`.

    Zarr does not tell a compressor the serializer's order. But the bytes are a view of the values in
    that order, which is little-endian by default.
    """
    if dtype.byteorder == "|":
        return dtype
    big = dtype.newbyteorder(">")
    return big if hasattr(data.base, "dtype") and data.base.dtype == big else dtype.newbyteorder("<")
