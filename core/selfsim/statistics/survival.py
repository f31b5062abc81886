"""Whether a path has stayed below a level."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from selfsim.drawing.source import Source
from selfsim.numerics.types import Floats
from selfsim.statistics.base import Curve, Level, first_true


class Survival(Curve):
    """A curve: 1 while every value after time 0 has been below the level."""

    name: Literal["survival"] = "survival"
    level: Level
    is_biased_by_grid = is_bounded = is_power_law = True
    point_seconds = 5e-10

    def success(self, source: Source) -> float:
        return source.dim if self.component is None else 1

    def compute(self, paths: Floats, times: Floats) -> NDArray[np.bool_]:
        reached = paths >= self.level
        reached[:, 0] &= times[0] > 0
        return np.arange(len(times), dtype=np.int32) < first_true(reached).astype(np.int32)[:, None]
