"""The filter ``(1 + sum ma_j B^j) / (1 - sum ar_i B^i)``: whether it is stable, and how long it rings.

Nothing here finds roots, which lose half their digits or more where they are repeated.
"""

import math
from decimal import Context, Decimal, localcontext
from functools import lru_cache

import numpy as np

from selfsim.numerics.types import Floats

Coefficients = tuple[float, ...]

MAX_REACH = 2**22
_MAX_AMPLIFICATION = 1e14  # Below this, each refinement of the impulse response gains digits.
_REFINEMENTS = 8


def _variance_gain(ar: Coefficients, decay: float) -> float:
    """The variance of the AR process with its roots moved inwards by ``e^-decay``; inf if one gets inside.

    This is the Schur-Cohn test: Levinson's recursion backwards, with digits to spare.
    """
    with localcontext(Context(prec=100)):
        growth, gain = Decimal(decay).exp(), Decimal(1)
        terms = [Decimal(value) * growth**lag for lag, value in enumerate(ar, 1)]
        while terms:
            last = terms.pop()
            if (remainder := 1 - last * last) <= Decimal("1e-60"):
                return math.inf
            terms = [(a + last * b) / remainder for a, b in zip(terms, reversed(terms), strict=True)]
            gain /= remainder
        return float(gain)


@lru_cache(maxsize=256)
def reach(ar: Coefficients) -> int:
    """A lag, 0 or a power of two, by which the AR part's impulse response has died away to rounding."""
    if not any(ar):
        return 0
    gain = _variance_gain(ar, 0)
    if gain == math.inf:
        raise ValueError(
            "is not stationary: 1 - sum ar_i z^i has a root on or inside the unit circle; "
            "for a unit root, leave it out and take the cumulative sum of the paths"
        )
    # The response falls like lag^(m - 1) r^lag, where a root's multiplicity m is at most the order.
    folds, lags = 37 + 3 * len(ar), 64
    while _variance_gain(ar, folds / lags) == math.inf:
        lags *= 2
        if lags > MAX_REACH:
            raise ValueError(
                f"has a root within {folds / MAX_REACH:.1e} of the unit circle, so its memory outlasts "
                f"the {MAX_REACH:,} lags that can be summed; move the root outwards"
            )
    if (1 + sum(map(abs, ar))) * math.sqrt(lags * gain) > _MAX_AMPLIFICATION:
        raise ValueError(
            "has so many roots close together near the unit circle that rounding swamps its covariance; "
            "move them apart or outwards"
        )
    return lags


def impulse_response(ar: Coefficients, ma: Coefficients) -> Floats:
    """The weights of the filter as a moving average, as far as they matter."""
    from scipy.signal import lfilter

    denominator = np.array([1, *(-value for value in ar)], dtype=float)
    numerator = np.concatenate([[1.0], ma, np.zeros(reach(ar))])
    response: Floats = lfilter([1.0], denominator, numerator)
    # The recursion amplifies its own rounding, by a millionfold for a double root at 1.001.
    for _ in range(_REFINEMENTS):
        correction = lfilter([1.0], denominator, _residual(numerator, denominator, response))
        response += correction
        if np.abs(correction).max() <= 1e-12 * np.abs(response).max():
            break
    return response


def _residual(target: Floats, taps: Floats, values: Floats) -> Floats:
    """``target - taps * values``, a convolution, as if in twice the precision (Dekker, 1971)."""
    total, lost = target.copy(), np.zeros(len(target))
    halves = _split(values)
    for lag in np.flatnonzero(taps):
        for part in _split(taps[lag]):
            for half in halves:
                before, term = total[lag:], -part * half[: len(total) - lag]
                after = before + term
                taken = after - before
                lost[lag:] += (before - (after - taken)) + (term - taken)
                total[lag:] = after
    return total + lost


def _split(values: Floats) -> tuple[Floats, Floats]:
    """Two parts of 26 bits each, whose products are exact."""
    scaled = values * (2**27 + 1)
    high = scaled - (scaled - values)
    return high, values - high
