"""How often a path crosses a level."""

from typing import Literal

import numpy as np

from selfsim.numerics.jit import compiled
from selfsim.numerics.types import Floats
from selfsim.statistics.base import Level, Statistic


class Crossings(Statistic):
    """The number of moves from one side of the level to the other. A value on the level is on neither."""

    name: Literal["crossings"] = "crossings"
    level: Level = 0.0
    is_biased_by_grid = is_bounded = True
    point_seconds = 1e-9

    def compute(self, paths: Floats, times: Floats) -> Floats:
        return _crossings(np.ascontiguousarray(paths), self.level)


@compiled
def _crossings(paths: Floats, level: float) -> Floats:
    counts = np.empty(len(paths))
    for row in range(len(paths)):
        count, last = 0, 0
        for value in paths[row]:
            side = int(value > level) - int(value < level)
            count += side * last < 0
            last = side if side else last
        counts[row] = count
    return counts
