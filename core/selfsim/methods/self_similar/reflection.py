"""Sub-fractional Brownian motion from a two-sided fractional Brownian motion."""

import numpy as np

from selfsim.grids.time import MAX_STEPS, Grid
from selfsim.methods.accuracy import Accuracy, covariance_error, spread_rows
from selfsim.methods.base import Method, NoOptions
from selfsim.methods.cost import Cost
from selfsim.methods.stationary.circulant import embedding_cost
from selfsim.numerics.embedding import Embedding
from selfsim.numerics.fft import fast_length
from selfsim.numerics.powers import mixed_beyond_square
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.sums import accumulate
from selfsim.numerics.types import Floats
from selfsim.processes.fgn import fgn_autocovariance
from selfsim.processes.subfbm import SubFBM


class Reflection(Method[SubFBM]):
    """``(B(t) + B(-t)) / sqrt 2``, for a two-sided fBm B, is sub-fBm: one fGn of 2n steps gives a path.

    The identity is from Bojdecki, Gorostiza and Talarczyk (2004). Exact, at O(n log n) a path.
    """

    name = "reflection"
    rank = 3
    serves = (SubFBM,)
    max_steps = MAX_STEPS // 2
    exact = True

    def __init__(self, process: SubFBM, grid: Grid, options: NoOptions) -> None:
        super().__init__(process, grid, options)
        lags = fast_length(2 * (2 * grid.steps - 1)) // 2 + 1
        variance = process.sigma**2 * grid.step ** (2 * process.hurst) / 2
        if process.nearly_vanishes:
            # The fGn is almost a constant, which the two sides cancel, so leave that out of its covariance.
            unit = np.append(0, mixed_beyond_square(np.arange(lags - 1), 1, 1, 2 * process.hurst) / 2)
            unit -= unit[-1]
        else:
            unit = fgn_autocovariance(process.hurst, lags)
        self._embedding = Embedding(variance * unit)

    @classmethod
    def cost(cls, process: SubFBM, grid: Grid, options: NoOptions) -> Cost:
        return embedding_cost(fast_length(2 * (2 * grid.steps - 1)))

    def draw(self, random: Randomness, out: Floats) -> None:
        n = self.grid.steps
        both_sides = self._embedding.draw(random, 2 * n)
        accumulate(both_sides[:, n:] - both_sides[:, n - 1 :: -1], out)

    def accuracy(self) -> Accuracy:
        produced, rows = self._embedding.autocovariance(), spread_rows(self.grid.steps)
        i, j = rows[:, None], np.arange(self.grid.steps)
        covariance = 2 * (produced[np.abs(i - j)] - produced[i + j + 1])
        error = covariance_error(self.process, self.grid, covariance, rows)
        return self.judge(error, f"computed from {len(rows)} rows of the produced covariance")
