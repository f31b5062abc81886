"""When a path first reaches a level."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from selfsim.numerics.types import Floats
from selfsim.statistics.base import Level, Statistic, first_true


class FirstPassage(Statistic):
    """The first time at or above level, or at or below lower; NaN if there is none."""

    name: Literal["first-passage"] = "first-passage"
    level: Level | None = None
    lower: Level | None = None
    is_biased_by_grid = is_bounded = True
    having_a_value = "arrived"

    @model_validator(mode="after")
    def _has_a_barrier(self) -> Self:
        if self.level is None and self.lower is None:
            raise ValueError("first-passage needs level, lower, or both")
        if self.level is not None and self.lower is not None and self.lower >= self.level:
            raise ValueError(f"lower must be below level, got {self.lower:g} and {self.level:g}")
        return self

    def compute(self, paths: Floats, times: Floats) -> Floats:
        passed = np.zeros(paths.shape, bool) if self.level is None else paths >= self.level
        if self.lower is not None:
            passed |= paths <= self.lower
        return np.append(times, np.nan)[first_true(passed)]
