"""Each estimator finds the truth, and its standard error tells how nearly."""

import numpy as np
import pytest

from selfsim import FARIMA, FBM, LFSM, MBM, estimate_hurst, simulate
from selfsim.analyses.hurst.estimators.registry import ESTIMATORS

STEPS, PATHS = 1024, 200


def assert_recovered(estimates, stderrs, truth):
    """The bias is under half the spread, and the standard error is the spread within five of its errors."""
    errors = estimates - truth
    assert abs(errors.mean()) < errors.std() / 2
    assert np.sqrt(np.mean(stderrs**2)) == pytest.approx(errors.std(), rel=5 / np.sqrt(2 * PATHS))


@pytest.mark.parametrize("method", [method for method in ESTIMATORS if method != "auto"])
@pytest.mark.parametrize("hurst", [0.1, 0.5, 0.85])
def test_fractional_brownian_motion(method, hurst):
    estimate = estimate_hurst(simulate(FBM(hurst=hurst), STEPS, PATHS, seed=1), method)
    assert_recovered(estimate.hurst, estimate.stderr, hurst)


@pytest.mark.parametrize("method", ["whittle", "mle"])
@pytest.mark.parametrize("d", [-0.3, 0.3])
def test_farima(method, d):
    estimate = estimate_hurst(simulate(FARIMA(d=d), STEPS, PATHS, seed=2), method, "farima")
    assert_recovered(estimate.hurst, estimate.stderr, d + 0.5)


@pytest.mark.parametrize(("hurst", "alpha", "beta"), [(0.3, 1.8, 0), (0.8, 1.5, 0), (0.4, 1.3, 0.8)])
def test_stable_motion(hurst, alpha, beta):
    paths = simulate(LFSM(hurst=hurst, alpha=alpha, beta=beta), STEPS, PATHS, seed=3)
    estimate = estimate_hurst(paths, "stable")
    assert_recovered(estimate.hurst, estimate.stderr, hurst)
    assert_recovered(estimate.alpha, estimate.alpha_stderr, alpha)


def test_gaussian_data_have_an_alpha_of_two():
    estimate = estimate_hurst(simulate(FBM(hurst=0.7), STEPS, PATHS, seed=4), "stable")
    assert estimate.alpha.max() == 2
    assert np.mean(2 - estimate.alpha) < estimate.alpha_stderr.mean()


@pytest.mark.parametrize("ends", [(0.3, 0.7), (0.8, 0.2)])
def test_multifractional_motion_at_every_time(ends):
    estimate = estimate_hurst(simulate(MBM(hurst=ends), STEPS, PATHS, seed=5), "local")
    for hurst, stderr, time in zip(estimate.hurst.T, estimate.stderr.T, estimate.times, strict=True):
        assert_recovered(hurst, stderr, np.interp(time, (0, 1), ends))


@pytest.mark.parametrize("method", ESTIMATORS)
def test_a_drift_changes_nothing(method):
    paths = simulate(FBM(hurst=0.4), STEPS, 2, seed=6)
    drifting = estimate_hurst(paths + np.linspace(3, 50, STEPS + 1), method, data="path")
    np.testing.assert_allclose(drifting.hurst, estimate_hurst(paths, method).hurst, atol=1e-8)
