"""The file objects keep the contracts of `io`, whatever the file below does."""

import contextlib
import errno
import gc
import io
import os
import pickle
import tarfile
import weakref
import zipfile

import numpy as np
import pytest
from samples import TEXT, noise

import surprisal_codec as srp

FRAME = srp.compress(TEXT, 2, segment_size=30_000)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.srp"


def contents(frame):
    """What can be decoded, and whether the end mark follows."""
    decompressor = srp.Decompressor()
    return decompressor.decompress(frame), decompressor.eof


@pytest.fixture(params=[0, -1], ids=["raw", "buffered"])
def pipe(request):
    """The two ends of a pipe that never blocks."""
    ends = os.pipe2(os.O_NONBLOCK)
    with open(ends[0], "rb", request.param) as source, open(ends[1], "wb", request.param) as sink:
        yield source, sink


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("size", [1000, 300_000])
def test_a_blocked_write_says_what_it_took_and_a_blocked_close_can_be_repeated(pipe, size, threads):
    (source, sink), data, received = pipe, noise(1_500_000), bytearray()
    file = srp.open(sink, "wb", level=1, segment_size=100_000, threads=threads)
    position = refusals = 0
    while not file.closed:
        try:
            if position < len(data):
                position += file.write(data[position : position + size])
            else:
                file.close()
        except BlockingIOError as error:
            position, refusals = position + error.characters_written, refusals + 1
            received += source.read() or b""
    assert srp.decompress(received + (source.read() or b"")) == data
    assert refusals > 10


def test_a_file_that_takes_nothing_holds_up_the_writes(pipe):
    file = srp.open(pipe[1], "wt", level=1)
    with pytest.raises(BlockingIOError), file:
        file.writelines(noise(100, seed).hex() for seed in range(10_000))
    assert file.closed
    assert pipe[0].read()


@pytest.mark.parametrize(
    "read",
    [lambda file: file.read(), lambda file: file.read(100), lambda file: file.readline()],
    ids=["all", "some", "line"],
)
def test_a_read_that_would_block_gives_what_there_is(pipe, read):
    (source, sink), sender = pipe, srp.Compressor(method="messages")
    with srp.open(source) as file:
        assert not read(file)
        for message in b"one ", b"two ":
            packet = sender.compress(message) + sender.flush(finish=False)
            os.write(sink.fileno(), packet[:3])
            assert file.readinto(bytearray(10)) is None
            os.write(sink.fileno(), packet[3:])
            assert read(file) == message
        os.write(sink.fileno(), sender.flush())
        assert file.read() is None
        sink.close()
        assert file.read() == b""


@pytest.mark.parametrize("kept", [0, 7])
def test_a_write_that_fails_has_taken_nothing(kept):
    class FailsOnce(io.BytesIO):
        failures = 1

        def write(self, data):
            if self.failures:
                self.failures -= 1
                super().write(data[:kept])
                raise OSError(errno.ENOSPC, "full")
            return super().write(data)

    with srp.open(sink := FailsOnce(), "wb", level=1) as file:
        for line in TEXT.splitlines(keepends=True):
            try:
                file.write(line)
            except OSError:
                file.write(line)
        assert not sink.failures
    assert srp.decompress(sink.getvalue()) == TEXT


@pytest.mark.parametrize("answer", [True, False, None, "done"])
def test_an_answer_that_is_no_count_means_that_all_was_taken(answer):
    class Sink(bytearray):
        def write(self, data):
            self.extend(data)
            return answer

    with srp.open(sink := Sink(), "wb", level=1) as file:
        file.write(TEXT)
    assert srp.decompress(sink) == TEXT


@pytest.mark.parametrize(("mode", "data"), [("wb", TEXT), ("wt", TEXT.decode())], ids=["binary", "text"])
@pytest.mark.parametrize("is_opened_here", [False, True])
def test_a_writer_in_a_cycle_keeps_its_data_and_warns(path, mode, data, is_opened_here):
    options = {"encoding": "utf-8"} if mode == "wt" else {}
    cycle = [srp.open(path.open("wb") if is_opened_here else path, mode, level=1, **options)]
    cycle.append(cycle)
    cycle[0].write(data)
    with pytest.warns((RuntimeWarning, ResourceWarning)) as seen:  # noqa: PT031
        del cycle
        gc.collect()
    assert any("no end mark" in str(warning.message) for warning in seen)
    assert contents(path.read_bytes()) == (TEXT, False)


def test_the_finalisers_of_a_cycle_can_still_write_and_close(path):
    cycle = [io.TextIOWrapper(srp.open(path, "wb"))]
    cycle.append(cycle)
    cycle[0].write("held back")
    del cycle
    gc.collect()
    assert contents(path.read_bytes()) == (b"held back", True)


def test_a_file_that_owns_its_reader_or_writer_is_collected():
    written = []

    class Connection:
        def __init__(self):
            self.read, self.write = io.BytesIO(FRAME).read, written.append
            self.reader, self.writer = srp.open(self), srp.open(self, "wb")
            self.writer.write(self.reader.read(10))

    with pytest.warns(RuntimeWarning, match="no end mark"):  # noqa: PT031
        connection = weakref.ref(Connection())
        gc.collect()
    assert (connection(), contents(b"".join(written))) == (None, (TEXT[:10], False))


@pytest.mark.parametrize(("mode", "data"), [("wb", b"done"), ("wt", "done")])
@pytest.mark.parametrize(
    ("cause", "is_whole"),
    [
        (SystemExit(), True),
        (SystemExit(0), True),
        (GeneratorExit(), True),
        (SystemExit(1), False),
        (SystemExit("failed"), False),
        (KeyboardInterrupt(), False),
    ],
    ids=repr,
)
def test_only_an_ordinary_ending_writes_the_end_mark(path, mode, data, cause, is_whole):
    with contextlib.suppress(type(cause)), srp.open(path, mode) as file:
        file.write(data)
        raise cause
    assert contents(path.read_bytes()) == (b"done", is_whole)


@pytest.mark.parametrize("is_before", [True, False])
@pytest.mark.parametrize("exits", [True, False])
def test_a_handler_that_interrupts_the_files_own_write_can_write_and_close(is_before, exits):
    def handler():
        if not file.closed and not handled:
            handled.append(file.write(b"last"))
            file.flush()
            file.close()
            if exits:
                raise SystemExit(1)

    class Interrupted(io.BytesIO):
        def write(self, data):
            if is_before:
                handler()
            size = super().write(data)
            handler()
            return size

    handled, sink = [], Interrupted()
    file = srp.open(sink, "wb")
    file.write(b"first ")
    with pytest.raises(SystemExit) if exits else contextlib.nullcontext():
        file.flush()
    assert (file.closed, srp.decompress(sink.getvalue())) == (True, b"first last")


@pytest.mark.parametrize("mode", ["rb", "rt", "wb", "wt"])
def test_a_closed_file_answers_no_question(path, mode):
    path.write_bytes(FRAME)
    file = srp.open(path, mode)
    file.close()
    for question in file.readable if mode[0] == "r" else file.writable, file.seekable, file.isatty, file.tell:
        with pytest.raises(ValueError, match="closed"):
            question()


@pytest.mark.parametrize("mode", ["wb", "wt"])
def test_a_writer_says_that_it_cannot_seek(path, mode):
    with srp.open(path, mode) as file:
        assert (file.seekable(), file.name) == (False, str(path))
        for call in lambda: file.seek(0), file.fileno, file.read:
            with pytest.raises(io.UnsupportedOperation):
                call()


def test_zipfile_writes_through_it(path):
    with srp.open(path, "wb", level=1) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr("log", TEXT)
    with srp.open(path) as file, zipfile.ZipFile(file) as archive:
        assert archive.read("log") == TEXT


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_appended_text_has_one_byte_order_mark(path, encoding):
    below = io.BytesIO()
    for target in path, below:
        for text in "one", "two":
            with srp.open(target, "at", encoding=encoding) as file:
                file.write(text)
    assert srp.decompress(path.read_bytes()) == srp.decompress(below.getvalue()) == "onetwo".encode(encoding)
    with srp.open(path, "ab") as file:
        assert file.tell() == len("onetwo".encode(encoding))


@pytest.mark.parametrize("text", ["größe\n", "€\n" * 40_000, "", "\udc80", b"bytes"], ids=range(5))
@pytest.mark.parametrize("options", [{}, {"newline": "\r\n"}, {"errors": "surrogateescape"}], ids=str)
def test_text_is_written_as_a_plain_file_writes_it(path, text, options):
    def outcome(opener):
        with opener(path, "wt", encoding="utf-8", **options) as file:
            try:
                return file.write(text)
            except (TypeError, UnicodeEncodeError) as error:
                return type(error)

    expected = outcome(open), path.read_bytes()
    assert (outcome(srp.open), srp.decompress(path.read_bytes())) == expected


def test_text_is_never_held_back(path):
    with srp.open(path, "wt") as file:
        file.reconfigure(write_through=False, newline="\r")
        file.write("text\n")
    assert srp.decompress(path.read_bytes()) == b"text\r"


@pytest.mark.parametrize("side", [3, 200])
def test_a_pickle_keeps_a_buffer_in_fortran_order(path, side):
    grid = np.arange(side * side, dtype="f8").reshape(side, side).T
    with srp.open(path, "wb", level=1) as file:
        pickle.dump(pickle.PickleBuffer(grid), file, protocol=5)
    with srp.open(path) as file:
        assert pickle.load(file) == grid.tobytes("F")


def test_a_member_of_a_tar_stream_is_read():
    member, packed = tarfile.TarInfo("log.srp"), io.BytesIO()
    member.size = len(FRAME)
    with tarfile.open(fileobj=packed, mode="w") as tar:
        tar.addfile(member, io.BytesIO(FRAME))
    packed.seek(0)
    with tarfile.open(fileobj=packed, mode="r|") as tar, srp.open(tar.extractfile(tar.next())) as file:
        assert (file.seekable(), file.read()) == (False, TEXT)


def test_a_file_that_only_claims_to_seek_is_read_on():
    class Download(io.BytesIO):
        def seek(self, *_):
            raise ValueError("a download cannot seek")

    with srp.open(Download(FRAME)) as file:
        file.seek(200_000)
        assert file.read(10) == TEXT[200_000:200_010]
        with pytest.raises(ValueError, match="download"):
            file.seek(0)
        with pytest.raises(io.UnsupportedOperation):
            file.seek(0, os.SEEK_END)
        assert file.read() == TEXT[200_010:]
