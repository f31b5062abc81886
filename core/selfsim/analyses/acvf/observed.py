"""The covariance of the values that a test sees: increments or levels, with measurement noise."""

from functools import cached_property

import numpy as np
import scipy.linalg

from selfsim.analyses.acvf.spec import On
from selfsim.grids.time import Grid
from selfsim.numerics.symmetric import symmetric_matrix
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import GaussianProcess

_CHUNK = 2**18


def is_stationary(process: GaussianProcess, on: On) -> bool:
    """Whether the tested values are a stationary sequence."""
    return process.is_noise or (on == "increments" and process.has_stationary_increments())


class Observed:
    """The ``size`` tested values M. Covariances are in multiples of ``unit``, so that none overflows."""

    def __init__(self, process: GaussianProcess, grid: Grid, noise: float, on: On) -> None:
        self.size = grid.steps
        self.stationary = is_stationary(process, on)
        self.differenced = on == "increments" and not process.is_noise
        self._process, self._grid = process, grid
        self._signal = process.increment_covariance if self.differenced else process.level_covariance
        ends = np.array([0, self.size - 1])
        self.unit = float(self._signal(grid, ends, ends).max()) + noise**2
        self._noise = noise**2 / self.unit

    def covariance(self, i: Indices, j: Indices) -> Floats:
        """Cov(M_i, M_j), broadcast over i and j."""
        return self.autocovariance[np.abs(i - j)] if self.stationary else self._evaluate(i, j)

    def _evaluate(self, i: Indices, j: Indices) -> Floats:
        signal = self._signal(self._grid, i, j) / self.unit
        if not self._noise:
            return signal
        pattern = 2 * (i == j) - (np.abs(i - j) == 1) if self.differenced else i == j
        return np.asarray(signal + self._noise * pattern)

    @cached_property
    def autocovariance(self) -> Floats:
        """The first row of the covariance, which is all of it for a stationary sequence."""
        return self._evaluate(np.array([0]), np.arange(self.size))

    @cached_property
    def variances(self) -> Floats:
        return self.diagonal(0)

    def diagonal(self, lag: int) -> Floats:
        """Cov(M_i, M_(i + lag)) for every i."""
        if self.stationary and lag < self.size:
            return np.broadcast_to(self.autocovariance[lag], self.size - lag)
        i = np.arange(self.size - lag)
        return self.pairs(i, i + lag)

    def pairs(self, i: Indices, j: Indices) -> Floats:
        """The covariance for two long lists of indices, in chunks that keep the temporaries small."""
        # A process may do work in proportion to the size at each call, so the chunks grow with it.
        out, chunk = np.empty(len(i)), max(_CHUNK, self.size // 2)
        for start in range(0, len(i), chunk):
            part = slice(start, start + chunk)
            out[part] = self.covariance(i[part], j[part])
        return out

    def matrix(self) -> Floats:
        """The whole covariance."""
        if self.stationary:
            return np.asarray(scipy.linalg.toeplitz(self.autocovariance))
        return symmetric_matrix(self.size, self.covariance)

    def between_sums(self, a: Indices, b: Indices) -> Floats:
        """The covariance of the sums of the first a and the first b values. Not for a motion's levels."""
        if self.stationary:
            variances = self._sum_variances
            return np.asarray((variances[a] + variances[b] - variances[np.abs(a - b)]) / 2)
        signal = self._process.level_covariance(self._grid, np.maximum(a - 1, 0), np.maximum(b - 1, 0))
        return np.where((a > 0) & (b > 0), signal / self.unit + self._noise * (1 + (a == b)), 0)

    def with_sums(self, i: Indices, a: Indices) -> Floats:
        """The covariance of M_i with the sum of the first a values. Not for a motion's levels."""
        if not self.stationary:
            return self.between_sums(i + 1, a) - self.between_sums(i, a)
        rest = np.where(a > i, a - i - 1, i - a)
        return np.asarray(self._half_sums[i] + np.where(a > i, 1, -1) * self._half_sums[rest])

    @cached_property
    def _half_sums(self) -> Floats:
        """Half of the sum of the autocovariance over the lags -k to k."""
        return np.asarray(np.cumsum(self.autocovariance) - self.autocovariance[0] / 2)

    @cached_property
    def _sum_variances(self) -> Floats:
        return np.concatenate([[0.0], 2 * np.cumsum(self._half_sums)])
