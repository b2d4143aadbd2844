"""Times Zarr arrays in memory, beside Blosc and pcodec. A file's extension is its type, such as f32."""

import re
import warnings
from statistics import geometric_mean
from typing import Any

import numpy as np
import zarr
from common import files, parser, row, seconds
from zarr.codecs import BloscCodec
from zarr.codecs.numcodecs import PCodec

from surprisal_codec.zarr import SurprisalCodec

CHUNK_BYTES = 2 << 20

warnings.filterwarnings("ignore", "Numcodecs codecs are not in the Zarr version 3 specification")
CODECS = {
    "surprisal": {"compressors": SurprisalCodec()},
    "pcodec": {"serializer": PCodec(), "compressors": None},
    "Blosc, zstd": {"compressors": BloscCodec(cname="zstd", shuffle="shuffle")},
    "Blosc, lz4": {"compressors": BloscCodec(cname="lz4", shuffle="shuffle")},
}


def measure(values: np.ndarray, codec: dict[str, Any], rounds: int) -> tuple[float, float, float]:
    """The ratio, and the speeds of writing and reading in MB/s."""
    store: dict[str, Any] = {}
    # Equal chunks, since Zarr would pad a short last one.
    chunk = -(-len(values) // -(-values.nbytes // CHUNK_BYTES))
    array = zarr.create_array(store, shape=values.shape, dtype=values.dtype, chunks=(chunk,), **codec)
    write = min(seconds(array.__setitem__, ..., values) for _ in range(rounds))
    read = min(seconds(array.__getitem__, ...) for _ in range(rounds))
    if array[...].tobytes() != values.tobytes():
        raise SystemExit("the values did not come back")
    size = sum(len(stored) for key, stored in store.items() if key != "zarr.json")
    return values.nbytes / size, values.nbytes / write / 1e6, values.nbytes / read / 1e6


def show(name: str, codec: str, ratio: float, write: float, read: float) -> None:
    row(name, codec, f"{ratio:.2f}", f"{write:,.0f}", f"{read:,.0f}")


if __name__ == "__main__":
    given = parser(__doc__).parse_args()
    typed = [(path, re.fullmatch(r"\.([uif])(16|32|64)", path.suffix)) for path in files(given.folder)]
    arrays = {path.name: np.fromfile(path, f"<{kind[1]}{int(kind[2]) // 8}") for path, kind in typed if kind}
    if not arrays:
        raise SystemExit(f"{given.folder} has no file whose extension is a type")
    row("array", "codec", "ratio", "writes, MB/s", "reads, MB/s")
    results: dict[str, list[tuple[float, float, float]]] = {codec: [] for codec in CODECS}
    for name, values in arrays.items():
        for codec, settings in CODECS.items():
            results[codec].append(measure(values, settings, given.rounds))
            show(name, codec, *results[codec][-1])
    for codec, figures in results.items():
        show("geometric mean", codec, *map(geometric_mean, zip(*figures, strict=True)))
