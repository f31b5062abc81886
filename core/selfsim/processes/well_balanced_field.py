"""The fractional Brownian field B(t, H), which is fBm for each H. mBm reads it along a curve.

Its spectral density is ``|xi|^(-H-H'-1) / (2 sqrt(I(H) I(H')))``, with ``I(H) = pi / (Gamma(2H + 1)
sin(pi H))``. So ``Cov(B(s, a), B(t, b)) = g(a, b) (s^(a+b) + t^(a+b) - |t - s|^(a+b)) / 2``, where
``g(a, b) = I((a + b) / 2) / sqrt(I(a) I(b))``.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import NDArray

from selfsim.numerics.powers import mixed_difference, power_difference
from selfsim.numerics.types import Floats


@cache
def _smooth_part() -> Floats:
    """``log(H (1 - H) I(H))`` to rounding, as a polynomial in 2H - 1, whose differences need not cancel."""

    def value(y: float) -> float:
        h = (1 - abs(y)) / 2
        return math.log(math.pi * h * (1 - h) / math.sin(math.pi * h)) - math.lgamma(2 + y)

    return np.asarray(chebyshev.cheb2poly(chebyshev.chebinterpolate(np.vectorize(value), 24)), float)


def log_normaliser(hurst: Floats) -> Floats:
    """``log I(H)``."""
    return np.asarray(polynomial.polyval(2 * hurst - 1, _smooth_part()) - np.log(hurst * (1 - hurst)))


def coupling(a: Floats, b: Floats) -> Floats:
    """``g(a, b)``: the correlation of B(t, a) and B(t, b)."""
    return np.asarray(np.exp(log_normaliser((a + b) / 2) - (log_normaliser(a) + log_normaliser(b)) / 2))


def field_covariance(s: Floats, a: Floats, t: Floats, b: Floats) -> Floats:
    """Cov(B(s, a), B(t, b))."""
    early, late, p = np.minimum(s, t), np.maximum(s, t), a + b
    with np.errstate(invalid="ignore"):
        rest = np.where(early > 0, power_difference(late - early, early, p), 0)
    return np.asarray(coupling(a, b) * (early**p + rest) / 2)


def _log_ratio(ratio: Floats, excess: Floats) -> Floats:
    """The logarithm of a ratio, which is also ``1 + excess``, from the form that has more digits."""
    return np.where(ratio < 0.5, np.log(ratio), np.log1p(np.maximum(excess, -0.75)))


def _normaliser_differences(
    a: Floats, a_end: Floats, b: Floats, b_end: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """``log I((a + b) / 2)``, its differences as a and as b move to their ends, and its mixed difference."""
    y, dy_u, dy_v = a + b - 1, a_end - a, b_end - b
    y_u, y_v, y_uv = y + dy_u, y + dy_v, y + dy_u + dy_v
    value, along_u, along_v, mixed = (np.zeros(y.shape) for _ in range(4))
    for coefficient in _smooth_part()[::-1]:  # Horner's rule, with the product rule for differences.
        mixed = mixed * y_uv + along_u * dy_v + along_v * dy_u
        along_u = along_u * y_u + value * dy_u
        along_v = along_v * y_v + value * dy_v
        value = value * y + coefficient
    # Each exponent's distance from a pole is exact, where that of a rounded mean would not be.
    for pole, sign in ((0, 1), (1, -1)):
        c, c_end, d, d_end = (np.abs(h - pole) for h in (a, a_end, b, b_end))
        x, x_u, x_v, x_uv = c + d, c_end + d, c + d_end, c_end + d_end
        value -= np.log(x / 2)
        along_u -= _log_ratio(x_u / x, sign * dy_u / x)
        along_v -= _log_ratio(x_v / x, sign * dy_v / x)
        mixed -= _log_ratio(x * x_uv / (x_u * x_v), -dy_u * dy_v / (x_u * x_v))
    return value, along_u, along_v, mixed


def coupling_differences(
    a: Floats, a_end: Floats, b: Floats, b_end: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """``g(a, b)``, the differences of its logarithm as a and as b move to their ends, and the mixed one."""
    log_i, along_a, along_b, mixed = _normaliser_differences(a, a_end, b, b_end)
    first_a, first_b = log_normaliser(a), log_normaliser(b)
    along_a -= (log_normaliser(a_end) - first_a) / 2
    along_b -= (log_normaliser(b_end) - first_b) / 2
    return np.exp(log_i - (first_a + first_b) / 2), along_a, along_b, mixed


Step = tuple[Floats, Floats, Floats, Floats]
"""A move through the field: its first time, its duration, and H before and after it."""


def step_covariance(early: Step, late: Step, gap: Floats, same: NDArray[np.bool_]) -> Floats:
    """The covariance of the field's changes over two steps that are ``gap`` apart, or the ``same``.

    Each change is split into a move in H at the first time and a move in time at the last H. That makes
    four covariances, each written so that its terms are no larger than need be.
    """
    (s, ds, a, a_end), (t, dt, b, b_end) = early, late
    g, along_a, along_b, mixed = coupling_differences(a, a_end, b, b_end)
    g_a, g_b, g_both = g * np.exp(along_a), g * np.exp(along_b), g * np.exp(along_a + along_b + mixed)
    p_a, p_b, p_both = a_end + b, a + b_end, a_end + b_end

    def early_move(p: Floats) -> Floats:
        """Twice the covariance of fBm's early increment with its value at t."""
        return power_difference(s, ds, p) + np.where(same, -1, 1) * power_difference(gap, ds, p)

    def late_move(p: Floats) -> Floats:
        return power_difference(t, dt, p) - power_difference(apart, dt, p)

    def both_in_h(x: Floats) -> Floats:
        """The mixed difference of ``g(a, b) x^(a+b)``."""
        log_x = np.log(np.where(x > 0, x, 1))
        u, v = along_a + (a_end - a) * log_x, along_b + (b_end - b) * log_x
        return np.asarray(g * x ** (a + b) * (np.expm1(u) * np.expm1(v) + np.exp(u + v) * np.expm1(mixed)))

    apart = np.where(same, 0, gap + ds)
    total = g_both * np.where(same, 2 * ds**p_both, mixed_difference(gap, ds, dt, p_both))
    total += g_both * early_move(p_both) - g_a * early_move(p_a)
    total += np.where(s > 0, g_both * late_move(p_both) - g_b * late_move(p_b), 0)
    total += np.where(s > 0, both_in_h(s) + both_in_h(t) - both_in_h(apart), 0)
    return np.asarray(total / 2)
