"""How often a path crosses a level."""

from typing import Literal

import numpy as np

from selfsim.drawing.chunks import Chunk
from selfsim.drawing.source import Source
from selfsim.numerics.jit import compiled
from selfsim.numerics.types import Floats, Indices
from selfsim.statistics.base import Level, Statistic
from selfsim.statistics.folds import Fold, Sum


class Crossings(Statistic):
    """The number of moves from one side of the level to the other. A value on the level is on neither."""

    name: Literal["crossings"] = "crossings"
    level: Level = 0.0
    is_biased_by_grid = is_bounded = True
    point_seconds = 1e-9

    def fold(self, source: Source, rows: range) -> Fold:
        sides = np.zeros(len(rows), np.int64)

        def count(chunk: Chunk) -> Floats:
            return _crossings(np.ascontiguousarray(chunk.values), self.level, chunk.rows, sides)

        return Sum(len(rows), count)


@compiled
def _crossings(values: Floats, level: float, rows: Indices, sides: Indices) -> Floats:
    """``sides`` keeps the one on which each row was last."""
    counts = np.empty(len(values))
    for k, row in enumerate(rows):
        count, last = 0, sides[row]
        for value in values[k]:
            side = int(value > level) - int(value < level)
            count += side * last < 0
            last = side if side else last
        counts[k], sides[row] = count, last
    return counts
