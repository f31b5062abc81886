"""The share of its time that a path spends above a level."""

from typing import Literal

import numpy as np

from selfsim.drawing.chunks import Chunk
from selfsim.drawing.source import Source
from selfsim.numerics.types import Floats
from selfsim.statistics.base import Level, Statistic
from selfsim.statistics.folds import Fold, Sum


class Occupation(Statistic):
    """The share of the values after time 0 that lie above the level."""

    name: Literal["occupation"] = "occupation"
    level: Level = 0.0
    is_bounded = True
    point_seconds = 7e-10

    def fold(self, source: Source, rows: range) -> Fold:
        def above(chunk: Chunk) -> Floats:
            later = chunk.new_from(source.first_after_start).values
            return np.asarray(np.count_nonzero(later > self.level, axis=1))

        return Sum(len(rows), above, source.points - source.first_after_start)
