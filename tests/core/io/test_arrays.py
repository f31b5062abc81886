"""The .npy format, and what it shares with HDF5."""

import io
import os
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import selfsim
from selfsim.io.options import ReadOptions, TooLarge
from selfsim.io.reading import open_series
from tests.core.io.reading import FLOW

NOISES = np.random.default_rng(0).normal(size=(20, 50))


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def header(shape):
    np.lib.format.write_array_header_1_0(
        file := io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    return file.getvalue()


@pytest.mark.parametrize("shape", [(300,), (1, 300), (300, 1), (1, 300, 1)])
@pytest.mark.parametrize("dtype", ["<f8", ">f8", "f4", "i2", "u8"])
def test_one_series_in_any_shape_and_type(read, shape, dtype):
    array = FLOW.astype(dtype)
    assert_array_equal(read(npy(array.reshape(shape))).values, [array])


@pytest.mark.parametrize("order", ["C", "F"])
def test_rows_are_series_and_come_in_slices(upload, order):
    upload.write_bytes(npy(np.asarray(NOISES, order=order)))
    with open_series(upload, ReadOptions()) as series:
        assert (series.shape, series.warnings) == ((20, 50), ())
        for start, stop in [(0, 1), (3, 9), (15, 99), (20, 20)]:
            assert_array_equal(series.rows(start, stop), NOISES[start:stop])


@pytest.mark.parametrize("shape", [(40, 200), (110, 100), (100, 110)])
def test_series_that_may_lie_in_columns_need_the_option(read, shape):
    noises = selfsim.simulate(selfsim.FGN(0.7), shape[1], shape[0], seed=1)
    assert_array_equal(read(npy(noises)).values, noises)
    with pytest.raises(ValueError, match="series='columns'"):
        read(npy(noises.T))
    assert_array_equal(read(npy(noises.T), series="columns").values, noises)


def test_paths_show_by_their_zeros_which_way_they_lie(read):
    paths = NOISES - NOISES[:, :1]
    for array in (paths, paths.T):
        assert_array_equal(read(npy(array)).values, paths)


def test_a_few_columns_need_a_choice(read):
    with pytest.raises(ValueError, match="column="):
        read(npy(NOISES[:3].T))
    assert_array_equal(read(npy(NOISES[:3].T), column="2").values, NOISES[1:2])
    with pytest.raises(ValueError, match="from 1 to 3"):
        read(npy(NOISES[:3].T), column="flow")


def test_a_time_column_is_not_a_series(read):
    result = read(npy(np.column_stack([np.linspace(1, 0, 300), FLOW])))
    assert_array_equal(result.values, [FLOW[::-1]])
    assert "taken as time. Ordered by the first column" in result.description


@pytest.mark.parametrize(("bad", "shown"), [(np.nan, "nan"), (-np.inf, "-inf"), (-9999, "-9999")])
def test_a_missing_value_is_refused_with_its_place(upload, bad, shown):
    array = NOISES.copy()
    array[12, 6] = bad
    upload.write_bytes(npy(array))
    with open_series(upload, ReadOptions()) as series:
        assert_array_equal(series.rows(0, 12), array[:12])
        with pytest.raises(ValueError, match=f"row 13, point 7: .*{shown}"):
            series.rows(10, 20)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (npy(np.array([1.0, None])), "never unpickled"),
        (npy(FLOW + 0j), "complex"),
        (npy(np.zeros(5, "f8,f8")), "records"),
        (npy(np.ones((2, 3, 4))), r"shape \(2, 3, 4\)"),
        (npy(np.ones((0, 4))), "no series"),
        (npy(np.float64(1)), "no series"),
        (npy(FLOW)[:-8], "cut short"),
        (npy(FLOW) * 2, "more than one array"),
        (header((10**9, 10**9)), "cut short"),
    ],
    ids=range(9),
)
def test_an_unusable_array_is_refused(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_an_array_of_objects_is_never_unpickled(read, tmp_path):
    class Telltale:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "unpickled"),)

    with pytest.raises(ValueError, match="never unpickled"):
        read(npy(np.array([Telltale()])))
    assert not (tmp_path / "unpickled").exists()


def test_the_limit_is_checked_on_the_header(read):
    with pytest.raises(TooLarge, match="limit of 1,000,000"):
        read(header((10**9, 10**9)), max_bytes=10**6)
    with pytest.raises(TooLarge, match="header"):
        read(b"\x93NUMPY\x02\x00\xff\xff\xff\xff")


def test_a_huge_file_is_read_in_slices(upload):
    with upload.open("wb") as file:
        file.truncate(file.write(header((10**6, 1000))) + 8 * 10**9)
    tracemalloc.start()
    with open_series(upload, ReadOptions()) as series:
        assert series.rows(999_990, 10**6).shape == (10, 1000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**6
