"""`open` and `recover`."""

import errno
import gc
import io
import os
import pickle
import random
import socket
import tarfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from samples import TEXT, flipped, noise

import surprisal_codec as srp

FRAME = srp.compress(TEXT, 2, segment_size=30_000)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.srp"


def read_until_cut(path):
    data = b""
    with srp.open(path) as file, pytest.raises(EOFError):  # noqa: PT012
        while piece := file.read1():
            data += piece
    return data


@pytest.mark.parametrize("kind", [str, os.fsencode, lambda path: path])
def test_a_path_is_written_and_read(path, kind):
    with srp.open(kind(path), "w", level=2, segment_size=30_000) as file:
        assert file.write(TEXT) == file.tell() == len(TEXT)
    assert path.read_bytes() == FRAME
    with srp.open(kind(path)) as file:
        assert (os.fsdecode(file.name), file.mode) == (str(path), "rb")
        assert list(file) == TEXT.splitlines(keepends=True)


def test_a_file_object_is_used_from_where_it_stands_and_left_open():
    below = io.BytesIO()
    below.write(b"prefix")
    with srp.open(below, "wb", level=1) as file:
        file.write(TEXT)
    below.seek(6)
    with srp.open(below) as file:
        assert file.read() == TEXT
        file.seek(1)
        assert file.read(5) == TEXT[1:6]
    assert not below.closed


def test_text_has_an_encoding_and_newlines(path):
    with srp.open(path, "wt", encoding="latin-1", errors="replace", newline="\r\n") as file:
        print("größe €", file=file)
        print("two", file=file)
    assert srp.decompress(path.read_bytes()) == b"gr\xf6\xdfe ?\r\ntwo\r\n"
    with srp.open(path, "rt", encoding="latin-1") as file:
        assert file.readline() == "größe ?\n"
        place = file.tell()
        assert file.read() == "two\n"
        file.seek(place)
        assert file.read() == "two\n"


def test_utf_16_gets_its_byte_order_mark(path):
    with srp.open(path, "wt", encoding="utf-16") as file:
        file.write("ab")
        assert file.tell() == 6
    assert srp.decompress(path.read_bytes()) == "ab".encode("utf-16")


def test_append_adds_a_frame_and_x_refuses(path):
    for mode, data in ("ab", b"one "), ("at", "two "), ("a", b""), ("a", b"three"):
        with srp.open(path, mode) as file:
            file.write(data)
    with pytest.raises(FileExistsError):
        srp.open(path, "xb")
    assert srp.decompress(path.read_bytes()) == b"one two three"


@pytest.mark.parametrize("content", [FRAME[:-1], b"plain text"], ids=["cut", "foreign"])
def test_nothing_is_appended_where_no_decoder_would_reach_it(path, content):
    path.write_bytes(content)
    with pytest.raises(srp.Error, match="Cannot append"):
        srp.open(path, "ab")
    assert path.read_bytes() == content


@pytest.mark.parametrize(
    ("mode", "options"),
    [
        ("w+", {}),
        ("wbt", {}),
        ("wb", {"level": 10}),
        ("wb", {"output_limit": 1}),
        ("wb", {"encoding": "utf-8"}),
        ("wt", {"encoding": "none such"}),
        ("wt", {"newline": "x"}),
    ],
    ids=str,
)
def test_bad_arguments_leave_the_file_alone(path, mode, options):
    path.write_bytes(FRAME)
    with pytest.raises((ValueError, TypeError, LookupError)):
        srp.open(path, mode, **options)
    assert path.read_bytes() == FRAME


@pytest.mark.parametrize("file", [None, 3, io.StringIO()], ids=type)
def test_what_is_no_binary_file_is_refused(file):
    with pytest.raises(TypeError, match="binary file object"):
        srp.open(file)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("index", [True, False])
def test_seeks_read_what_a_plain_file_would(path, index, threads):
    path.write_bytes(srp.compress(TEXT, 2, segment_size=30_000, index=index) + FRAME)
    plain, rng = io.BytesIO(TEXT * 2), random.Random(0)
    with srp.open(path, threads=threads) as file:
        assert file.seekable()
        for _ in range(100):
            whence, goal = rng.randrange(3), rng.randrange(2 * len(TEXT) + 9000)
            offset, size = goal - [0, plain.tell(), 2 * len(TEXT)][whence], rng.randrange(50_000)
            assert file.seek(offset, whence) == plain.seek(offset, whence)
            assert (file.read(size), file.tell()) == (plain.read(size), plain.tell())
        with pytest.raises(ValueError, match="negative"):
            file.seek(-1)


def test_a_seek_decodes_no_segment_before_its_own(path):
    path.write_bytes(flipped(FRAME, 100))
    with srp.open(path) as file:
        with pytest.raises(srp.Error, match="corrupt"):
            file.read(1)
        file.seek(40_000)
        assert file.read() == TEXT[40_000:]


def test_a_cut_file_can_be_read_and_sought_up_to_the_cut(path):
    path.write_bytes(FRAME[:-1])
    assert read_until_cut(path) == TEXT
    with srp.open(path) as file:
        for position in 100_000, 200_000, 10:
            file.seek(position)
            assert file.read(10) == TEXT[position : position + 10]
        with pytest.raises(EOFError):
            file.seek(0, os.SEEK_END)
        assert file.read(50_000) == TEXT[20:50_020]


def test_limits_hold_for_files(path):
    path.write_bytes(FRAME)
    with srp.open(path, output_limit=1000) as file, pytest.raises(srp.Error, match="output limit"):
        file.read()


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("mode", "data"), [("wb", b"so far\n"), ("wt", "so far\n")])
def test_an_exception_keeps_the_data_and_writes_no_end_mark(path, mode, data, threads):
    with pytest.raises(ZeroDivisionError), srp.open(path, mode, threads=threads) as file:  # noqa: PT012
        file.write(data)
        raise ZeroDivisionError
    assert file.closed
    file.close()
    assert read_until_cut(path) == b"so far\n"


@pytest.mark.parametrize(("mode", "data"), [("wb", b"so far"), ("wt", "so far")])
def test_a_file_that_is_never_closed_keeps_the_data_and_warns(path, mode, data):
    with pytest.warns(RuntimeWarning, match="no end mark"):  # noqa: PT031
        srp.open(path, mode).write(data)
        gc.collect()
    assert read_until_cut(path) == b"so far"


@pytest.mark.parametrize("mode", ["rb", "wb"])
def test_a_closed_file_refuses(path, mode):
    path.write_bytes(FRAME)
    file = srp.open(path, mode)
    file.close()
    file.close()
    for call in file.tell, file.flush, file.read if mode == "rb" else lambda: file.write(b"x"):
        with pytest.raises(ValueError, match="closed"):
            call()


def test_a_line_crosses_a_socket_as_soon_as_it_is_flushed():
    near, far = socket.socketpair()
    far.settimeout(60)
    with (
        near,
        far,
        near.makefile("wb") as sink,
        far.makefile("rb") as source,
        srp.open(source, "rt") as reader,
    ):
        assert not reader.seekable()
        with srp.open(sink, "wt", method="messages") as writer:
            for line in "one\n", "two\n":
                print(line, end="", file=writer, flush=True)
                assert reader.readline() == line
        near.shutdown(socket.SHUT_WR)
        assert reader.read() == ""


class Fitful(io.RawIOBase):
    """Moves a few bytes at a time, and at every other call none."""

    def __init__(self, data=b""):
        self.below, self.calls = io.BytesIO(data), 0

    def read(self, size):
        self.calls += 1
        return self.below.read(min(size, 500)) if self.calls % 2 else None

    def write(self, data):
        self.calls += 1
        return self.below.write(data[:500]) if self.calls % 2 else None


def retried(call):
    while True:
        try:
            return call()
        except BlockingIOError:
            continue


def test_short_and_blocked_transfers_can_be_retried():
    sink = Fitful()
    with pytest.raises(BlockingIOError), srp.open(sink, "wb", level=2) as file:  # noqa: PT012
        file.write(TEXT[:50_000])
        retried(file.flush)
    with srp.open(Fitful(sink.below.getvalue())) as file:
        assert retried(file.read1) == TEXT[:50_000]


def test_a_file_object_needs_only_read_or_write():
    class Least:
        def __init__(self, **methods):
            vars(self).update(methods)

    written = []
    with srp.open(Least(write=written.append), "wb", level=1) as file:
        file.write(TEXT)
    with srp.open(Least(read=io.BytesIO(b"".join(written)).read)) as file:
        assert file.read() == TEXT
    with srp.open(Least(read=lambda size: bytes(size + 1))) as file, pytest.raises(OSError, match="read"):
        file.read()
    with pytest.raises(OSError, match="no more bytes"):
        srp.open(Least(write=lambda _: 0), "wb").close()


def test_the_files_own_error_comes_through_and_no_end_mark_follows_it():
    class FullOnce(io.BytesIO):
        error = OSError(errno.ENOSPC, "full")

        def write(self, data):
            if error := vars(self).pop("pending", None):
                raise error
            return super().write(data)

    sink = FullOnce()
    file = srp.open(sink, "wb", level=1, segment_size=1000)
    file.write(TEXT[:5000])
    sink.pending = sink.error
    with pytest.raises(OSError, match="full") as caught:
        file.close()
    assert (caught.value, file.closed, sink.getvalue()) == (sink.error, True, b"")


def test_threads_can_share_a_writer(path):
    lines = TEXT.splitlines(keepends=True)[:2000]
    with srp.open(path, "wb", method="messages") as file, ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda line: (file.write(line), file.flush()), lines))
    assert sorted(srp.decompress(path.read_bytes()).splitlines(keepends=True)) == sorted(lines)


def test_any_array_can_be_written(path):
    values = np.arange(12).astype("M8[s]").reshape(3, 4).T
    with srp.open(path, "wb") as file:
        assert file.write(values) == values.nbytes
        with pytest.raises(TypeError, match="objects"):
            file.write(values.astype(object))
    assert srp.decompress(path.read_bytes()) == values.tobytes()


def test_numpy_pickle_and_tarfile_work_through_it(path):
    values = np.arange(100_000) / 10
    with srp.open(path, "wb", method="numbers") as file:
        np.save(file, values)
        pickle.dump(values, file, protocol=5)
    with srp.open(path) as file:
        assert np.array_equal(np.load(file), values)
        assert np.array_equal(pickle.load(file), values)

    member = tarfile.TarInfo("log")
    member.size = len(TEXT)
    with srp.open(path, "wb", method="lz") as file, tarfile.open(fileobj=file, mode="w") as tar:
        tar.addfile(member, io.BytesIO(TEXT))
    with srp.open(path) as file, tarfile.open(fileobj=file) as tar:
        assert tar.extractfile("log").read() == TEXT


@pytest.mark.parametrize("keep_offsets", [False, True])
def test_recovery_saves_the_intact_segments(path, tmp_path, keep_offsets):
    path.write_bytes(flipped(FRAME, 100))
    recovery = srp.recover(path, tmp_path / "saved", keep_offsets=keep_offsets)
    assert recovery == srp.Recovery(recovered=len(TEXT) - 30_000, repaired=0, padding=0, lost=[(0, 30_000)])
    assert (tmp_path / "saved").read_bytes() == bytes(30_000 * keep_offsets) + TEXT[30_000:]


def test_recovery_mends_by_parity_and_reports_a_cut():
    data, saved = noise(50_000), io.BytesIO()
    recovery = srp.recover(io.BytesIO(flipped(srp.compress(data, 1, parity=5), 100)), saved)
    assert (saved.getvalue(), recovery.lost, recovery.repaired > 0) == (data, [], True)
    assert srp.recover(io.BytesIO(FRAME[:-1]), saved).lost == [(len(TEXT), None)]


def test_recovery_that_is_refused_empties_no_file(path, tmp_path):
    path.write_bytes(FRAME)
    with pytest.raises(srp.Error, match="not a surprisal stream"):
        srp.recover(io.BytesIO(TEXT), path)
    os.link(path, tmp_path / "link")
    with pytest.raises(ValueError, match="itself"):
        srp.recover(path, tmp_path / "link")
    assert path.read_bytes() == FRAME
