"""Tri-fractional Brownian motion (Ma, 2013)."""

from typing import Literal

import numpy as np

from selfsim.grids.time import Grid
from selfsim.numerics.powers import mixed_difference, power_difference
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import SelfSimilarProcess
from selfsim.specs.parameters import Fraction

# Above this K the plain form loses a digit, and lamperti's nearly singular systems have none to spare.
_NEARLY_ONE = 0.9


def smooth_increment_covariance(hurst: float, k: float, grid: Grid, i: Indices, j: Indices) -> Floats:
    """The double difference of ``-(s^2H + t^2H)^K`` over intervals i and j."""
    s, t, power = grid.edges[i], grid.edges[j], 2 * hurst
    a, b = power_difference(s, grid.widths[i], power), power_difference(t, grid.widths[j], power)
    return -mixed_difference(s**power + t**power, a, b, k)


class TriFBM(SelfSimilarProcess):
    """Tri-fractional Brownian motion, with covariance ``s^2HK + t^2HK - (s^2H + t^2H)^K``."""

    name: Literal["trifbm"] = "trifbm"
    hurst: Fraction
    """The exponent H; the index of self-similarity is HK."""
    k: Fraction
    """The exponent K."""

    @property
    def similarity(self) -> float:
        return self.hurst * self.k

    def kernel(self, s: Floats, t: Floats) -> Floats:
        early, late = np.minimum(s, t), np.maximum(s, t)
        ratio = np.where(early > 0, early, 1) / np.where(early > 0, late, 1)
        share = self._with_time_one(2 * self.hurst * np.log(ratio))
        return np.where(early > 0, late ** (2 * self.similarity) * share, 0)

    def lamperti_covariance(self, tau: Floats) -> Floats:
        if self.k > _NEARLY_ONE:
            return np.asarray(np.exp(self.similarity * tau) * self._with_time_one(-2 * self.hurst * tau))
        excess = np.expm1(self.k * np.log1p(np.exp(-2 * self.hurst * tau)))
        return np.asarray(np.exp(-self.similarity * tau) - np.exp(self.similarity * tau) * excess)

    def increment_covariance(self, grid: Grid, i: Indices, j: Indices) -> Floats:
        return self.sigma**2 * smooth_increment_covariance(self.hurst, self.k, grid, i, j)

    def _with_time_one(self, log_y: Floats) -> Floats:
        """``y^K + 1 - (1 + y)^K`` for y <= 1, as two positive terms that vanish with 1 - K as it does."""
        y, rest = np.exp(log_y), 1 - self.k
        first = np.exp(self.k * log_y) * np.expm1(rest * log_y)
        return np.asarray(-first - (1 + y) * np.expm1(-rest * np.log1p(y)))
