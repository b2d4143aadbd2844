"""The number type of an array, found without importing NumPy."""

import array
import sys
from typing import Any

_TYPES = {"u8", "i8", "u16", "i16", "u32", "i32", "u64", "i64", "f16", "f32", "f64"}

# NumPy's kinds. Dates and durations are integers, and a complex number is two floats.
_KINDS = {"b": "u", "u": "u", "i": "i", "m": "i", "M": "i", "f": "f", "c": "f"}

# The formats of the buffer protocol. "B" is left out, since plain bytes have it too.
_FORMATS = dict.fromkeys("bhilq", "i") | dict.fromkeys("HILQ", "u") | dict.fromkeys("efd", "f")


def type_of_buffer(data: Any) -> str | None:
    """None if the buffer does not say, or if `numbers` has no such type."""
    if isinstance(data, array.array | memoryview):
        view = memoryview(data)
        return _named(_FORMATS.get(view.format.lstrip("@=<>")), view.itemsize, view.format[0])
    return type_of_dtype(data.dtype) if hasattr(getattr(data, "dtype", None), "kind") else None


def type_of_dtype(dtype: Any) -> str | None:
    """The same for a NumPy dtype."""
    if dtype.name == "bfloat16":
        return "bf16"
    return _named(_KINDS.get(dtype.kind), dtype.itemsize // (2 if dtype.kind == "c" else 1), dtype.byteorder)


def _named(kind: str | None, size: int, order: str) -> str | None:
    name = f"{kind}{8 * size}"
    is_big_endian = order == ">" or (order != "<" and sys.byteorder == "big")
    return name + "be" * is_big_endian if name in _TYPES else None
