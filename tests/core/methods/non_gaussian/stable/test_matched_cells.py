"""The law of matched-cells against integrals of the definition."""

from itertools import count, product

import numpy as np
import pytest

import selfsim
from selfsim import LFSM
from tests.core.methods.non_gaussian.stable.definition import (
    assert_stable,
    draw_with,
    law_of,
    true_law,
    weights_of,
)

TABLE = list(product([0.2, 0.5, 0.8], [0.8, 1.2, 1.5, 1.8]))
EDGES = [(0.5, 0.4), (0.98, 0.5), (0.6, 1), (0.98, 1.02), (0.05, 2), (0.99, 2), (0.249, 2), (0.251, 2)]
# The columns of a path of 12 steps, and their coefficients.
COMBINATIONS = [
    ([1], [1]),
    ([12], [1]),
    ([11, 12], [-1, 1]),
    ([3, 8], [-1, 1]),
    ([1, 2], [2, -1]),
    ([5, 6, 7], [-1, 2, -1]),
    ([1, 11, 12], [1, -1, 1]),
    ([4, 12], [1, 0.5]),
]


def test_auto_picks_it():
    assert selfsim.sampler(LFSM(0.7, 1.5), 10).method == "matched-cells"


@pytest.mark.parametrize(("hurst", "alpha"), TABLE + EDGES)
def test_every_increment_has_the_true_scale_and_skewness(hurst, alpha):
    process, steps = LFSM(hurst, alpha, sigma=3), 40
    sampler = selfsim.sampler(process, steps, horizon=5)
    weights, worst = weights_of(sampler), 0
    for lag in range(1, steps + 1):
        scale, skewness = true_law(process, [sampler.times[lag]], [1])
        scales, skewnesses = law_of(weights[:, lag:] - weights[:, :-lag], alpha)
        worst = max(worst, abs(scales / scale - 1).max())
        np.testing.assert_allclose(skewnesses, skewness, atol=0.01)
    assert worst < 0.01
    assert sampler.accuracy.error == pytest.approx(worst, rel=0.01, abs=1e-5)
    assert not sampler.accuracy.exact


@pytest.mark.parametrize(("hurst", "alpha"), TABLE + EDGES)
def test_combinations_of_values_have_the_true_scale_and_skewness(hurst, alpha):
    process = LFSM(hurst, alpha)
    weights = weights_of(selfsim.sampler(process, 12, horizon=12))
    for columns, thetas in COMBINATIONS:
        scale, skewness = true_law(process, columns, thetas)
        produced = law_of(weights[:, columns] @ thetas, alpha)
        assert produced == (pytest.approx(scale, rel=0.01), pytest.approx(skewness, abs=0.01))


@pytest.mark.parametrize(("hurst", "alpha"), TABLE)
@pytest.mark.parametrize("steps", [1, 1024, 2**26])
def test_the_stated_error_is_within_one_per_cent_at_any_length(hurst, alpha, steps):
    assert selfsim.sampler(LFSM(hurst, alpha), steps).accuracy.error < 0.01


@pytest.mark.slow
@pytest.mark.parametrize(("hurst", "alpha"), TABLE)
def test_a_long_path_has_the_true_scale_at_every_lag(hurst, alpha):
    steps = 1024
    sampler = selfsim.sampler(LFSM(hurst, alpha), steps, horizon=steps)
    weights, lags = weights_of(sampler), np.arange(1, steps + 1)
    from_the_start, to_the_end = weights[:, 1:], weights[:, -1:] - weights[:, -2::-1]
    worst = max(abs(law_of(each, alpha)[0] / lags**hurst - 1).max() for each in (from_the_start, to_the_end))
    assert worst < 0.01
    assert sampler.accuracy.error == pytest.approx(worst, rel=0.01)


@pytest.mark.parametrize(("hurst", "alpha"), [(0.5, 0.3), (0.2, 1.2), (0.5, 1.5), (0.9, 1.8)])
def test_a_variate_acts_as_a_power_of_its_age_through_a_long_path(hurst, alpha):
    sampler = selfsim.sampler(LFSM(hurst, alpha), 100_000)
    # The past is drawn first, then eight cells a step from time -1. Cell 8 is the last 2^-9 before time 1.
    arrays = count()
    paths, _ = draw_with(sampler, 2, lambda drawn, _: np.eye(*drawn.shape, 8) * (next(arrays) == 1))
    shape = paths[0, 2:] / (np.arange(1, 100_000) + 2.0**-10) ** (hurst - 1 / alpha)
    np.testing.assert_allclose(shape / shape[0], 1, rtol=1e-4)


@pytest.mark.parametrize(
    "hurst", [2 / 3, *(pytest.param(hurst, marks=pytest.mark.slow) for hurst in (0.2, 0.9))]
)
def test_distant_parts_of_a_long_path_have_the_true_joint_law(hurst):
    process, columns, thetas = LFSM(hurst, 1.5, beta=1), [2048, 4096], [2, -1]
    x = selfsim.simulate(process, 4096, 4000, seed=4, horizon=4096)
    assert_stable(x[:, columns] @ thetas, 1.5, *true_law(process, columns, thetas))


@pytest.mark.parametrize(
    ("hurst", "alpha", "beta"),
    [(0.2, 0.8, 1), (0.8, 1.2, -0.7), (0.2, 1.5, 1), (0.8, 1.8, 1), (0.7, 1, 0), (0.6, 0.3, 0.5)],
)
def test_real_draws_have_the_true_characteristic_function(hurst, alpha, beta):
    check_draws(LFSM(hurst, alpha, beta, sigma=0.5), paths=40_000)


@pytest.mark.slow
@pytest.mark.parametrize(("hurst", "alpha"), [*TABLE, (0.5, 0.999), (0.5, 1.001), (0.6, 0.2)])
def test_many_real_draws_have_the_true_characteristic_function(hurst, alpha):
    check_draws(LFSM(hurst, alpha, beta=0.9), paths=300_000)


def check_draws(process, paths):
    sampler = selfsim.sampler(process, 12, horizon=3)
    x = sampler.sample(paths, seed=11)
    for columns, thetas in COMBINATIONS:
        scale, skewness = true_law(process, sampler.times[columns], thetas)
        assert_stable(x[:, columns] @ thetas, process.alpha, scale, process.beta * skewness)


@pytest.mark.parametrize("hurst", [0.1, 0.5, 0.9])
def test_alpha_two_is_fbm_of_variance_two(hurst):
    sampler = selfsim.sampler(LFSM(hurst, 2), 30, horizon=30)
    steps = np.diff(weights_of(sampler))
    lags = abs(np.arange(30) - np.arange(30)[:, None])
    fgn = ((lags + 1) ** (2 * hurst) + abs(lags - 1) ** (2 * hurst)) / 2 - lags ** (2 * hurst)
    np.testing.assert_allclose(steps.T @ steps, fgn, atol=0.01)
    paths = 20_000
    variance = np.mean(sampler.sample(paths, seed=5)[:, -1] ** 2) / 30 ** (2 * hurst)
    assert variance == pytest.approx(2, rel=5 * np.sqrt(2 / paths))


@pytest.mark.parametrize(("hurst", "alpha"), TABLE)
def test_twice_the_cells_give_a_third_of_the_error(hurst, alpha):
    coarse, fine = (
        selfsim.sampler(LFSM(hurst, alpha), 8, options={"cells": cells}).accuracy.error for cells in (8, 16)
    )
    assert fine < coarse / 3
