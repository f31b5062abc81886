"""The fractional Ornstein-Uhlenbeck process."""

import math
from functools import cached_property, lru_cache
from typing import Annotated, Literal

import numpy as np

from selfsim.grids.time import Grid
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import GaussianProcess
from selfsim.specs.parameters import NEARLY_ONE, Between, Scale

_RATES = Between(1e-12, 1e12, "[]")
_STEP, _MARGIN = 0.25, 37  # Of the trapezoid rule in the logarithm of a rate; both give sixteen digits.


class FOU(GaussianProcess):
    """The fractional Ornstein-Uhlenbeck process: fractional Brownian motion, drawn back to 0.

    It solves ``dX = -theta X dt + sigma dB`` for an fBm B (Cheridito, Kawaguchi and Maejima, 2003). It is
    not self-similar: it is like fBm only over times well below ``1 / theta``.
    """

    starts_at_zero = False

    name: Literal["fou"] = "fou"
    hurst: Annotated[float, Between(0, NEARLY_ONE, "(]")]
    """The Hurst exponent H of the driving fBm."""
    theta: Scale
    """The rate of mean reversion."""
    start: Annotated[float, Between(-1e50, 1e50, "[]")] | None = None
    """The value at time 0, which sigma does not multiply. Without it the process is stationary."""

    def check_grid(self, grid: Grid) -> None:
        if grid.spacing != "uniform":
            raise ValueError(f"fou is drawn on a uniform grid, and not on {grid.description}")
        _RATES.check("theta * horizon / steps", self.theta * grid.step)

    def has_stationary_increments(self) -> bool:
        return self.start is None

    def initial_value(self) -> float | None:
        return self.start

    def mean(self, grid: Grid) -> Floats:
        return (self.start or 0) * np.exp(-self.theta * grid.times)

    def magnitude(self, grid: Grid) -> float:
        return max(self._largest(grid), super().magnitude(grid))

    def rounding_error(self, grid: Grid, epsilon: float) -> float:
        step = math.sqrt(self.increment_covariance(grid, np.array([0]), np.array([0]))[0])
        return 2 / 3 * (epsilon * self.magnitude(grid) / step) ** 2

    def _largest(self, grid: Grid) -> float:
        if self.start is not None:
            return abs(self.start)
        return self.sigma * math.sqrt(math.gamma(2 * self.hurst + 1) / 2 * self.theta ** (-2 * self.hurst))

    def unit(self, grid: Grid) -> float:
        """The standard deviation of one step of ``sigma B``."""
        return self.sigma * math.pow(grid.step, self.hurst)

    def moments(self, grid: Grid, lags: int | None = None) -> "Moments":
        """For unit steps, up to the grid's last lag unless another is asked for."""
        return _moments(self.hurst, self.theta * grid.step, grid.steps if lags is None else lags)

    def initial_covariance(self, grid: Grid) -> Floats:
        if self.start is not None:
            return super().initial_covariance(grid)
        moments = self.moments(grid)
        return np.asarray(self.unit(grid) ** 2 * np.append(moments.variance, moments.value_and_step[:-1]))

    def level_covariance(self, grid: Grid, i: Indices, j: Indices) -> Floats:
        moments, i, j = self.moments(grid), i + 1, j + 1
        v, rate = moments.variogram, 0 if self.start is None else moments.rate
        # A path from 0 is the stationary one, less its first value as that fades.
        total = np.exp(-rate * i) * v[j] + np.exp(-rate * j) * v[i] - v[np.abs(i - j)]
        total += moments.variance * np.expm1(-rate * i) * np.expm1(-rate * j)
        return np.asarray(self.unit(grid) ** 2 * total)

    def increment_covariance(self, grid: Grid, i: Indices, j: Indices) -> Floats:
        moments = self.moments(grid)
        total = moments.steps[np.abs(i - j)]
        if self.start is not None:
            first, second = (moments.loss * np.exp(-moments.rate * k) for k in (i, j))
            total = total + first * moments.value_and_step[j] + second * moments.value_and_step[i]
            total += moments.variance * first * second
        return np.asarray(self.unit(grid) ** 2 * total)


class Moments:
    """The stationary process in unit steps, at the lags 0 to ``lags``.

    Its closed form cancels badly, and its differences worse. So all follows from the shocks
    ``Y(k) = X(k + 1) - exp(-rate) X(k)``, whose covariances are mixtures of exponentials of one sign.
    """

    def __init__(self, hurst: float, rate: float, lags: int) -> None:
        from scipy.special import exprel  # A client that only names the process should not wait for SciPy.

        h = 2 * hurst
        self.rate, self.decay, self.loss = rate, math.exp(-rate), -math.expm1(-rate)
        self.variance = math.gamma(h + 1) / 2 * rate**-h
        ends = math.log(min(rate, 1 / lags)) - _MARGIN, math.log(max(rate, 1)) + _MARGIN
        r = np.exp(_STEP * np.arange(math.floor(ends[0] / _STEP), ends[1] / _STEP))
        mixture = _STEP * h * (h - 1) / (2 * math.gamma(2 - h)) * r ** (2 - h)
        mixture[0] /= -math.expm1(-_STEP * (2 - h))  # The terms beyond each end form a geometric series.
        mixture[-1] /= -math.expm1(-_STEP * h)
        mixture *= np.exp(-np.minimum(rate, r)) * exprel(-np.abs(rate - r))

        self.value_and_shock = _exponential_sums(r, mixture / (rate + r), lags + 1)
        """Cov(X(0), Y(k))."""
        if rate < 1:
            series = (rate ** (2 * m) * math.gamma(h + 1) / math.gamma(h + 2 * m + 1) for m in range(12))
            first = self.decay * sum(series)
        else:
            first = -math.expm1(-2 * rate) * self.variance - 2 * self.decay * self.value_and_shock[0]
        self.shocks = np.append(first, _exponential_sums(r, mixture * exprel(-(rate + r)), lags))
        """Cov(Y(0), Y(k))."""

    @cached_property
    def value_and_step(self) -> Floats:
        """Cov(X(0), X(k + 1) - X(k)), which follows the recursion of the process."""
        from scipy.signal import lfilter

        first = self.shocks[0] - 2 * self.loss * self.value_and_shock[0] + self.loss**2 * self.variance
        changes = np.append(-first / 2, self.loss * self.value_and_shock[1:] - self.shocks[1:])
        return np.asarray(lfilter([1], [1, -self.decay], changes))

    @cached_property
    def steps(self) -> Floats:
        """The autocovariance of the increments."""
        return -np.diff(self.value_and_step, prepend=-self.value_and_step[0])

    @cached_property
    def variogram(self) -> Floats:
        """Half the variance of X(k) - X(0)."""
        return np.append(0, -np.cumsum(self.value_and_step[:-1]))


_moments = lru_cache(maxsize=2)(Moments)


def _exponential_sums(rates: Floats, weights: Floats, count: int) -> Floats:
    """``sum(weights * exp(-rates * k))`` for k below ``count``, as one product of two short matrices."""
    side = math.isqrt(count) + 1
    coarse, fine = (np.exp(-np.outer(stride * np.arange(side), rates)) for stride in (side, 1))
    return np.asarray(((coarse * weights) @ fine.T).ravel()[:count])
