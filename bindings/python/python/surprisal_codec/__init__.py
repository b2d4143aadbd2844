"""Compression for files, arrays and messages, used as `gzip` and `lzma` are.

The functions that compress take these keyword arguments:

    method        "lz", "numbers", "messages", or None for the plain levels
    level         1 to 9; by default 6, or 3 with "lz" and "numbers"
    threads       segments coded at once; 0 is one for each core
    prior         a `Prior` to start from
    number_type, stride, delta, memory, memory_limit, segment_size, index, checks, parity

Those that decompress take `threads`, `prior`, `memory_limit`, `output_limit` and `ignore_trailing`.

The modules `numcodecs`, `zarr` and `dask` in this package need the packages of those names.
"""

from . import _fsspec
from ._files import Recovery, open, recover
from ._memory import Compressor, Decompressor, compress, decompress, decompress_into
from ._native import Prior
from ._native import __version__ as __version__
from ._support import Error, TruncatedError

__all__ = [
    "Compressor",
    "Decompressor",
    "Error",
    "Prior",
    "Recovery",
    "TruncatedError",
    "compress",
    "decompress",
    "decompress_into",
    "open",
    "recover",
]

_fsspec.register()
