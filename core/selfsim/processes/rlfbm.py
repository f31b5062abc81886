"""Riemann-Liouville fractional Brownian motion."""

import math
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np

from selfsim.grids.time import Grid
from selfsim.numerics.powers import power_difference
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import SelfSimilarProcess
from selfsim.processes.fbm import fbm_increment_covariance
from selfsim.specs.parameters import NEARLY_ONE, Between

_NODES = 10  # For each part of the past, which gives thirteen digits.
_PANEL = 3.0  # The length of a part, in log-time.


class RLFBM(SelfSimilarProcess):
    """Riemann-Liouville fractional Brownian motion, which drives rough volatility models.

    X(t) is ``sqrt(2H)`` times the integral of ``(t - u)^(H - 1/2) dW(u)`` from 0 to t, so Var X(t) =
    ``t^2H``. It is self-similar, but it has no past, and so its increments are not stationary.
    """

    entry_seconds = 1e-6

    name: Literal["rlfbm"] = "rlfbm"
    hurst: Annotated[float, Between(0, NEARLY_ONE, "(]")]
    """The Hurst exponent H."""
    driver: bool = False
    """Also give the standard Brownian motion W, as a second component, which sigma does not multiply."""

    @property
    def similarity(self) -> float:
        return self.hurst

    def component_names(self) -> tuple[str, ...]:
        return ("X", "W") if self.driver else ("X",)

    def check_grid(self, grid: Grid) -> None:
        if self.driver and grid.spacing != "uniform":
            raise ValueError(f"the driver is drawn on a uniform grid, and not on {grid.description}")

    def kernel(self, s: Floats, t: Floats) -> Floats:
        early, late = np.minimum(s, t), np.maximum(s, t)
        ratio = early / np.where(late > 0, late, 1)
        return np.asarray(late ** (2 * self.hurst) * ratio ** (self.hurst + 0.5) * self._series(ratio))

    def lamperti_covariance(self, tau: Floats) -> Floats:
        return np.asarray(np.exp(-tau / 2) * self._series(np.exp(-tau)))

    def _series(self, ratio: Floats) -> Floats:
        from scipy.special import hyp2f1  # A client that only names the process should not wait for SciPy.

        h = self.hurst
        return np.where(ratio == 1, 1, 2 * h / (h + 0.5) * hyp2f1(0.5 - h, 1, h + 1.5, ratio))

    def increment_covariance(self, grid: Grid, i: Indices, j: Indices) -> Floats:
        """That of fBm, less what fBm takes from before time 0. Differences of the kernel would cancel."""
        h, t, widths = self.hurst, grid.edges, grid.widths
        scale = math.gamma(h + 0.5) ** 2 / (math.gamma(2 * h + 1) * math.sin(math.pi * min(h, 1 - h)))
        total = scale * fbm_increment_covariance(h, grid, i, j)
        for age, weight in zip(*_past_rule(h, t[1], t[-1]), strict=True):
            first, second = (power_difference(t[k] + age, widths[k], h - 0.5) for k in (i, j))
            total -= weight * first * second
        total *= 2 * h
        # The rule cannot follow the first step, whose kernel is singular at age 0. That step is a value.
        if (is_first := np.minimum(i, j) == 0).any():
            other = np.maximum(i, j)[is_first]
            total[is_first] = self.kernel(t[1], t[other + 1]) - self.kernel(t[1], t[other])
        return np.asarray(self.sigma**2 * total)


def _past_rule(hurst: float, first: float, last: float) -> tuple[Floats, Floats]:
    """Ages and weights for an integrand that is smooth up to ``first``, and falls as ``age^(2H - 3)``."""
    from scipy.special import roots_jacobi

    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    nodes, weights = (nodes + 1) / 2, weights / 2
    parts = [(first * nodes, first * weights)]
    for low, high in pairwise(np.geomspace(first, last, 1 + math.ceil(math.log(last / first) / _PANEL))):
        ages = low * (high / low) ** nodes
        parts.append((ages, ages * math.log(high / low) * weights))
    # Beyond the last time, in the variable last / age.
    power = 1 - 2 * hurst
    roots, shares = roots_jacobi(_NODES, 0, power)
    inverse = (roots + 1) / 2
    parts.append((last / inverse, last * shares / 2 ** (power + 1) / inverse ** (power + 2)))
    ages, weights = np.concatenate(parts, axis=1)
    return ages, weights
