"""Fractional Brownian motion, and Brownian motion as its special case."""

from typing import Literal

import numpy as np

from selfsim.grids.time import MAX_MEASURED_STEPS, Grid
from selfsim.numerics.powers import mixed_difference
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import SelfSimilarProcess
from selfsim.processes.fgn import fgn_autocovariance
from selfsim.specs.parameters import Fraction


def fbm_increment_covariance(hurst: float, grid: Grid, i: Indices, j: Indices) -> Floats:
    """The covariance of standard fBm's increments over intervals i and j."""
    if grid.spacing == "uniform":
        lags = np.abs(i - j)
        unit = fgn_autocovariance(hurst, int(lags.max(initial=0)) + 1)
        return np.asarray(grid.step ** (2 * hurst) * unit[lags])
    gap = np.maximum(grid.edges[np.maximum(i, j)] - grid.edges[np.minimum(i, j) + 1], 0)
    apart = mixed_difference(gap, grid.widths[i], grid.widths[j], 2 * hurst) / 2
    return np.where(i == j, grid.widths[i] ** (2 * hurst), apart)


class StationaryIncrements(SelfSimilarProcess):
    """A self-similar Gaussian motion with stationary increments, which its index determines."""

    max_steps = MAX_MEASURED_STEPS

    def has_stationary_increments(self) -> bool:
        return True

    def kernel(self, s: Floats, t: Floats) -> Floats:
        power = 2 * self.similarity
        return (s**power + t**power - np.abs(t - s) ** power) / 2

    def lamperti_covariance(self, tau: Floats) -> Floats:
        hurst = self.similarity
        with np.errstate(divide="ignore"):
            log_gap = np.where(tau < 1, np.log(-np.expm1(-tau)), np.log1p(-np.exp(-tau)))
        return np.asarray((np.exp(-hurst * tau) - np.exp(hurst * tau) * np.expm1(2 * hurst * log_gap)) / 2)

    def increment_covariance(self, grid: Grid, i: Indices, j: Indices) -> Floats:
        return self.sigma**2 * fbm_increment_covariance(self.similarity, grid, i, j)


class FBM(StationaryIncrements):
    """Fractional Brownian motion, with covariance ``(s^2H + t^2H - |t - s|^2H) / 2``."""

    name: Literal["fbm"] = "fbm"
    hurst: Fraction
    """The Hurst exponent H."""

    @property
    def similarity(self) -> float:
        return self.hurst


class BM(StationaryIncrements):
    """Brownian motion, with covariance ``min(s, t)``."""

    name: Literal["bm"] = "bm"

    @property
    def similarity(self) -> float:
        return 0.5
