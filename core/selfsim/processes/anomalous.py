"""Kinds of anomalous diffusion that are told apart from fBm. The CTRW lives with its clock."""

import math
from typing import Annotated, ClassVar, Literal

import numpy as np

from selfsim.grids.time import Grid
from selfsim.numerics.powers import power_difference
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import Process, SelfSimilarProcess
from selfsim.specs.parameters import Between, Scale

_MOST_FLIGHTS = 1e8  # Each is drawn, so such a path takes seconds.


class ScaledBM(SelfSimilarProcess):
    """Scaled Brownian motion, ``B(t^2H)``: independent steps whose size changes with time.

    Its mean square is that of fBm, but its increments have no memory and are not stationary.
    """

    steps_show_hurst = False

    name: Literal["sbm"] = "sbm"
    hurst: Annotated[float, Between(0, 1, "(]")]
    """The index of self-similarity H."""

    @property
    def similarity(self) -> float:
        return self.hurst

    def kernel(self, s: Floats, t: Floats) -> Floats:
        return np.asarray(np.minimum(s, t) ** (2 * self.hurst))

    def increment_covariance(self, grid: Grid, i: Indices, j: Indices) -> Floats:
        return np.where(
            i == j, self.sigma**2 * power_difference(grid.edges[i], grid.widths[i], 2 * self.hurst), 0
        )


class LevyWalk(Process):
    """The Levy walk: flights at a constant speed, each to either side, with heavy-tailed durations.

    A flight lasts longer than t with the probability ``(shortest / t)^index``. The first starts at time 0.
    """

    steps_show_hurst = False
    sigma: ClassVar[float] = 1.0  # type: ignore[misc]  # The speed is its scale.

    name: Literal["levy-walk"] = "levy-walk"
    index: Annotated[float, Between(0, 2)]
    """The index of the durations' Pareto law."""
    shortest: Scale = 1.0
    """The least duration of a flight. Make the horizon far longer."""
    speed: Scale = 1.0
    """The distance covered in a unit of time."""

    def flights(self, grid: Grid) -> float:
        """About how many a path has: the horizon over the mean of a duration that is cut off there."""
        ratio, rest = max(1, grid.horizon / self.shortest), 1 - self.index
        return ratio / (1 + (math.expm1(rest * math.log(ratio)) / rest if rest else math.log(ratio)))

    def check_grid(self, grid: Grid) -> None:
        if (flights := self.flights(grid)) > _MOST_FLIGHTS:
            raise ValueError(
                f"a path would have about {flights:.2g} flights, and at most {_MOST_FLIGHTS:g} are drawn; "
                "raise shortest, or take a shorter horizon"
            )

    def magnitude(self, grid: Grid) -> float:
        return self.speed * grid.horizon

    def rounding_error(self, grid: Grid, epsilon: float) -> float:
        # Against a step of one flight, or of a part of one.
        return 2 / 3 * (epsilon * grid.horizon / float(grid.widths.min())) ** 2
