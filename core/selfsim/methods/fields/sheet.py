"""The fractional Brownian sheet, as sums of a stationary field."""

from functools import reduce

import numpy as np
import scipy.fft

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import Method, NoOptions
from selfsim.methods.cost import Cost
from selfsim.methods.fields.torus import Torus, torus_side
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.types import Floats
from selfsim.processes.fgn import fgn_autocovariance
from selfsim.processes.random_fields import FBSheet, sides_of


class SheetCirculant(Method[FBSheet]):
    """Draw the increments on the cells, which are fGn along each axis, by circulant embedding; then sum them.

    Exact, at O(N log N) for N points.
    """

    name = "circulant"
    rank = 3
    serves = (FBSheet,)
    exact = True

    def __init__(self, process: FBSheet, grid: Grid, options: NoOptions) -> None:
        super().__init__(process, grid, options)
        self._cells = [side.steps for side in sides_of(grid)]
        self._axes = list(zip(process.hursts(grid), self._cells, strict=True))
        covariances = (fgn_autocovariance(hurst, torus_side(2 * n) // 2 + 1) for hurst, n in self._axes)
        eigenvalues = (np.maximum(scipy.fft.dct(each, type=1), 0) for each in covariances)
        self._torus = Torus(reduce(np.multiply.outer, eigenvalues), self._cells)

    @classmethod
    def cost(cls, process: FBSheet, grid: Grid, options: NoOptions) -> Cost:
        cells = [side.steps for side in sides_of(grid)]
        return Torus.cost([torus_side(2 * n) for n in cells], cells)

    def draw(self, random: Randomness, out: Floats) -> None:
        cells, sheets = self._torus.draw(random), out.reshape(len(out), *self.grid.axes.values())
        for axis in range(1, cells.ndim):
            np.cumsum(cells, axis, out=cells)
        sheets[...] = 0
        unit = self.process.magnitude(self.grid) / self.process.cell_ratio(self.grid)
        np.multiply(cells, unit, out=sheets[:, *[slice(1, None)] * len(self._cells)])

    def accuracy(self) -> Accuracy:
        true = reduce(np.multiply.outer, (fgn_autocovariance(*axis) for axis in self._axes))
        error = np.abs(self._torus.covariance() - true).max() + self.process.rounding_error(
            self.grid, 2.0**-53
        )
        return self.judge(
            error, "computed from the produced covariance of the cells' increments at every lag"
        )
