"""Algorithms 3 and 4 of Peng and Wu keep the two claims made for them, and no more."""

import numpy as np
import pytest

import selfsim
from selfsim import FBM, BiFBM, SubFBM, TriFBM
from selfsim.methods.self_similar.lamperti.floor import floor_indices
from tests.core import definitions


def whole_floors(n):
    """The largest k with n^k <= j^n, in whole numbers."""
    return np.array([max(k for k in range(n + 1) if n**k <= j**n) for j in range(1, n + 1)])


@pytest.mark.parametrize("n", [2, 3, 4, 16, 27, 36, 64, 81, 100, 125, 216])
def test_the_floor_is_right_where_the_logarithm_is_whole(n):
    np.testing.assert_array_equal(floor_indices(n), whole_floors(n))


@pytest.mark.parametrize("process", [FBM(0.01), FBM(0.99), SubFBM(0.3), BiFBM(0.6, 1.5), TriFBM(0.2, 0.5)])
@pytest.mark.parametrize("steps", [1, 2, 50])
def test_each_value_has_the_right_law(process, steps):
    produced = selfsim.sampler(process, steps, horizon=3, method="lamperti-floor").covariance()
    true = definitions.level_covariance(process, steps, 3.0).astype(float)
    np.testing.assert_allclose(np.diag(produced), np.diag(true), rtol=1e-12)


@pytest.mark.parametrize("process", [FBM(0.2), FBM(0.8), SubFBM(0.2), SubFBM(0.8)])
def test_the_mean_square_error_of_each_value_falls_at_the_stated_rate(process):
    def coupling(n):
        """The path is ``factors * X(read)`` for a true X, to be compared with ``X(t)``."""
        t, read = np.arange(1, n + 1) / n, float(n) ** (floor_indices(n) / n - 1)
        t[0] = read[0]
        return t, read, (t / read) ** process.hurst

    def kernel(s, t):
        return definitions._motion(process, np.longdouble(s), np.longdouble(t), 1).astype(float)

    _, read, factors = coupling(100)
    produced = selfsim.sampler(process, 100, method="lamperti-floor").covariance()[1:, 1:]
    np.testing.assert_allclose(produced, np.outer(factors, factors) * kernel(read[:, None], read), atol=1e-12)

    # Near t = 1 it reads up to log n / n too early, and an increment over h has variance about h^2H.
    for n in (2**8, 2**11, 2**14):
        t, read, factors = coupling(n)
        distance = factors**2 * kernel(read, read) - 2 * factors * kernel(read, t) + kernel(t, t)
        assert 0.5 < distance.max() / (np.log(n) / n) ** (2 * process.hurst) < 1.1


@pytest.mark.parametrize("process", [FBM(0.2), FBM(0.8), SubFBM(0.2), SubFBM(0.8)])
@pytest.mark.parametrize("n", [2**6, 2**8, 2**10])
def test_the_largest_error_of_a_path_keeps_the_bound_of_the_paper(process, n):
    """The bound is ``E max_j error_j^2 <= c (log n / n)^2b`` for every b < H."""
    p = 2 * process.hurst

    def kernel(s, t):
        mirrored = s[:, None] ** p + t**p - (s[:, None] + t) ** p if process.name == "subfbm" else 0
        return (s[:, None] ** p + t**p - abs(s[:, None] - t) ** p + mirrored) / 2

    # The sampler's path is factors * X(read) for a true X, so it and X(t) have a joint normal law.
    weights = selfsim.sampler(process, n, method="lamperti-floor")._method._readout.weights
    t, read = np.arange(1, n + 1) / n, float(n) ** (weights.indices / n - 1)
    factors = weights.data / read**process.hurst
    crossed = factors[:, None] * kernel(read, t)
    covariance = np.outer(factors, factors) * kernel(read, read) - crossed - crossed.T + kernel(t, t)
    errors = np.random.default_rng(1).multivariate_normal(np.zeros(n), covariance, 1000, method="eigh")

    # Each error has a variance of at most v, so P(max error^2 > u v) <= n exp(-u / 2). Its integral is
    # 2 log n + 2, which grows more slowly than any power of n, and so gives the bound for every b < H.
    v = 1.1 * (np.log(n) / n) ** p
    assert np.mean(np.max(errors**2, axis=1)) <= v * (2 * np.log(n) + 2)


@pytest.mark.parametrize("hurst", [0.2, 0.8])
def test_it_reports_its_large_error_on_a_long_grid(hurst):
    sampler = selfsim.sampler(FBM(hurst), 400, method="lamperti-floor")
    produced = np.diff(np.diff(sampler.covariance(), axis=0), axis=1)
    error = definitions.error(produced, definitions.increment_covariance(FBM(hurst), 400))
    assert not sampler.accuracy.exact
    assert sampler.accuracy.error == pytest.approx(error)
    assert error > 0.9
