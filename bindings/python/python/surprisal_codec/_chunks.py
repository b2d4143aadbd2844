"""What the codecs for numcodecs and Zarr share: their configuration, and coding a chunk by it."""

import operator
import warnings
from dataclasses import dataclass, fields
from typing import Any, Self

from . import _native
from ._types import Buffer, Method


@dataclass(frozen=True, kw_only=True)
class Configuration:
    """The arguments of `compress` that are stored with an array. Decoding needs none of them."""

    method: Method = "numbers"
    level: int | None = None
    number_type: str | None = None

    def __post_init__(self) -> None:
        if self.level is not None:
            # It may be one of NumPy's integers, which JSON does not take.
            vars(self)["level"] = operator.index(self.level)
        _native.EncodeOptions(**self._arguments())

    @classmethod
    def _load(cls, stored: dict[str, Any]) -> Self:
        """Settings from a later release are kept, and do not hinder reading."""
        names = {field.name for field in fields(cls)}
        if unknown := sorted(stored.keys() - names):
            warnings.warn(f"the codec 'surprisal' ignores the unknown settings {unknown}", stacklevel=3)
        later = {name: stored[name] for name in unknown}
        known = {name: stored[name] for name in stored.keys() & names}
        try:
            codec = cls(**known)
        except ValueError as error:
            warnings.warn(
                f"the codec 'surprisal' can read this array but not write it: {error}", stacklevel=3
            )
            codec = cls()
            vars(codec).update(known)
        vars(codec)["_later"] = later
        return codec

    def _arguments(self) -> dict[str, Any]:
        later: dict[str, Any] = vars(self).get("_later", {})
        return {"method": self.method, "level": self.level, "number_type": self.number_type} | later

    def _compress(self, chunk: Buffer, own_type: str | None) -> bytes:
        told = self.number_type or (own_type if self.method == "numbers" else None)
        options = _native.EncodeOptions(method=self.method, level=self.level, number_type=told)
        return _native.compress(chunk, options)
