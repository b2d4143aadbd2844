"""`Compressor` and `Decompressor`."""

import pytest
from samples import TEXT, flipped

import surprisal_codec as srp

FRAME = srp.compress(TEXT, 3, segment_size=100_000, parity=1)


def pieces(data, size):
    return [data[start : start + size] for start in range(0, len(data), size)]


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("size", [77, 1 << 20])
def test_pieces_make_the_frame_of_one_call(size, threads):
    compressor = srp.Compressor(3, segment_size=100_000, parity=1, threads=threads)
    assert b"".join(map(compressor.compress, pieces(TEXT, size))) + compressor.flush() == FRAME
    assert compressor.flush() == b""
    with pytest.raises(ValueError, match="finished"):
        compressor.compress(b"more")


def test_a_flush_makes_all_input_decodable_and_the_frame_goes_on():
    compressor, decompressor = srp.Compressor(method="messages"), srp.Decompressor()
    for line in TEXT.splitlines()[:100]:
        assert decompressor.decompress(compressor.compress(line) + compressor.flush(finish=False)) == line
        assert compressor.flush(finish=False) == b""
        assert decompressor.needs_input
    assert decompressor.decompress(compressor.flush()) == b""
    assert decompressor.eof


@pytest.mark.parametrize("size", [7, 1 << 20])
def test_a_frame_is_consumed_exactly(size):
    decompressor, data, rest = srp.Decompressor(), b"", iter(pieces(FRAME + FRAME, size))
    while not decompressor.eof:
        assert decompressor.unused_data == b""
        data += decompressor.decompress(next(rest))
    assert data == TEXT
    assert decompressor.unused_data + b"".join(rest) == FRAME
    assert (decompressor.needs_input, decompressor.flush()) == (False, b"")
    with pytest.raises(EOFError, match="already ended"):
        decompressor.decompress(b"")


def test_max_length_bounds_each_call_and_loses_nothing():
    decompressor, data, rest = srp.Decompressor(), b"", iter(pieces(FRAME, 30_000))
    while not decompressor.eof:
        piece = decompressor.decompress(next(rest) if decompressor.needs_input else b"", max_length=1000)
        assert len(piece) <= 1000
        data += piece
    assert data == TEXT


def test_input_that_is_held_back_is_not_the_callers_buffer():
    decompressor, buffer = srp.Decompressor(), bytearray(FRAME[:-10])
    assert decompressor.decompress(buffer, 0) == b""
    buffer[:] = FRAME[-10:]
    assert decompressor.decompress(buffer, 5) + decompressor.flush() == TEXT


def test_flush_shows_a_cut():
    decompressor = srp.Decompressor()
    assert decompressor.decompress(FRAME[:-1]) == TEXT
    with pytest.raises(srp.TruncatedError):
        decompressor.flush()


def test_after_a_failure_every_call_fails():
    decompressor = srp.Decompressor()
    for data in flipped(FRAME, 1000), FRAME, b"":
        with pytest.raises(srp.Error, match="corrupt"):
            decompressor.decompress(data)
    assert not decompressor.eof
