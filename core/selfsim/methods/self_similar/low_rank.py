"""Processes so smooth that a few shapes make up every path."""

import numpy as np

from selfsim.grids.time import MAX_STEPS, Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import GENERAL, Method, NoOptions
from selfsim.methods.cholesky import Cholesky
from selfsim.methods.cost import Cost
from selfsim.methods.row_errors import error_of_rows, rows_to_check
from selfsim.methods.self_similar.factors import dense_factor, smooth_factor, smooth_panels, smooth_rank
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.sums import accumulate
from selfsim.numerics.types import Floats
from selfsim.processes.custom import SelfSimilarGaussian
from selfsim.processes.trifbm import TriFBM

Smooth = TriFBM | SelfSimilarGaussian


def shape_block_pairs(steps: int) -> int:
    """Enough paths to pay for reading the shapes once a block, and few enough to fit in memory."""
    return max(2**15 // (steps + 128), min(16, 2**21 // steps), 1)


class LowRank(Method[Smooth]):
    """Add up r fixed shapes with independent normal amplitudes. Exact, at O(n r) a path.

    Tri-fBm is an integral of exponentials against white noise (Lei and Nualart, 2009), and r grows like
    log n, with no n by n matrix. A user's covariance is diagonalised whole, at O(n^3) to set up.
    """

    name = "low-rank"
    rank = GENERAL + 1
    serves = (TriFBM, SelfSimilarGaussian)
    spacings = ("uniform", "geometric")
    takes_times = True
    max_steps = MAX_STEPS // 4
    exact = True

    def __init__(self, process: Smooth, grid: Grid, options: NoOptions) -> None:
        super().__init__(process, grid, options)
        if isinstance(process, TriFBM):
            self._factor = smooth_factor(process.hurst, process.k, grid, process.sigma)
        else:
            self._factor = dense_factor(process, grid)

    @classmethod
    def refusal(cls, process: Smooth, grid: Grid, options: NoOptions) -> str | None:
        if not isinstance(process, TriFBM) and grid.steps > (most := Cholesky.max_steps):
            return f"steps must be at most {most:,} for low-rank with this covariance, got {grid.steps:,}"
        return super().refusal(process, grid, options)

    @classmethod
    def cost(cls, process: Smooth, grid: Grid, options: NoOptions) -> Cost:
        n = grid.steps
        if not isinstance(process, TriFBM):  # The rank is not known yet, and may be full.
            return Cost(32 * n**2 + 1e6, 0.01 + 1e-7 * n**2 + 2e-10 * n**3, 32 * n, 3e-9 * n + 1e-10 * n**2)
        stored = smooth_rank(process.hurst, grid) * smooth_panels(grid).size
        return Cost(
            setup_bytes=8 * stored + 200 * n + 4000 * min(n, 2048) + 1e6,
            setup_seconds=0.01 + 3e-6 * n,
            path_bytes=16 * n + 1000,
            path_seconds=5e-7 + 1e-9 * n + 6e-11 * stored,
        )

    def block_pairs(self) -> int:
        return shape_block_pairs(self.grid.steps)

    def draw(self, random: Randomness, out: Floats) -> None:
        accumulate(self._factor.blend(self._factor.amplitudes(random, 0)), out)

    def accuracy(self) -> Accuracy:
        factor, rows = self._factor, rows_to_check(self.grid, 12)
        produced = (factor.blend(factor.project(np.eye(1, self.grid.steps, row)))[0] for row in rows)
        return self.judge(*error_of_rows(self.process, self.grid, produced, rows))
