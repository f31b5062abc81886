"""The method ``lamperti-modal``."""

import numpy as np

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import EXACT, Accuracy
from selfsim.methods.base import GENERAL, Method, NoOptions
from selfsim.methods.cost import Cost
from selfsim.methods.row_errors import error_of_rows, rows_to_check
from selfsim.methods.self_similar.lamperti import exponentials
from selfsim.methods.self_similar.lamperti.recursion import Factor, apply, apply_transposed, factorise
from selfsim.numerics.lanes import WIDTH
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.sums import accumulate
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import SelfSimilarProcess

# A smooth path is all but known from its past, and what is left can be less than the rounding in the fit,
# which grows with the steps. These shares of the variance are for each step. They are far above that
# rounding, so that a seed keeps its paths on another CPU.
_NUGGETS = (0.0, 4e-9, 4e-7, 4e-5)
_LEAST_LEFT = 1e-11
_MOST_VALUES = 2**22  # in the rows of the covariance that are worked out at once


class LampertiModal(Method[SelfSimilarProcess]):
    """Draw the stationary ``U(u) = e^(-Hu) X(e^u)`` at the logarithms of any times, by a recursion.

    The covariance of U is fitted by p exponentials, where p grows like log n. A Kalman recursion then gives
    the Cholesky factor, at O(n p^2) to set up and O(n p) a path, from one normal variate a step. It needs no
    even grid of log-time, which is what costs Peng and Wu's algorithm its accuracy.
    """

    name = "lamperti-modal"
    rank = GENERAL + 3
    serves = (SelfSimilarProcess,)
    spacings = ("uniform", "geometric")
    takes_times = True
    max_steps = 2**21
    min_block_pairs = 2

    def __init__(self, process: SelfSimilarProcess, grid: Grid, options: NoOptions) -> None:
        super().__init__(process, grid, options)
        fitted = exponentials.fit(process, grid)
        rates, weights = (np.pad(each, (0, -len(each) % WIDTH)) for each in (fitted.rates, fitted.weights))
        n, index = grid.steps, process.similarity
        powers = process.sigma * grid.edges[1:] ** index
        reads, gains = np.empty((2, n, len(rates)))
        self._factor = Factor(reads, gains, np.empty(n), np.empty(n), powers)
        for nugget in (n * each for each in _NUGGETS if n * each < 0.1):
            left = factorise(rates, weights, index, grid.log_widths, nugget, self._factor)
            if left >= max(n * _LEAST_LEFT, nugget) / 2:
                self._nugget = nugget
                return
        other = "cholesky" if grid.given_times else "lamperti"
        cause = (
            "its increments are lost in rounding; use fewer steps, or times further apart"
            if fitted.is_close
            else f"in log-time it oscillates or has a corner; try {other}"
        )
        raise ValueError(f"lamperti-modal cannot fit the covariance of {process!r} on {n:,} steps: {cause}")

    @classmethod
    def cost(cls, process: SelfSimilarProcess, grid: Grid, options: NoOptions) -> Cost:
        n, modes = grid.steps, len(exponentials.rates(grid)) + WIDTH // 2
        return Cost(
            setup_bytes=(16 * modes + 400) * n + 2**22,
            setup_seconds=0.01 + (4e-6 + 5e-10 * modes**2) * n,
            path_bytes=8 * (n + modes),
            path_seconds=(5e-9 + 2e-10 * modes) * n,
        )

    def draw(self, random: Randomness, out: Floats) -> None:
        values = random.normals(0, self.grid.steps)
        apply(self._factor, self._states(len(values)), values)
        accumulate(values, out)

    def _states(self, count: int) -> Floats:
        return np.zeros((count, self._factor.reads.shape[1]))

    def accuracy(self) -> Accuracy:
        rows = rows_to_check(self.grid, min(64, max(8, 2**18 // self.grid.steps)))
        groups = np.array_split(rows, 1 + len(rows) * self.grid.steps // _MOST_VALUES)
        produced = (row for group in groups for row in self._covariance(group))
        error, note = error_of_rows(self.process, self.grid, produced, rows)
        if self._nugget:
            note += (
                f"; each variance was raised by {self._nugget:.0e} of itself, to keep the covariance positive"
            )
        return Accuracy(error <= EXACT, error, note)

    def _covariance(self, rows: Indices) -> Floats:
        """These rows of the produced covariance of the increments."""
        values = np.zeros((len(rows), self.grid.steps))
        values[np.arange(len(rows)), rows] = 1
        apply_transposed(self._factor, self._states(len(rows)), values)
        apply(self._factor, self._states(len(rows)), values)
        return values
