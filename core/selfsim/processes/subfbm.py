"""Sub-fractional Brownian motion (Bojdecki, Gorostiza and Talarczyk, 2004)."""

from typing import Literal

import numpy as np

from selfsim.grids.time import Grid
from selfsim.numerics.powers import NEARLY_WHOLE, beyond_square, mixed_beyond_square, mixed_difference
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import SelfSimilarProcess
from selfsim.processes.fbm import fbm_increment_covariance
from selfsim.specs.parameters import Fraction


class SubFBM(SelfSimilarProcess):
    """Sub-fractional Brownian motion, with covariance ``s^2H + t^2H - ((s + t)^2H + |t - s|^2H) / 2``."""

    name: Literal["subfbm"] = "subfbm"
    hurst: Fraction
    """The Hurst exponent H."""

    @property
    def similarity(self) -> float:
        return self.hurst

    @property
    def nearly_vanishes(self) -> bool:
        """Whether H is so near 1, where the covariance is 0, that its powers cancel.

        The formulas then use ``x^2H - x^2`` for each power, which leaves their sum as it is.
        """
        return 2 - 2 * self.hurst < NEARLY_WHOLE

    def kernel(self, s: Floats, t: Floats) -> Floats:
        power = 2 * self.hurst
        if self.nearly_vanishes:
            early, late = np.minimum(s, t), np.maximum(s, t)
            unit = np.where(early > 0, late, 1)
            share = self._with_time_one(np.where(early > 0, early / unit, 1), (late - early) / unit)
            return np.where(early > 0, late**power * share, 0)
        return s**power + t**power - ((s + t) ** power + np.abs(t - s) ** power) / 2

    def lamperti_covariance(self, tau: Floats) -> Floats:
        x = np.exp(-tau)
        if self.nearly_vanishes:
            return np.asarray(np.exp(self.hurst * tau) * self._with_time_one(x, -np.expm1(-tau)))
        curvature = mixed_difference(-np.expm1(-tau), x, x, 2 * self.hurst)
        return np.exp(-self.hurst * tau) - np.exp(self.hurst * tau) * curvature / 2

    def increment_covariance(self, grid: Grid, i: Indices, j: Indices) -> Floats:
        if self.nearly_vanishes:
            return self.sigma**2 * self._small_increment_covariance(grid, i, j)
        t, h = grid.edges, grid.widths
        mirrored = mixed_difference(t[i] + t[j], h[i], h[j], 2 * self.hurst) / 2
        return self.sigma**2 * (fbm_increment_covariance(self.hurst, grid, i, j) - mirrored)

    def _with_time_one(self, x: Floats, rest: Floats) -> Floats:
        """Cov(X(x), X(1)) for H near 1, where ``rest`` is 1 - x."""
        power = 2 * self.hurst
        return beyond_square(x, power) - mixed_beyond_square(rest, x, x, power) / 2

    def _small_increment_covariance(self, grid: Grid, i: Indices, j: Indices) -> Floats:
        """For H near 1. Times are in units that keep their logarithms small."""
        power, early, late = 2 * self.hurst, np.minimum(i, j), np.maximum(i, j)
        if grid.spacing == "uniform":
            unit, s, t, a, b = grid.step, 1.0 * early, 1.0 * late, np.ones(1), np.ones(1)
            gap = t - s - 1
        else:
            unit = grid.horizon
            s, t, a, b = (each[k] / unit for each in (grid.edges, grid.widths) for k in (early, late))
            gap = (grid.edges[late] - grid.edges[early + 1]) / unit
        apart = mixed_beyond_square(np.maximum(gap, 0), a, b, power) / 2
        direct = np.where(i == j, beyond_square(a, power), apart)
        return np.asarray(unit**power * (direct - mixed_beyond_square(s + t, a, b, power) / 2))
