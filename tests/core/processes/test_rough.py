"""Riemann-Liouville fBm and fOU beyond the test of every pair: long grids, special cases and refusals."""

import mpmath
import numpy as np
import pytest
from scipy import stats

import selfsim
from selfsim import FOU, RLFBM
from tests.core import definitions, rough_definitions


@pytest.mark.parametrize("hurst", [0.1, 0.8])
def test_the_closed_form_of_riemann_liouville_is_its_defining_integral(hurst):
    integral = mpmath.quad(lambda u: 2 * hurst * (u * (u + 0.7)) ** (hurst - 0.5), [0, 0.3])
    assert RLFBM(hurst).kernel(np.array(0.3), np.array(1.0)) == pytest.approx(float(integral), rel=1e-9)


@pytest.mark.parametrize("hurst", [0.001, 0.07, 0.4999, 0.8, 0.999])
def test_riemann_liouville_stays_exact_on_a_long_grid(hurst):
    n, process = 10**5, RLFBM(hurst)
    places = np.array([0, 1, 2, 700, n - 2, n - 1])
    with mpmath.workdps(50):
        level = np.frompyfunc(
            lambda s, t: rough_definitions._riemann_liouville(
                mpmath.mpf(hurst), *sorted(map(mpmath.mpf, (s, t)))
            ),
            2,
            1,
        )
        i, j = places[:, None].astype(float), places.astype(float)
        true = (level(i + 1, j + 1) - level(i, j + 1) - level(i + 1, j) + level(i, j)).astype(float)
    assert (
        definitions.error(process.increment_covariance(process.grid(n, n), places[:, None], places), true)
        < 1e-10
    )
    accuracy = selfsim.sampler(process, n).accuracy
    assert accuracy.exact and accuracy.error < 1e-8


def test_the_driver_changes_no_path_and_at_one_half_is_the_path():
    alone, both = (selfsim.simulate(RLFBM(0.1, driver), 100, 3, seed=1) for driver in (False, True))
    np.testing.assert_array_equal(both[..., 0], alone)
    x, w = selfsim.simulate(RLFBM(0.5, driver=True), 100, 3, seed=1).T
    np.testing.assert_allclose(x, w, atol=1e-13)
    np.testing.assert_array_equal(w.T, both[..., 1])


@pytest.mark.parametrize(
    ("hurst", "known"),
    [(0.1, [0.459084371, 0.004473879, -0.005123280]), (0.7, [0.621084672, 0.394475179, 0.114665835])],
)
def test_fou_has_the_known_stationary_covariance(hurst, known):
    produced = selfsim.sampler(FOU(hurst, 1), 10, horizon=10).covariance()
    np.testing.assert_allclose([produced[0, [0, 1, 5]], produced[10, [10, 9, 5]]], [known] * 2, atol=1e-9)


def test_at_one_half_fou_is_the_ornstein_uhlenbeck_process():
    t = np.linspace(0, 3, 21)
    stationary = 4 / 1.4 * np.exp(-0.7 * np.abs(t[:, None] - t))
    fading = 4 / 1.4 * np.exp(-0.7 * (t[:, None] + t))
    for start, true in ((None, stationary), (5, stationary - fading)):
        sampler = selfsim.sampler(FOU(0.5, 0.7, start, sigma=2), 20, horizon=3)
        np.testing.assert_allclose(sampler.covariance(), true, atol=1e-12)


def test_a_start_only_adds_its_own_decay():
    shifted, centred = (selfsim.simulate(FOU(0.8, 2, start, sigma=3), 16, 3, seed=1) for start in (5, 0))
    np.testing.assert_allclose(shifted - centred, [5 * np.exp(-np.arange(17) / 8)] * 3, atol=1e-14)


@pytest.mark.parametrize("rate", [1e-9, 1e-4, 1, 1e6])
@pytest.mark.parametrize("hurst", [0.01, 0.3, 0.8, 0.99])
def test_fou_stays_exact_on_a_long_grid_at_any_rate(hurst, rate):
    n, process, lags = 20_000, FOU(hurst, rate), np.array([0, 1, 2, 300, 19_999])
    with mpmath.workdps(70):
        h = 2 * mpmath.mpf(hurst)
        c = np.frompyfunc(
            lambda k: rate**-h * rough_definitions.stationary_shape(h, mpmath.mpf(rate) * abs(k)), 1, 1
        )
        true = (2 * c(lags) - c(lags + 1) - c(lags - 1)).astype(float)
    own = process.increment_covariance(process.grid(n, n), np.array([0]), lags)
    np.testing.assert_allclose(own, true, atol=1e-10 * true[0], rtol=0)
    assert selfsim.sampler(process, n, horizon=n).accuracy.exact


@pytest.mark.parametrize("process", [FOU(0.3, 40), FOU(0.8, 40, start=0), RLFBM(0.1)], ids=repr)
def test_the_hypothesis_test_holds_its_level_for_them(process):
    result = selfsim.acvf_test(selfsim.simulate(process, 200, 4000, seed=1), process)
    assert stats.kstest(result.p_value, "uniform").pvalue > 1e-6


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: selfsim.simulate(RLFBM(0.1, True), 8, dim=2),
            "has the components X and W, so it takes no dim",
        ),
        (
            lambda: selfsim.simulate(RLFBM(0.1, True), times=[1, 3]),
            "driver is drawn on a uniform grid",
        ),
        (lambda: selfsim.simulate(RLFBM(0.1, True), 8, method="cholesky"), "together.*try cell-basis"),
        (lambda: selfsim.simulate(RLFBM(0.1), 8, vary={"driver": [0, 1]}), "must have the same components"),
        (lambda: selfsim.simulate(FOU(0.1, 1), 8, grid="geometric"), "fou is drawn on a uniform grid"),
        (lambda: selfsim.simulate(FOU(0.1, 1e-20), 8), r"theta \* horizon / steps must be from 1e-12"),
        (lambda: FOU(1 - 1e-9, 1), "hurst must be above 0 and at most 0.999999"),
        (lambda: selfsim.acvf_test(np.arange(99), RLFBM(0.1, True)), "rlfbm has X and W"),
        (lambda: selfsim.acvf_test(np.arange(99), FOU(0.1, 1, 2)), "must have the mean 0"),
        (lambda: selfsim.acvf_test(np.arange(99), FOU(0.1, 1), on="levels"), "only on increments"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
