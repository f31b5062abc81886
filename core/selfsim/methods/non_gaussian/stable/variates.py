"""Strictly stable variates, by the formula of Chambers, Mallows and Stuck (1976).

The sine and the exponential are polynomials, because calls to libm would keep the loop scalar.
"""

import math

import numpy as np

from selfsim.numerics.jit import compiled, inlined
from selfsim.numerics.philox import exp, horner, log
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.types import Floats

# Taylor coefficients, highest first, of sin(x) / x in x^2.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(11)))


def stable_variates(
    random: Randomness, stream: int, count: int, alpha: float, beta: float | Floats
) -> Floats:
    """``count`` variates a path, with ``log E exp(iZ) = -1 + i beta tan(pi alpha / 2)``.

    ``beta`` is a number, or has one for each column. Takes the streams ``2 stream`` and ``2 stream + 1``.
    """
    variates, waits = random.uniforms(2 * stream, count), random.uniforms(2 * stream + 1, count)
    if isinstance(beta, np.ndarray):
        _transform_columns(variates, waits, alpha, beta)
    else:
        _transform(variates.reshape(-1), waits.reshape(-1), alpha, beta)
    return variates


@inlined
def _sine(x: float) -> float:
    """For x within a quarter turn of 0."""
    return x * horner(_SINE, x * x)


@inlined
def _shape(alpha: float, beta: float) -> tuple[float, float, float]:
    """What a variate takes from beta: its size, and A at the lower and the upper end of V's range."""
    slope = math.tan(math.pi * min(alpha, 2 - alpha) / 2)  # exactly 0 at alpha = 2
    lower = math.atan2((1 - beta) * slope, 1 + beta * slope * slope)
    upper = math.atan2((1 + beta) * slope, 1 - beta * slope * slope)
    return (1 + (beta * slope) ** 2) ** (0.5 / alpha), lower, upper


@inlined
def _variate(angle: float, wait: float, alpha: float, size: float, lower: float, upper: float) -> float:
    """The variate that two uniform variates give.

    With V uniform within a quarter turn of 0, W exponential and A a shift of ``alpha V``, it is
    ``size sin(A) / cos(V) (cos(V - A) / (W cos V))^(1 / alpha - 1)``.
    """
    # Each angle is measured from the nearer end of V's range. The tails come from there, and when
    # beta is 1 or -1 all three sines vanish at one end, so they must keep their relative precision.
    is_upper = angle > 0.5
    gap = math.pi * min(angle, 1 - angle)
    start = upper if is_upper else lower
    a, b = start - (alpha if alpha <= 1 else -alpha) * gap, start + abs(1 - alpha) * gap
    sine, cosine = _sine(min(a, math.pi - a)), _sine(gap)
    ratio = _sine(min(b, math.pi - b)) / (-log(wait) * cosine)
    return (size if is_upper else -size) * sine / cosine * exp((1 / alpha - 1) * log(ratio))


@compiled
def _transform(angles: Floats, waits: Floats, alpha: float, beta: float) -> None:
    """Overwrite ``angles`` with the variates that two arrays of uniform variates give."""
    size, lower, upper = _shape(alpha, beta)
    for k in range(len(angles)):
        angles[k] = _variate(angles[k], waits[k], alpha, size, lower, upper)


@compiled
def _transform_columns(angles: Floats, waits: Floats, alpha: float, betas: Floats) -> None:
    """The same for rows whose columns each have their own beta."""
    sizes, lowers, uppers = np.empty_like(betas), np.empty_like(betas), np.empty_like(betas)
    for k in range(len(betas)):
        sizes[k], lowers[k], uppers[k] = _shape(alpha, betas[k])
    for row in range(len(angles)):
        angle, wait = angles[row], waits[row]
        for k in range(len(betas)):
            angle[k] = _variate(angle[k], wait[k], alpha, sizes[k], lowers[k], uppers[k])
