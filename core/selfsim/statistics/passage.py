"""Where a path first reaches a boundary, from which several statistics follow."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from selfsim.drawing.chunks import Chunk
from selfsim.drawing.simulated import SimulatedPaths
from selfsim.drawing.source import Source
from selfsim.grids.time import Grid
from selfsim.numerics.types import Flags, Floats, Indices
from selfsim.processes.base import Process
from selfsim.processes.fbm import StationaryIncrements
from selfsim.statistics.folds import Fold, Searches, Values

PASSAGE_SEARCH = 0.25
"""The work of a search for a passage, beside one for a maximum."""


class Boundary(NamedTuple):
    """The lines ``upper + slope * t`` and ``lower + slope * t``, of which one may be infinite."""

    upper: float
    lower: float
    slope: float

    def is_reached(self, chunk: Chunk, source: Source) -> Flags:
        rise = self.slope * source.times_at(chunk.columns) if self.slope else 0.0
        if self.upper == math.inf:
            return np.asarray(chunk.values <= self.lower + rise)
        reached: Flags = chunk.values >= self.upper + rise
        if self.lower > -math.inf:
            reached |= chunk.values <= self.lower + rise
        return reached

    def mean_steps(self, source: SimulatedPaths) -> float:
        """About how many steps a path takes to reach it or to end, at the slowest value of a sweep."""
        return max(self._mean_steps(process, source.grid) for process in source.typical_processes)

    def _mean_steps(self, process: Process, grid: Grid) -> float:
        if not isinstance(
            process, StationaryIncrements
        ):  # A noise, whose values may be far from independent.
            nearest = min(self.upper, -self.lower) + abs(self.slope) * grid.steps
            chance = math.erfc(nearest / process.sigma / math.sqrt(2)) / 2
            return float(
                min(grid.steps, 4 / max(chance, 1e-300) + grid.steps ** (2 * dict(process)["hurst"] - 1))
            )
        hurst, times = process.similarity, np.geomspace(grid.step, grid.horizon, 64)
        spread, rise = process.sigma * times**hurst, self.slope * times
        # A motion stays below a line with a chance that falls as t^(H - 1), while the line is within reach.
        rates = sum(
            np.where(gap < -2 * spread, 50, np.where(gap < spread, 1 - hurst, 0))
            for gap in (self.upper + rise, -self.lower - rise)
        ) + np.where(self.upper - self.lower < 2 * spread, 50, 0)
        alive = np.exp(-np.cumsum(rates[:-1] * np.diff(np.log(times))))
        return float(1 + alive @ np.diff(times) / grid.step)


class Passage(Fold):
    """Gives ``finish`` the first column from ``first`` on that reaches a boundary, or else their number."""

    def __init__(
        self, source: Source, count: int, boundary: Boundary, first: int, finish: Callable[[Indices], Values]
    ) -> None:
        self._source, self._boundary, self._first, self._finish = source, boundary, first, finish
        self._columns: Indices = np.full(count, source.points)

    def take(self, chunk: Chunk) -> None:
        reached = self._boundary.is_reached(chunk, self._source)
        if chunk.start < self._first:
            reached[:, 0] = False
        places = reached.argmax(axis=1)
        found = np.where(reached[np.arange(len(places)), places], chunk.start + places, self._source.points)
        self._columns[chunk.rows] = np.minimum(self._columns[chunk.rows], found)

    def is_settled(self) -> Flags:
        return self._columns < self._source.points

    def search(self, searches: Searches) -> None:
        start: Floats = np.zeros((len(self._columns), 1))
        self.take(Chunk(np.arange(len(start)), 0, start))
        if not self.is_settled().all():
            self._columns = searches(0).passage(*self._boundary)

    def values(self) -> Values:
        return self._finish(self._columns)
