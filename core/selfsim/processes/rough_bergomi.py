"""The rough Bergomi model of a price and its variance."""

import math
from typing import Annotated, ClassVar, Literal

import numpy as np

from selfsim.grids.time import Grid
from selfsim.numerics.types import Floats
from selfsim.processes.base import Process
from selfsim.processes.rlfbm import RLFBM
from selfsim.processes.time_varying import Scales, knots_of
from selfsim.specs.parameters import NEARLY_ONE, Between

_WIDEST = 10  # The deviation of the log-variance. Its mean then rests on one path in 1e23.


class RoughBergomi(Process):
    """The rough Bergomi model: a price that starts at 1, and its variance (Bayer, Friz and Gatheral, 2016).

    The variance is ``V = xi exp(eta X - eta^2 t^2H / 2)``, where X is Riemann-Liouville fBm, driven by W.
    The price follows ``dS / S = sqrt(V) (rho dW + sqrt(1 - rho^2) dB)``, for an independent B.
    """

    sigma: ClassVar[float] = 1.0  # type: ignore[misc]  # It has no scale.

    name: Literal["rbergomi"] = "rbergomi"
    hurst: Annotated[float, Between(0, NEARLY_ONE, "(]")]
    """The Hurst exponent H of the variance."""
    eta: Annotated[float, Between(0, 1e50, "[]")]
    """The volatility of the variance."""
    rho: Annotated[float, Between(-1, 1, "[]")]
    """The correlation of the price's noise with the variance's."""
    xi: Scales
    """The forward variance: a number, or values spread evenly over the horizon and joined by lines."""

    @property
    def noise(self) -> RLFBM:
        return RLFBM(hurst=self.hurst)

    def forward_variance(self, shares: Floats) -> Floats:
        """The mean of V at these shares of the horizon."""
        knots = knots_of(self.xi)
        return np.asarray(np.interp(shares, np.linspace(0, 1, len(knots)), knots))

    def median_volatility(self, grid: Grid) -> Floats:
        """The root of V where X is 0, at each time."""
        spread = self.eta**2 * grid.times ** (2 * self.hurst)
        return np.asarray(np.sqrt(self.forward_variance(grid.times / grid.horizon)) * np.exp(-spread / 4))

    def component_names(self) -> tuple[str, ...]:
        return "price", "variance"

    def check_grid(self, grid: Grid) -> None:
        if (spread := self.eta * grid.horizon**self.hurst) > _WIDEST:
            raise ValueError(f"eta * horizon^hurst must be at most {_WIDEST}, got {spread:.4g}")

    def magnitude(self, grid: Grid) -> float:
        return float(knots_of(self.xi)[-1])

    def rounding_error(self, grid: Grid, epsilon: float) -> float:
        # A price near 1 against its step, or the logarithm of the variance against its own.
        price_step = float(knots_of(self.xi).min()) * grid.step
        variance_step = self.eta**2 * math.pow(grid.step, 2 * self.hurst) or math.inf
        return 2 / 3 * epsilon**2 / min(price_step, variance_step)
