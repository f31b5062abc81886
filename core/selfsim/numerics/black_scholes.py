"""Black and Scholes's formula with no interest, and its inverse, in loops that vectorise.

A ``side`` is 1 for a call and -1 for a put. A deviation is that of the logarithm of the final price.
"""

import math
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import erfcx

from selfsim.numerics.jit import inlined, lean, wide_loop
from selfsim.numerics.philox import exp, horner
from selfsim.numerics.types import Floats

_BEND, _HALVINGS = 5.0, 56
_LEAST, _MOST = 1e-9, 20.0  # The deviations that are searched.


def _tail_polynomial() -> tuple[float, ...]:
    """The normal tail beyond x, times ``(x + 5) exp(x^2 / 2)``, in ``(x - 5) / (x + 5)``; to 1e-14."""

    def scaled(t: Any) -> Any:
        x = _BEND * (1 + t) / (1 - t)
        return (x + _BEND) * erfcx(x / math.sqrt(2)) / 2

    return tuple(chebyshev.cheb2poly(chebyshev.chebinterpolate(scaled, 20))[::-1].tolist())


# Only short polynomials are unrolled, and so vectorised.
_EVEN, _ODD = (_tail_polynomial()[k::2] for k in (0, 1))


@inlined
def _scaled_tail(d: float) -> float:
    """The tail beyond ``|d|`` times ``exp(d^2 / 2)``, with the sign of d."""
    inverse = 1 / (abs(d) + _BEND)
    t = 1 - 2 * _BEND * inverse
    tail = (horner(_EVEN, t * t) + t * horner(_ODD, t * t)) * inverse
    return tail if d > 0 else -tail


@inlined
def _price(moneyness: float, deviation: float, side: float) -> float:
    """For a strike of 1 and a spot of ``exp(moneyness)``. Both its terms share one normal density."""
    low = side * (moneyness / deviation - deviation / 2)
    high = low + side * deviation
    tails = exp(max(-low * low / 2, -700.0)) * (_scaled_tail(low) - _scaled_tail(high))
    return side * (tails + (exp(min(max(moneyness, -700.0), 700.0)) if high > 0 else 0.0) - (low > 0))


@wide_loop
def _prices(
    k: int, out: Floats, logs: Floats, deviations: Floats, strike: float, log_strike: float, side: float
) -> None:
    out[k] = strike * _price(logs[k] - log_strike, deviations[k], side)


def prices(log_spots: Floats, variances: Floats, strikes: Floats, sides: Floats) -> Floats:
    """A row for each strike, and a column for each spot with its variance."""
    out, deviations = np.empty((len(strikes), len(log_spots))), np.sqrt(np.maximum(variances, 1e-200))
    _fill(out, log_spots, deviations, strikes, sides)
    return out


@lean
def _fill(out: Floats, logs: Floats, deviations: Floats, strikes: Floats, sides: Floats) -> None:
    for k, strike in enumerate(strikes):
        _prices(len(logs), (out[k], logs, deviations, strike, math.log(strike), sides[k]))


@wide_loop
def _halve(k: int, low: Floats, factor: float, moneyness: Floats, values: Floats) -> None:
    is_short = _price(moneyness[k], low[k] * factor, 1.0 if moneyness[k] < 0 else -1.0) < values[k]
    low[k] *= factor if is_short else 1.0


@lean
def _bisect(low: Floats, moneyness: Floats, values: Floats) -> None:
    for halving in range(1, _HALVINGS + 1):
        _halve(len(low), (low, (_MOST / _LEAST) ** 0.5**halving, moneyness, values))


def implied_deviations(moneyness: Floats, values: Floats) -> Floats:
    """From the prices of options out of the money, for a strike of 1. NaN where there is none."""
    _bisect(low := np.full(len(values), _LEAST), moneyness, values)
    return np.where((low > _LEAST) & (low < _MOST * (1 - 1e-9)), low, np.nan)
