"""Times Dask on one worker process against two, on a folder's files joined into one `.srp` file."""

import tempfile
from pathlib import Path

from common import files, parser, row, seconds
from distributed import Client, LocalCluster

import surprisal_codec as srp
from surprisal_codec.dask import read_bytes, read_text, write

SEGMENT = 4 << 20


def measure(source: Path, size: int, workers: int, rounds: int) -> list[float]:
    """The speeds of the three jobs in MB/s, planning included."""
    jobs = [
        lambda: read_bytes(source, blocksize=SEGMENT).map(len).sum().compute(),
        lambda: read_text(source, blocksize=SEGMENT, encoding="latin-1").count().compute(),
        lambda: write(read_bytes(source, blocksize=SEGMENT), source.with_name("copy.srp"), level=5),
    ]
    cluster = LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster):
        # This also has the workers import the package.
        if jobs[0]() != size:
            raise SystemExit("the data did not come back")
        return [size / min(seconds(job) for _ in range(rounds)) / 1e6 for job in jobs]


if __name__ == "__main__":
    given = parser(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        joined = Path(scratch, "joined.srp")
        with srp.open(joined, "wb", level=5, segment_size=SEGMENT, threads=0) as file:
            total = sum(file.write(path.read_bytes()) for path in files(given.folder))
        one, two = (measure(joined, total, workers, given.rounds) for workers in (1, 2))
    row("job", "one worker, MB/s", "two workers, MB/s", "gain")
    for job, slow, fast in zip(["read_bytes", "read_text", "read_bytes, then write"], one, two, strict=True):
        row(job, f"{slow:.0f}", f"{fast:.0f}", f"{fast / slow:.2f}")
