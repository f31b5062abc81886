"""The fractional Ornstein-Uhlenbeck process, from a circulant embedding of its shocks."""

import math

import numpy as np

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import Method, NoOptions
from selfsim.methods.cost import Cost
from selfsim.methods.stationary.circulant import embedding_cost
from selfsim.numerics.embedding import Embedding
from selfsim.numerics.fft import fast_length
from selfsim.numerics.jit import lean
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.toeplitz_inverse import ToeplitzInverse, circulant_product
from selfsim.numerics.types import Floats
from selfsim.processes.fou import FOU


class FOUCirculant(Method[FOU]):
    """Draw the stationary shocks ``X(k + 1) - exp(-theta dt) X(k)`` by circulant embedding, and add them up.

    A stationary process then gets its first value from its law given the shocks. The values themselves have
    no positive embedding where H is large and the horizon short. Exact, at O(n log n) a path.
    """

    name = "circulant"
    rank = 3
    serves = (FOU,)
    max_steps = 2**24
    exact = True

    def __init__(self, process: FOU, grid: Grid, options: NoOptions) -> None:
        super().__init__(process, grid, options)
        self._moments = moments = process.moments(grid, fast_length(2 * grid.steps) // 2)
        self._embedding = Embedding(moments.shocks)
        self._weights, self._deviation = np.zeros(grid.steps), 0.0
        if process.start is None:
            wanted = moments.value_and_shock[: grid.steps]
            inverse = ToeplitzInverse(self._embedding.eigenvalues, grid.steps)
            for _ in range(2):  # The second round takes up the rounding of the first.
                self._weights += inverse(
                    wanted - circulant_product(self._embedding.eigenvalues, self._weights)
                )
            self._deviation = math.sqrt(max(moments.variance - self._weights @ wanted, 0))

    @classmethod
    def cost(cls, process: FOU, grid: Grid, options: NoOptions) -> Cost:
        n = grid.steps
        return embedding_cost(fast_length(2 * n)) + Cost(2**22 + 200 * n, 2e-3 + 3e-6 * n, 8 * n, 2e-9 * n)

    def block_pairs(self) -> int:
        return max(1, 2**17 // self._embedding.length)

    def draw(self, random: Randomness, out: Floats) -> None:
        shocks = self._embedding.draw(random, self.grid.steps)
        firsts = np.vecdot(shocks, self._weights) + self._deviation * random.normals(1, 1)[:, 0]
        _add_up(firsts, shocks, self._moments.decay, self.process.unit(self.grid), out)

    def draw_paths(self, seed: int, first: int, out: Floats) -> None:
        super().draw_paths(seed, first, out)
        if self.process.start:
            out += self.process.mean(self.grid)

    def accuracy(self) -> Accuracy:
        moments, n = self._moments, self.grid.steps
        misses = [np.abs(self._embedding.autocovariance() - moments.shocks)[:n].max() / moments.shocks[0]]
        if self.process.start is None:
            with_shocks = circulant_product(self._embedding.eigenvalues, self._weights)
            variance = self._weights @ with_shocks + self._deviation**2
            scale = math.sqrt(moments.variance * moments.shocks[0])
            misses.append(np.abs(with_shocks - moments.value_and_shock[:n]).max() / scale)
            misses.append(abs(variance / moments.variance - 1))
        error = sum(misses) + self.process.rounding_error(self.grid, 2.0**-53)
        return self.judge(error, "computed from the produced covariance of the shocks and the first value")


@lean
def _add_up(firsts: Floats, shocks: Floats, decay: float, unit: float, out: Floats) -> None:
    for row in range(0, len(out), 2):  # Two at once, since each step must wait for the last.
        x, y = firsts[row], firsts[row + 1]
        out[row, 0], out[row + 1, 0] = unit * x, unit * y
        for k in range(shocks.shape[1]):
            x, y = decay * x + shocks[row, k], decay * y + shocks[row + 1, k]
            out[row, k + 1], out[row + 1, k + 1] = unit * x, unit * y
