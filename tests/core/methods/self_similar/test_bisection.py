"""Searches find what NumPy does in the whole paths, and on fine grids have the laws of continuous time."""

import re

import numpy as np
import pytest
from scipy import stats

import selfsim
from selfsim import BM, FBM
from tests.core.statistic_definitions import EVERY_STATISTIC, values_of

SEARCHED = ("max", "min", "argmax", "final", "up", "down", "out", "rising", "alive", "negative", "falling")
FALSE_ALARM = 1e-5


@pytest.mark.parametrize("steps", [1, 2, 512])
@pytest.mark.parametrize("process", [FBM(0.05), FBM(0.33, sigma=0.7), BM(), FBM(0.8, sigma=2)], ids=repr)
def test_a_search_is_numpy_on_the_whole_paths(process, steps):
    batch = {"process": process, "steps": steps, "paths": 40, "seed": 3, "first": 5, "horizon": 2}
    asked = {label: EVERY_STATISTIC[label] for label in SEARCHED}
    result = selfsim.measure(**batch, method="bisection", statistics=asked, keep=True)
    paths = selfsim.simulate(**batch, method="bisection")
    for label, figures in result.items():
        expected = values_of(label, paths, np.linspace(0, 2, steps + 1))
        np.testing.assert_array_equal(figures.values, expected, err_msg=label)


def test_sweeps_and_tracks_are_searched_and_other_statistics_get_whole_paths():
    batch = {"process": FBM(0.5), "steps": 64, "paths": 9, "seed": 3, "dim": 2, "vary": {"hurst": [0.3, 0.7]}}
    tracks = selfsim.simulate(**batch, method="bisection")
    alive = sum(values_of("alive", tracks[..., k], np.arange(65) / 64) for k in range(2))
    for others in ({}, {"msd": "msd"}):
        asked = {"max": {"name": "max", "component": 1}, "alive": EVERY_STATISTIC["alive"]} | others
        result = selfsim.measure(**batch, method="bisection", statistics=asked, keep=True)
        np.testing.assert_array_equal(result["max"].values, tracks[..., 1].max(axis=1))
        np.testing.assert_array_equal(result["alive"].values, alive)


@pytest.mark.parametrize("hurst", [0.3, 0.8])
def test_a_finer_grid_refines_the_same_path(hurst):
    coarse, fine = (selfsim.simulate(FBM(hurst), n, 3, seed=1, method="bisection") for n in (8, 64))
    np.testing.assert_array_equal(fine[:, ::8], coarse)


@pytest.mark.parametrize("hurst", [0.15, 0.3, 0.499, 0.501, 0.75, 0.99])
def test_the_error_is_small_on_the_finest_grid(hurst):
    accuracy = selfsim.sampler(FBM(hurst), 2**40).accuracy
    assert not accuracy.exact and accuracy.error < 1e-6 and "at most 1e-06 a path" in accuracy.note


@pytest.mark.parametrize("hurst", [0.1, 0.33, 0.5, 0.8])
def test_misses_are_no_more_common_than_stated(hurst):
    batch = {"process": FBM(hurst), "steps": 256, "paths": 1000, "seed": 1, "method": "bisection"}
    paths, asked = selfsim.simulate(**batch), {label: EVERY_STATISTIC[label] for label in ("max", "up")}
    result = selfsim.measure(**batch, options={"miss": 0.05}, statistics=asked, keep=True)
    for label, figures in result.items():
        true = values_of(label, paths, np.arange(257) / 256)
        assert np.mean(~np.isclose(figures.values, true, equal_nan=True)) <= 0.05


def test_brownian_motion_has_its_exact_laws_on_four_billion_steps():
    level, slope = 0.5, 0.8
    asked = ["max", "argmax", {"name": "first-passage", "level": level, "slope": slope}]
    result = selfsim.measure(BM(), 2**32, 4000, seed=1, statistics=asked, keep=True)
    assert result.method == "bisection" and result.accuracy.exact

    def arrived_by(t):
        upper, lower = ((level + sign * slope * t) / np.sqrt(t) for sign in (1, -1))
        return stats.norm.sf(upper) + np.exp(-2 * level * slope) * stats.norm.sf(lower)

    passage = result["first-passage"]
    times = passage.values[~np.isnan(passage.values)]
    assert stats.kstest(result["max"].values, "halfnorm").pvalue > FALSE_ALARM
    assert stats.kstest(result["argmax"].values, "arcsine").pvalue > FALSE_ALARM
    assert stats.kstest(times, lambda t: arrived_by(t) / arrived_by(1)).pvalue > FALSE_ALARM
    assert stats.binomtest(passage.count, 4000, arrived_by(1)).pvalue > FALSE_ALARM


@pytest.mark.slow
@pytest.mark.parametrize(("hurst", "start"), [(0.33, 1e-5), (0.7, 1e-7)])
def test_persistence_falls_with_the_exponent_one_less_the_hurst_exponent(hurst, start):
    """The level is within a path's reach from the time ``start`` on, and the power law sets in later."""
    asked = {"name": "survival", "level": start**hurst}
    alive = selfsim.measure(FBM(hurst), 2**32, 30_000, seed=1, statistics=asked)["survival"]
    early = np.searchsorted(alive.times, 300 * start)
    span = np.log(alive.times[early])
    stderr = np.sqrt((1 / alive.mean[-1] - 1 / alive.mean[early]) / 30_000) / -span
    assert abs(np.log(alive.mean[-1] / alive.mean[early]) / span - (1 - hurst)) < 4.5 * stderr


def test_too_slow_a_search_is_refused_with_the_finest_grid_that_fits():
    with pytest.raises(ValueError, match="too slow") as refusal:
        selfsim.measure(FBM(0.03), 2**40, statistics="max")
    finest = int(re.search(r"fits has 2\^(\d+)", str(refusal.value))[1])
    selfsim.sampler(FBM(0.03), 2**finest, method="bisection")
    with pytest.raises(ValueError, match="too slow"):
        selfsim.sampler(FBM(0.03), 2 ** (finest + 1), method="bisection")


def test_the_steps_must_be_a_power_of_two():
    with pytest.raises(ValueError, match=r"power of 2 for bisection, such as 2\^34"):
        selfsim.measure(FBM(0.3), 10**10, statistics="max")
