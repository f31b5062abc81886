"""FARIMA's autocovariance against its spectral density and against closed forms."""

import mpmath
import numpy as np
import pytest

from selfsim import FARIMA
from tests.core import definitions


def with_roots(*inverses):
    """The AR coefficients whose polynomial has the roots 1 / r."""
    return list(-np.poly(inverses).real[1:])


def from_spectrum(process, lag, peak):
    """The Fourier coefficient of the spectral density, which may have a sharp peak at 0 or at ``peak``."""
    d = mpmath.mpf(process.d)

    def arma(x):
        z = mpmath.expj(x)
        above = 1 + sum(b * z**j for j, b in enumerate(process.ma, 1))
        below = 1 - sum(a * z**i for i, a in enumerate(process.ar, 1))
        return abs(above / below) ** 2 * mpmath.cos(lag * x) * mpmath.sinc(x / 2) ** (-2 * d)

    with mpmath.workdps(35):
        near = [centre + side * 100.0**-k for centre in (0, peak) for side in (-1, 1) for k in range(4)]
        points = sorted({0, mpmath.pi, *(x for x in [peak, *near] if 0 < x < np.pi)})
        at_zero = arma(0)
        pole = at_zero * mpmath.pi ** (1 - 2 * d) / (1 - 2 * d)
        return float((pole + mpmath.quad(lambda x: (arma(x) - at_zero) * x ** (-2 * d), points)) / mpmath.pi)


def fractional(d, lag):
    d, lag = mpmath.mpf(d), abs(lag)
    return mpmath.gammaprod([1 - 2 * d, lag + d], [d, 1 - d, lag + 1 - d])


@pytest.mark.parametrize(
    ("process", "peak"),
    [
        (FARIMA(d=0.3, ar=[0.5, -0.2], ma=[0.4, 2]), 0),
        (FARIMA(d=0, ar=with_roots(0.999, 0.999)), 0),
        pytest.param(FARIMA(d=0.45, ar=with_roots(0.999, 0.999, 0.999)), 0, marks=pytest.mark.slow),
        (FARIMA(d=-0.49, ar=[0.999]), 0),
        (FARIMA(d=0.2, ar=with_roots(*[0.999 * np.exp(1j), 0.999 * np.exp(-1j)] * 2)), 1),
        (FARIMA(d=0.49, ar=[-0.999]), np.pi),
        (FARIMA(d=0.49, ar=[0.999], ma=[-1]), 0),
        (FARIMA(d=-0.3, ma=[-2, 1]), 0),
        (FARIMA(d=0.5 - 1e-12, ar=[0.5], ma=[-1]), 0),
        (FARIMA(d=0.4995, ar=[0.5], ma=[0.3]), 0),
        pytest.param(FARIMA(d=-0.49, ar=[0.99999]), 0, marks=pytest.mark.slow),
    ],
    ids=repr,
)
@pytest.mark.slow
def test_autocovariance_is_the_transform_of_the_spectral_density(process, peak):
    true = [from_spectrum(process, lag, peak) for lag in (0, 5)]
    np.testing.assert_allclose(process.autocovariance(6)[[0, 5]], true, rtol=0, atol=1e-10 * true[0])


@pytest.mark.parametrize("d", [-0.499, -0.2, 1e-9, 0.3, 0.499999])
def test_fractional_noise_keeps_its_digits_at_every_lag(d):
    lags = [0, 1, 2, 255, 256, 257, 10_000, 2**21]
    with mpmath.workdps(30):
        true = [9 * float(fractional(d, lag)) for lag in lags]
    np.testing.assert_allclose(FARIMA(d=d, sigma=3).autocovariance(2**21 + 1)[lags], true, rtol=1e-13)


@pytest.mark.parametrize("d", [-0.3, 0.4, 0.4999])
def test_an_ar_part_is_right_at_long_lags(d):
    ar, lags = 0.6, [100, 8192, 8193, 2**20 + 1]
    with mpmath.workdps(30):
        sums = [sum(ar ** abs(m) * fractional(d, lag + m) for m in range(-80, 81)) for lag in lags]
    found = FARIMA(d=d, ar=[ar]).autocovariance(2**20 + 2)
    np.testing.assert_allclose(found[lags], np.array(sums, float) / (1 - ar**2), rtol=1e-12)


def test_a_seasonal_ar_part_of_the_highest_order_has_its_closed_form():
    lags = np.arange(1000)
    true = np.where(lags % 64, 0, 0.9 ** (lags // 64)) / (1 - 0.9**2)
    np.testing.assert_allclose(FARIMA(d=0, ar=[0] * 63 + [0.9]).autocovariance(1000), true, atol=1e-13)


def test_a_unit_ma_root_is_a_difference():
    levels = definitions.level_covariance(FARIMA(d=0.3), 21).astype(float)
    true = np.diff(np.diff(levels, axis=0), axis=1)[0]
    np.testing.assert_allclose(FARIMA(d=0.3, ma=[-1]).autocovariance(20), true, atol=1e-14)


def test_a_caller_cannot_spoil_the_kept_lags():
    process = FARIMA(d=0.2, ar=[0.3])
    before = process.autocovariance(5).tolist()
    process.autocovariance(5)[:] = 0
    assert process.autocovariance(5).tolist() == before


def test_coefficients_may_be_a_list_a_tuple_or_an_array():
    assert len({FARIMA(d=0.1, ar=kind([0.5, 0.1])) for kind in (list, tuple, np.array)}) == 1


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [
        ({"d": 0.5}, "d must lie between -0.5 and 0.5, got 0.5"),
        ({"d": -0.5}, "d must lie between"),
        *(({"ar": ar}, "not stationary") for ar in ([1], [-1], [1.5], [0.5, 0.5], [2, -1], [1, -1])),
        ({"ar": [0.999999]}, "root within 9.5e-06 of the unit circle"),
        ({"ar": [1 - 2**-53]}, "root within"),
        ({"ar": with_roots(*[0.9] * 12)}, "rounding swamps"),
        ({"ar": [0.001] * 65}, "ar must be a list of at most 64 numbers"),
        ({"ma": 0.5}, "ma must be a list of at most 64 numbers, got 0.5"),
        ({"ma": [np.nan]}, "ma must be a number from .* got nan"),
    ],
)
def test_refusals_give_the_reason(parameters, reason):
    with pytest.raises(ValueError, match=reason):
        FARIMA(**{"d": 0.2, **parameters})
