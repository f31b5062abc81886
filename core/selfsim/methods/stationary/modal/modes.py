"""The modes of unit fGn, and the filter that they make. It is compiled, so that each path can have its own H.

For k >= 1 the covariance is a mixture of exponentials, all of one sign:

    H (2H - 1) / Gamma(2 - 2H) * integral over r > 0 of exp(-r (k - 1)) (1 - exp(-r))^2 r^(-2H - 1) dr

A quadrature leaves ``sum of weight * (1 - leak)^(k - 1)``. Each mode is kept as its *leak*, ``1 - exp(-r)``,
since the slow ones would lose all their digits in ``exp(-r)``. Seeds depend on every constant here.
"""

import math
from typing import NamedTuple

import numpy as np

from selfsim.numerics.jit import compiled
from selfsim.numerics.quadrature import gauss_rule
from selfsim.numerics.types import Floats

# The trapezoidal rule in log r, with its nodes at both ends gathered into Gauss rules.
_MESH, _FIRST_FAST = 0.48, 0.75
_SLOW_MODES, _FAST_MODES = 6, 5
_SLOW_NODES, _FAST_NODES = 36, 9  # Beyond these, a tail is as good as one node.
_SLOW_DECAY = 10.5  # Over the whole path, a slow mode decays by less than exp(-10.5).


class Filter(NamedTuple):
    """``x = direct * e + sum of gains * s``, after which ``s += e - leaks * s``, for white noise e."""

    direct: float
    gains: Floats
    leaks: Floats


def longest_lag(steps: int) -> int:
    """The lag up to which the modes hold."""
    return max(16, 1 << (steps - 1).bit_length())


def mode_count(steps: int) -> int:
    middle = math.ceil(math.log(_FIRST_FAST * longest_lag(steps) / _SLOW_DECAY) / _MESH)
    return _SLOW_MODES + middle + _FAST_MODES


@compiled
def fgn_filter(hurst: float, lags: int, count: int) -> Filter:
    """The minimum-phase filter of ``count`` modes whose output has the covariance of fGn up to a lag."""
    leaks, weights = _modes(hurst, count)
    # For H < 1/2 the variance of a long sum is a tiny remainder of the covariances, so it sets the spectrum.
    at_zero = float(lags) ** (2 * hurst - 1)
    for j in range(count):
        at_zero -= 2 * weights[j] * math.expm1(lags * math.log1p(-leaks[j])) / leaks[j] ** 2 / lags

    # The zeros of the spectrum interlace with its poles. Like those, each is kept as 1 - z.
    low, high, middle, values = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    for j in range(count):
        if hurst < 0.5:
            low[j], high[j] = leaks[j - 1] if j else 1e-12 * leaks[0], leaks[j]
        else:
            low[j], high[j] = leaks[j], leaks[j + 1] if j + 1 < count else 2.0
    for _ in range(58):
        for j in range(count):
            middle[j] = math.sqrt(low[j] * high[j])
        _spectrum(hurst, leaks, weights, at_zero, middle, values)
        for j in range(count):
            is_early = (values[j] > 0) == (hurst < 0.5)
            low[j], high[j] = middle[j] if is_early else low[j], high[j] if is_early else middle[j]
    zeros = low if hurst < 0.5 else high

    middle[:] = 2.0  # z = -1, the highest frequency
    _spectrum(hurst, leaks, weights, at_zero, middle, values)
    direct = math.sqrt(values[0])
    if hurst != 0.5:
        for j in range(count):
            direct *= (2 - leaks[j]) / (2 - zeros[j])
    # A mode's weight in the covariance is its gain, times the transfer function at its own pole.
    for j in range(count):
        weights[j] /= direct
    for i in range(count):
        for j in range(count):
            weights[j] *= either(leaks[i], leaks[j]) / either(zeros[i], leaks[j])
    return Filter(direct, weights, leaks)


@compiled
def either(first: float, second: float) -> float:
    """The leak of two in turn: ``1 - (1 - first) (1 - second)``."""
    return first + second - first * second


@compiled
def _spectrum(hurst: float, leaks: Floats, weights: Floats, at_zero: float, y: Floats, out: Floats) -> None:
    """The sum over all lags k of ``covariance(k) z^k`` at ``z = 1 - y``, in the form that cancels least."""
    out[:] = at_zero if hurst < 0.5 else 1.0
    for i in range(len(leaks)):
        leak, weight = leaks[i], weights[i]
        square, linear = (weight * (2 - leak) / leak, 0.0) if hurst < 0.5 else (weight, 2 * weight * leak)
        for j in range(len(y)):
            out[j] += (square * y[j] ** 2 + linear * (1 - y[j])) / ((leak - y[j]) * either(leak, y[j]))


@compiled
def _modes(hurst: float, count: int) -> tuple[Floats, Floats]:
    """The leaks, in rising order, and the weights."""
    middle = count - _SLOW_MODES - _FAST_MODES
    nodes = _SLOW_NODES + middle + _FAST_NODES
    leaks, weights = np.empty(nodes), np.empty(nodes)
    for k in range(nodes):
        log_rate = math.log(_FIRST_FAST) + _MESH * (k - _SLOW_NODES - middle)
        leaks[k] = -math.expm1(-math.exp(log_rate))
        weights[k] = _MESH * leaks[k] ** 2 * math.exp(-2 * hurst * log_rate)
    # Each endless tail is a geometric series. The slow one keeps its mean rate as well.
    mass, moment = -1 / math.expm1(_MESH * (2 * hurst - 2)), -1 / math.expm1(_MESH * (2 * hurst - 3))
    weights[0] *= mass * (1 + leaks[0] * (1 - moment / mass))
    leaks[0] *= moment / mass
    weights[-1] /= -math.expm1(-2 * hurst * _MESH)

    # The modes take the place of the nodes, which are more.
    gauss_rule(leaks[:_SLOW_NODES], weights[:_SLOW_NODES], _SLOW_MODES)
    gauss_rule(leaks[-_FAST_NODES:], weights[-_FAST_NODES:], _FAST_MODES)
    factor = hurst * (2 * hurst - 1) / math.gamma(2 - 2 * hurst)
    for j in range(count):
        k = j if j < _SLOW_MODES else j + _SLOW_NODES - _SLOW_MODES
        leaks[j], weights[j] = leaks[k], factor * weights[k]
    return leaks[:count], weights[:count]
