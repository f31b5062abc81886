"""The field ``B(t, H)`` that the kernel ``(t - u)_+^(H-1/2) - (-u)_+^(H-1/2)`` gives, with variance t^2H.

It is the field of ``field.py`` with each positive frequency turned by the phase ``pi H / 2``. For s <= t,
``p = a + b`` and ``delta = pi (a - b) / 2``, twice Cov(B(s, a), B(t, b)) is ``g(a, b)`` times

    cos(delta) (s^p + t^p - (t - s)^p) + sin(delta) tan(pi p / 2) (t^p - s^p - (t - s)^p)

The second term is 0/0 at p = 1. Each ``x^p`` in it is written as ``x^p - x``, which leaves the sum as it is.
"""

import numpy as np
from numpy.typing import NDArray

from selfsim.numerics.powers import mixed_difference, power_difference
from selfsim.numerics.types import Floats
from selfsim.processes.well_balanced_field import Step, coupling, coupling_differences

_NEAR_ONE = 0.01


def _power(a: Floats, b: Floats) -> Floats:
    """``a + b``, moved off 1 by the least amount. Both sides of the 0/0 keep their digits there."""
    return np.where(a + b == 1, np.nextafter(1, 2), a + b)


def _turn(a: Floats, b: Floats, p: Floats) -> tuple[Floats, Floats]:
    """``cos(delta)`` and ``sin(delta) tan(pi p / 2)``."""
    cosine = np.sin(np.pi / 2 * (np.minimum(a, b) + (1 - np.maximum(a, b))))
    return cosine, -np.sin(np.pi / 2 * (a - b)) / np.tan(np.pi / 2 * (p - 1))


def _beyond_line(x: Floats, h: Floats, p: Floats, unit: Floats) -> Floats:
    """The change of ``x^p - x unit^(p-1)`` from x to x + h. A unit near the times keeps the line small."""
    x, h = x / unit, h / unit
    with np.errstate(divide="ignore", invalid="ignore"):
        curved = np.where(x > 0, x * power_difference(x, h, p - 1), 0)
        return np.where(h > 0, unit**p * (curved + h * np.expm1((p - 1) * np.log(x + h))), 0)


def _shape(s: Floats, apart: Floats, a: Floats, b: Floats) -> Floats:
    """Twice the covariance of B(s, a) and B(s + apart, b), over ``g(a, b)``."""
    p, t = _power(a, b), s + apart
    even, odd = _turn(a, b, p)
    with np.errstate(divide="ignore", invalid="ignore"):
        bend = _beyond_line(apart, s, p, t) - _beyond_line(np.zeros_like(s), s, p, t)
        return np.where(s > 0, even * (s**p + power_difference(apart, s, p)) + odd * bend, 0)


def field_covariance(s: Floats, a: Floats, t: Floats, b: Floats) -> Floats:
    """Cov(B(s, a), B(t, b))."""
    early, late = np.where(s <= t, a, b), np.where(s <= t, b, a)
    return coupling(a, b) / 2 * _shape(np.minimum(s, t), np.abs(t - s), early, late)


def step_covariance(early: Step, late: Step, gap: Floats, same: NDArray[np.bool_]) -> Floats:
    """As that of the well-balanced field, and split into the same four parts."""
    (s, ds, a, a_end), (t, dt, b, b_end) = early, late
    g, along_a, along_b, mixed = logs = coupling_differences(a, a_end, b, b_end)
    g_a, g_b, g_both = g * np.exp(along_a), g * np.exp(along_b), g * np.exp(along_a + along_b + mixed)
    apart, unit = np.where(same, 0, gap + ds), t + dt

    def early_move(a: Floats, b: Floats) -> Floats:
        p = _power(a, b)
        even, odd = _turn(a, b, p)
        both = power_difference(s, ds, p) + np.where(same, -1, 1) * power_difference(gap, ds, p)
        return even * both + odd * (_beyond_line(gap, ds, p, unit) - _beyond_line(s, ds, p, unit))

    def late_move(a: Floats, b: Floats) -> Floats:
        p = _power(a, b)
        even, odd = _turn(a, b, p)
        both = power_difference(t, dt, p) - power_difference(apart, dt, p)
        return even * both + odd * (_beyond_line(t, dt, p, unit) - _beyond_line(apart, dt, p, unit))

    p = _power(a_end, b_end)
    in_time = np.add(*_turn(a_end, b_end, p)) * mixed_difference(gap, ds, dt, p)
    total = g_both * np.where(same, 2 * ds**p, in_time)
    total += g_both * early_move(a_end, b_end) - g_a * early_move(a_end, b)
    total += np.where(s > 0, g_both * late_move(a_end, b_end) - g_b * late_move(a, b_end), 0)

    # Where p is near 1 a step's variance is not small, so plain differences in H lose few digits.
    least, most = np.minimum(a, a_end) + np.minimum(b, b_end), np.maximum(a, a_end) + np.maximum(b, b_end)
    is_near = (least < 1 + _NEAR_ONE) & (most > 1 - _NEAR_ONE)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        in_h = _both_in_h(early, late, apart, logs)
    in_h[is_near] = _plainly_in_h(*(each[is_near] for each in (s, apart, a, a_end, b, b_end)))
    return np.asarray((total + np.where(s > 0, in_h, 0)) / 2)


def _plainly_in_h(s: Floats, apart: Floats, a: Floats, a_end: Floats, b: Floats, b_end: Floats) -> Floats:
    """:func:`_both_in_h` from its four corners."""
    (early, early_share), (late, late_share) = _widened(a, a_end), _widened(b, b_end)
    corners = coupling(early[:, None], late) * _shape(s, apart, early[:, None], late)
    return np.asarray(early_share * late_share * np.diff(corners[1] - corners[0], axis=0)[0])


def _widened(start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """The ends of a move in H, set apart if rounding would hide it, and its share of their distance."""
    least = 1e-6 * np.minimum(start, 1 - start)
    ends = np.where(np.abs(end - start) < least, (start + end + np.outer([-1, 1], least)) / 2, [start, end])
    return ends, (end - start) / (ends[1] - ends[0])


def _both_in_h(early: Step, late: Step, apart: Floats, logs: tuple[Floats, Floats, Floats, Floats]) -> Floats:
    """The mixed difference in a and b of twice the covariance at the steps' first times, for p away from 1.

    That covariance is ``g(a, b) / cos(pi p / 2)`` times ``cos(pi a) s^p + cos(pi b) (t^p - (t - s)^p)``.
    """
    (s, _, a, a_end), (t, _, b, b_end) = early, late
    g, along_a, along_b, mixed = logs
    da, db = a_end - a, b_end - b

    def cosine(a: Floats, b: Floats) -> Floats:
        return np.asarray(np.sin(np.pi / 2 * (1 - a - b)))

    def fall(start: Floats, move: Floats) -> Floats:
        """``cos(pi start) - cos(pi (start + move))``."""
        return np.asarray(2 * np.sin(np.pi * (start + move / 2)) * np.sin(np.pi * move / 2))

    divisor, sines = cosine(a, b), np.sin(np.pi / 2 * da) * np.sin(np.pi / 2 * db)
    along_a = along_a - np.log1p(-fall((a + b) / 2, da / 2) / divisor)
    along_b = along_b - np.log1p(-fall((a + b) / 2, db / 2) / divisor)
    mixed = mixed - np.log1p(-sines / (cosine(a_end, b) * cosine(a, b_end)))

    def term(x: Floats, is_late: bool) -> Floats:
        """The part with ``x^p``, whose cosine is of the late exponent or the early one."""
        log_x = np.log(np.where(x > 0, x, 1))
        u, v = along_a + da * log_x, along_b + db * log_x
        both = np.expm1(u) * np.expm1(v) + np.exp(u + v) * np.expm1(mixed)
        start, move, other = (b, db, u) if is_late else (a, da, v)
        change = np.cos(np.pi * (start + move)) * both - fall(start, move) * np.expm1(other)
        return np.asarray(x ** (a + b) * change)

    return g / divisor * (term(s, False) + term(t, True) - term(apart, True))
