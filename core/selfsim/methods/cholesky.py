"""Any Gaussian process, from the Cholesky factor of its covariance."""

import numpy as np
import scipy.linalg

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import GENERAL, Method, NoOptions
from selfsim.methods.cost import Cost
from selfsim.methods.row_errors import error_of_rows, rows_to_check
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.sums import accumulate
from selfsim.numerics.types import Floats
from selfsim.processes.base import GaussianProcess, Process
from selfsim.processes.custom import SelfSimilarGaussian
from selfsim.processes.trifbm import TriFBM


class Cholesky(Method[GaussianProcess]):
    """Multiply white noise by the Cholesky factor of the increments' covariance.

    Exact, at O(n^3) to set up and O(n^2) a path. A singular covariance is refused, never jittered.
    """

    name = "cholesky"
    rank = GENERAL
    serves = (GaussianProcess,)
    spacings = ("uniform", "geometric")
    takes_times = True
    max_steps = 4096
    exact = True
    min_block_pairs = 64

    def __init__(self, process: GaussianProcess, grid: Grid, options: NoOptions) -> None:
        super().__init__(process, grid, options)
        try:
            self._factor = scipy.linalg.cholesky(process.increment_matrix(grid), overwrite_a=True)
        except np.linalg.LinAlgError:
            other = "low-rank" if isinstance(process, SelfSimilarGaussian) else "another method"
            raise ValueError(f"{_no_factor(process, grid)}; try {other}") from None

    @classmethod
    def suits(cls, kind: type[Process]) -> bool:
        return issubclass(kind, GaussianProcess) and kind.starts_at_zero and not issubclass(kind, TriFBM)

    @classmethod
    def refusal(cls, process: GaussianProcess, grid: Grid, options: NoOptions) -> str | None:
        reason = super().refusal(process, grid, options)
        if not reason and isinstance(process, SelfSimilarGaussian) and _looks_singular(process, grid):
            return _no_factor(process, grid)
        return reason

    @classmethod
    def cost(cls, process: GaussianProcess, grid: Grid, options: NoOptions) -> Cost:
        n = grid.steps
        return Cost(
            setup_bytes=17 * n**2,
            setup_seconds=process.entry_seconds * n**2 / 2 + 1e-11 * n**3,
            path_bytes=24 * n,
            path_seconds=3e-9 * n + 5e-11 * n**2,
        )

    def draw(self, random: Randomness, out: Floats) -> None:
        white = random.normals(0, self.grid.steps)
        if self.grid.is_noise:
            np.matmul(white, self._factor, out=out)
        else:
            accumulate(white @ self._factor, out)

    def accuracy(self) -> Accuracy:
        factor, rows = self._factor, rows_to_check(self.grid, 32)
        return self.judge(*error_of_rows(self.process, self.grid, factor[:, rows].T @ factor, rows))


def _no_factor(process: GaussianProcess, grid: Grid) -> str:
    return (
        f"the covariance of {process.name} on {grid.steps:,} steps is singular to rounding, "
        "so it has no Cholesky factor"
    )


def _looks_singular(process: GaussianProcess, grid: Grid) -> bool:
    """Whether the last increments, the most alike, are dependent to within the whole matrix's rounding."""
    last = np.arange(max(grid.steps - 48, 0), grid.steps)
    levels = np.sqrt(process.level_covariance(grid, last, last))
    matrix = process.increment_covariance(grid, last[:, None], last) / np.outer(levels, levels)
    return bool(np.linalg.eigvalsh(matrix)[0] < 1e-13 * np.sqrt(grid.steps))
