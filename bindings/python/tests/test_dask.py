"""`surprisal_codec.dask`, in this process and on a cluster of others."""

import io
import itertools
import os
import random
import signal

import dask
import dask.bag
import fsspec
import numpy as np
import pytest
from distributed import Client, LocalCluster
from fsspec.implementations.local import LocalFileSystem
from fsspec.implementations.memory import MemoryFileSystem
from samples import TEXT, flipped, log, run

import surprisal_codec as srp
from surprisal_codec.dask import read_bytes, read_text, write

FRAME = srp.compress(TEXT, 2, segment_size=10_000)
LINES = TEXT.decode().splitlines(keepends=True)


@pytest.fixture(autouse=True)
def _in_this_process():
    with dask.config.set(scheduler="sync"):
        yield


@pytest.fixture
def path(tmp_path):
    (tmp_path / "log.srp").write_bytes(FRAME)
    return tmp_path / "log.srp"


@pytest.fixture
def fetched():
    """The ranges that have been fetched from `watched://`, which can be read in no other way."""
    ranges = []

    class Watched(LocalFileSystem):
        protocol, cachable = "watched", False

        @classmethod
        def _strip_protocol(cls, path):
            return super()._strip_protocol(str(path).removeprefix("watched://"))

        def _open(self, *_, **__):
            raise AssertionError("a whole file was opened")

        def cat_file(self, path, start, end):
            ranges.append((start, end))
            return LocalFileSystem().cat_file(path, start, end)

    fsspec.register_implementation("watched", Watched, clobber=True)
    return ranges


def test_partitions_are_whole_segments(path):
    parts = read_bytes(path, blocksize="25 kB").compute()
    assert b"".join(parts) == TEXT
    assert {len(part) for part in parts[:-1]} == {30_000}


@pytest.mark.parametrize("read", [read_bytes, read_text])
def test_each_partition_fetches_its_own_range_and_no_other(path, fetched, read):
    bag = read(f"watched://{path}", blocksize=25_000)
    assert sum(end - start for start, end in fetched) < 10_000
    fetched.clear()
    bag.compute()
    assert len(fetched) == bag.npartitions > 5
    edges = [0, *itertools.chain(*sorted(fetched)), len(FRAME)]
    assert edges[::2] == edges[1::2]

    fetched.clear()
    bag.take(1)
    assert fetched == [(0, edges[2])]


@pytest.mark.parametrize("newline", [None, "", "\n"])
def test_lines_are_right_across_every_edge(path, newline):
    rng = random.Random(0)
    for _ in range(40):
        data = "".join(rng.choices(["a", "€", "\n", "\r\n", "\r", "long " * 5], k=rng.randrange(15))).encode()
        path.write_bytes(srp.compress(data, 1, segment_size=rng.randrange(1, 9)))
        expected = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline=newline).readlines()
        assert read_text(path, blocksize=1, newline=newline).compute() == expected


def test_a_glob_is_read_in_order_and_no_line_joins_two_files():
    fs = fsspec.filesystem("memory")
    for name, data in ("b", b"three\n"), ("a", b"one\ntwo"), ("c", b""), ("d", b"f\xfcnf"):
        fs.pipe_file(f"/glob/{name}.srp", srp.compress(data, segment_size=2))
    lines = read_text("memory://glob/*.srp", blocksize=1, encoding="latin-1")
    assert lines.compute() == ["one\n", "two", "three\n", "fünf"]
    assert read_bytes("memory://glob/[bd].sr?").compute() == [b"three\n", b"f\xfcnf"]
    assert read_bytes(["memory://glob/b.srp", "memory://glob/a.srp"]).compute() == [b"three\n", b"one\ntwo"]


def test_a_changed_file_gets_new_keys(path):
    name = read_text(path).name
    assert read_text(path).name == name
    path.write_bytes(FRAME * 2)
    assert read_text(path).name != name


@pytest.mark.parametrize("checks", [True, False])
def test_damage_is_an_error_that_names_the_file(path, checks):
    stored = srp.compress(random.Random(0).randbytes(5000), 1, segment_size=1000, checks=checks)
    path.write_bytes(flipped(stored, 500))
    bag = read_bytes(path, blocksize=1)
    with pytest.raises(srp.Error, match=r"log\.srp.*checksum"):
        bag.compute()


def test_bad_input_is_refused_before_any_work(path, tmp_path):
    with pytest.raises(FileNotFoundError):
        read_bytes(tmp_path / "*.none")
    with pytest.raises(ValueError, match="utf-16"):
        read_text(path, encoding="utf-16")
    with pytest.raises(ValueError, match="blocksize"):
        read_text(path, blocksize=0)
    with pytest.raises(srp.Error, match="output limit"):
        read_bytes(path, output_limit=len(TEXT) - 1)
    with pytest.raises(TypeError, match="Delayed"):
        write(["a table's", "columns"], path)
    with pytest.raises(IsADirectoryError):
        write([], tmp_path)
    path.write_bytes(FRAME[:-1])
    with pytest.raises(EOFError, match=r"log\.srp"):
        read_bytes(path)


@pytest.mark.parametrize("protocol", ["file", "memory"])
def test_partitions_are_written_as_one_file(tmp_path, protocol):
    url = f"{protocol}://{tmp_path}/new/out.srp"
    fs, target = fsspec.core.url_to_fs(url)
    values = np.arange(1000.0)
    mixed = [dask.delayed(item, traverse=False) for item in (values, b"", "€", [b"a", "b"])]
    for partitions, data in (
        (dask.bag.from_sequence(LINES, npartitions=5).map(str.upper), TEXT.decode().upper().encode()),
        (mixed, values.tobytes() + "€ab".encode()),
        ([], b""),
    ):
        write(partitions, url, method="numbers")
        assert srp.decompress(fs.cat_file(target)) == data
        assert fs.ls(fs._parent(target), detail=False) == [target]


def test_a_written_file_is_planned_from_its_indexes(path, fetched):
    write([dask.delayed(log(100_000))] * 2, path, level=3)
    assert read_bytes(f"watched://{path}", blocksize="1 MB").npartitions == 2
    assert len(fetched) < 15


def test_a_failed_write_leaves_the_old_file_and_nothing_else(path):
    with pytest.raises(TypeError, match="int"):
        write(dask.bag.from_sequence([b"fine", 5], npartitions=2), path)
    assert (os.listdir(path.parent), path.read_bytes()) == ([path.name], FRAME)


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client


def test_a_cluster_reads_with_a_prior_and_reports_our_errors(client, path):
    prior = srp.Prior.train(TEXT.splitlines()[:100])
    path.write_bytes(srp.compress(TEXT, prior=prior, segment_size=10_000))
    assert client.compute(read_text(path, blocksize=25_000, prior=prior)).result() == LINES
    with pytest.raises(srp.Error, match="needs prior") as caught:
        client.compute(read_text(path)).result()
    assert caught.value.kind == "prior"


def test_a_job_outlives_a_worker_that_is_killed_in_the_middle(client, path, tmp_path):
    victim, middle = tmp_path / "victim", LINES[len(LINES) // 2]

    def shout(line):
        if line == middle and not victim.exists():
            victim.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return line.upper()

    workers = set(client.run(os.getpid).values())
    assert len(workers - {os.getpid()}) == 2
    with dask.config.set(scheduler=client):
        write(read_text(path, blocksize=1).map(shout), tmp_path / "out.srp", level=2)
    assert int(victim.read_text()) in workers
    assert srp.decompress((tmp_path / "out.srp").read_bytes()).decode() == TEXT.decode().upper()
    assert sorted(os.listdir(tmp_path)) == ["log.srp", "out.srp", "victim"]


@pytest.mark.parametrize("protocol", ["file", "memory"])
@pytest.mark.parametrize("names", [("a1/b", "a[1]/b"), ("ax/b", "a?/b"), ("a/b1", "a/b[1]")], ids=str)
def test_a_name_that_looks_like_a_pattern_is_written_and_read(tmp_path, protocol, names):
    urls = [f"{protocol}://{tmp_path}/{name}" for name in names]
    for url in urls:
        write([dask.delayed(url)], url)
    assert read_text(urls).compute() == urls
    assert len(fsspec.filesystem(protocol).find(str(tmp_path))) == 2


def test_a_replaced_file_keeps_its_permissions_and_the_links_to_it(path, tmp_path):
    def modes_of_the_folders():
        return str([oct(folder.stat().st_mode & 0o777) for folder in tmp_path.glob(".surprisal-*")])

    path.chmod(0o640)
    (tmp_path / "link").symlink_to(path)
    write([dask.delayed(modes_of_the_folders)()], tmp_path / "link")
    assert (srp.decompress(path.read_bytes()), path.stat().st_mode & 0o777) == (b"['0o700']", 0o640)


def test_a_pipe_is_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(OSError, match="not a regular file"):
        write([], tmp_path / "pipe")


@pytest.mark.parametrize("dtype", ["U", "T", "O"])
def test_an_array_of_text_is_written_as_text(path, dtype):
    write([dask.delayed(np.array(["a\n", "größe\n"], dtype))], path)
    assert srp.decompress(path.read_bytes()).decode() == "a\ngröße\n"


def test_a_server_that_ignores_ranges_is_named():
    class Rangeless(MemoryFileSystem):
        def cat_file(self, path, **_):
            return super().cat_file(path)

    fsspec.register_implementation("rangeless", Rangeless, clobber=True)
    Rangeless().pipe_file("rangeless://log.srp", FRAME)
    with pytest.raises(OSError, match=r"log\.srp' in ranges"):
        read_bytes("rangeless://log.srp")


@pytest.mark.parametrize("compression", ["infer", "surprisal"])
def test_dasks_own_reader_works_on_workers_that_have_not_imported_the_package(path, compression):
    script = f"""
        import dask.bag, surprisal_codec
        lines = dask.bag.read_text({str(path)!r}, compression={compression!r}, encoding="utf-8")
        assert lines.count().compute(scheduler="processes", num_workers=1) == {len(LINES)}
    """
    run(script)
