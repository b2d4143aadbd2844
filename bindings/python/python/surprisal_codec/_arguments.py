"""The keyword arguments that the functions of this package pass on, as annotations."""

from collections.abc import Sequence
from typing import TypedDict

from ._native import Prior
from ._types import Method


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
