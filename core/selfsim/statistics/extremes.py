"""The extremes of a path, and the time of its maximum."""

from typing import Literal

import numpy as np

from selfsim.numerics.types import Floats
from selfsim.statistics.base import Statistic


class Max(Statistic):
    """The largest value."""

    name: Literal["max"] = "max"
    is_biased_by_grid = True
    takes_fields = True

    def compute(self, paths: Floats, times: Floats) -> Floats:
        return np.asarray(paths.max(axis=1))


class Min(Statistic):
    """The smallest value."""

    name: Literal["min"] = "min"
    is_biased_by_grid = True
    takes_fields = True

    def compute(self, paths: Floats, times: Floats) -> Floats:
        return np.asarray(paths.min(axis=1))


class Argmax(Statistic):
    """The time of the first maximum."""

    name: Literal["argmax"] = "argmax"
    is_bounded = True

    def compute(self, paths: Floats, times: Floats) -> Floats:
        return np.asarray(times[paths.argmax(axis=1)])
