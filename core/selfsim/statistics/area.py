"""The integral of a path."""

from typing import Literal

import numpy as np

from selfsim.drawing.chunks import Chunk
from selfsim.drawing.source import Source
from selfsim.numerics.types import Floats
from selfsim.statistics.base import Statistic
from selfsim.statistics.folds import Fold, Sum


class Area(Statistic):
    """The integral over time, by the trapezoidal rule."""

    name: Literal["area"] = "area"
    point_seconds = 1e-9

    def fold(self, source: Source, rows: range) -> Fold:
        def integral(chunk: Chunk) -> Floats:
            weights = np.convolve(np.diff(source.times_at(chunk.columns)), [0.5, 0.5])
            # Not a matrix product, whose rounding would depend on a row's place in its block.
            return np.asarray((chunk.values * weights).sum(axis=1))

        return Sum(len(rows), integral)
