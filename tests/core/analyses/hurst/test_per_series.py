"""Batches: their runs, their unequal and unusable series, and their gaps."""

from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest

import selfsim
from selfsim import FBM, estimate_hurst, simulate
from selfsim.analyses.hurst.computation import Estimate
from selfsim.analyses.hurst.estimators.registry import ESTIMATORS
from selfsim.analyses.hurst.fitted_curves import fitted_curves
from selfsim.analyses.hurst.spec import EstimateOptions
from selfsim.analyses.series.arguments import take
from selfsim.drawing.simulated import SimulatedPaths
from selfsim.reducers.tally import Tally
from selfsim.results.findings import sentences
from selfsim.specs.simulation import Simulation

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def estimation_of(source, data, **options):
    computation = Estimate(EstimateOptions(data=data, **options), source)
    return computation._estimation(computation.set_up())


@pytest.mark.parametrize("method", ESTIMATORS)
def test_shards_add_up_to_the_whole(method):
    x = simulate(FBM(hurst=0.6), 299, 22, seed=1)
    x[3::2] = 1.5
    estimation, tally = estimation_of(take(x).source, "noise", method=method), Tally()
    shards = [estimation.run(x[first : first + 5], first) for first in range(0, 22, 5)]
    for _, sums in shards[::-1]:
        tally.merge(sums)
    whole = estimate_hurst(x, method, data="noise")
    _, pooled, findings = estimation.conclude(tally.finish(), 22)
    np.testing.assert_allclose(
        np.concatenate([fields["hurst"] for fields, _ in shards]), whole.hurst, atol=1e-9
    )
    assert sentences(findings, "warning") == whole.warnings
    assert (
        "10 of the 22 series have no result" in whole.warnings[-1] and "row 3, row 5," in whole.warnings[-1]
    )
    if method != "local":
        np.testing.assert_allclose(astuple(pooled)[:2], astuple(whole.pooled)[:2], atol=1e-6)


@pytest.mark.parametrize("method", [method for method in ESTIMATORS if method != "local"])
def test_unequal_series_get_what_each_gets_alone(method):
    x = simulate(FBM(hurst=0.3), 400, 5, seed=2)
    series = {
        "long": x[0],
        "brief": x[1, :3],
        "flat": np.ones(300),
        "middle": x[2, :200],
        "line": np.arange(300),
    }
    e = estimate_hurst(series, method, data="path")
    assert e.names == tuple(series) and e.pooled.series == 2
    for name, hurst, low in zip(e.names, e.hurst, (e.robust_interval or e.interval)[0], strict=True):
        if name in ("long", "middle"):
            alone = estimate_hurst(series[name], method, data="path")
            assert (hurst, low) == pytest.approx((alone.hurst, (alone.robust_interval or alone.interval)[0]))
        else:
            assert np.isnan([hurst, low]).all()
    assert "too short" in e.warnings[-2] and e.warnings[-2].endswith("series 'brief'.")
    assert "2 of the 5" in e.warnings[-1] and e.warnings[-1].endswith("series 'flat', series 'line'.")


@pytest.mark.parametrize(("method", "steps"), [("whittle", 200), ("reml", 20), ("variogram", 200)])
def test_a_tracks_components_give_one_estimate_with_an_honest_interval(method, steps):
    tracks = simulate(FBM(hurst=0.3), steps, 1000, seed=3, dim=2) * [1, 30]
    e, apart = (
        estimate_hurst(tracks, method, data="path"),
        estimate_hurst(tracks, method, data="path", components="apart"),
    )
    assert (e.hurst.shape, apart.hurst.shape) == ((1000,), (1000, 2))
    assert np.mean((e.interval[0] < 0.3) & (e.interval[1] > 0.3)) == pytest.approx(0.95, abs=0.03)
    assert e.hurst.std() < 0.8 * apart.hurst.std()


@pytest.mark.parametrize("hurst", [0.2, 0.8])
@pytest.mark.slow
def test_missing_frames_do_not_bias_a_track(tmp_path, hurst):
    tracks, points = 400, 300
    frame = pd.DataFrame(
        {
            "track": np.arange(tracks).repeat(points),
            "frame": np.tile(np.arange(points), tracks),
            "x": simulate(FBM(hurst), points - 1, tracks, seed=4).ravel(),
        }
    )
    frame.sample(frac=0.85, random_state=4).to_csv(tmp_path / "tracks.csv", index=False)
    e = estimate_hurst(selfsim.read(tmp_path / "tracks.csv"), "whittle")
    assert e.pooled.hurst == pytest.approx(hurst, abs=3 * e.pooled.stderr)
    assert np.mean((e.interval[0] < hurst) & (e.interval[1] > hurst)) == pytest.approx(0.95, abs=0.035)


def test_a_plan_for_rows_too_long_for_memory_is_made_and_says_so():
    assert (
        estimation_of(SimulatedPaths(Simulation(process=FBM(0.5), steps=2**26)), "path").setup_bytes
        > 8 * 2**26
    )


@pytest.mark.parametrize("method", ["auto", "whittle"])
def test_the_fitted_spectrum_follows_the_periodogram(method):
    x = simulate(FBM(hurst=0.8), 1024, 400, seed=7)
    drawn = fitted_curves(EstimateOptions(method=method), "path", x)["spectrum"]
    assert 1 / 1025 < drawn["frequency"][0] < 2 / 1024 and drawn["frequency"][-1] < 0.5
    np.testing.assert_allclose(drawn["power"], drawn["fit"], rtol=5 / np.sqrt(len(x)))


def test_a_long_series_has_a_spectrum_short_enough_to_draw():
    x = simulate(FBM(hurst=0.8), 2**17, 1, seed=7)
    drawn = fitted_curves(EstimateOptions(model="farima"), "noise", x)["spectrum"]
    assert len(drawn["fit"]) < 2000 and min(drawn["fit"]) > 0


@pytest.mark.parametrize(
    ("method", "slope"), [("variogram", 0.7), ("dfa", 1.7), ("rs", 0.7), ("stable", 0.7)]
)
def test_a_slopes_picture_shows_its_power_law(method, slope):
    x = simulate(FBM(hurst=0.7), 4096, 20, seed=8)
    drawn = fitted_curves(EstimateOptions(method=method, scales=(16, 128)), "path", x)["log_log"]
    assert (drawn["scales"][0], drawn["scales"][-1]) == (16, 128)
    assert np.polyfit(np.log(drawn["scales"]), np.log(drawn["curves"][""]), 1)[0] == pytest.approx(
        slope, abs=0.04
    )
