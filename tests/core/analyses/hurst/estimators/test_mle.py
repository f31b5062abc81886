import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from selfsim import FARIMA, FBM, FGN, estimate_hurst, simulate
from tests.core.definitions import level_covariance

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("hurst", [0.1, 0.5, 0.9])
@pytest.mark.parametrize(
    ("model", "process"), [("fgn", lambda h: FGN(hurst=h)), ("farima", lambda h: FARIMA(d=h - 0.5))]
)
def test_the_peak_and_its_curvature_are_those_of_the_dense_likelihood(hurst, model, process):
    x = simulate(process(hurst), 151, 1, seed=1)[0]
    centred = x - x.mean()

    def deviance(h):
        covariance = level_covariance(process(h), len(x)).astype(float)
        form = centred @ np.linalg.solve(covariance, centred)
        return len(x) * np.log(form) + np.linalg.slogdet(covariance).logabsdet

    best, step = minimize_scalar(deviance, bounds=(0.002, 0.998), options={"xatol": 1e-8}).x, 1e-4
    curvature = (deviance(best + step) - 2 * deviance(best) + deviance(best - step)) / step**2
    estimate = estimate_hurst(x, "mle", model, "noise")
    assert estimate.hurst == pytest.approx(best, abs=1e-6)
    assert estimate.stderr == pytest.approx(np.sqrt(2 / curvature), rel=1e-3)


def test_an_estimate_on_the_bound_has_no_standard_error():
    estimate = estimate_hurst(simulate(FBM(hurst=0.9), 256, 1, seed=2)[0], "mle", data="noise")
    assert estimate.at_bound
    assert np.isnan([estimate.stderr, *estimate.interval]).all()


def test_a_long_series_is_sent_to_whittle():
    with pytest.raises(ValueError, match=r"at most 16,384 steps of a path, got 16,385; use method 'whittle'"):
        estimate_hurst(simulate(FBM(hurst=0.5), 2**14 + 1, 1, seed=3), "mle")


@pytest.mark.parametrize(("hurst", "points"), [(0.3, 12), (0.6, 40), (0.85, 151)])
def test_the_restricted_likelihood_is_that_of_the_contrasts(hurst, points):
    x, contrasts = simulate(FGN(hurst), points, 1, seed=4)[0], np.diff(np.eye(points), axis=0)

    def deviance(h):
        covariance = contrasts @ level_covariance(FGN(h), points).astype(float) @ contrasts.T
        form = np.diff(x) @ np.linalg.solve(covariance, np.diff(x))
        return (points - 1) * np.log(form) + np.linalg.slogdet(covariance).logabsdet

    best = minimize_scalar(deviance, bounds=(0.001, 0.999), options={"xatol": 1e-8})
    estimate = estimate_hurst(x, "reml", data="noise")
    assert estimate.hurst == pytest.approx(best.x, abs=1e-5)
    for end in set(estimate.interval) - {0, 1}:
        assert deviance(end) - best.fun == pytest.approx(3.8415, abs=0.01)
