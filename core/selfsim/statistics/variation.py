"""The power variation of a path."""

from typing import Annotated, Literal

import numpy as np

from selfsim.drawing.source import Source
from selfsim.numerics.types import Floats
from selfsim.specs.parameters import Between
from selfsim.statistics.base import Statistic


class Variation(Statistic):
    """The sum of the increments' absolute values, each raised to the power."""

    name: Literal["variation"] = "variation"
    power: Annotated[float, Between(0, 1000, "(]")] = 2.0

    def compute(self, paths: Floats, times: Floats) -> Floats:
        sizes = np.diff(paths, axis=1)
        np.abs(sizes, out=sizes)
        sizes **= self.power
        return np.asarray(sizes.sum(axis=1))

    def growth(self, source: Source) -> float:
        return self.power

    def path_seconds(self, source: Source) -> float:
        return super().path_seconds(source) * (4 if self.power in (1, 2) else 30)
