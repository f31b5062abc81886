"""Differences of powers, which cancel ruinously when they are written as the textbooks print them."""

import numpy as np
from numpy.typing import ArrayLike

from selfsim.numerics.types import Floats

NEARLY_WHOLE = 0.005
"""A power this near a whole number needs a form that leaves out the polynomial part."""


def power_difference(x: ArrayLike, h: ArrayLike, p: ArrayLike) -> Floats:
    """``(x + h)^p - x^p`` for x >= 0, h > 0 and p > 0, to full relative precision."""
    x, h, p = (np.asarray(value, dtype=float) for value in (x, h, p))
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(-((x + h) ** p) * np.expm1(-p * np.log1p(h / x)))


def mixed_difference(x: ArrayLike, a: ArrayLike, b: ArrayLike, p: ArrayLike) -> Floats:
    """``(x + a + b)^p - (x + a)^p - (x + b)^p + x^p`` for x >= 0 and positive a, b and p.

    With u = a / (x + a) and v = b / (x + b) it is ``((x + a)(x + b) / x)^p`` times
    ``(1 - (1 - u)^p)(1 - (1 - v)^p) - (1 - (1 - uv)^p)``, whose terms are as small as the result.
    """
    x, a, b, p = (np.asarray(value, dtype=float) for value in (x, a, b, p))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        log_a, log_b = p * np.log1p(a / x), p * np.log1p(b / x)
        both = np.expm1(p * np.log1p(-(a / (x + a)) * (b / (x + b))))
        result = np.asarray((x + a) ** p * np.exp(log_b) * (np.expm1(-log_a) * np.expm1(-log_b) + both))
        linear = np.abs(p - 1) < NEARLY_WHOLE
        for where, form in ((x < np.maximum(a, b), _near_zero), (linear, _nearly_linear)):
            if where.any():
                where = np.broadcast_to(where, result.shape)
                result[where] = form(*(np.broadcast_to(value, result.shape)[where] for value in (x, a, b, p)))
    return result


def beyond_square(x: ArrayLike, p: float) -> Floats:
    """``x^p - x^2`` for x >= 0, to full relative precision however near p is to 2."""
    x = np.asarray(x, dtype=float)
    return np.asarray(x**2 * np.expm1((p - 2) * np.log(np.where(x > 0, x, 1))))


def mixed_beyond_square(x: ArrayLike, a: ArrayLike, b: ArrayLike, p: float) -> Floats:
    """The :func:`mixed_difference` of ``x^p - x^2``, in terms that vanish with p - 2 as the result does."""
    x, a, b = (np.asarray(value, dtype=float) for value in (x, a, b))
    # The product rule, once for x x^(p-1) and again for x x^(p-2).
    total = x * mixed_difference(x, a, b, p - 1) + 2 * a * b * np.expm1((p - 2) * np.log(x + a + b))
    for first, second in ((a, b), (b, a)):
        total += first * (x + first) * power_difference(x + first, second, p - 2)
    return np.asarray(total)


def _near_zero(x: Floats, a: Floats, b: Floats, p: Floats) -> Floats:
    """Where a step is longer than x, the two first differences are far enough apart to subtract."""
    short, long = np.minimum(a, b), np.maximum(a, b)
    return power_difference(x + long, short, p) - power_difference(x, short, p)


def _nearly_linear(x: Floats, a: Floats, b: Floats, p: Floats) -> Floats:
    """The product rule for ``x x^(p-1)``, each of whose terms vanishes with p - 1 as the result does."""
    curved = np.where(x > 0, x * mixed_difference(x, a, b, p - 1), 0)
    return curved + a * power_difference(x + a, b, p - 1) + b * power_difference(x + b, a, p - 1)
