"""Arrays whose axes have names, in netCDF, HDF5 and xarray; and the conventions of such files."""

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import xarray
from numpy.testing import assert_allclose, assert_array_equal

import selfsim
from selfsim.analyses.series.arguments import take
from tests.core.io.reading import FLOW, read_file

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

GRID = xarray.DataArray(
    np.random.default_rng(0).normal(size=(3, 20, 25)),
    {"lat": [10.5, 11.5, 12.5], "lon": np.arange(20), "when": pd.date_range("2001", periods=25, freq="MS")},
    name="rain",
)
ROWS = GRID.values.reshape(-1, 25)


@pytest.fixture(params=["scipy", "h5netcdf", None])
def source(request, upload):
    """Through netCDF-3, through netCDF-4, or as it is."""

    def source(array):
        if request.param is None:
            return take(array).source
        array.to_netcdf(upload, engine=request.param)
        return selfsim.read(upload).source

    return source


@pytest.mark.parametrize("dims", [("when", "lat", "lon"), ("lat", "when", "lon"), ("lat", "lon", "when")])
def test_a_grid_has_a_series_at_each_place(source, dims):
    found = source(GRID.transpose(*dims).isel(when=slice(None, None, -1)))
    assert_array_equal(found.read(0, 60), ROWS)
    assert found.names[21] == "11.5/1"


@pytest.mark.parametrize("dims", [("time", "n"), ("obs", "station")])
def test_the_name_of_an_axis_is_enough(source, dims):
    assert_array_equal(source(xarray.DataArray(ROWS.T, dims=dims, name="rain")).read(0, 60), ROWS)


def test_places_with_no_values_are_left_out_but_a_hole_is_refused(source):
    assert_array_equal(source(GRID.where(GRID.lat > 11)).read(0, 60), ROWS[20:])
    with pytest.raises(ValueError, match=r"point 5|index 4"):
        source(GRID.where(GRID.when != GRID.when[4]))


def test_an_axis_of_coordinates_makes_tracks(source):
    found = source(xarray.DataArray(GRID.values, dims=("space", "particle", "frame"), name="position"))
    assert_array_equal(found.read(0, 20), GRID.values.transpose(1, 2, 0))
    assert found.holds == "path"


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_bounds_and_heights_are_no_series(upload, engine):
    others = {"height": GRID.isel(when=0, drop=True), "when_bnds": (("when", "ends"), ROWS[:2].T)}
    GRID.to_dataset().assign(others).to_netcdf(upload, engine=engine)
    assert_array_equal(read_file(upload).values, ROWS)
    assert_array_equal(read_file(upload, column="11.5/1").values, ROWS[21:22])


@pytest.mark.parametrize("is_classic", [True, False])
@pytest.mark.parametrize(
    "marks",
    [
        {"_FillValue": np.int16(-2)},
        {"valid_range": np.array([0, -100], "i2")},
        {"valid_max": np.float64(2000)},
    ],
    ids=["fill value", "packed limits", "unpacked limit"],
)
def test_values_are_unsigned_scaled_and_masked_as_the_attributes_say(upload, is_classic, marks):
    packed = np.round(FLOW * 25).astype("u2")
    packed[40] = 65534
    attributes = {"_Unsigned": "true", "scale_factor": np.float64(0.04), **marks}
    if is_classic:
        with scipy.io.netcdf_file(upload, "w") as file:
            file.createDimension("time", None)
            (level := file.createVariable("level", "i2", ("time",)))[:] = packed.view("i2")
            level._attributes.update(attributes)
    else:
        with h5py.File(upload, "w") as file:
            file.create_dataset("level", data=packed.view("i2")).attrs.update(attributes)
    with pytest.raises(ValueError, match="point 41"):
        read_file(upload)
    assert_allclose(read_file(upload, missing="skip").values, [np.delete(FLOW, 40)], atol=0.021)


def test_matlab_has_the_same_rows_in_each_of_its_formats(upload):
    with h5py.File(upload, "w", userblock_size=512) as file:
        file.create_dataset("signals", data=ROWS.T).attrs["MATLAB_class"] = np.bytes_("double")
    assert_array_equal(read_file(upload, series="rows").values, ROWS)
    scipy.io.savemat(upload, {"signals": ROWS}, appendmat=False)
    assert_array_equal(read_file(upload, series="rows").values, ROWS)


def save_arrays(form, upload, **arrays):
    with upload.open("w+b") as file:
        if form == "HDF5":
            with h5py.File(file, "w") as opened:
                opened.update(arrays)
        elif form == "npz":
            np.savez(file, **arrays)
        else:
            scipy.io.savemat(file, arrays)


@pytest.mark.parametrize("form", ["HDF5", "npz", "MATLAB"])
def test_a_vector_of_times_orders_the_array_beside_it(upload, form):
    order = np.random.default_rng(1).permutation(25)
    save_arrays(form, upload, t=order / 2, rain=ROWS.T[order])
    with pytest.raises(ValueError, match="may lie in the columns"):  # There may be a time for each series.
        selfsim.read(upload)
    assert_array_equal(selfsim.read(upload, series="columns").values, ROWS)
    assert_array_equal(selfsim.read(upload, series="rows").values, ROWS.T[order])
    for times in (order, np.arange(25)):
        save_arrays(form, upload, t=times / 2, rain=ROWS[:20].T[times])
        assert_array_equal(selfsim.read(upload).values, ROWS[:20])


@pytest.mark.parametrize("form", ["HDF5", "npz"])
def test_records_are_not_passed_over_for_a_vector_beside_them(upload, form):
    save_arrays(form, upload, data=np.zeros(50, [("t", float), ("x", float)]), calibration=FLOW)
    with pytest.raises(ValueError, match="pick one with dataset="):
        selfsim.read(upload)


def test_a_code_that_is_stored_as_text_is_applied(upload):
    with h5py.File(upload, "w") as file:
        file.create_dataset("flow", data=np.insert(FLOW, 7, 3)).attrs["missing_value"] = "3"
    assert_array_equal(selfsim.read(upload, missing="skip").values, FLOW)


def test_a_wide_matrix_may_lie_crosswise_unless_its_rows_only_share_a_factor(upload):
    noises = selfsim.simulate(selfsim.FGN(0.8), 100, 1000, seed=1)
    save_arrays("npz", upload, q=noises.T)
    with pytest.raises(ValueError, match="may lie in the columns"):
        selfsim.read(upload)
    returns = np.random.default_rng(1).normal(size=(101, 1000))
    save_arrays("npz", upload, q=returns[1:] + returns[0])
    assert_array_equal(selfsim.read(upload).values, returns[1:] + returns[0])


def test_a_time_for_each_of_many_series_does_not_transpose_them(upload):
    noises = np.random.default_rng(1).normal(size=(200, 64))
    save_arrays("npz", upload, time=np.arange(200) ** 2, q=noises)
    with pytest.raises(ValueError, match="series='rows'"):
        selfsim.read(upload)
    assert_array_equal(selfsim.read(upload, series="rows").values, noises)
