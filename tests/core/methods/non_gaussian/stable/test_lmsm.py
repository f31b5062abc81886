"""Linear multifractional stable motion, against integrals of the definition."""

from itertools import count, product

import numpy as np
import pytest

import selfsim
from selfsim import LFSM, LMSM, OneSidedMBM
from tests.core import definitions
from tests.core.methods.non_gaussian.stable.definition import (
    assert_stable,
    draw_with,
    law_of,
    normalising_integral,
    true_law,
    true_multifractional_law,
    weights_of,
)
from tests.core.methods.non_gaussian.stable.test_matched_cells import COMBINATIONS

RAMP, WAVE, JUMP = [0.3, 0.8], [0.9, 0.2, 0.95], [0.2] * 50 + [0.85] * 50


def errors_of(sampler, pairs):
    """The relative errors in the scales of some increments, and the errors in their skewness over beta."""
    weights, times, process = weights_of(sampler), sampler.times, sampler.process
    produced = np.array([law_of(weights[:, j] - weights[:, i], process.alpha) for i, j in pairs])
    true = np.array([true_multifractional_law(process, times[-1], times[pair], [-1, 1]) for pair in pairs])
    return abs(produced[:, 0] / true[:, 0] - 1), abs(produced[:, 1] - true[:, 1])


@pytest.mark.parametrize("alpha", [0.8, 1.25, 1.8])
@pytest.mark.parametrize(
    ("hurst", "horizon"), [(RAMP, 1), (WAVE, 30), (JUMP, 6)], ids=["ramp", "wave", "jump"]
)
def test_every_increment_has_the_true_scale_and_skewness_as_nearly_as_stated(hurst, horizon, alpha):
    sampler = selfsim.sampler(LMSM(hurst, alpha, beta=-0.5, sigma=3), 6, horizon=horizon)
    scales, skewnesses = errors_of(sampler, [[i, j] for j in range(7) for i in range(j)])
    assert max(*scales, *skewnesses) < 0.01
    assert not sampler.accuracy.exact
    # Both quadratures of the true law meet a corner, where they are good to 5e-5.
    assert sampler.accuracy.error == pytest.approx(scales.max(), abs=1e-4)
    stated = float(sampler.accuracy.note.split()[-1]) / abs(0.5 * np.tan(np.pi * alpha / 2))
    assert stated == pytest.approx(skewnesses.max(), rel=0.05, abs=1e-4)


@pytest.mark.parametrize(("hurst", "alpha"), [(RAMP, 0.8), (JUMP, 1.5)], ids=["ramp", "jump"])
def test_the_stated_error_of_a_long_path_is_that_of_the_weights(hurst, alpha):
    sampler = selfsim.sampler(LMSM(hurst, alpha), 600, options={"cells": 3})
    scales, _ = errors_of(sampler, sampler._method._checked_increments())
    assert sampler.accuracy.error == pytest.approx(scales.max(), rel=0.01)


@pytest.mark.parametrize(("hurst", "alpha"), list(product([RAMP, WAVE], [0.8, 1.5])))
def test_real_draws_and_their_weights_have_the_true_joint_law(hurst, alpha):
    process = LMSM(hurst, alpha, beta=0.8, sigma=0.5)
    sampler = selfsim.sampler(process, 12, horizon=3)
    x, weights, times = sampler.sample(20_000, seed=11), weights_of(sampler), sampler.times
    exponents = np.interp(times, np.linspace(0, 3, len(hurst)), hurst)
    np.testing.assert_allclose(law_of(weights[:, 1:], alpha)[0], 0.5 * (times**exponents)[1:], rtol=0.01)
    for columns, thetas in COMBINATIONS:
        scale, skewness = true_multifractional_law(process, 3, times[columns], thetas)
        produced = law_of(weights[:, columns] @ thetas, alpha)
        assert produced == (pytest.approx(scale, rel=0.01), pytest.approx(skewness, abs=0.01))
        assert_stable(x[:, columns] @ thetas, alpha, scale, 0.8 * skewness)
    np.testing.assert_allclose(sampler.sample(3, seed=11, first=5), x[5:8], atol=1e-12 * abs(x[5:8]).max())


@pytest.mark.parametrize(("hurst", "alpha"), [(0.2, 0.8), (0.5, 1.5), (0.99, 1.8)])
def test_constant_h_is_lfsm(hurst, alpha):
    weights = weights_of(selfsim.sampler(LMSM(hurst, alpha), 12, horizon=12))
    for columns, thetas in COMBINATIONS:
        scale, skewness = true_law(LFSM(hurst, alpha), columns, thetas)
        produced = law_of(weights[:, columns] @ thetas, alpha)
        assert produced == (pytest.approx(scale, rel=0.01), pytest.approx(skewness, abs=0.01))


def test_levy_motion_is_exact():
    sampler = selfsim.sampler(LMSM(2 / 3, 1.5, beta=1), 20, horizon=20)
    steps = np.diff(weights_of(sampler))
    assert np.all((abs(steps) > 1e-12).sum(axis=1) <= 1)
    np.testing.assert_allclose(law_of(steps, 1.5), 1, rtol=1e-9)
    assert sampler.accuracy.exact


def test_alpha_two_is_the_one_sided_mbm_of_variance_two():
    steps = np.diff(weights_of(selfsim.sampler(LMSM(WAVE, 2), 12, horizon=3)))
    assert (
        definitions.error(steps.T @ steps, definitions.increment_covariance(OneSidedMBM(WAVE), 12, 3)) < 0.01
    )


@pytest.mark.parametrize("alpha", [0.5, 1.5, 2])
def test_a_variate_acts_as_a_power_of_its_age_at_each_times_own_exponent(alpha):
    steps, arrays = 5000, count()
    sampler = selfsim.sampler(LMSM(WAVE, alpha), steps, horizon=steps)
    # The second array has the steps' cells. The first of them is the last 2^-9 before time 1.
    paths, _ = draw_with(sampler, 2, lambda drawn, _: np.eye(*drawn.shape) * (next(arrays) == 1))
    times = np.array([2, 3, 100, 512, 513, 2048, 2049, 2500, 4097, 5000])
    hurst = np.interp(times, [0, 2500, 5000], WAVE)
    scales = np.array([2.0**-9 / normalising_integral(each, alpha) for each in hurst]) ** (1 / alpha)
    true = scales * (times - 1 + 2.0**-10) ** (hurst - 1 / alpha)
    np.testing.assert_allclose(paths[0, times], true, rtol=1e-4)


@pytest.mark.parametrize("alpha", [0.1, 1, 2])
@pytest.mark.parametrize("hurst", [1e-9, 1 - 1e-9, [1 - 1e-9, 1e-9, 0.5]], ids=str)
@pytest.mark.parametrize("horizon", [1e-50, 1e50])
def test_extreme_parameters_give_a_path_and_an_error(hurst, alpha, horizon):
    with np.errstate(all="raise", under="ignore"):
        sampler = selfsim.sampler(LMSM(hurst, alpha), 4, horizon=horizon, method="matched-cells")
        x, error = sampler.sample(3, seed=1), sampler.accuracy.error
    assert x[:, 1:].all()
    assert not x[:, 0].any()
    assert error < (0.01 if alpha >= 1 else 1)


def test_a_function_gives_the_paths_of_its_values():
    listed, called = (selfsim.simulate(LMSM(h, 1.5), 8, 2, seed=1) for h in (RAMP, lambda t: 0.3 + t / 2))
    np.testing.assert_allclose(called, listed, rtol=1e-9)


def test_overflow_is_an_error():
    with pytest.raises(ValueError, match="too large for float64"):
        draw_with(selfsim.sampler(LMSM(RAMP, 1.5, sigma=1e50), 4), 2, lambda drawn, _: drawn * 1e280)


@pytest.mark.parametrize(
    ("values", "keywords", "message"),
    [
        (([0.5, 1], 1.5), {}, r"hurst\[1\] must lie between 0 and 1"),
        ((RAMP, 1, 0.2), {}, "beta must be 0 when alpha is 1"),
        ((RAMP, 1.5, [0, 1]), {}, "beta must be a number from -1 to 1"),
        ((RAMP, 0.05), {}, "alpha must be at least 0.1"),
        ((RAMP, 1.0001, 1), {}, "take alpha further from 1"),
        ((RAMP, 1.5), {"grid": "geometric"}, "cannot draw on a geometric grid"),
        ((RAMP, 1.5), {"steps": 2**20 + 1}, "steps must be at most 1,048,576"),
    ],
)
def test_refusals_give_the_reason(values, keywords, message):
    with pytest.raises(ValueError, match=message):
        selfsim.sampler(LMSM(*values), **{"steps": 8, **keywords})
