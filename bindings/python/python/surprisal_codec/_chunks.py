"""What the codecs for numcodecs and Zarr share: their configuration, and coding a chunk by it."""

import operator
from dataclasses import dataclass
from typing import Any

from . import _native
from ._types import Buffer, Method


@dataclass(frozen=True, kw_only=True)
class Configuration:
    """The arguments of `compress` that are stored with an array. Decoding needs none of them."""

    method: Method = "numbers"
    level: int | None = None
    number_type: str | None = None

    def __post_init__(self) -> None:
        _native.EncodeOptions(**self._arguments())

    def _arguments(self) -> dict[str, Any]:
        # A level may be one of NumPy's integers, which JSON does not take.
        level = None if self.level is None else operator.index(self.level)
        return {"method": self.method, "level": level, "number_type": self.number_type}

    def _compress(self, chunk: Buffer, own_type: str | None) -> bytes:
        told = (self.number_type or own_type) if self.method == "numbers" else None
        options = _native.EncodeOptions(method=self.method, level=self.level, number_type=told)
        return _native.compress(chunk, options)
