"""Times writing short lines one by one, beside gzip at its fastest level."""

import gzip
import random
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from common import row

import surprisal_codec as srp

ROUNDS = 5


def lines_per_second(opener: Callable[..., Any], path: Path, lines: list[str] | list[bytes]) -> float:
    """By CPU time, and the best of some rounds."""
    times = []
    for _ in range(ROUNDS):
        start = time.process_time()
        with opener(path, "wt" if isinstance(lines[0], str) else "wb") as file:
            for line in lines:
                file.write(line)
        times.append(time.process_time() - start)
    return len(lines) / min(times)


if __name__ == "__main__":
    rng = random.Random(0)
    text = [f"{n} disk {rng.randrange(100)}% full\n" for n in range(500_000)]
    binary = [line.encode() for line in text]
    openers = {
        "gzip 1": partial(gzip.open, compresslevel=1),
        "level 1": partial(srp.open, level=1),
        "`lz` 3": partial(srp.open, method="lz"),
    }
    row("million lines a second", "text", "binary")
    with tempfile.TemporaryDirectory() as scratch:
        for name, opener in openers.items():
            speeds = (lines_per_second(opener, Path(scratch, "lines"), lines) for lines in (text, binary))
            row(name, *(f"{speed / 1e6:.1f}" for speed in speeds))
