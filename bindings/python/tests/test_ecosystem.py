"""numcodecs, Zarr, fsspec and pandas."""

import io
import json
import pickle
import sys

import fsspec
import numcodecs
import numpy as np
import pandas as pd
import pytest
import zarr
from samples import TEXT, run

import surprisal_codec as srp
from surprisal_codec.numcodecs import Surprisal
from surprisal_codec.zarr import SurprisalCodec

GRID = np.cumsum(np.random.default_rng(0).integers(-5, 6, (200, 300)), axis=1) / 10


def test_an_empty_configuration_is_numbers_of_the_chunks_type():
    codec, short = numcodecs.get_codec({"id": "surprisal"}), GRID[0, :30]
    assert codec.encode(short) == srp.compress(short, 3, method="numbers", number_type="f64")
    assert len(codec.encode(GRID)) < len(numcodecs.Blosc("zstd").encode(GRID)) / 2
    assert len(codec.encode(TEXT)) < len(TEXT) / 3


@pytest.mark.parametrize("chunk", [GRID, GRID.T, GRID.astype("M8[s]"), GRID.astype(">f4"), GRID[:0]])
def test_numcodecs_decodes_to_bytes_or_into_an_array(chunk):
    codec, out = Surprisal(), np.empty_like(chunk)
    frame = codec.encode(chunk)
    assert codec.decode(frame) == chunk.tobytes("A")
    assert codec.decode(frame, out=out) is out
    assert np.array_equal(out, chunk)
    with pytest.raises(ValueError, match="room"):
        codec.decode(frame, out=bytearray(chunk.nbytes + 1))


def test_a_chunk_comes_back_however_well_it_shrank():
    assert len(Surprisal().decode(Surprisal().encode(bytes(1 << 20)) * 257)) == 257 << 20


@pytest.mark.parametrize(
    "given", [{}, {"level": np.int64(9), "number_type": "f32"}, {"method": None}], ids=str
)
def test_configurations_survive_json_and_pickle(given):
    old, new = Surprisal(**given), SurprisalCodec(**given)
    assert (
        numcodecs.get_codec(json.loads(json.dumps(old.get_config())))
        == old
        == pickle.loads(pickle.dumps(old))
    )
    assert new.from_dict(json.loads(json.dumps(new.to_dict()))) == new == pickle.loads(pickle.dumps(new))
    assert old != Surprisal(method="lz")
    assert old.encode(GRID) == srp.compress(GRID, **{"method": "numbers"} | given)


@pytest.mark.parametrize("codec", [Surprisal, SurprisalCodec])
def test_a_bad_configuration_is_refused_at_once(codec):
    with pytest.raises(ValueError, match="level 10"):
        codec(level=10)
    with pytest.raises(TypeError, match="clevel"):
        codec(clevel=5)


@pytest.mark.parametrize("dtype", ["f8", ">i2", "c8", "bool", "M8[s]", "T"])
@pytest.mark.parametrize(
    "layout",
    [
        {"compressors": SurprisalCodec()},
        {"compressors": SurprisalCodec(method="lz"), "shards": (128, 128)},
        {"compressors": Surprisal(), "zarr_format": 2},
        {"compressors": Surprisal(), "zarr_format": 2, "order": "F"},
    ],
    ids=["3", "3, sharded", "2", "2, Fortran"],
)
def test_zarr_arrays_come_back(tmp_path, layout, dtype):
    values = GRID.astype(dtype)
    zarr.create_array(tmp_path, shape=values.shape, dtype=values.dtype, chunks=(64, 64), **layout)[:] = values
    assert np.array_equal(zarr.open_array(tmp_path)[:], values)


def test_zarr_gives_numbers_the_arrays_type(tmp_path):
    values = GRID[0, :30]
    zarr.create_array(tmp_path, data=values, compressors=SurprisalCodec())
    assert (tmp_path / "c/0").read_bytes() == srp.compress(values, method="numbers")


@pytest.mark.parametrize(("codec", "version"), [(Surprisal(), 2), (SurprisalCodec(), 3)])
def test_strings_are_not_taken_for_numbers(tmp_path, codec, version):
    lines = np.array(TEXT.decode().splitlines(), "T")
    zarr.create_array(tmp_path, data=lines, chunks=lines.shape, compressors=codec, zarr_format=version)
    (chunk,) = tmp_path.rglob("0")
    assert chunk.stat().st_size < len(TEXT) / 3


@pytest.mark.parametrize(
    "layout", [{"compressors": {"name": "surprisal"}}, {"compressors": {"id": "surprisal"}, "zarr_format": 2}]
)
def test_the_codecs_are_found_through_entry_points(tmp_path, layout):
    script = f"""
        import numpy, zarr
        zarr.create_array(".", shape=(1000,), dtype="i4", **{layout})[:] = numpy.arange(1000)
        assert zarr.open_array(".")[999] == 999
    """
    run(script, cwd=tmp_path)
    (chunk,) = tmp_path.rglob("0")
    assert srp.decompress(chunk.read_bytes()) == np.arange(1000, dtype="<i4").tobytes()


@pytest.fixture(params=["file", "memory"])
def url(request, tmp_path):
    return f"{request.param}://{tmp_path}/table.csv.srp"


@pytest.mark.parametrize("kind", ["b", "t"])
def test_fsspec_infers_the_compression_and_feeds_pandas(url, kind):
    table = pd.DataFrame(GRID[:, :3], columns=["a", "b", "größe"])
    with fsspec.open(url, "w" + kind, compression="infer") as file:
        table.to_csv(file, index=False)
    with fsspec.open(url) as file:
        assert srp.decompress(file.read()).decode() == table.to_csv(index=False)
    with fsspec.open(url, "r" + kind, compression="infer") as file:
        pd.testing.assert_frame_equal(pd.read_csv(file), table)


def test_a_file_system_opens_by_the_name_of_the_compression(url):
    fs, path = fsspec.core.url_to_fs(url)
    with fs.open(path, "wb", compression="surprisal") as file:
        file.write(TEXT)
    with fs.open(path, "rb") as below, srp.open(below) as file:
        assert file.seek(-5, 2) == len(TEXT) - 5
        assert file.read() == TEXT[-5:]


@pytest.mark.parametrize(("mode", "data"), [("wb", b"so far"), ("wt", "so far")])
def test_leaving_fsspecs_block_by_an_exception_writes_no_end_mark(url, mode, data):
    fs, path = fsspec.core.url_to_fs(url)
    try:
        with fsspec.open(url, mode, compression="infer") as file:
            file.write(data)
            raise ZeroDivisionError
    except ZeroDivisionError:
        decompressor = srp.Decompressor()
        assert (decompressor.decompress(fs.cat_file(path)), decompressor.eof) == (b"so far", False)
        # A block that is wholly inside a handler ends as usual.
        with fsspec.open(url, mode, compression="infer") as file:
            file.write(data)
    assert srp.decompress(fs.cat_file(path)) == b"so far"


def test_importing_loads_none_of_the_large_packages():
    run("import sys, surprisal_codec; assert not {'numpy', 'zarr', 'numcodecs', 'dask'} & set(sys.modules)")


@pytest.mark.parametrize(
    "opened", [lambda path: srp.open(path, "wb"), lambda path: fsspec.open(path, "wb", compression="infer")]
)
def test_pandas_writes_parquet_through_the_compressor(tmp_path, opened):
    table, path = pd.DataFrame(GRID[:, :2], columns=["a", "b"]), str(tmp_path / "table.srp")
    with opened(path) as file:
        table.to_parquet(file)
    with srp.open(path) as file:
        pd.testing.assert_frame_equal(pd.read_parquet(file), table)


def test_what_has_an_array_goes_in_as_that():
    values = np.arange(30) / 100 + 20
    series, sink = pd.Series(values), io.BytesIO()
    assert srp.compress(series, method="numbers") == srp.compress(values, method="numbers")
    with srp.open(sink, "wb") as file:
        assert file.write(series) == values.nbytes
    assert srp.decompress(sink.getvalue()) == values.tobytes()
    with pytest.raises(TypeError, match="objects"):
        srp.compress(pd.Series(["text"]))
    # Its array may be a copy, which the caller would never see.
    with pytest.raises(TypeError):
        srp.decompress_into(sink.getvalue(), series)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_text_through_fsspec_has_one_byte_order_mark(url, encoding):
    for mode in "wt", "at":
        with fsspec.open(url, mode, compression="infer", encoding=encoding) as file:
            file.write(mode)
            assert not file.seekable()
    with fsspec.open(url, compression="infer") as file:
        assert file.read() == "wtat".encode(encoding)


def test_fsspec_appends_nothing_to_a_cut_file(url):
    (fs, path), cut = fsspec.core.url_to_fs(url), srp.compress(b"one")[:-1]
    fs.pipe_file(path, cut)
    with pytest.raises(srp.Error, match="Cannot append"):
        fsspec.open(url, "ab", compression="infer").open()
    assert fs.cat_file(path) == cut


def test_an_exit_with_status_0_leaves_fsspecs_file_whole(url):
    with pytest.raises(SystemExit), fsspec.open(url, "wt", compression="infer") as file:  # noqa: PT012
        file.write("done")
        sys.exit(0)
    with fsspec.open(url, compression="infer") as file:
        assert file.read() == b"done"


@pytest.mark.parametrize("in_memory", "<>")
@pytest.mark.parametrize(("endian", "stored"), [("little", "<"), ("big", ">")])
def test_zarr_gives_numbers_the_serializers_byte_order(tmp_path, in_memory, endian, stored):
    values, serializer = GRID[0, :30].astype(in_memory + "f8"), zarr.codecs.BytesCodec(endian=endian)
    zarr.create_array(tmp_path, data=values, compressors=SurprisalCodec(), serializer=serializer)
    assert (tmp_path / "c/0").read_bytes() == srp.compress(values.astype(stored + "f8"), method="numbers")


@pytest.mark.parametrize("later", [{"added_later": 1}, {"method": "added_later"}], ids=str)
def test_settings_from_a_later_release_are_kept_and_do_not_hinder_reading(later):
    with pytest.warns(UserWarning, match="added_later"):
        old = numcodecs.get_codec({"id": "surprisal", **later})
    with pytest.warns(UserWarning, match="added_later"):
        new = SurprisalCodec.from_dict({"name": "surprisal", "configuration": later})
    assert later.items() <= old.get_config().items() & new.to_dict()["configuration"].items()
    assert old.decode(Surprisal().encode(GRID)) == GRID.tobytes()
    if "method" in later:
        with pytest.raises(ValueError, match="unknown method"):
            old.encode(GRID)
