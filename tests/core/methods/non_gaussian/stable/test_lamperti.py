"""LFSM on the geometric grid, against integrals of the definition."""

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
from tests.core.methods.non_gaussian.stable.test_matched_cells import COMBINATIONS, EDGES, TABLE


def geometric(process, steps, **keywords):
    return selfsim.sampler(process, steps, grid="geometric", method="lamperti", **keywords)


def worst_scale_error(sampler):
    weights, times, process = weights_of(sampler), sampler.times, sampler.process
    ratios = [
        law_of(weights[:, lag:] - weights[:, :-lag], process.alpha)[0]
        / (process.sigma * (times[lag:] - times[:-lag]) ** process.hurst)
        for lag in range(1, len(times))
    ]
    return abs(np.concatenate(ratios) - 1).max()


def test_auto_picks_it():
    assert geometric(LFSM(0.7, 1.5), 10).method == "lamperti"


@pytest.mark.parametrize(("hurst", "alpha"), TABLE + EDGES)
def test_increments_and_combinations_have_the_true_scale_and_skewness(hurst, alpha):
    process = LFSM(hurst, alpha, sigma=3)
    sampler = geometric(process, 12, horizon=5)
    worst, weights = worst_scale_error(sampler), weights_of(sampler)
    assert worst < 0.01
    assert sampler.accuracy.error == pytest.approx(worst, rel=0.02, abs=1e-5)
    assert not sampler.accuracy.exact
    for columns, thetas in COMBINATIONS:
        scale, skewness = true_law(process, sampler.times[columns], thetas)
        produced = law_of(weights[:, columns] @ thetas, alpha)
        assert produced == (pytest.approx(scale, rel=0.01), pytest.approx(skewness, abs=0.01))


@pytest.mark.parametrize("steps", [1, 2, 3, 100])
def test_the_stated_error_is_that_of_the_weights(steps):
    sampler = geometric(LFSM(0.2, 1.5), steps, options={"cells": 3})
    assert sampler.accuracy.error == pytest.approx(worst_scale_error(sampler), rel=0.01, abs=1e-9)


def test_the_stated_error_in_phase_is_that_of_the_weights():
    process = LFSM(0.3, 1.2, beta=-0.5)
    sampler = geometric(process, 2, options={"cells": 2})
    gap = law_of(np.diff(weights_of(sampler)), 1.2)[1] - true_law(process, [1], [1])[1]
    stated = float(sampler.accuracy.note.split()[-1])
    assert stated == pytest.approx(abs(0.5 * np.tan(0.6 * np.pi) * gap).max(), rel=0.05)


@pytest.mark.parametrize(("hurst", "alpha"), [(0.5, 0.3), (0.2, 1.2), (0.9, 1.8)])
def test_a_variate_acts_as_a_power_of_its_age_through_a_long_path(hurst, alpha):
    sampler, arrays = geometric(LFSM(hurst, alpha), 10_000), count()
    # The third array has the steps' cells. The first is the last 2^-9 of a step before the first time.
    paths, _ = draw_with(sampler, 2, lambda drawn, _: np.eye(*drawn.shape) * (next(arrays) == 2))
    times = sampler.times[1:]
    shape = paths[0, 2:] / (times[1:] - times[0] * (times[0] / times[1]) ** 2.0**-10) ** (hurst - 1 / alpha)
    np.testing.assert_allclose(shape / shape[0], 1, rtol=1e-4)
    assert sampler.accuracy.error < 0.01


@pytest.mark.parametrize(("hurst", "alpha", "beta"), [(0.2, 0.8, 1), (0.8, 1.5, -0.7), (0.7, 1, 0)])
def test_real_draws_have_the_true_characteristic_function(hurst, alpha, beta):
    process = LFSM(hurst, alpha, beta, sigma=0.5)
    sampler = geometric(process, 12, horizon=3)
    x = sampler.sample(40_000, seed=11)
    for columns, thetas in COMBINATIONS:
        scale, skewness = true_law(process, sampler.times[columns], thetas)
        assert_stable(x[:, columns] @ thetas, alpha, scale, beta * skewness)
    np.testing.assert_allclose(sampler.sample(3, seed=11, first=5), x[5:8], atol=1e-12 * abs(x[5:8]).max())


def test_levy_motion_is_exact():
    sampler = geometric(LFSM(2 / 3, 1.5, beta=1), 20)
    assert np.all((abs(np.diff(weights_of(sampler))) > 1e-12).sum(axis=1) <= 1)
    assert worst_scale_error(sampler) < 1e-9
    assert all(geometric(LFSM(2 / 3, 1.5), steps).accuracy.exact for steps in (1, 20, 300, 3000))


@pytest.mark.parametrize(("hurst", "alpha"), list(product([1e-12, 0.5, 1 - 1e-15], [0.1, 1, 2])))
@pytest.mark.parametrize("size", [1e-50, 1e50])
def test_extreme_parameters_give_a_path_that_scales(hurst, alpha, size):
    with np.errstate(all="raise", under="ignore"):
        sampler = geometric(LFSM(hurst, alpha, sigma=size), 9, horizon=size)
        x, error = sampler.sample(3, seed=1), sampler.accuracy.error
    assert x[:, 1:].all()
    assert error < (0.01 if alpha >= 1 else 1)
    np.testing.assert_allclose(x / size ** (1 + hurst), geometric(LFSM(hurst, alpha), 9).sample(3, seed=1))


def test_overflow_is_an_error():
    with pytest.raises(ValueError, match="too large for float64"):
        draw_with(geometric(LFSM(0.5, 1.5, sigma=1e50), 4), 2, lambda drawn, _: drawn * 1e280)


@pytest.mark.parametrize(
    ("process", "keywords", "message"),
    [
        (LFSM(0.5, 0.05), {}, "alpha must be at least 0.1"),
        (LFSM(0.5, 1.5, [0, 1]), {}, "beta must not change with time.*use the uniform grid"),
        (LFSM(0.5, 1.5), {"steps": 2**20 + 1}, "steps must be at most 1,048,576 for lamperti"),
        (LFSM(0.5, 1.5), {"grid": "uniform", "method": "lamperti"}, "uniform grid; try matched-cells"),
    ],
)
def test_refusals_give_the_reason(process, keywords, message):
    with pytest.raises(ValueError, match=message):
        selfsim.sampler(process, **{"steps": 8, "grid": "geometric", **keywords})
