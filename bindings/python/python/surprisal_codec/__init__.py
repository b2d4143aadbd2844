"""Compression for files, arrays and messages, used as `gzip` and `lzma` are.

`compress` and `open` write one frame: a header, blocks of compressed data, and an end mark. A large frame is
cut into segments, each of which can be decoded alone.

The functions that compress take these keyword arguments. Sizes are in bytes.

    method        "auto" for tables, JSON, logs or data of unknown kind, "lz" for ordinary files,
                  "numbers" for arrays, "messages" for a connection, or None
    level         1 to 9. For "auto", "lz" and "numbers" it is how hard they try, by default 3. With no
                  method, 5 to 9 are slow and small, 1 to 4 are plain entropy coding, and the default is 6
    number_type   the type of the values for "numbers", such as "f32"
    prior         a `Prior` to start from
    threads       how many segments to compress at once; 0 is one for each core, where that is faster
    memory_limit  uses fewer threads to stay within this
    memory        the memory that decompressing will need; more can compress better
    segment_size  how much input goes into each segment
    stride        the size of the data's records, which is otherwise detected
    delta         at levels 1 to 4, codes each record as its difference from the one before
    parity        the percentage of parity to add, with which `recover` can repair damage
    checks        False leaves out the checksum of each block
    index         False leaves out the index of segments, so that the first seek is slower

Those that decompress take these:

    prior            a `Prior`, or a list of them
    threads          as above
    memory_limit     refuses a frame that needs more memory; None is no limit
    output_limit     refuses to decode more than this; None is no limit
    ignore_trailing  True accepts other data after the last frame

A buffer must not change during a call, for other threads run meanwhile.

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
