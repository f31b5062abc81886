"""The integral of a path."""

from typing import Literal

import numpy as np

from selfsim.numerics.types import Floats
from selfsim.statistics.base import Statistic


class Area(Statistic):
    """The integral over time, by the trapezoidal rule."""

    name: Literal["area"] = "area"
    point_seconds = 1e-9

    def compute(self, paths: Floats, times: Floats) -> Floats:
        weights = np.convolve(np.diff(times), [0.5, 0.5])
        # Not a matrix product, whose rounding would depend on a row's place in its block.
        return np.asarray((paths * weights).sum(axis=1))
