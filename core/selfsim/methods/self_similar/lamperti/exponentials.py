"""The covariance of Lamperti's stationary process as a sum of exponentials, ``sum of w exp(-r lag)``."""

import math
from typing import NamedTuple

import numpy as np
import scipy.linalg

from selfsim.grids.time import Grid
from selfsim.numerics.types import Floats
from selfsim.processes.base import SelfSimilarProcess
from selfsim.processes.custom import SelfSimilarGaussian

# Slow rates must stand in for the process's own, which may lie anywhere. Fast ones form a quadrature of its
# roughness, which needs half as many.
_DENSE, _SPARSE, _TURN = (
    0.19,
    0.45,
    60.0,
)  # two steps in log r, and the rate at which one gives way to the other
_SLOWEST, _FASTEST = 3.5, 25.0  # over the longest lag, and over the shortest
_LAGS_A_MODE = 8
_RIDGE = 1e-12
_TARGET = 1e-10  # for the relative error of the variogram
_SHORT = 0.25  # Below this lag, the variogram is lost in a difference of covariances.


class Exponentials(NamedTuple):
    rates: Floats
    weights: Floats
    """Of either sign."""
    is_close: bool
    """Whether they fit as they should. They do not if the covariance oscillates, or has a corner."""


def lag_range(grid: Grid) -> tuple[float, float]:
    """The shortest and the longest lag of log-time to fit. Quick, unless the times are given."""
    if grid.given_times:
        shortest, longest = float(grid.log_widths.min()), math.log(grid.horizon / grid.edges[1])
    else:
        longest = math.log(grid.steps)
        shortest = 1 / grid.steps if grid.spacing == "uniform" else longest / grid.steps
    return min(shortest or 1, 0.1), max(longest, 1)


def rates(grid: Grid) -> Floats:
    """From 0 up: as squares while a mode hardly decays over the grid, and then geometrically."""
    (shortest, longest), place, found = lag_range(grid), 0.0, [0.0]
    while found[-1] < _FASTEST / shortest:
        place += _DENSE + (_SPARSE - _DENSE) * found[-1] / (found[-1] + _TURN)
        found.append(_SLOWEST / longest * math.sinh(place / 2) ** 2)
    return np.array(found)


def fit(process: SelfSimilarProcess, grid: Grid) -> Exponentials:
    """Least squares on the relative error of the variogram, for ``sigma = 1``. It takes milliseconds."""
    decays, variance = rates(grid)[1:], float(process.lamperti_covariance(np.zeros(1))[0])
    lags, drops = _variogram(process, np.geomspace(*lag_range(grid), _LAGS_A_MODE * len(decays)), variance)
    # Where rounding is more than the error aimed at, no closer fit is asked for.
    scales = np.abs(drops) + _rounding(process, lags, variance) / _TARGET
    # A mode's usual size is that of the variogram at the lag where it decays.
    sizes = np.exp(np.interp(-np.log(decays), np.log(lags), np.log(scales)))
    basis = -np.expm1(-np.outer(lags, decays)) * sizes / scales[:, None]
    # The ridge keeps out large weights of opposite sign, and leaves the problem one answer.
    q, r = scipy.linalg.qr(np.vstack([basis, _RIDGE * np.eye(len(decays))]), mode="economic")
    shares = scipy.linalg.solve_triangular(r, (drops / scales) @ q[: len(lags)])
    weights = variance * np.append(1 - sizes @ shares, sizes * shares)
    misfit = np.abs(basis @ shares - drops / scales).max()
    return Exponentials(np.append(0, decays), weights, bool(misfit <= 100 * _TARGET))


def _variogram(process: SelfSimilarProcess, lags: Floats, variance: float) -> tuple[Floats, Floats]:
    """Lags near these, and how far the correlation has dropped at each."""
    short = lags[lags < _SHORT]
    chain = Grid.at(np.unique(np.exp(np.cumsum(np.append(0, short)))))
    steps, short, index = np.arange(1, chain.steps), chain.log_widths[1:], process.similarity
    moves = process.increment_covariance(chain, steps, steps) / chain.edges[2:] ** (2 * index)
    near = (moves / (process.sigma**2 * variance) - np.expm1(-index * short) ** 2) / (
        2 * np.exp(-index * short)
    )
    long = lags[lags >= _SHORT]
    return np.append(short, long), np.append(near, 1 - process.lamperti_covariance(long) / variance)


def _rounding(process: SelfSimilarProcess, lags: Floats, variance: float) -> Floats:
    """About how far the variogram is in doubt at these lags."""
    if not isinstance(process, SelfSimilarGaussian):
        return np.asarray(2.0**-52 * np.minimum(lags, 1))
    # A user's function may cancel when its times are far apart. At other times it is rounded differently.
    again = process.kernel(1.37 * np.exp(-lags / 2), 1.37 * np.exp(lags / 2)) / 1.37 ** (
        2 * process.similarity
    )
    seen = np.abs(again - process.lamperti_covariance(lags)) / variance
    return np.asarray(2.0**-52 + np.maximum.accumulate(np.where(lags > 1, seen, 0)))
