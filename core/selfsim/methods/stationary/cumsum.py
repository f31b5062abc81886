"""Brownian motion, plain or scaled, as a running sum."""

import numpy as np
from numpy import uint64

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import Method, NoOptions
from selfsim.methods.cost import Cost
from selfsim.methods.partial import Stream
from selfsim.numerics.jit import lean, wide_loop
from selfsim.numerics.philox import normal_pair
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.sums import accumulate, running_sum
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.anomalous import ScaledBM
from selfsim.processes.fbm import BM

_PIECE = 1024  # The steps that are drawn and then summed, within the L1 cache.


class Cumsum(Method[BM]):
    """Add up independent normal increments. Exact, at O(n) a path."""

    name = "cumsum"
    rank = 1
    serves = (BM,)
    spacings = ("uniform", "geometric")
    takes_times = True
    max_steps = 2**30
    exact = True

    def __init__(self, process: BM, grid: Grid, options: NoOptions) -> None:
        super().__init__(process, grid, options)
        self._widths = grid.widths[:1] if grid.spacing == "uniform" else grid.widths
        self._deviations = process.sigma * np.sqrt(self._widths)

    @classmethod
    def cost(cls, process: BM, grid: Grid, options: NoOptions) -> Cost:
        n = grid.steps
        if cls.can_stream(grid):
            return Cost(setup_bytes=2**16, setup_seconds=1e-5, path_bytes=64, path_seconds=1e-7 + 2e-9 * n)
        return Cost(setup_bytes=32 * n, setup_seconds=2e-8 * n, path_bytes=16 * n, path_seconds=3e-9 * n)

    def block_pairs(self) -> int:
        return (
            max(1, 2**17 // (self.grid.steps + 64)) if self.can_stream(self.grid) else super().block_pairs()
        )

    def draw(self, random: Randomness, out: Floats) -> None:
        increments = random.normals(0, self.grid.steps)
        increments *= self._deviations
        accumulate(increments, out)

    def draw_paths(self, seed: int, first: int, out: Floats) -> None:
        if self.can_stream(self.grid):
            self.stream(seed, first + (rows := np.arange(len(out)))).advance(rows, 0, out)
        else:
            super().draw_paths(seed, first, out)

    @classmethod
    def can_stream(cls, grid: Grid) -> bool:
        return grid.spacing == "uniform"

    def stream(self, seed: int, paths: Indices) -> Stream:
        return _Sums(float(self._deviations[0]), seed, paths)

    def accuracy(self) -> Accuracy:
        ratios = (self._deviations / self.process.sigma) ** 2 / self._widths
        return self.judge(np.abs(ratios - 1).max(), "computed from the variance of every increment")


class ScaledCumsum(Method[ScaledBM]):
    """Add up independent normal increments, each with its own variance. Exact, at O(n) a path."""

    name = "cumsum"
    rank = 1
    serves = (ScaledBM,)
    spacings = ("uniform", "geometric")
    takes_times = True
    exact = True

    def __init__(self, process: ScaledBM, grid: Grid, options: NoOptions) -> None:
        super().__init__(process, grid, options)
        every = np.arange(grid.steps)
        self._deviations = np.sqrt(process.increment_covariance(grid, every, every))

    @classmethod
    def cost(cls, process: ScaledBM, grid: Grid, options: NoOptions) -> Cost:
        n = grid.steps
        return Cost(setup_bytes=64 * n, setup_seconds=6e-8 * n, path_bytes=16 * n, path_seconds=3e-9 * n)

    def draw(self, random: Randomness, out: Floats) -> None:
        accumulate(random.normals(0, self.grid.steps) * self._deviations, out)

    def accuracy(self) -> Accuracy:
        rounding = 4 * self.process.rounding_error(self.grid, 2.0**-53)
        return self.judge(
            rounding, "each increment has its own variance, so only their sums' rounding counts"
        )


class _Sums(Stream):
    def __init__(self, deviation: float, seed: int, paths: Indices) -> None:
        self._deviation, self._seed, self._paths = deviation, uint64(seed), paths
        self._levels, self._spare = np.zeros(len(paths)), np.empty((2, _PIECE))

    def advance(self, rows: Indices, done: int, out: Floats) -> None:
        _advance(self._deviation, self._seed, self._paths, self._levels, self._spare, rows, done, out)


@wide_loop
def _steps(k: int, even: Floats, odd: Floats, deviation: float, done: int, pair: int, seed: uint64) -> None:
    first, second = normal_pair(uint64(done + k), uint64(0), uint64(pair), seed)
    even[k], odd[k] = first * deviation, second * deviation


@lean
def _advance(
    deviation: float,
    seed: uint64,
    paths: Indices,
    levels: Floats,
    spare: Floats,
    rows: Indices,
    done: int,
    out: Floats,
) -> None:
    """With the variates that :meth:`Cumsum.draw` takes, which come for both paths of a pair at once."""
    first, steps = 0, out.shape[1] - 1
    while first < len(rows):
        pair = paths[rows[first]] // 2
        stop = first + (2 if first + 1 < len(rows) and paths[rows[first + 1]] // 2 == pair else 1)
        for at in range(0, steps, _PIECE):
            count = min(_PIECE, steps - at)
            _steps(count, (spare[0], spare[1], deviation, done + at, pair, seed))
            for k in range(first, stop):
                running_sum(spare[paths[rows[k]] % 2], out[k, at : at + count + 1], levels[rows[k]])
                levels[rows[k]] = out[k, at + count]
        first = stop
