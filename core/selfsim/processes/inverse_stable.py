"""The inverse stable subordinator, and the processes whose clock it is."""

import math
from typing import Annotated, Literal

from selfsim.grids.time import Grid
from selfsim.processes.base import NonGaussianMotion, Process
from selfsim.specs.parameters import Between, Scale

Index = Annotated[float, Between(0, 1, "(]")]

_MOST_EVENTS = 1e12  # Far below 2^53, where float64 stops counting.


class InverseStable(NonGaussianMotion):
    """The inverse stable subordinator: a random clock that often stands still.

    E(t) is the time at which a rising stable process, with the Laplace exponent ``s^index``, first passes
    the level t. It is self-similar, with the mean ``t^index / Gamma(1 + index)``. Its increments are neither
    stationary nor independent. With ``index = 1`` it is t itself.
    """

    steps_show_hurst = False

    name: Literal["inverse-stable"] = "inverse-stable"
    index: Index
    """The index of stability, and of self-similarity."""

    @property
    def similarity(self) -> float:
        return self.index


class Events(Process):
    """A process that moves only at the events of a Poisson process on that clock."""

    steps_show_hurst = False

    index: Index
    """The index of the waits' Mittag-Leffler law."""
    rate: Scale = 1.0
    """Events for each unit of the random clock."""

    def has_jumps(self) -> bool:
        return True

    def _events(self, grid: Grid) -> float:
        return self.rate * math.pow(grid.horizon, self.index)

    def check_grid(self, grid: Grid) -> None:
        if (events := self._events(grid)) > _MOST_EVENTS:
            raise ValueError(
                f"rate * horizon^index must be at most {_MOST_EVENTS:g}, got {events:.3g}; "
                "so many events follow the process inverse-stable"
            )


class FractionalPoisson(Events):
    """The fractional Poisson process: counts of events, with heavy-tailed waits between them.

    It is a Poisson process read at the inverse stable subordinator (Meerschaert, Nane and Vellaisamy, 2011),
    with the mean ``rate t^index / Gamma(1 + index)``. It is self-similar only in the limit of many events.
    With ``index = 1`` it is the Poisson process.
    """

    name: Literal["fpoisson"] = "fpoisson"

    def magnitude(self, grid: Grid) -> float:
        return self.sigma * max(1, self._events(grid))

    def rounding_error(self, grid: Grid, epsilon: float) -> float:
        # Against a step of one event. Counts are whole numbers, which are kept as they are while small.
        return min(1, (epsilon * max(1, self._events(grid))) ** 2)


class CTRW(Events):
    """The continuous-time random walk: a normal jump at each event of the fractional Poisson process.

    Its variance is ``sigma^2 rate t^index / Gamma(1 + index)``.
    """

    name: Literal["ctrw"] = "ctrw"

    def magnitude(self, grid: Grid) -> float:
        return self.sigma * math.sqrt(max(1, self._events(grid)))

    def rounding_error(self, grid: Grid, epsilon: float) -> float:
        return epsilon**2 * max(1, self._events(grid))  # Against a step of one jump.
