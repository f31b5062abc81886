"""The share of its time that a path spends above a level."""

from typing import Literal

import numpy as np

from selfsim.numerics.types import Floats
from selfsim.statistics.base import Level, Statistic, after_start


class Occupation(Statistic):
    """The share of the values after time 0 that lie above the level."""

    name: Literal["occupation"] = "occupation"
    level: Level = 0.0
    is_bounded = True
    point_seconds = 7e-10

    def compute(self, paths: Floats, times: Floats) -> Floats:
        later = after_start(paths, times)
        return np.asarray(np.count_nonzero(later > self.level, axis=1) / later.shape[1])
