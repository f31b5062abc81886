"""Statistics that give a curve for each path, and the points at which they do."""

from functools import lru_cache
from typing import Annotated

import numpy as np

from selfsim.drawing.source import Source
from selfsim.grids.time import MAX_STEPS
from selfsim.numerics.types import Indices
from selfsim.results.arrays import Axis, OwnTimes
from selfsim.specs.parameters import Between
from selfsim.statistics.base import Statistic

_LONGEST_WHOLE = 2**21 + 1  # The figures of a longer curve take gigabytes.
_DEFAULT_POINTS = 1000


class Curve(Statistic):
    """A curve for each path, along its times unless it says otherwise. For a track, the components' sum."""

    is_power_law = True

    points: Annotated[int, Between(2, MAX_STEPS + 1, "[]")] | None = None
    """Give the curve at so many points, spread evenly on a log axis."""

    def needs_component(self, source: Source) -> bool:
        return bool(source.components)  # Those with names differ in kind.

    def columns(self, source: Source) -> Indices | None:
        """Those at which the curve is given, or None for all."""
        points = self.points or (_DEFAULT_POINTS if source.points > _LONGEST_WHOLE else source.points)
        if points >= source.points:
            return None
        if source.grid is None or source.grid.spacing == "uniform":
            return log_spaced(source.points - source.first_after_start, points) - 1 + source.first_after_start
        wanted = np.geomspace(source.times[1], source.times[-1], points)
        return np.unique(np.rint(np.interp(wanted, source.times, np.arange(source.points))).astype(np.int64))

    def length(self, source: Source) -> int:
        columns = self.columns(source)
        return source.points if columns is None else len(columns)

    def axis(self, source: Source, length: int) -> Axis:
        columns = self.columns(source)
        return super().axis(source, length) if columns is None else OwnTimes("time", source.times_at(columns))


class SquaredDisplacement(Curve):
    """A curve of squared distances."""

    def growth(self, source: Source) -> float:
        return 2

    def success(self, source: Source) -> float:
        return np.nan


@lru_cache(8)
def log_spaced(last: int, count: int) -> Indices:
    """Different whole numbers from 1 to ``last``. They are consecutive until their ratio can be constant."""
    count = min(count, last)
    return np.unique(np.maximum(np.rint(np.geomspace(1, last, count)).astype(np.int64), np.arange(count) + 1))
