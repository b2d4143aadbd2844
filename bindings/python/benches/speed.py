"""Times `compress` and `decompress` beside the Rust functions, on a folder's files joined into one buffer."""

import subprocess
import tempfile
from pathlib import Path

from common import files, parser, row, seconds

import surprisal_codec as srp


def measure(path: Path, preset: str, rounds: int) -> None:
    name, level = preset.split(":")
    options = {"method": None if name == "levels" else name, "level": int(level)}
    data = path.read_bytes()
    frame = srp.compress(data, **options)
    ours = {
        "compress": lambda: srp.compress(data, **options),
        "decompress": lambda: srp.decompress(frame, output_limit=None),
    }
    command = ["cargo", "bench", "--quiet", "--locked", "--bench", "rust", "--", str(path), name, level]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=Path(__file__).parent, **pipes) as rust:
        if rust.stdout.readline() != f"{len(frame)}\n" or ours["decompress"]() != data:
            raise SystemExit("the two sides do not do the same work")

        def theirs(call: str) -> float:
            print(call, file=rust.stdin, flush=True)
            return float(rust.stdout.readline())

        cells = []
        for call, python in ours.items():
            times = [(theirs(call), seconds(python)) for _ in range(rounds)]
            in_rust, in_python = map(min, zip(*times, strict=True))
            cells += [f"{len(data) / in_python / 1e6:,.0f}", f"{in_rust / in_python:.0%}"]
    row(preset, *cells)


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("--presets", nargs="+", default=["levels:1", "lz:3", "numbers:3", "levels:6"])
    given = arguments.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        joined = Path(scratch, "joined")
        joined.write_bytes(b"".join(path.read_bytes() for path in files(given.folder)))
        row("preset", "compress, MB/s", "of Rust's", "decompress, MB/s", "of Rust's")
        for preset in given.presets:
            measure(joined, preset, given.rounds)
