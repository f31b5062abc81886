"""Linear multifractional stable motion."""

import math
from typing import Literal

from selfsim.grids.time import Grid
from selfsim.processes.lfsm import LFSM, Stable
from selfsim.processes.time_varying import Multifractional


class LMSM(Stable, Multifractional):
    """Linear multifractional stable motion: heavy tails, and a Hurst exponent that varies with time.

    X(t) is the value at t of the ``LFSM`` with the exponent H(t), where one stable random measure drives
    them all. It has the scale ``sigma t^H(t)``, and is not self-similar. ``hurst`` is as for ``MBM``.
    """

    name: Literal["lmsm"] = "lmsm"

    def at(self, hurst: float) -> LFSM:
        """The motion that it would be with a constant exponent."""
        return LFSM(hurst=hurst, alpha=self.alpha, beta=self.beta, sigma=self.sigma)

    def magnitude(self, grid: Grid) -> float:
        return self.sigma * math.pow(grid.horizon, self.hurst_on(grid)[-1])

    def rounding_error(self, grid: Grid, epsilon: float) -> float:
        return self.at(self.hurst_range(grid)[1]).rounding_error(grid, epsilon)
