"""`compress`, `decompress` and `decompress_into`: options, buffers and errors."""

import array
import ctypes
import gzip
import io
import mmap
import pickle
import random
import re
import tracemalloc
import typing

import numpy as np
import pytest
from samples import PRESETS, TEXT, flipped, log, noise

import surprisal_codec as srp
from surprisal_codec._types import Method

FRAME = srp.compress(TEXT, method="lz")


@pytest.mark.parametrize("preset", PRESETS, ids=str)
def test_every_preset_comes_back(preset):
    for data in b"", b"x", noise(5000), TEXT[:30_000]:
        assert srp.decompress(srp.compress(data, **preset)) == data
    frame = srp.compress(TEXT[:30_000], **preset)
    assert len(frame) < 22_000
    numbers = {None: [preset.get("level")], "messages": [10], "lz": [11], "numbers": [12]}
    assert frame[5] in (numbers | {"auto": range(13, 20)})[preset["method"]]


@pytest.mark.parametrize("level", [1, 3, 5, 6])
def test_auto_makes_a_table_far_smaller_than_lz_does(level):
    table = "".join(f"{row},item {row % 7},{row * 3}.50\n" for row in range(5000)).encode()
    frame = srp.compress(table, level, method="auto")
    assert srp.decompress(frame) == table
    assert len(frame) < len(srp.compress(table, method="lz")) / 2


def test_default_levels_are_the_tools():
    assert srp.compress(TEXT) == srp.compress(TEXT, 6)
    assert srp.compress(TEXT, 3, method="lz") == FRAME


@pytest.mark.parametrize(
    "option",
    [
        {"stride": 3},
        {"level": 2, "delta": True},
        {"memory": 1 << 20},
        {"checks": False},
        {"parity": 100},
        {"index": False},
        {"segment_size": 3},
    ],
    ids=str,
)
def test_each_option_reaches_the_frame(option):
    data, usual = noise(3000), {"level": option.get("level", 5), "segment_size": 1000}
    frame = srp.compress(data, **usual | option)
    assert frame != srp.compress(data, **usual)
    assert srp.decompress(frame) == data


def test_threads_change_no_byte():
    frame = srp.compress(TEXT, 3, segment_size=20_000)
    for threads in 0, 3:
        assert srp.compress(TEXT, 3, segment_size=20_000, threads=threads, memory_limit=1 << 30) == frame
        assert srp.decompress(frame, threads=threads) == TEXT


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ({"level": 0}, "level 0: expected 1 to 9"),
        ({"level": -1}, "level -1"),
        ({"method": "zstd"}, "unknown method"),
        ({"method": "messages", "level": 3}, "no level"),
        ({"number_type": "f32"}, "needs method='numbers'"),
        ({"method": "numbers", "number_type": "f33"}, "unknown number type"),
        ({"method": "lz", "stride": 2}, "stride"),
        ({"method": "auto", "memory": 1 << 20}, "auto, where it is fixed"),
        ({"delta": True}, "delta"),
        ({"memory": 1}, "memory"),
        ({"parity": 300}, "parity 300"),
        ({"threads": -1}, "threads -1"),
        ({"segment_size": 0}, "segment size"),
    ],
    ids=str,
)
def test_a_bad_option_is_named(option, cause):
    with pytest.raises(ValueError, match=cause):
        srp.compress(b"", **option)


def test_the_types_and_the_samples_have_every_method_of_the_library() -> None:
    with pytest.raises(ValueError, match="unknown method") as refusal:
        srp.compress(b"", method="zstd")
    methods = set(re.findall(r"'(\w+)'", str(refusal.value)))
    literal, _ = typing.get_args(Method)
    assert set(typing.get_args(literal)) == methods
    assert {preset["method"] for preset in PRESETS} == methods | {None}


def test_an_unknown_option_is_named():
    with pytest.raises(TypeError, match="levle"):
        srp.compress(b"", levle=3)


GRID = np.cumsum(np.random.default_rng(0).integers(0, 3, 1200)).reshape(30, 40)


def buffers():
    memory = mmap.mmap(-1, 100)
    memory.write(b"mapped")
    dtypes = ["u1", ">i4", "f2", "c16", "M8[s]", "m8[ms]", "?", "U3", [("One", "i2"), ("when", "M8[D]")]]
    arrays = [GRID.astype(dtype) for dtype in [*dtypes, [("One", "i2")]]]
    others = [bytearray(b"abc"), array.array("d", [1.5, 2]), (ctypes.c_int * 3)(1, 2, 3), memory]
    return [*arrays, *others, np.array(1.5), np.empty((0, 3))]


def raw(buffer):
    return buffer.tobytes() if isinstance(buffer, np.ndarray) else bytes(buffer)


@pytest.mark.parametrize("number", range(len(buffers())))
def test_any_buffer_goes_in_and_can_be_decoded_into(number):
    buffer = buffers()[number]
    assert srp.decompress(srp.compress(buffer, method="numbers")) == raw(buffer)
    other = noise(len(raw(buffer)))
    assert srp.decompress_into(srp.compress(other, 1), buffer) == len(other)
    assert raw(buffer) == other


@pytest.mark.parametrize("view", [GRID.T, GRID[::2, ::-3], GRID.astype("M8[s]").T])
def test_a_strided_array_goes_in_as_its_values_in_c_order(view):
    frame = srp.compress(view, 1)
    assert srp.decompress(frame) == view.tobytes()
    with pytest.raises(TypeError, match="contiguous"):
        srp.decompress_into(frame, view)


def test_neither_input_nor_output_is_copied():
    def peak(call):
        tracemalloc.start()
        try:
            return call(), tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    values = np.frombuffer(bytearray(noise(8 << 20)), "f4")
    frame, used = peak(lambda: srp.compress(values, 1))
    assert used < 1.1 * values.nbytes
    assert peak(lambda: srp.decompress(frame))[1] < 1.1 * values.nbytes
    assert peak(lambda: srp.decompress_into(frame, values))[1] < 0.1 * values.nbytes


@pytest.mark.parametrize(
    ("values", "name"),
    [
        (GRID.astype("u1"), "u8"),
        (GRID.astype(">i2"), "i16be"),
        (GRID.astype("u4"), "u32"),
        (GRID.astype("f2"), "f16"),
        (GRID.astype("c8"), "f32"),
        (GRID.astype("M8[s]"), "i64"),
        (array.array("d", GRID.flat), "f64"),
        (memoryview(GRID.astype(">u2")), "u16be"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_array_gives_numbers_its_type(values, name, monkeypatch):
    told, options = [], srp._native.EncodeOptions
    monkeypatch.setattr(srp._native, "EncodeOptions", lambda **given: told.append(given) or options(**given))
    assert srp.compress(values, method="numbers") == srp.compress(
        raw(values), method="numbers", number_type=name
    )
    assert told[0]["number_type"] == name


def test_the_type_helps_an_array_too_short_to_show_it():
    values = np.arange(30) / 100 + 20
    told = srp.compress(values, method="numbers")
    assert len(told) < len(srp.compress(values.tobytes(), method="numbers"))
    assert len(told) < len(srp.compress(values, method="numbers", number_type="u8"))


@pytest.mark.parametrize(
    "data",
    ["text", None, 5, np.array([None]), np.zeros(1, [("a", "O")]), np.array(["a"], np.dtypes.StringDType())],
    ids=repr,
)
def test_what_holds_no_bytes_is_refused(data):
    with pytest.raises(TypeError):
        srp.compress(data)
    with pytest.raises(TypeError):
        srp.decompress_into(FRAME, data)


def test_the_output_must_be_writable_long_enough_and_apart():
    with pytest.raises(TypeError, match="read-only"):
        srp.decompress_into(FRAME, bytes(len(TEXT)))
    for size in 0, len(TEXT) - 1:
        with pytest.raises(srp.Error, match="output limit"):
            srp.decompress_into(FRAME, bytearray(size))
    with pytest.raises(srp.Error, match="output limit"):
        srp.decompress_into(FRAME + FRAME, bytearray(len(TEXT)))
    with pytest.raises(EOFError):
        srp.decompress_into(FRAME[:-1], bytearray(len(TEXT)))
    both = memoryview(bytearray(FRAME + TEXT))
    with pytest.raises(ValueError, match="overlaps"):
        srp.decompress_into(both[: len(FRAME)], both[len(FRAME) - 1 :])
    roomy = bytearray(b"." * (len(TEXT) + 1))
    assert srp.decompress_into(FRAME, roomy) == len(TEXT)
    assert roomy == TEXT + b"."


def test_all_frames_are_read():
    assert srp.decompress(FRAME + srp.compress(b"") + srp.compress(b"!")) == TEXT + b"!"
    assert srp.decompress(FRAME + b"junk", ignore_trailing=True) == TEXT


@pytest.mark.parametrize(
    ("data", "options", "kind", "cause"),
    [
        (b"plain text", {}, "not_surprisal", "not a surprisal stream"),
        (gzip.compress(b""), {}, "not_surprisal", "gzip"),
        (flipped(FRAME, 4), {}, "unsupported", "version 17"),
        (flipped(FRAME, len(FRAME) // 2), {}, "corrupt", "corrupt"),
        (FRAME + b"junk", {}, "trailing_data", "trailing"),
        (FRAME[:-1], {}, "truncated", "truncated"),
        (FRAME, {"memory_limit": 1 << 20}, "memory_limit", "raise the memory limit to 8 MiB"),
        (FRAME, {"output_limit": len(TEXT) - 1}, "output_limit", "output limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_raises_our_error_with_the_cause(data, options, kind, cause):
    with pytest.raises(srp.Error, match=cause) as caught:
        srp.decompress(data, **options)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (type(error), str(error), error.kind) == (caught.type, str(caught.value), kind)
    assert f"at byte {error.offset}" in str(error)
    assert isinstance(error, EOFError) == (kind == "truncated")


def test_every_cut_is_an_eof_error():
    frame = srp.compress(TEXT[:600], 2, segment_size=200)
    for size in range(len(frame)):
        with pytest.raises(EOFError):
            srp.decompress(frame[:size])


@pytest.mark.parametrize("method", [None, "lz", "numbers"])
def test_damage_gives_an_error_or_the_data(method):
    data, rng = TEXT[:4000], random.Random(1)
    frame, errors = srp.compress(data, 3, method=method, segment_size=1000), 0
    for _ in range(300):
        try:
            assert srp.decompress(flipped(frame, rng.randrange(len(frame)))) == data
        except srp.Error:
            errors += 1
    assert errors > 250


def test_a_small_input_cannot_claim_large_memory_unless_allowed():
    bomb = srp.compress(bytes(1 << 20), method="lz") * 257
    with pytest.raises(srp.Error, match=r"(?s)256 MiB.*output_limit"):
        srp.decompress(bomb)
    assert len(srp.decompress(bomb, output_limit=None)) == 257 << 20


@pytest.fixture(scope="module")
def prior():
    return srp.Prior.train(iter(TEXT.splitlines()))


def test_a_prior_makes_small_frames_smaller(prior):
    message, other = log(3, seed=1), srp.Prior.train([], level=5, memory=1 << 20)
    frame = srp.compress(message, prior=prior)
    assert len(frame) < len(srp.compress(message))
    for given in prior, [other, srp.Prior(bytes(prior))], pickle.loads(pickle.dumps(prior)):
        assert srp.decompress(frame, prior=given) == message
    for given in None, other:
        with pytest.raises(srp.Error, match=f"needs prior {prior.id:08x}"):
            srp.decompress(frame, prior=given)


def test_bare_messages_come_back(prior):
    message = b"77 disk time-out retry"
    packed = prior.compress(message)
    assert len(packed) < len(message)
    assert prior.decompress(packed) == message
    with pytest.raises(srp.Error, match="output limit"):
        prior.decompress(packed, output_limit=5)
    with pytest.raises(srp.Error, match="damaged"):
        prior.decompress(flipped(packed, len(packed) - 1))


def test_bad_priors_and_samples_are_refused(prior):
    with pytest.raises(srp.Error, match="invalid prior"):
        srp.Prior(bytes(prior)[:-1])
    with pytest.raises(ValueError, match="5 to 9"):
        srp.Prior.train([b"a"], level=1)
    with pytest.raises(ValueError, match="no prior"):
        srp.compress(b"", method="lz", prior=prior)
    with pytest.raises(TypeError, match="Prior"):
        srp.decompress(FRAME, prior=bytes(prior))
    with pytest.raises(TypeError, match="str"):
        srp.Prior.train([b"a", "b"])
    with pytest.raises(ZeroDivisionError):
        srp.Prior.train(bytes(1 // n) for n in (1, 0))


@pytest.mark.parametrize("keyword", ["memory_limit", "output_limit"])
def test_an_error_about_a_limit_names_the_keyword_that_raises_it(keyword):
    for call in (
        srp.decompress,
        lambda data, **limit: srp.decompress_into(data, bytearray(len(TEXT)), **limit),
        lambda data, **limit: srp.Decompressor(**limit).decompress(data),
        lambda data, **limit: srp.open(io.BytesIO(data), **limit).read(),
    ):
        with pytest.raises(srp.Error, match=f"pass a larger {keyword}"):
            call(FRAME, **{keyword: 1000})
    with pytest.raises(srp.Error, match=r"the 5 bytes of `out`$"):
        srp.decompress_into(FRAME, bytearray(5))
