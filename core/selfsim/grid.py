"""The times at which a path is observed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from selfsim.arrays import Floats
from selfsim.parameters import SCALES

Spacing = Literal["uniform", "geometric"]
MAX_STEPS = 2**26
MAX_DIM = 1024


@dataclass(frozen=True)
class Grid:
    """``steps`` intervals that end at ``horizon``. Made by :meth:`Process.grid`, which checks it.

    A motion is observed at 0 and at the end of each interval; a noise has one value for each interval.
    """

    steps: int
    horizon: float
    spacing: Spacing = "uniform"
    is_noise: bool = False

    @classmethod
    def recorded(cls, columns: int, horizon: Any, spacing: Any) -> "Grid | None":
        """The grid of stored paths, from their length and their spec, if those make one."""
        steps = columns - (horizon is not None)
        if steps < 1 or spacing not in get_args(Spacing):
            return None
        if horizon is None:
            return cls(steps, float(steps), is_noise=True)
        is_sound = isinstance(horizon, int | float) and SCALES.low <= horizon <= SCALES.high
        return cls(steps, float(horizon), spacing) if is_sound else None

    @property
    def recorded_horizon(self) -> float | None:
        """The horizon as a spec has it: a noise has none."""
        return None if self.is_noise else self.horizon

    @property
    def columns(self) -> int:
        """The number of values in a path."""
        return self.steps if self.is_noise else self.steps + 1

    @property
    def step(self) -> float:
        """The length of an interval on the uniform grid."""
        return self.horizon / self.steps

    @cached_property
    def edges(self) -> Floats:
        """The ``steps + 1`` ends of the intervals, from 0 to the horizon."""
        edges = np.arange(self.steps + 1.0)
        if self.spacing == "geometric":
            edges = self.horizon * float(self.steps) ** (edges / self.steps - 1)
            edges[0] = 0
        elif not self.is_noise:
            edges = self.horizon * (edges / self.steps)
        edges.flags.writeable = False
        return edges

    @cached_property
    def widths(self) -> Floats:
        """The lengths of the intervals, free of the rounding that differences of edges have."""
        if self.spacing == "uniform":
            return np.broadcast_to(self.step, self.steps)
        widths: Floats = self.edges[:-1] * np.expm1(np.log(self.steps) / self.steps)
        widths[0] = self.edges[1]
        return widths

    @property
    def times(self) -> Floats:
        """The time of each column of a path."""
        return self.edges[1:] if self.is_noise else self.edges

    def increments(self, paths: Floats) -> Floats:
        """One value for each interval: the differences of a motion, or a noise as it stands."""
        return paths if self.is_noise else np.diff(paths, axis=-1)

    def coarsened(self, steps: int) -> "Grid":
        """The same kind of grid with at most this many steps."""
        steps = min(steps, self.steps)
        return Grid(steps, float(steps) if self.is_noise else self.horizon, self.spacing, self.is_noise)
