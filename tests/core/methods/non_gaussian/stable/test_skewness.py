"""LFSM whose beta changes with time, against integrals of the definition."""

import numpy as np
import pytest

import selfsim
from selfsim import LFSM
from selfsim.methods.non_gaussian.stable.skewness import Skewness
from selfsim.methods.non_gaussian.stable.variates import stable_variates
from selfsim.numerics.randomness import SeededRandomness
from tests.core.methods.non_gaussian.stable.definition import assert_stable, betas_of, true_law, weights_of

BETA = [-1, 1, 0.2, 0.9]


def beta_at(horizon):
    return lambda s: np.interp(s, np.linspace(0, horizon, len(BETA)), BETA)


def skewness_of(weights, betas, alpha):
    return betas @ (np.sign(weights) * abs(weights) ** alpha) / np.sum(abs(weights) ** alpha)


@pytest.mark.parametrize("knots", [2, 7, 500])
def test_a_cell_has_the_mean_of_beta(knots):
    values, edges, ends = np.cos(np.arange(knots) ** 2), np.array([0, 1e-14, 0.3, 1]), np.arange(7.0)
    shares = (np.arange(40_000) + 0.5) / 40_000
    times = ends[:, None, None] - edges[:-1, None] - np.diff(edges)[:, None] * shares
    true = np.interp(times, np.linspace(0, 5, knots), values).mean(axis=-1)
    np.testing.assert_allclose(Skewness(values, 5).means(ends, edges), true, atol=1e-6)


@pytest.mark.parametrize("alpha", [0.6, 1.4, 2.0])
def test_each_column_of_variates_has_its_own_beta(alpha):
    betas = np.linspace(-1, 1, 11)
    together = stable_variates(SeededRandomness(3, 0, 2), 0, 11, alpha, betas)
    for k, beta in enumerate(betas.tolist()):
        alone = stable_variates(SeededRandomness(3, 0, 2), 0, 11, alpha, beta)
        np.testing.assert_allclose(together[:, k], alone[:, k], rtol=1e-12)


@pytest.mark.parametrize(("hurst", "alpha"), [(0.2, 0.8), (0.8, 0.8), (0.3, 1.5), (2 / 3, 1.5), (0.9, 1.8)])
@pytest.mark.parametrize("steps", [2, 12])
def test_every_increment_has_the_true_skewness_as_nearly_as_stated(hurst, alpha, steps):
    process = LFSM(hurst, alpha, BETA)
    sampler = selfsim.sampler(process, steps, horizon=5)
    weights, betas, times = weights_of(sampler), betas_of(sampler), sampler.times
    worst = max(
        abs(
            skewness_of(weights[:, j] - weights[:, i], betas, alpha)
            - true_law(process, times[[i, j]], [-1, 1], beta_at(5))[1]
        )
        for j in range(steps + 1)
        for i in range(j)
    )
    assert worst < 0.01
    assert sampler.accuracy.error == selfsim.sampler(LFSM(hurst, alpha), steps, horizon=5).accuracy.error
    if process.memory:
        stated = float(sampler.accuracy.note.split()[-1]) / abs(np.tan(np.pi * alpha / 2))
        assert 0.8 * worst < stated < 4 * worst
    else:
        assert sampler.accuracy.exact
        assert worst < 1e-4  # The reference's quadrature, at the corners of beta.


@pytest.mark.parametrize(("hurst", "alpha"), [(0.5, 0.8), (0.9, 1.3)])
def test_real_draws_have_the_true_characteristic_function(hurst, alpha):
    process = LFSM(hurst, alpha, BETA, sigma=2)
    sampler = selfsim.sampler(process, 12, horizon=3)
    x = sampler.sample(40_000, seed=11)
    for columns, thetas in [([1], [1]), ([3, 4], [-1, 1]), ([7, 8], [-1, 1]), ([4, 12], [2, -1])]:
        law = true_law(process, sampler.times[columns], thetas, beta_at(3))
        assert_stable(x[:, columns] @ thetas, alpha, *law)


def test_beta_follows_time_through_the_chunks_of_a_long_path():
    steps = 6000
    sampler = selfsim.sampler(LFSM(2 / 3, 1.5, BETA), steps)  # Levy motion: one variate a step.
    betas = betas_of(sampler)[-(steps + 16) :]
    np.testing.assert_allclose(betas[1 : steps + 1], beta_at(steps)(np.arange(steps) + 0.5), atol=1e-12)


@pytest.mark.parametrize("method", ["matched-cells", "stoev-taqqu"])
def test_a_constant_list_gives_the_paths_of_its_value(method):
    one, listed = (selfsim.simulate(LFSM(0.6, 1.5, b), 9, 3, seed=1, method=method) for b in (0.5, [0.5] * 3))
    np.testing.assert_array_equal(one, listed)


@pytest.mark.parametrize("method", ["stoev-taqqu", "linear-process", "fourier-series"])
def test_the_other_methods_refuse_it(method):
    with pytest.raises(ValueError, match=f"beta must not change with time for {method}; try matched-cells$"):
        selfsim.sampler(LFSM(0.6, 1.5, BETA), 8, method=method)


def test_the_limit_near_alpha_one_holds_for_every_value():
    with pytest.raises(ValueError, match="take alpha further from 1"):
        selfsim.sampler(LFSM(0.6, 1.0001, [0, -1, 0]), 8)
