"""The power variation of a path."""

from typing import Annotated, Literal

import numpy as np

from selfsim.drawing.chunks import Chunk
from selfsim.drawing.source import Source
from selfsim.methods.cost import Cost
from selfsim.numerics.types import Floats
from selfsim.specs.parameters import Between
from selfsim.statistics.base import Statistic
from selfsim.statistics.folds import Fold, Sum


class Variation(Statistic):
    """The sum of the increments' absolute values, each raised to the power."""

    name: Literal["variation"] = "variation"
    power: Annotated[float, Between(0, 1000, "(]")] = 2.0

    def fold(self, source: Source, rows: range) -> Fold:
        return Sum(len(rows), self._total)

    def _total(self, chunk: Chunk) -> Floats:
        sizes = np.diff(chunk.values, axis=1)
        np.abs(sizes, out=sizes)
        sizes **= self.power
        return np.asarray(sizes.sum(axis=1))

    def growth(self, source: Source) -> float:
        return self.power

    def cost(self, source: Source) -> Cost:
        return super().cost(source) + Cost(0, 0, 0, (1e-9 if self.power in (1, 2) else 1e-8) * source.size)
