import tracemalloc

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

import selfsim
from selfsim import FBM, MBM
from selfsim.methods.multifractional.sizes import sizes_for
from selfsim.methods.registry import choose_method
from tests.core import definitions
from tests.core.processes.mbm_definition import curves, horizons, increments, seeded


def spectral(hurst, steps, horizon=None):
    return selfsim.sampler(MBM(hurst), steps, horizon=horizon, method="spectral")


def error_of_rows(sampler, rows, columns):
    method = sampler._method
    true, scale = increments(method.hurst, method.grid.horizon, rows, columns)
    return np.max(abs([method.covariance_row(row)[columns] for row in rows] - true) / scale)


@settings(seeded, max_examples=25)
@given(curves(), st.integers(1, 8) | st.integers(1, 70) | st.integers(257, 3000), horizons)
@example([0.99881382, 0.998813821] * 3000, 5999, 1.0)
@example([1 - 1e-9, 1e-9], 30, 1.0)
@example([2.5e-4, 1.8e-9] * 500, 999, 1.0)
def test_exact_to_the_edges_of_the_parameters(hurst, steps, horizon):
    sampler = spectral(hurst, steps, horizon)
    assert sampler.accuracy.exact
    rows = np.union1d([0, steps // 2, steps - 1], sampler._method.suspects()[-1:])
    assert error_of_rows(sampler, rows, np.union1d(rows, np.maximum(rows - 1, 0))) <= 1e-6
    assert np.isfinite(sampler.sample(2, seed=1)).all()


@pytest.mark.parametrize(("hurst", "steps"), [([0.1, 0.9], 5), ([0.45, 0.5], 700)])
def test_rows_behind_the_accuracy_figure_are_those_of_the_draws(hurst, steps):
    sampler = spectral(hurst, steps, horizon=3)
    rows = np.array([sampler._method.covariance_row(row) for row in range(steps)])
    assert definitions.error(rows, np.diff(np.diff(sampler.covariance(), axis=0), axis=1)) < 1e-10


@pytest.mark.parametrize("method", ["spectral", "kriging"])
@pytest.mark.parametrize("steps", [1, 5, 70])
def test_variances_behind_the_accuracy_figure_are_those_of_the_draws(method, steps):
    sampler = selfsim.sampler(MBM([0.2, 0.9, 0.5], sigma=2), steps, horizon=3, method=method)
    drawn = np.diff(np.diff(sampler.covariance(), axis=0), axis=1)
    np.testing.assert_allclose(sampler._method.variances(), np.diag(drawn), rtol=1e-9)


@pytest.mark.parametrize(
    ("hurst", "steps", "worst"), [([0.999, 1e-6, 0.999], 2000, 998), ([0.9, 0.01, 0.9, 0.5], 1500, 452)]
)
def test_stated_error_is_that_of_the_worst_row_of_a_long_grid(hurst, steps, worst):
    sampler = spectral(hurst, steps)
    assert sampler.accuracy.error == pytest.approx(error_of_rows(sampler, [worst], [worst]), rel=1e-4)


@pytest.mark.parametrize("horizon", [1e-20, 1, 50])
def test_variance_is_t_to_the_2h(horizon):
    sampler = spectral([0.2, 0.9], 10, horizon)
    true = sampler.times ** (2 * np.linspace(0.2, 0.9, 11))
    np.testing.assert_allclose(np.diag(sampler.covariance()), true, rtol=1e-6)


@pytest.mark.parametrize("hurst", [1e-9, 0.3, 0.5, 1 - 1e-9])
def test_constant_h_is_fbm(hurst):
    produced = np.diff(np.diff(spectral(hurst, 50, 4).covariance(), axis=0), axis=1)
    assert definitions.error(produced, definitions.increment_covariance(FBM(hurst), 50, 4)) <= 1e-6


@pytest.mark.parametrize("hurst", [[0.3, 0.7], [0.02, 0.98]])
def test_paths_barely_move_when_h_moves_by_an_ulp(hurst):
    paths, moved = (spectral(h, 500).sample(2, seed=5) for h in (hurst, np.nextafter(hurst, 1)))
    np.testing.assert_allclose(moved, paths, rtol=0, atol=1e-9)


def test_nodes_follow_the_range_of_h():
    ranges = [(0.5, 0.5), (0.49, 0.51), (0.3, 0.7), (0.05, 0.95)]
    counts = [sizes_for(2**14, *ends).nodes.count for ends in ranges]
    assert counts[0] == 1
    assert np.all(np.diff(counts) > 0)


def peak_bytes(chosen):
    """The sampler, and the most memory held while setting it up and finding its accuracy."""
    spectral(0.5, 1).sample(seed=1)  # The compiler's memory is not the method's.
    tracemalloc.start()
    try:
        sampler = selfsim.Sampler(chosen)
        assert sampler.accuracy.error < 1
        return sampler, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("method", "steps", "options"),
    [
        ("spectral", 8192, {}),
        ("kriging", 600, {"neighbours": 2}),
        ("moving-average", 300, {}),
        ("wavelet", 300, {}),
    ],
)
def test_declared_memory_is_within_a_factor_of_two(method, steps, options):
    process = MBM([0.3, 0.7])
    chosen = choose_method(process, process.grid(steps), method, options)
    assert 0.5 < peak_bytes(chosen)[1] / chosen.cost.setup_bytes < 2


@pytest.mark.huge
def test_law_and_memory_at_131072_steps():
    n, paths, process = 2**17, 200, MBM([0.05, 0.95, 0.4])
    chosen = choose_method(process, process.grid(n), "auto", None)
    sampler, peak = peak_bytes(chosen)
    assert sampler.method == "spectral"
    assert sampler.accuracy.exact
    assert peak + 16 * chosen.cost.path_bytes < 1e9  # Leaves half of 2 GB for the interpreter and output.

    rows = np.array([0, 1, 1000, n // 2 - 1, n // 2, n - 2, n - 1])
    assert error_of_rows(sampler, rows, rows) <= 1e-6

    # Real draws, whitened by the true covariance, are independent standard normal variates.
    true, _ = increments(process.hurst_on(chosen.grid), 1, rows, rows)
    batches = (sampler.sample(20, seed=3, first=first, threads=1) for first in range(0, paths, 20))
    drawn = np.concatenate([batch[:, rows + 1] - batch[:, rows] for batch in batches])
    white = np.linalg.solve(np.linalg.cholesky(true), drawn.T)
    low, high = stats.chi2.ppf([1e-7, 1 - 1e-7], paths)
    squares = (white**2).sum(axis=1)
    assert np.all((low < squares) & (squares < high))
    assert stats.kstest(white.ravel(), "norm").pvalue > 1e-6
