"""Brownian motion as a running sum."""

import numpy as np

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import Method, NoOptions
from selfsim.methods.cost import Cost
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.sums import accumulate
from selfsim.numerics.types import Floats
from selfsim.processes.fbm import BM


class Cumsum(Method[BM]):
    """Add up independent normal increments. Exact, at O(n) a path."""

    name = "cumsum"
    rank = 1
    serves = (BM,)
    spacings = ("uniform", "geometric")
    takes_times = True
    exact = True

    def __init__(self, process: BM, grid: Grid, options: NoOptions) -> None:
        super().__init__(process, grid, options)
        self._deviations = process.sigma * np.sqrt(grid.widths)

    @classmethod
    def cost(cls, process: BM, grid: Grid, options: NoOptions) -> Cost:
        n = grid.steps
        return Cost(setup_bytes=32 * n, setup_seconds=2e-8 * n, path_bytes=16 * n, path_seconds=3e-9 * n)

    def draw(self, random: Randomness, out: Floats) -> None:
        increments = random.normals(0, self.grid.steps)
        increments *= self._deviations
        accumulate(increments, out)

    def accuracy(self) -> Accuracy:
        ratios = (self._deviations / self.process.sigma) ** 2 / self.grid.widths
        return self.judge(np.abs(ratios - 1).max(), "computed from the variance of every increment")
