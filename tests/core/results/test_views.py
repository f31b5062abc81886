"""The library's results as text, HTML, DataFrames and Datasets; and the writers' use of memory."""

import inspect
import json
import pickle
import sys
from dataclasses import asdict
from itertools import accumulate

import numpy as np
import pandas as pd
import pytest

import selfsim
from selfsim.io.options import ReadOptions
from selfsim.io.writers.registry import WRITERS
from selfsim.results.arrays import BLOCK_VALUES, NamedArrays, Variable
from selfsim_client import Client

FBM = selfsim.FBM(hurst=0.7)
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_results_are_public_and_brief():
    x = selfsim.simulate(FBM, 64, 500, seed=1)
    for kind, result in {
        selfsim.HurstEstimate: selfsim.estimate_hurst(x),
        selfsim.TestResult: selfsim.acvf_test(x, FBM),
        selfsim.Measurement: selfsim.measure(FBM, 64, 500, seed=1, statistics=["max", "msd"], keep=True),
    }.items():
        assert isinstance(result, kind) and "500" in repr(result)
        assert len(repr(result)) < 150 and len(result._repr_html_()) < 4000


def test_an_estimates_table_has_each_series_component_and_order():
    estimate = selfsim.estimate_hurst(
        selfsim.simulate(FBM, 128, 3, seed=1, dim=2), "moments", components="apart"
    )
    row = estimate.to_pandas().set_index("component", append=True).loc[2, 1]
    assert (row.hurst, row.interval_high) == (estimate.hurst[2, 1], estimate.interval[1][2, 1])
    assert row[f"moment_hurst_{estimate.orders[1]:g}"] == estimate.moment_hurst[2, 1, 1]


def test_one_series_is_one_row_and_names_stay_text():
    (x,) = selfsim.simulate(FBM, 64, seed=1)
    result = selfsim.acvf_test(x, FBM)
    assert result.to_pandas().to_dict("records") == [
        {"statistic": result.statistic, "p_value": result.p_value, "rejected": result.rejected}
    ]
    named = selfsim.estimate_hurst({"<i>": x, "b": x[:50]})
    assert list(named.to_pandas().name) == ["<i>", "b"] and "<i>" not in named._repr_html_()


def test_a_measures_table_has_the_figures_of_the_paths():
    drawn = {"process": FBM, "steps": 8, "paths": 50, "seed": 1, "vary": {"hurst": [0.3, 0.6]}}
    table = selfsim.measure(**drawn, statistics=["max", "msd"]).to_pandas()
    x = selfsim.simulate(**drawn)[50:]
    top, curve = table.loc["max"].iloc[1], table.loc["msd"].query("hurst == 0.6")
    assert (top.hurst, top["count"]) == (0.6, 50) and np.isnan(top.time)
    np.testing.assert_allclose(top[["mean", "quantile_0.9"]], [x.max(1).mean(), np.quantile(x.max(1), 0.9)])
    np.testing.assert_allclose(curve[["time", "mean"]].T, [np.arange(9) / 8, (x**2).mean(0)])


def test_a_files_series_are_a_frames_columns(tmp_path):
    frame = pd.DataFrame(selfsim.simulate(FBM, 32, 2, seed=1).T, columns=["a", "b"])
    frame.to_parquet(tmp_path / "x.parquet")
    found = selfsim.read(tmp_path / "x.parquet", series="columns").to_pandas()
    assert found.to_dict("list") == frame.to_dict("list")


@pytest.mark.parametrize("function", [selfsim.read, Client.upload])
def test_every_option_of_the_reader_is_in_the_signature(function):
    defaults = {name: each.default for name, each in inspect.signature(function).parameters.items()}
    assert ReadOptions().model_dump().items() <= defaults.items()


def test_a_missing_package_is_named(monkeypatch):
    result = selfsim.measure(FBM, 8, seed=1, statistics="max")
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(ImportError, match="pip install xarray"):
        result.to_xarray()


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize(("name", "dims"), [("paths", ("time",)), ("paths", ("x", "y")), ("hurst", ())])
def test_a_writer_gives_bytes_long_before_it_has_read_everything(form, name, dims):
    shape, asked = (16,) * len(dims), []

    def read(start, stop):
        asked.append((stop - start) * 16 ** len(dims))
        return np.ones((stop - start, *shape))

    pieces = WRITERS[form](
        NamedArrays({name: Variable(("path", *dims), (10**12, *shape), np.dtype(float), read)})
    )
    assert any(total > 10_000 for total in accumulate(map(len, pieces)))
    assert 0 < sum(asked) <= 2 * BLOCK_VALUES


def test_a_process_with_a_function_for_a_parameter_is_measured_tested_and_pictured():
    process = selfsim.MBM(lambda t: 0.3 + 0.3 * t)
    paths = selfsim.simulate(process, 32, 4, seed=1)
    measured = selfsim.measure(process, 32, 4, seed=1, statistics="max")
    assert measured["max"].mean == pytest.approx(paths.max(axis=1).mean())
    for result in (measured, selfsim.acvf_test(paths, process)):
        assert "mbm(hurst=[...])" in result.plot().get_suptitle()


def test_a_result_holds_its_figures_and_not_the_data():
    (path,) = selfsim.simulate(FBM, 2**17, seed=1)
    estimate, tested = selfsim.estimate_hurst(path), selfsim.acvf_test(path[:200], FBM, scale="unknown")
    assert len(pickle.dumps(estimate)) < path.nbytes / 10
    assert json.loads(json.dumps(asdict(estimate)))["hurst"] == estimate.hurst
    assert json.loads(json.dumps(asdict(tested)))["p_value"] == tested.p_value


def test_a_label_that_is_also_the_heading_of_a_curves_column_loses_neither():
    statistics = {"a": {"name": "time-msd"}, "a_1": {"name": "min"}}
    table = selfsim.measure(FBM, 8, paths=3, seed=1, statistics=statistics, keep=True).to_pandas()
    paths = selfsim.simulate(FBM, 8, paths=3, seed=1)
    np.testing.assert_allclose(table["a[1]"], np.mean(np.diff(paths) ** 2, axis=1))
    np.testing.assert_allclose(table["a_1"], paths.min(axis=1))
