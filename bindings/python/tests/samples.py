"""Data for the tests, the same on every run."""

import random
import subprocess
import sys
import textwrap

PRESETS = [{"method": method, "level": level} for method in (None, "lz", "numbers") for level in range(1, 10)]
PRESETS.append({"method": "messages"})
PRESETS += [{"method": "auto", "level": level} for level in range(1, 10)]


def log(lines, seed=0):
    rng = random.Random(seed)
    words = ["open", "close", "disk", "größe", "time-out", "€", "retry"]
    return "".join(f"{n} {' '.join(rng.choices(words, k=rng.randrange(9)))}\n" for n in range(lines)).encode()


def noise(size, seed=0):
    return random.Random(seed).randbytes(size)


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 0x10]) + data[at + 1 :]


def run(script, *arguments, cwd=None):
    """Runs a script in an interpreter of its own, which must end well."""
    command = [sys.executable, "-c", textwrap.dedent(script), *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=300, cwd=cwd, check=False)
    assert result.returncode == 0, result.stderr
    return result


TEXT = log(10_000)
