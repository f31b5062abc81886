"""Whether a path has stayed below a boundary."""

import math
from typing import Literal

import numpy as np

from selfsim.drawing.simulated import SimulatedPaths
from selfsim.drawing.source import Source
from selfsim.numerics.types import Indices
from selfsim.reducers.lifetimes import Lifetimes
from selfsim.statistics.base import Level
from selfsim.statistics.curves import Curve
from selfsim.statistics.folds import Fold
from selfsim.statistics.passage import PASSAGE_SEARCH, Boundary, Passage


class Survival(Curve):
    """A curve: 1 while every value after time 0 has been below level + slope * t."""

    name: Literal["survival"] = "survival"
    level: Level
    slope: Level = 0.0
    is_biased_by_grid = is_bounded = True
    search_work = PASSAGE_SEARCH

    @property
    def _boundary(self) -> Boundary:
        return Boundary(self.level, -math.inf, self.slope)

    def success(self, source: Source) -> float:
        return source.dim if self.component is None else 1

    def mean_steps(self, source: SimulatedPaths) -> float:
        return self._boundary.mean_steps(source)

    def fold(self, source: Source, rows: range) -> Fold:
        def lifetimes(ends: Indices) -> Lifetimes:
            if (columns := self.columns(source)) is None:
                return Lifetimes(ends[:, None], source.points)
            return Lifetimes(np.searchsorted(columns, ends)[:, None], len(columns))

        return Passage(source, len(rows), self._boundary, source.first_after_start, lifetimes)
