"""The default estimate holds under what commonly bends real series."""

import numpy as np
import pytest
from scipy.signal import lfilter

from selfsim import FBM, FGN, FOU, LFSM, estimate_hurst, simulate
from selfsim.analyses.hurst.computation import Estimate
from selfsim.analyses.hurst.spec import EstimateOptions
from selfsim.drawing.simulated import SimulatedPaths
from selfsim.specs.simulation import Simulation
from tests.core.analyses.spoiled import (
    averaged,
    clean,
    coverage,
    garch,
    like_andi,
    rounded,
    with_noise,
    with_short_memory,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CAUSES = [
    (clean, 1),
    (with_short_memory, 0.3),
    (with_short_memory, 0.5),
    (with_noise, 0.5),
    (with_noise, 1),
    (averaged, 8),
    (rounded, 2),
]


def holds(estimate, truth):
    return estimate.interval[0] <= truth <= estimate.interval[1]


@pytest.mark.parametrize("steps", [pytest.param(250, marks=pytest.mark.slow), 1000])
@pytest.mark.parametrize(
    "hurst", [pytest.param(0.2, marks=pytest.mark.slow), 0.5, pytest.param(0.8, marks=pytest.mark.slow)]
)
@pytest.mark.parametrize(("spoil", "amount"), CAUSES)
def test_it_covers_nine_times_in_ten_with_little_bias_and_width(spoil, amount, hurst, steps):
    e = estimate_hurst(spoil(hurst, steps, 300, amount), data="path")
    low, high = e.interval
    assert ((low <= e.hurst) & (e.hurst <= high)).all() and coverage(e.interval, hurst) >= 0.9
    assert holds(e.pooled, hurst) and not e.warnings
    if steps == 1000:
        assert abs(e.hurst.mean() - hurst) <= 0.05
        assert np.mean(high - low) <= (0.22 if spoil is clean else 0.32)


@pytest.mark.slow
def test_its_error_on_tracks_like_andis():
    hursts, tracks = like_andi(1000)
    assert np.abs(2 * (estimate_hurst(tracks).hurst - hursts)).mean() <= 0.13


@pytest.mark.parametrize(
    ("x", "effect"),
    [
        (lambda n: with_noise(0.6, n, 1, 1), "measurement noise"),
        (lambda n: with_short_memory(0.6, n, 1, 0.6), "short memory"),
        (lambda n: averaged(0.6, n, 1, 16), "motion blur"),
        (lambda n: simulate(FOU(0.6, 150), n, seed=1), "mean reversion"),
    ],
)
def test_a_long_series_gets_a_narrow_interval_and_its_effect_named(x, effect):
    e = estimate_hurst(x(2**16)[0], data="path")
    assert holds(e, 0.6) and e.stderr < 0.012 and e.block == 1
    assert e.effects[0].startswith(effect) and effect in e.notes[0]


def test_a_clean_series_has_no_effect_and_one_interval():
    e = estimate_hurst(clean(0.3, 2**16, 1)[0])
    assert (e.method, e.effects, e.notes, e.robust_interval) == ("auto", (), (), e.interval) and holds(e, 0.3)


@pytest.mark.parametrize("filter", [([1, 1, 1, 1], [1]), ([1], [1, -1, 0.4])], ids=["moving mean", "AR(2)"])
def test_what_no_model_fits_is_coarsened(filter):
    x = lfilter(*filter, simulate(FGN(0.6), 8100, 100, seed=2))[:, 100:]
    e = estimate_hurst(x, data="noise")
    assert (e.block > 1).all() and coverage(e.interval, 0.6) >= 0.95 - 3 * np.sqrt(0.05 * 0.95 / 100)
    assert holds(e.pooled, 0.6) and "No model fits the shortest scales" in e.notes[0]


@pytest.mark.parametrize(
    "x", [garch(1000, 200), np.random.default_rng(3).standard_t(3, (200, 1000))], ids=["GARCH", "t"]
)
def test_returns_show_no_false_memory(x):
    e = estimate_hurst(x)
    assert coverage(e.interval, 0.5) >= 0.9 and holds(e.pooled, 0.5)


@pytest.mark.parametrize(("steps", "paths"), [(4, 1000), (12, 1000), (50, 300)])
@pytest.mark.parametrize(
    ("spoil", "amount"), [(clean, 1), (with_noise, 0.7), (averaged, 8), (with_short_memory, 0.4)]
)
@pytest.mark.slow
def test_short_tracks_pool(spoil, amount, steps, paths):
    pooled = estimate_hurst(spoil(0.3, steps, paths, amount), data="path").pooled
    assert holds(pooled, 0.3) and pooled.series == paths and (steps < 50 or pooled.stderr < 0.07)


@pytest.mark.parametrize("steps", [50, 500])
def test_different_values_pool_to_their_mean(steps):
    x = simulate(FBM(0.5), steps, 10_000 // steps, seed=2, horizon=steps, vary={"hurst": [0.2, 0.5, 0.8]})
    pooled = estimate_hurst(x).pooled
    assert pooled.differ and holds(pooled, 0.5) and pooled.stderr < 0.06


def test_one_noise_on_tracks_of_different_speeds_does_not_bias_the_pool():
    random = np.random.default_rng(4)
    x = clean(0.4, 500, 100) * random.lognormal(0, 0.5, (100, 1)) + random.normal(0, 0.5, (100, 501))
    pooled = estimate_hurst(x, data="path").pooled
    assert holds(pooled, 0.4) and pooled.stderr < 0.03


@pytest.mark.parametrize("options", [{"noise": "unknown"}, {"ar_order": 1}, {"model": "farima"}])
def test_a_named_model_is_fitted_as_it_is(options):
    x = clean(0.4, 300, 1)[0]
    assert estimate_hurst(x, **options).hurst == estimate_hurst(x, "whittle", **options).hurst


def test_a_simulated_stable_motion_gets_its_own_index():
    source = SimulatedPaths(Simulation(process=LFSM(0.8, 1.5), steps=1024, paths=100, seed=1))
    computation = Estimate(EstimateOptions(), source)
    low, high = computation.totals(computation.in_memory()).summary["pooled"]["interval"]
    assert low < 0.8 < high


@pytest.mark.parametrize(("points", "season"), [(120, 12), (150, 12), (1460, 365)])
def test_taking_off_a_season_leaves_the_pooled_estimate_where_it_was(points, season):
    noises = simulate(FGN(0.65), points, 200, seed=3)
    cycle = np.sin(2 * np.pi * np.arange(points) / season)
    pooled = estimate_hurst(noises + cycle, data="noise", season=season).pooled
    assert pooled.hurst == pytest.approx(0.65, abs=3 * pooled.stderr)
    assert pooled.hurst == pytest.approx(estimate_hurst(noises, data="noise").pooled.hurst, abs=0.01)


@pytest.mark.parametrize(("hurst", "theta"), [(0.3, 0.2), (0.5, 0.01), (0.7, 0.05)])
@pytest.mark.slow
def test_paths_in_a_trap_are_not_taken_for_the_roughest_ones(hurst, theta):
    found = estimate_hurst(simulate(FOU(hurst, theta), 2048, 32, horizon=2048, seed=1), data="path")
    assert found.pooled.interval[0] < hurst < found.pooled.interval[1]
    assert found.effects == ("mean reversion",)
