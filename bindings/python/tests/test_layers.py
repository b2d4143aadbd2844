"""No files of the binding import each other, directly or through others."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("files", "imported", "top"),
    [
        ("src/*.rs", r"crate::(\w+)", "lib"),
        ("python/surprisal_codec/*.py*", r"from \.(?: import )?(\w+)", "__init__"),
    ],
    ids=["Rust", "Python"],
)
def test_imports_go_one_way(files, imported, top):
    imports = {path.stem: set(re.findall(imported, path.read_text("utf-8"))) for path in ROOT.glob(files)}
    # A name that is no file's is an item of the top one.
    graph = {file: {name if name in imports else top for name in names} for file, names in imports.items()}
    order = list(TopologicalSorter(graph).static_order())
    assert order.index(top) > 0
