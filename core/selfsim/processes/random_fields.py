"""Random fields and sheets, on two or three axes."""

import math
from typing import Annotated, Literal

from selfsim.grids.space import FieldGrid
from selfsim.grids.time import Grid
from selfsim.processes.base import RandomField
from selfsim.processes.lfsm import LFSM, Stable
from selfsim.specs.parameters import Between, Fraction, PerAxis


def sides_of(grid: Grid) -> tuple[Grid, ...]:
    assert isinstance(grid, FieldGrid)
    return grid.sides


class FBField(RandomField):
    """The fractional Brownian field, which is alike in all directions.

    It is 0 at the origin, and ``Var(X(x) - X(y)) = |x - y|^2H``, so along any line it is fractional
    Brownian motion.
    """

    is_gaussian = True

    name: Literal["fbfield"] = "fbfield"
    hurst: Fraction
    """The Hurst exponent H."""

    def magnitude(self, grid: Grid) -> float:
        return self.sigma * math.pow(math.hypot(*(side.horizon for side in sides_of(grid))), self.hurst)

    def rounding_error(self, grid: Grid, epsilon: float) -> float:
        step = self.sigma * math.pow(min(side.step for side in sides_of(grid)), self.hurst)
        return 2 / 3 * (epsilon * self.magnitude(grid) / step) ** 2


class Sheet(RandomField):
    """A field that is 0 on the axes, and self-similar along each of them alone."""

    hurst: Annotated[float | tuple[float, ...], PerAxis(float, Between(0, 1))]
    """The Hurst exponent H of every axis, or of each."""

    def hursts(self, grid: Grid) -> tuple[float, ...]:
        return self.hurst if isinstance(self.hurst, tuple) else (self.hurst,) * len(sides_of(grid))

    def check_grid(self, grid: Grid) -> None:
        if (count := len(self.hursts(grid))) != (axes := len(sides_of(grid))):
            raise ValueError(f"hurst has {count} values, and steps has {axes}; give one for each axis")

    def magnitude(self, grid: Grid) -> float:
        lengths = (side.horizon for side in sides_of(grid))
        return self.sigma * math.prod(map(math.pow, lengths, self.hursts(grid)))

    def cell_ratio(self, grid: Grid) -> float:
        """The size of the last value, over that of the increment on one cell."""
        return math.prod(map(math.pow, (side.steps for side in sides_of(grid)), self.hursts(grid)))


class FBSheet(Sheet):
    """The fractional Brownian sheet, whose covariance is the product of one fBm's for each axis."""

    is_gaussian = True

    name: Literal["fbsheet"] = "fbsheet"

    def rounding_error(self, grid: Grid, epsilon: float) -> float:
        return float(2 ** len(sides_of(grid)) / 3 * (epsilon * self.cell_ratio(grid)) ** 2)


class LFSSheet(Stable, Sheet):
    """The linear fractional stable sheet, whose kernel is the product of one stable motion's for each axis.

    The scale of the increment on a rectangle is ``sigma`` times the product of its ``side^H``. With
    ``alpha = 2`` it is the fractional Brownian sheet, with twice the variance.
    """

    name: Literal["lfssheet"] = "lfssheet"

    def motion(self, hurst: float) -> LFSM:
        """The motion whose kernel is that of an axis."""
        return LFSM(hurst=hurst, alpha=self.alpha, beta=self.beta)

    def rounding_error(self, grid: Grid, epsilon: float) -> float:
        # Each corner of a cell gains an error of up to epsilon X, and scales add in their alpha-th powers.
        corners: int = 2 ** len(sides_of(grid))
        return corners * math.pow(epsilon * self.cell_ratio(grid), self.alpha) / self.alpha
