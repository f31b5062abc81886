"""The mean squared displacement over the paths."""

from typing import Literal

import numpy as np

from selfsim.drawing.chunks import Chunk
from selfsim.drawing.source import Source
from selfsim.methods.cost import Cost
from selfsim.numerics.types import Floats, Indices
from selfsim.statistics.curves import SquaredDisplacement
from selfsim.statistics.folds import Fold


class MSD(SquaredDisplacement):
    """A curve: the squared distance from the start at each time."""

    name: Literal["msd"] = "msd"

    def cost(self, source: Source) -> Cost:
        values = self.length(source) * source.dim
        return Cost(0, 0, 8 * values, 3e-8 + 2e-9 * values)

    def fold(self, source: Source, rows: range) -> Fold:
        return _Distances(len(rows), self.columns(source), self.length(source))


class _Distances(Fold):
    def __init__(self, count: int, columns: Indices | None, length: int) -> None:
        self._columns, self._starts, self._squares = columns, np.empty((count, 1)), np.empty((count, length))

    def take(self, chunk: Chunk) -> None:
        if chunk.start == 0:
            self._starts[chunk.rows] = chunk.values[:, :1]
        low, high, values = chunk.start, chunk.stop, chunk.values
        if self._columns is not None:
            low, high = np.searchsorted(self._columns, [low, high]).tolist()
            values = values[:, self._columns[low:high] - chunk.start]
        distances = values - self._starts[chunk.rows]
        self._squares[chunk.rows, low:high] = np.square(distances, out=distances)

    def values(self) -> Floats:
        return self._squares
