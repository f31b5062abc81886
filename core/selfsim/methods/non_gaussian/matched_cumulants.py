"""The Rosenblatt process from squares of fractional Gaussian noise, with what they lack added."""

import math
from typing import Annotated

import numpy as np
import scipy.linalg

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import Method
from selfsim.methods.cost import Cost
from selfsim.methods.stationary.circulant import embedding_cost
from selfsim.numerics.embedding import Embedding
from selfsim.numerics.fft import fast_length
from selfsim.numerics.jit import lean
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.rejection import fill_gammas
from selfsim.numerics.sums import accumulate
from selfsim.numerics.types import Floats
from selfsim.processes.fgn import fgn_autocovariance
from selfsim.processes.rosenblatt import Rosenblatt
from selfsim.specs.parameters import Between, Model

_MOST_CELLS = 2**26
_LEAST_LACK = 1e-9  # A smaller share of a cumulant is lost in its rounding.
_CHECKED_LAGS = (1, 2, 3, 4, 6, 8)  # The error peaks at 2 or 3, and then falls as a power of the lag.


class MatchedCumulantsOptions(Model):
    cells: Annotated[int, Between(1, 64, "[]")] = 12
    """The squares in each step. Doubling them divides the error by about three."""


class MatchedCumulants(Method[Rosenblatt]):
    """Add up squares of fractional Gaussian noise, a gamma variate for each step, and a Gaussian remainder.

    Sums of the squares converge to the process very slowly. They are usually rescaled to the right variance,
    which makes the skewness far too large. Here they are left as they are. The gamma variates supply the
    third and fourth cumulants that a step lacks, and the remainder the covariance that is still missing. So
    the covariance is exact, and the law is close. O(n log n) a path.
    """

    name = "matched-cumulants"
    rank = 3
    serves = (Rosenblatt,)
    max_steps = 2**22
    Options = MatchedCumulantsOptions

    def __init__(self, process: Rosenblatt, grid: Grid, options: MatchedCumulantsOptions) -> None:
        super().__init__(process, grid, options)
        h, cells, self._inner = process.hurst, options.cells, (1 + process.hurst) / 2
        self._weight = math.sqrt(h * (2 * h - 1) / 2) / (self._inner * h) * cells**-h
        self._shape, self._scale = self._gamma_law()
        lags = fast_length(2 * (grid.steps - 1)) // 2
        inner_lags = fast_length(2 * (cells * grid.steps - 1)) // 2
        inner = fgn_autocovariance(self._inner, max(inner_lags + 1, cells * (lags + 1)))
        self._cells = Embedding(inner[: inner_lags + 1])
        self._rest = Embedding(
            fgn_autocovariance(h, lags + 1) - self._covariance_without_rest(inner, lags + 1)
        )

    @classmethod
    def refusal(cls, process: Rosenblatt, grid: Grid, options: MatchedCumulantsOptions) -> str | None:
        if grid.steps <= cls.max_steps and options.cells * grid.steps > _MOST_CELLS:
            return f"cells * steps must be at most {_MOST_CELLS:,}, got {options.cells * grid.steps:,}"
        return super().refusal(process, grid, options)

    @classmethod
    def cost(cls, process: Rosenblatt, grid: Grid, options: MatchedCumulantsOptions) -> Cost:
        n, cells = grid.steps, options.cells
        squares = Cost(
            32 * (8 * cells) ** 2, 1e-2 + 2e-7 * cells**3, 8 * (cells + 2) * n, 1e-9 * (cells + 10) * n
        )
        return squares + embedding_cost(fast_length(2 * cells * n)) + embedding_cost(fast_length(2 * n))

    def _cumulants_of_squares(self, steps: int) -> Floats:
        """The third and the fourth, of the sum of the squares in so many steps."""
        matrix = self._weight * scipy.linalg.toeplitz(
            fgn_autocovariance(self._inner, steps * self.options.cells)
        )
        square = matrix @ matrix
        return np.array([8 * np.sum(square * matrix), 48 * np.sum(square**2)])

    def _gamma_law(self) -> tuple[float, float]:
        """The shape and the scale that supply what one step lacks. The scale is 0 if it lacks nothing."""
        true = np.array(self.process.cumulants())
        third, fourth = lack = true - self._cumulants_of_squares(1)
        if (lack < _LEAST_LACK * true).any():
            return 1.0, 0.0
        scale = fourth / (3 * third)
        return third / (2 * scale**3), scale

    def _covariance_without_rest(self, inner: Floats, count: int) -> Floats:
        """At the first lags between steps, given the autocovariance of the cells."""
        cells, starts = self.options.cells, self.options.cells * np.arange(count)
        squares = sum((cells - abs(j)) * inner[np.abs(starts + j)] ** 2 for j in range(1 - cells, cells))
        return np.asarray(2 * self._weight**2 * squares + self._shape * self._scale**2 * (starts == 0))

    def block_pairs(self) -> int:
        return max(1, 2**17 // self._cells.length)

    def draw(self, random: Randomness, out: Floats) -> None:
        n, cells = self.grid.steps, self.options.cells
        steps, gammas = self._rest.draw(random, n, stream=1), np.empty((len(out), n))
        fill_gammas(gammas, self._shape, *random.seed_and_first_path(), 2)
        unit = self.process.sigma * self.grid.step**self.process.hurst
        noise = self._cells.draw(random, cells * n).reshape(-1, cells)
        _add(steps.reshape(-1), noise, self._weight, gammas.reshape(-1), self._shape, self._scale, unit)
        accumulate(steps, out)

    def accuracy(self) -> Accuracy:
        h, n, cells = self.process.hurst, self.grid.steps, self.options.cells
        inner = np.pad(self._cells.autocovariance(), (0, cells))
        produced = self._covariance_without_rest(inner, n) + self._rest.autocovariance()[:n]
        covariance = np.abs(produced - fgn_autocovariance(h, n)).max()
        gamma, orders = self._shape * np.array([2 * self._scale**3, 6 * self._scale**4]), np.array([3, 4])
        cumulants = [
            (self._cumulants_of_squares(lag) + lag * gamma) / lag ** (h * orders) / self.process.cumulants()
            for lag in _CHECKED_LAGS
            if lag <= n
        ]
        note = (
            "worst relative error in the third or fourth cumulant of an increment, at the short lags where "
            f"it peaks; the covariance is right to {covariance:.0e} at every lag"
        )
        return self.judge(max(covariance, np.abs(np.subtract(cumulants, 1)).max()), note)


@lean
def _add(
    steps: Floats, noise: Floats, weight: float, gammas: Floats, shape: float, scale: float, unit: float
) -> None:
    """Add the other two parts, centred, to the remainder of each step."""
    cells = noise.shape[1]
    for k in range(len(steps)):
        total = 0.0
        for j in range(cells):
            total += noise[k, j] ** 2
        steps[k] = unit * (steps[k] + weight * (total - cells) + scale * (gammas[k] - shape))
