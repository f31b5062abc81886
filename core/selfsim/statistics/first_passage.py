"""When a path first reaches a level."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from selfsim.drawing.simulated import SimulatedPaths
from selfsim.drawing.source import Source
from selfsim.numerics.types import Floats, Indices
from selfsim.statistics.base import Level, Statistic
from selfsim.statistics.folds import Fold
from selfsim.statistics.passage import PASSAGE_SEARCH, Boundary, Passage


class FirstPassage(Statistic):
    """The first time at or above level, or at or below lower, each plus slope * t; or else NaN."""

    name: Literal["first-passage"] = "first-passage"
    level: Level | None = None
    lower: Level | None = None
    slope: Level = 0.0
    is_biased_by_grid = is_bounded = True
    having_a_value = "arrived"
    search_work = PASSAGE_SEARCH

    @model_validator(mode="after")
    def _has_a_barrier(self) -> Self:
        if self.level is None and self.lower is None:
            raise ValueError("first-passage needs level, lower, or both")
        if self.level is not None and self.lower is not None and self.lower >= self.level:
            raise ValueError(f"lower must be below level, got {self.lower:g} and {self.level:g}")
        return self

    @property
    def _boundary(self) -> Boundary:
        upper = math.inf if self.level is None else self.level
        return Boundary(upper, -math.inf if self.lower is None else self.lower, self.slope)

    def mean_steps(self, source: SimulatedPaths) -> float:
        return self._boundary.mean_steps(source)

    def fold(self, source: Source, rows: range) -> Fold:
        def times(columns: Indices) -> Floats:
            return np.where(columns < source.points, source.times_at(columns % source.points), np.nan)

        return Passage(source, len(rows), self._boundary, 0, times)
