"""The GIL, signals, `fork`, exit and a lack of memory. Most of these need an interpreter of their own."""

import io
import signal
import sys
import threading

import pytest
from samples import TEXT, noise, run

import surprisal_codec as srp

DATA = TEXT * 8
FRAME = srp.compress(DATA, 4)


@pytest.mark.parametrize(
    "call",
    [
        lambda: srp.compress(DATA, 4),
        lambda: srp.decompress(FRAME),
        lambda: srp.decompress_into(FRAME, bytearray(len(DATA))),
        lambda: srp.Compressor(4).compress(DATA),
        lambda: srp.Decompressor().decompress(FRAME),
    ],
    ids=["compress", "decompress", "decompress_into", "Compressor", "Decompressor"],
)
def test_another_thread_runs_during_a_call(call):
    go, ran, interval = threading.Event(), [], sys.getswitchinterval()
    other = threading.Thread(target=lambda: ran.append(go.wait()))
    # The interpreter now never takes the GIL from a thread, so the other runs only if the call gives it up.
    sys.setswitchinterval(1000)
    try:
        other.start()
        go.set()
        assert any(call() and ran for _ in range(20))
    finally:
        sys.setswitchinterval(interval)
        other.join()


@pytest.fixture(scope="module")
def slow():
    """Data that takes seconds to code, and frames that take as long to decode to as many bytes."""
    data = noise(1 << 19).hex().encode()
    return data * 32, srp.compress(data[: 1 << 16], 9, memory=1 << 24) * 512


def interrupted(call):
    """Has a signal's handler raise during `call`.

    It raises at its second run. A call that ran no handlers would give it only one, on its return.
    """
    runs = []

    def handler(*_):
        runs.append(True)
        if len(runs) == 2:
            raise KeyboardInterrupt

    old = signal.signal(signal.SIGALRM, handler)
    signal.setitimer(signal.ITIMER_REAL, 0.05, 0.05)
    try:
        with pytest.raises(KeyboardInterrupt):
            call()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, old)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_interrupts_a_long_call(slow, threads):
    (data, frames), out = slow, bytearray(len(slow[0]))
    interrupted(lambda: srp.compress(data, 9, memory=1 << 20, threads=threads))
    interrupted(lambda: srp.decompress(frames, threads=threads))
    interrupted(lambda: srp.decompress_into(frames, out, threads=threads))
    assert out[-1] == 0
    with srp.open(io.BytesIO(frames), threads=threads) as file:
        interrupted(file.read)


@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupted_stream_never_looks_whole(slow, threads):
    options = {"level": 9, "memory": 1 << 20, "segment_size": 1 << 20, "threads": threads}
    sink = io.BytesIO()

    def write():
        with srp.open(sink, "wb", **options) as file:
            file.write(slow[0])

    interrupted(write)
    with pytest.raises(EOFError):
        srp.decompress(sink.getvalue())

    compressor = srp.Compressor(**options)
    interrupted(lambda: compressor.compress(slow[0]))
    with pytest.raises(ValueError, match="interrupted"):
        compressor.flush()


def test_a_writer_that_goes_on_after_ctrl_c_repeats_nothing(tmp_path):
    lines = [b"%d %s\n" % (n, noise(100, n).hex().encode()) for n in range(20_000)]
    rest = iter(lines)
    with srp.open(tmp_path / "log.srp", "wb", level=9, memory=1 << 20) as file:
        interrupted(lambda: file.writelines(rest))
        file.write(b"stopped\n")
    *written, last = srp.decompress((tmp_path / "log.srp").read_bytes()).splitlines(keepends=True)
    assert (written == lines[: len(written)], last) == (True, b"stopped\n")


def test_a_reader_that_goes_on_after_ctrl_c_skips_nothing():
    class Struck(io.BytesIO):
        strikes = 1

        def read1(self, size):
            data = super().read1(size)
            if data and self.strikes:
                self.strikes -= 1
                raise KeyboardInterrupt
            return data

    with srp.open(Struck(FRAME)) as file:
        with pytest.raises(KeyboardInterrupt):
            file.read()
        assert file.read() == DATA


FORKING = """
    import os, random, sys
    import surprisal_codec as srp

    data = random.Random(0).randbytes(1 << 19).hex().encode()
    options = dict(level=2, segment_size=50_000)
    frame = srp.compress(data, threads=2, **options)

    def in_child_and_parent(work):
        child = os.fork()
        work(child == 0)
        if child == 0:
            sys.exit()
        assert os.waitpid(child, 0)[1] == 0
"""


def test_objects_go_on_in_both_processes_after_a_fork():
    script = """
    prior = srp.Prior.train([data[:1000]])
    compressor, unused = srp.Compressor(**options), srp.Compressor(threads=2, **options)
    decompressor = srp.Decompressor()
    head, decoded = compressor.compress(data[:70_000]), decompressor.decompress(frame[:70_000])

    def work(is_child):
        assert head + compressor.compress(data[70_000:]) + compressor.flush() == frame
        assert unused.compress(data) + unused.flush() == frame
        assert decoded + decompressor.decompress(frame[70_000:]) == data
        assert srp.decompress(frame, threads=2) == data
        assert prior.decompress(prior.compress(b"abc")) == b"abc"

    in_child_and_parent(work)
    """
    run(FORKING + script)


@pytest.mark.parametrize("threads", [1, 2])
def test_both_processes_read_a_file_that_was_open_at_a_fork(tmp_path, threads):
    script = f"""
    with open("data.srp", "wb") as plain:
        plain.write(frame)
    file = srp.open("data.srp", threads={threads})
    head = file.read(70_000)

    def work(is_child):
        assert head + file.read() == data
        for position in random.sample(range(len(data)), 50):
            file.seek(position)
            assert file.read(10) == data[position : position + 10]

    in_child_and_parent(work)
    """
    run(FORKING + script, cwd=tmp_path)


def test_a_child_is_told_that_it_cannot_finish_its_parents_threaded_segment():
    script = """
    compressor = srp.Compressor(threads=2, **options)
    head = compressor.compress(data[:70_000])

    def work(is_child):
        try:
            assert head + compressor.compress(data[70_000:]) + compressor.flush() == frame and not is_child
        except srp.Error as error:
            assert error.kind == "thread_lost" and is_child

    in_child_and_parent(work)
    """
    run(FORKING + script)


def test_a_child_that_exits_adds_nothing_to_its_parents_file(tmp_path):
    script = """
    file = srp.open("data.srp", "wb", **options)
    file.write(data)
    in_child_and_parent(lambda _: None)
    with file:
        in_child_and_parent(lambda _: None)
    """
    run(FORKING + script, cwd=tmp_path)
    assert len(srp.decompress((tmp_path / "data.srp").read_bytes())) == 1 << 20


def test_finalisers_can_write_files_as_the_interpreter_exits(tmp_path):
    script = """
    import surprisal_codec as srp

    class Owner:
        def __del__(self):
            self.file.close()

    owner = Owner()
    owner.file = srp.open("closed.srp", "wt")
    owner.file.write("closed by a finaliser")
    """
    assert run(script, cwd=tmp_path).stderr == ""
    assert srp.decompress((tmp_path / "closed.srp").read_bytes()) == b"closed by a finaliser"

    script = "import surprisal_codec as srp; file = srp.open('left.srp', 'wt'); file.write('left open')"
    assert "never closed" in run(script, cwd=tmp_path).stderr
    assert srp.Decompressor().decompress((tmp_path / "left.srp").read_bytes()) == b"left open"


def test_the_interpreter_exits_cleanly_while_threads_are_coding():
    script = """
    import io, threading
    import surprisal_codec as srp

    def work():
        while True:
            srp.open(io.BytesIO(srp.compress(bytes(range(256)) * 100, 1))).read()
            started.release()

    started = threading.Semaphore(0)
    for _ in range(4):
        threading.Thread(target=work, daemon=True).start()
    for _ in range(100):
        started.acquire()
    """
    assert run(script).stderr == ""


def test_a_lack_of_memory_is_a_memory_error():
    run("""
        import random, resource
        import surprisal_codec as srp

        data = random.randbytes(1 << 20).hex().encode()
        bomb = srp.compress(bytes(1 << 20), 1) * 1000
        with open("/proc/self/statm") as statm:
            used = int(statm.read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + (24 << 20), resource.RLIM_INFINITY))
        for call in lambda: srp.compress(data, 9), lambda: srp.decompress(bomb, output_limit=None):
            try:
                call()
            except MemoryError:
                continue
            raise AssertionError("it fitted")
    """)


@pytest.mark.parametrize(("mode", "target"), [("wb", "path"), ("wt", "path"), ("wt", "fsspec")])
def test_a_signal_handler_that_closes_a_writer_keeps_all_that_was_accepted(tmp_path, mode, target):
    line = b"%d\n" if mode == "wb" else "%d\n"
    script = f"""
        import itertools, signal, sys
        import fsspec, surprisal_codec as srp

        def stop(*_):
            file.close()
            sys.exit()

        signal.signal(signal.SIGALRM, stop)
        for delay in range(1, 20):
            if {target!r} == "path":
                file = srp.open("log.srp", {mode!r}, method="lz")
            else:
                file = fsspec.filesystem("file").open("log.srp", {mode!r}, compression="infer")
            line, accepted = {line!r}, 0
            try:
                signal.setitimer(signal.ITIMER_REAL, delay / 500)
                for number in itertools.count():
                    file.write(line % number)
                    accepted += 1
            except SystemExit:
                numbers = list(map(int, srp.open("log.srp")))
            assert numbers in (list(range(accepted)), list(range(accepted + 1)))
    """
    run(script, cwd=tmp_path)


@pytest.mark.parametrize(
    "work",
    [
        "srp.compress(data, 9, memory=1 << 20)",
        "srp.open('data.srp').read()",
        "file.write(b'x'), file.flush()",
        "srp.Prior.train(time.sleep(0.01) or b'x' for _ in data)",
    ],
    ids=["coding", "reading", "writing", "training"],
)
def test_a_daemon_thread_can_outlive_the_interpreter(tmp_path, work):
    script = f"""
        import ctypes, random, threading, time
        import surprisal_codec as srp

        def work(file):
            while True:
                {work}

        data = random.randbytes(1 << 21).hex().encode()
        with srp.open("data.srp", "wb", level=1) as file:
            file.write(data)
        for _ in range(3):
            threading.Thread(target=work, args=[srp.open("/dev/null", "wb")], daemon=True).start()
        time.sleep(0.05)
        # The C library's own exit handlers run when the interpreter is gone.
        libc = ctypes.CDLL(None)
        libc["__cxa_atexit"](libc.usleep, ctypes.c_void_p(400_000), None)
    """
    assert run(script, cwd=tmp_path).stderr == ""


def test_a_child_can_exit_while_another_thread_of_its_parent_writes():
    script = """
    import threading

    class Slow:
        def write(self, _):
            entered.set()
            forked.wait()

    entered, forked = threading.Event(), threading.Event()
    with srp.open(Slow(), "wb", level=1) as file:
        (writer := threading.Thread(target=file.write, args=[data])).start()
        entered.wait()
        in_child_and_parent(lambda _: None)
        forked.set()
        writer.join()
    """
    run(FORKING + script)
