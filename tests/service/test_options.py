"""Surfaces of prices, and many sets of parameters, pass through a job to its file and its summary."""

import numpy as np
import pytest
import xarray

import selfsim

MODEL = selfsim.RoughBergomi(0.1, 1.5, -0.7, 0.04)
OPTION = {"name": "option", "strikes": np.linspace(0.8, 1.1, 100).tolist(), "maturities": [0.25, 0.5, 1]}


@pytest.mark.parametrize("vary", [None, {"eta": {"log-uniform": [0.5, 2], "count": 80}}])
def test_a_job_stores_the_librarys_surfaces_on_named_axes(service, tmp_path, vary):
    batch = {"process": MODEL, "steps": 8, "paths": 51, "seed": 1, "vary": vary}
    job = service.client.measure(batch, [OPTION], keep=True)
    job.wait().download(tmp_path / "surfaces.h5")
    stored = xarray.load_dataset(tmp_path / "surfaces.h5")
    own = selfsim.measure(**batch, statistics=[OPTION], keep=True).to_xarray()
    xarray.testing.assert_allclose(stored[list(own)], own.reset_coords(drop=True), rtol=1e-7)
    assert stored.option_implied_volatility_stderr.dims[-2:] == ("option_maturity", "option_strike")

    listed = np.array(job.summary["statistics"]["option"]["implied_volatility"], float)
    np.testing.assert_array_equal(listed, stored.option_implied_volatility[: len(listed)])
    if vary:
        assert len(listed) == len(job.summary["vary"]["eta"]) < job.summary["values"] == 80


@pytest.mark.slow
def test_more_sets_than_a_summary_lists_each_have_their_figures(service, tmp_path):
    vary = {"sigma": {"log-uniform": [1, 100], "count": 10_001}}
    batch = {"process": selfsim.FBM(0.3), "steps": 1, "paths": 3, "seed": 2, "vary": vary}
    job = service.client.measure(batch, ["final"])
    job.wait().download(tmp_path / "sets.h5")
    stored = xarray.load_dataset(tmp_path / "sets.h5")
    np.testing.assert_array_equal(stored.sigma, selfsim.varied_values(vary, 3, seed=2)["sigma"][::3])
    np.testing.assert_allclose(stored.final_mean, selfsim.simulate(**batch)[:, 1].reshape(-1, 3).mean(axis=1))
    assert len(job.summary["statistics"]["final"]["mean"]) == 10_000
