"""Stationary noises, and motions that are their sums, one value at a time given all before it."""

import math
from collections.abc import Iterator

import numpy as np

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy, spread_rows
from selfsim.methods.base import Method, NoOptions
from selfsim.methods.cost import Cost
from selfsim.methods.stationary.circulant import Stationary, increment_autocovariance, with_autocovariance
from selfsim.numerics.jit import compiled
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.sums import accumulate
from selfsim.numerics.types import Floats
from selfsim.processes.base import GaussianNoise
from selfsim.processes.fbm import StationaryIncrements

_BAND = 64  # Innovations applied in one matrix product.


@compiled
def _advance(forward: Floats, backward: Floats, start: int, band: Floats) -> bool:
    """Write the effects of the innovations from ``start`` on, one a row. False if a variance reaches 0.

    Before step k, ``forward[i]`` is the effect of innovation k - 1 on the value i steps after it.
    """
    for row in range(len(band)):
        step = start + row
        ahead, behind, effect = forward[: len(forward) - step], backward[step:], band[row, row:]
        partial = behind[0] / ahead[0]  # The partial autocorrelation at this lag.
        if not abs(partial) < 1:
            return False
        shrink = math.sqrt(1 - partial * partial)
        grow = 1 / shrink
        for i in range(len(ahead)):
            effect[i] = ahead[i] = (ahead[i] - partial * behind[i]) * grow
            behind[i] = shrink * behind[i] - partial * ahead[i]
        band[row, :row] = 0
    return True


class Hosking(Method[Stationary]):
    """Draw each increment from its law given all the earlier ones (Hosking, 1984).

    The partial autocorrelations are those of the Durbin-Levinson recursion, but they are found by
    Schur's, which keeps its accuracy where the covariance is nearly singular. It gives the Cholesky
    factor a row at a time, so the paths are those of ``cholesky``. Exact, at O(n^2) a path, in O(n) memory.
    """

    name = "hosking"
    serves = (GaussianNoise, StationaryIncrements)
    max_steps = 2**17
    exact = True
    min_block_pairs = 16

    def __init__(self, process: Stationary, grid: Grid, options: NoOptions) -> None:
        super().__init__(process, grid, options)
        self._autocovariance = increment_autocovariance(process, grid, grid.steps)
        # One pass now, so that a singular covariance is refused here and not in the middle of a job.
        self._error = self._error_of_rows()

    @classmethod
    def cost(cls, process: Stationary, grid: Grid, options: NoOptions) -> Cost:
        n = grid.steps
        cost = Cost(
            setup_bytes=900 * n,
            setup_seconds=1e-6 * n + 1e-9 * n**2,
            path_bytes=48 * n,
            path_seconds=1e-8 * n + 6e-11 * n**2,
        )
        return with_autocovariance(process, cost)

    def draw(self, random: Randomness, out: Floats) -> None:
        increments = self._colour(random.normals(0, self.grid.steps))
        if self.grid.is_noise:
            out[:] = increments
        else:
            accumulate(increments, out)

    def accuracy(self) -> Accuracy:
        rows = len(spread_rows(self.grid.steps))
        return self.judge(self._error, f"computed from {rows} rows of the produced covariance")

    def _colour(self, white: Floats) -> Floats:
        increments = np.zeros_like(white)
        for start, band in self._bands():
            increments[:, start:] += white[:, start : start + len(band)] @ band
        return increments

    def _error_of_rows(self) -> float:
        true, n = self._autocovariance, self.grid.steps
        rows = spread_rows(n)
        missing = true[np.abs(rows[:, None] - np.arange(n))]
        for start, band in self._bands():
            later = rows >= start
            missing[later, start:] -= band[:, rows[later] - start].T @ band
        return float(np.abs(missing).max() / true[0])

    def _bands(self) -> Iterator[tuple[int, Floats]]:
        """Runs of rows of the upper Cholesky factor, from the diagonal on. Each overwrites the last."""
        n = self.grid.steps
        forward = self._autocovariance / math.sqrt(self._autocovariance[0])
        backward, space = np.concatenate([[0.0], forward[1:]]), np.empty(min(_BAND, n) * n)
        for start in range(0, n, _BAND):
            band = space[: min(_BAND, n - start) * (n - start)].reshape(-1, n - start)
            if not _advance(forward, backward, start, band):
                raise ValueError(
                    f"the covariance of {self.process!r} on {n:,} steps is singular to rounding, "
                    "so a value has no variance given the earlier ones; use the method circulant"
                )
            yield start, band
