import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from selfsim import FARIMA, FBM, FGN, estimate_hurst, simulate
from selfsim.analyses.hurst.fitting import spectrum
from tests.core.definitions import level_covariance


def fourier_rows(points):
    return np.fft.fft(np.eye(points))[1 : (points + 1) // 2] / np.sqrt(points)


@pytest.mark.parametrize("points", [100, 101])
@pytest.mark.parametrize(
    ("model", "process"), [("fgn", lambda h: FGN(hurst=h)), ("farima", lambda h: FARIMA(d=h - 0.5))]
)
def test_the_estimate_minimises_the_objective_written_with_matrices(points, model, process):
    x, fourier = simulate(process(0.4), points, 1, seed=1)[0], fourier_rows(points)

    def objective(hurst):
        covariance = level_covariance(process(hurst), points).astype(float)
        expected = np.vecdot(fourier, fourier @ covariance).real
        return np.log(np.mean(abs(fourier @ x) ** 2 / expected)) + np.log(expected).mean()

    best = minimize_scalar(objective, bounds=(0.01, 0.99), options={"xatol": 1e-8}).x
    assert estimate_hurst(x, "whittle", model=model, data="noise").hurst == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("points", [64, 65])
def test_leakage_is_what_independent_ordinates_leave_out_of_a_quadratic_form(points):
    covariance, fourier = level_covariance(FGN(hurst=0.1), points).astype(float), fourier_rows(points)
    weights = np.linspace(3, -1, len(fourier))
    product = ((fourier.conj().T * weights) @ fourier).real @ covariance
    independent = np.sum((weights * spectrum.expected_periodogram(covariance[0])) ** 2)
    assert independent + spectrum.leakage_variance(covariance[0], weights) == pytest.approx(
        2 * np.trace(product @ product)
    )


@pytest.mark.parametrize(
    "hurst",
    [0.1, 0.5, 0.9, *(pytest.param(h, marks=pytest.mark.slow) for h in (0.2, 0.3, 0.4, 0.6, 0.7, 0.8))],
)
def test_intervals_cover_the_truth_93_to_97_times_in_100(hurst):
    paths = 4000
    low, high = estimate_hurst(
        simulate(FBM(hurst=hurst), 1024, paths, seed=round(10 * hurst)), "whittle"
    ).interval
    assert np.mean((low < hurst) & (hurst < high)) == pytest.approx(0.95, abs=0.02)


@pytest.mark.parametrize(
    ("model", "process", "variance"),
    [("fgn", FGN(hurst=0.7), 0.428), ("farima", FARIMA(d=0.2), 6 / np.pi**2)],
)
def test_a_long_series_has_the_asymptotic_variance(model, process, variance):
    estimate = estimate_hurst(simulate(process, 2**16, 1, seed=2)[0], "whittle", model=model)
    assert estimate.hurst == pytest.approx(0.7, abs=4 * np.sqrt(variance / 2**16))
    assert 2**16 * estimate.stderr**2 == pytest.approx(variance, rel=0.01)
