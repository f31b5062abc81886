"""Multifractional Brownian motion, in the form of Chan and Wood (1998) and in the one-sided form."""

from abc import abstractmethod
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from selfsim.grids.time import Grid
from selfsim.numerics.types import Floats, Indices
from selfsim.processes import one_sided_field, well_balanced_field
from selfsim.processes.base import GaussianProcess
from selfsim.processes.fbm import fbm_increment_covariance
from selfsim.processes.time_varying import Multifractional
from selfsim.processes.well_balanced_field import Step


class GaussianMultifractional(Multifractional, GaussianProcess):
    """``B(t, H(t))``, for a field B that is fBm at each H. A subclass supplies the field's covariances."""

    @staticmethod
    @abstractmethod
    def field_covariance(s: Floats, a: Floats, t: Floats, b: Floats) -> Floats:
        """Cov(B(s, a), B(t, b))."""

    @staticmethod
    @abstractmethod
    def step_covariance(early: Step, late: Step, gap: Floats, same: NDArray[np.bool_]) -> Floats:
        """The covariance of the field's changes over two steps that are ``gap`` apart, or the ``same``."""

    def level_covariance(self, grid: Grid, i: Indices, j: Indices) -> Floats:
        t, hurst = grid.edges[1:], self.hurst_on(grid)
        return self.sigma**2 * self.field_covariance(t[i], hurst[i], t[j], hurst[j])

    def increment_covariance(self, grid: Grid, i: Indices, j: Indices) -> Floats:
        hurst = self.hurst_on(grid)
        if hurst.min() == hurst.max():
            return self.sigma**2 * fbm_increment_covariance(float(hurst[0]), grid, i, j)

        def step(k: Indices) -> Step:
            return grid.edges[k], grid.widths[k], hurst[np.maximum(k - 1, 0)], hurst[k]

        def part(early: Indices, late: Indices) -> Floats:
            if grid.spacing == "uniform":
                gap = (late - early - 1) * grid.step
            else:
                gap = grid.edges[late] - grid.edges[early + 1]
            return self.step_covariance(step(early), step(late), np.maximum(gap, 0), early == late)

        early, late = np.minimum(i, j), np.maximum(i, j)
        # In pieces, so that the many temporaries stay in the cache.
        pieces = (np.array_split(np.ravel(k), 1 + early.size // 4096) for k in (early, late))
        covariance: Floats = np.concatenate(list(map(part, *pieces)))
        return self.sigma**2 * covariance.reshape(early.shape)


class MBM(GaussianMultifractional):
    """Multifractional Brownian motion, whose Hurst exponent varies with time: ``Var X(t) = t^2H(t)``.

    In the library ``hurst`` may also be a function of time, which is called at the times of the grid
    after 0.
    """

    entry_seconds = 1e-6

    name: Literal["mbm"] = "mbm"

    field_covariance = staticmethod(well_balanced_field.field_covariance)
    step_covariance = staticmethod(well_balanced_field.step_covariance)


class OneSidedMBM(GaussianMultifractional):
    """One-sided multifractional Brownian motion, a moving average of past noise: ``Var X(t) = t^2H(t)``.

    X(t) is the integral of ``(t - u)_+^d - (-u)_+^d``, with ``d = H(t) - 1/2``, against white noise,
    normalised. Unless H is constant, its covariance differs from that of ``MBM``. ``hurst`` is as there.
    """

    entry_seconds = 2e-6

    name: Literal["one-sided-mbm"] = "one-sided-mbm"

    field_covariance = staticmethod(one_sided_field.field_covariance)
    step_covariance = staticmethod(one_sided_field.step_covariance)
