"""Stationary noises, and motions that are their sums, by one FFT for two paths."""

import numpy as np

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import Method, NoOptions
from selfsim.methods.cost import Cost
from selfsim.numerics.embedding import NEGLIGIBLE, Embedding
from selfsim.numerics.fft import fast_length
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.types import Floats
from selfsim.processes.base import GaussianNoise
from selfsim.processes.farima import FARIMA
from selfsim.processes.fbm import StationaryIncrements
from selfsim.processes.fgn import FGN

Stationary = GaussianNoise | StationaryIncrements


def increment_autocovariance(process: Stationary, grid: Grid, count: int) -> Floats:
    """The covariance of the increments at the lags 0 to ``count - 1``, which may pass the grid's end."""
    return process.increment_covariance(grid, np.arange(count), np.array([0]))


def embedding_cost(length: int) -> Cost:
    """The cost of drawing from a circulant embedding of this length."""
    return Cost(
        setup_bytes=64 * length,
        setup_seconds=1e-7 * length,
        path_bytes=12 * length,
        path_seconds=(2e-9 if length < 2**18 else 4e-9) * length,
    )


def with_autocovariance(process: Stationary, cost: Cost) -> Cost:
    """Add the cost of summing a FARIMA's ARMA part, which does not depend on the grid."""
    if not isinstance(process, FARIMA):
        return cost
    lag_seconds = 2e-6 + 2e-7 * sum(map(bool, process.ar))
    return cost + Cost(250 * process.memory, lag_seconds * process.memory, 0, 0)


def _lengths(process: Stationary, grid: Grid) -> list[int]:
    """The lengths to try, doubling from the shortest that holds the grid. Seeds depend on this rule."""
    lengths = [fast_length(2 * (grid.steps - 1))]
    cap = max(2**21, 8 * lengths[0])
    while not _cannot_fail(process, grid, lengths[-1]) and 2 * lengths[-1] <= cap:
        lengths.append(fast_length(2 * lengths[-1]))
    return lengths


def _cannot_fail(process: Stationary, grid: Grid, length: int) -> bool:
    """Whether this length is known to have an exact embedding."""
    if isinstance(process, FARIMA):
        return length >= 2 * (grid.steps - 1 + process.memory)
    return isinstance(process, FGN | StationaryIncrements)


class Circulant(Method[Stationary]):
    """Embed the increments' Toeplitz covariance in a circulant one, which the FFT diagonalises.

    This is the method of Wood and Chan (1994), whose smallest embedding is that of Davies and Harte
    (1987). Exact, at O(n log n) a path.

    The smallest embedding is positive for fGn and for FARIMA(0, d, 0). An ARMA part can give it negative
    eigenvalues, and the length is then doubled. Doubling alone may never end where the spectrum has a
    zero, so once there is room for the ARMA part's memory, that part is applied round the circle.
    """

    name = "circulant"
    rank = 3
    serves = (GaussianNoise, StationaryIncrements)
    exact = True

    def __init__(self, process: Stationary, grid: Grid, options: NoOptions) -> None:
        super().__init__(process, grid, options)
        self._embedding = self._embed()

    def _embed(self) -> Embedding:
        process, grid = self.process, self.grid
        lengths, known = _lengths(process, grid), np.empty(0)
        for length in lengths:
            if isinstance(process, FARIMA) and _cannot_fail(process, grid, length):
                return Embedding(process.periodic_autocovariance(length))
            if len(known) <= length // 2:
                needed = length if length == lengths[0] else lengths[-1]
                known = increment_autocovariance(process, grid, needed // 2 + 1)
            embedding = Embedding(known[: length // 2 + 1])
            if embedding.negative_share <= NEGLIGIBLE or _cannot_fail(process, grid, length):
                return embedding
        raise ValueError(
            f"{process!r} on {grid.steps:,} steps has negative eigenvalues in every circulant embedding "
            f"of up to {lengths[-1]:,} points; use the method hosking"
        )

    @classmethod
    def cost(cls, process: Stationary, grid: Grid, options: NoOptions) -> Cost:
        # Which length will do is known only after set-up, so this is the cost of the longest.
        return with_autocovariance(process, embedding_cost(_lengths(process, grid)[-1]))

    def block_pairs(self) -> int:
        # Every pair uses the same workspace, so a block need only be long enough to hide the call.
        return max(1, 2**17 // self._embedding.length)

    def draw(self, random: Randomness, out: Floats) -> None:
        self._embedding.fill(random, out, summed=not self.grid.is_noise)

    def accuracy(self) -> Accuracy:
        true = increment_autocovariance(self.process, self.grid, self.grid.steps)
        error = np.abs(self._embedding.autocovariance()[: len(true)] - true).max() / true[0]
        return self.judge(error, "computed from the produced covariance at every lag")
