"""Where a path ends."""

from typing import Literal

import numpy as np

from selfsim.drawing.chunks import Chunk
from selfsim.drawing.source import Source
from selfsim.numerics.types import Floats
from selfsim.statistics.base import Statistic
from selfsim.statistics.folds import Fold, Searches


class Final(Statistic):
    """The last value."""

    name: Literal["final"] = "final"
    takes_fields = True
    point_seconds = search_work = 0

    def fold(self, source: Source, rows: range) -> Fold:
        return _Last(len(rows))


class _Last(Fold):
    def __init__(self, count: int) -> None:
        self._values: Floats = np.empty(count)

    def take(self, chunk: Chunk) -> None:
        self._values[chunk.rows] = chunk.values.reshape(len(chunk.rows), -1)[:, -1]

    def search(self, searches: Searches) -> None:
        self._values = searches(0).final()

    def values(self) -> Floats:
        return self._values
