"""The extremes of a path, and the time of its maximum."""

from collections.abc import Callable
from typing import ClassVar, Literal

import numpy as np

from selfsim.drawing.chunks import Chunk
from selfsim.drawing.source import Source
from selfsim.numerics.types import Floats, Indices
from selfsim.statistics.base import Statistic
from selfsim.statistics.folds import Fold, Searches


class _Extreme(Statistic):
    side: ClassVar[int] = 1
    is_biased_by_grid = takes_fields = True
    search_work = 1

    def fold(self, source: Source, rows: range) -> Fold:
        return _Record(len(rows), self.side)


class Max(_Extreme):
    """The largest value."""

    name: Literal["max"] = "max"


class Min(_Extreme):
    """The smallest value."""

    name: Literal["min"] = "min"
    side = -1


class Argmax(Statistic):
    """The time of the first maximum."""

    name: Literal["argmax"] = "argmax"
    is_bounded = True
    search_work = 1

    def fold(self, source: Source, rows: range) -> Fold:
        return _Record(len(rows), 1, source.times_at)


class _Record(Fold):
    """The farthest value to one side; or, given the times of columns, when it first came."""

    def __init__(self, count: int, side: int, times_at: Callable[[Indices], Floats] | None = None) -> None:
        self._side, self._times_at = side, times_at
        self._records: Floats = np.full(count, -side * np.inf)
        self._columns: Indices = np.zeros(count, np.int64)

    def take(self, chunk: Chunk) -> None:
        values = chunk.values.reshape(len(chunk.rows), -1)
        places = values.argmax(axis=1) if self._side > 0 else values.argmin(axis=1)
        farthest = values[np.arange(len(places)), places]
        is_new = self._side * farthest > self._side * self._records[chunk.rows]
        rows = chunk.rows[is_new]
        self._records[rows], self._columns[rows] = farthest[is_new], chunk.start + places[is_new]

    def search(self, searches: Searches) -> None:
        self._records, self._columns = searches(0).extreme(self._side)

    def values(self) -> Floats:
        return self._times_at(self._columns) if self._times_at else self._records
