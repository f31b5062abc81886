"""The method ``bisection``."""

import math
from typing import Annotated

import numpy as np

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import EXACT, Accuracy
from selfsim.methods.base import GENERAL, Method
from selfsim.methods.cost import Cost
from selfsim.methods.partial import Search
from selfsim.methods.self_similar.bisection.error import covariance_error
from selfsim.methods.self_similar.bisection.kernel import Goal, Tree, variates_taken, walk
from selfsim.methods.self_similar.bisection.margins import margins_of
from selfsim.methods.self_similar.bisection.modes import DEEPEST, mode_count, modes_of
from selfsim.numerics.lanes import aligned_zeros
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import Process
from selfsim.processes.fbm import BM, FBM
from selfsim.specs.parameters import Between, Model

_LONGEST_SEARCH_SECONDS = 3  # A job cannot be cancelled within one.
_PASSES = (
    0.15,
    0.4,
    1,
)  # Narrow margins find a good record cheaply, and with it the full ones drop far more.
_NO_ROWS, _NO_GOAL = np.empty((0, 0)), Goal(math.inf, -math.inf, 0.0, 0)


class BisectionOptions(Model):
    miss: Annotated[float, Between(1e-30, 0.5, "[]")] = 1e-6
    """The most that the chance may be that a search misses the point that it is after."""


class Bisection(Method[BM | FBM]):
    """Halve the grid again and again. A search halves only those intervals in which its answer can lie.

    The covariance is right to 1e-6. A midpoint costs the same however many points are known, so a maximum or
    a passage on 2^32 steps takes milliseconds. A whole path is far slower than by other methods.
    """

    name = "bisection"
    rank = 10 * GENERAL
    serves = (BM, FBM)
    max_steps = 2**DEEPEST
    Options = BisectionOptions
    paired = False

    def __init__(self, process: BM | FBM, grid: Grid, options: BisectionOptions) -> None:
        super().__init__(process, grid, options)
        hurst, depth = process.similarity, _depth(grid)
        self._modes, self._scale = modes_of(hurst, depth), process.sigma * grid.horizon**hurst
        root, splits = (aligned_zeros(each.size).reshape(each.shape) for each in self._modes)
        root[:], splits[:] = self._modes
        root *= self._scale
        splits[:, :, 3:] *= self._scale
        self._tree = Tree(root.ravel(), splits.ravel(), depth, hurst > 0.5)

    @classmethod
    def suits(cls, kind: type[Process]) -> bool:
        return cls.has_its_law(kind)

    @classmethod
    def refusal(cls, process: BM | FBM, grid: Grid, options: BisectionOptions) -> str | None:
        if reason := super().refusal(process, grid, options):
            return reason
        if grid.steps != 2 ** (depth := _depth(grid)):
            return f"steps must be a power of 2 for bisection, such as 2^{depth}, got {grid.steps:,}"

        def fits(depth: int) -> bool:
            return (
                2**depth * _midpoint_seconds(process.similarity) <= _LONGEST_SEARCH_SECONDS
                or cls.search_seconds(process, grid.coarsened(2**depth), options) <= _LONGEST_SEARCH_SECONDS
            )

        finest = next(filter(fits, range(depth, -1, -1)))
        if finest < depth:
            return (
                f"at hurst {process.similarity:g}, bisection would be too slow on 2^{depth} steps; "
                f"the finest grid that fits has 2^{finest} = {2**finest:,} steps"
            )
        return None

    @classmethod
    def cost(cls, process: BM | FBM, grid: Grid, options: BisectionOptions) -> Cost:
        seconds = (grid.steps + 4) * _midpoint_seconds(process.similarity)
        return Cost(
            setup_bytes=2**22, setup_seconds=1e-3 * (1 + _depth(grid)), path_bytes=64, path_seconds=seconds
        )

    @classmethod
    def search_seconds(cls, process: BM | FBM, grid: Grid, options: BisectionOptions) -> float:
        _, midpoints = margins_of(process.similarity, _depth(grid), options.miss)
        return midpoints * _midpoint_seconds(process.similarity)

    def block_pairs(self) -> int:
        return max(1, 2**11 // (self.grid.steps + 4))

    def draw(self, random: Randomness, out: Floats) -> None:
        self._fill(random.normals(0, variates_taken(self._tree)), 0, 0, out)

    def draw_paths(self, seed: int, first: int, out: Floats) -> None:
        self._fill(_NO_ROWS, seed, first, out)

    def _fill(self, white: Floats, seed: int, first: int, out: Floats) -> None:
        endless = np.full((1, self._tree.depth), np.inf)
        walk(self._tree, _NO_GOAL, endless, white, np.uint64(seed), first + np.arange(len(out)), out)

    def search(self, seed: int, paths: Indices) -> Search:
        margins, _ = margins_of(self.process.similarity, self._tree.depth, self.options.miss)
        return _Search(self._tree, self._scale * margins, self.grid.step, seed, paths)

    def accuracy(self) -> Accuracy:
        hurst = self.process.similarity
        # A value is a sum down the levels, and is rounded at each.
        rounding = self._tree.depth * self.process.rounding_error(self.grid, 2.0**-53)
        error = covariance_error(self._modes, hurst) + rounding
        note = (
            "computed from the produced covariance, at lags that span the grid; a search misses with a "
            f"chance of at most {self.options.miss:g} a path"
        )
        return Accuracy(hurst == 0.5 and error <= EXACT, error, note)


def _depth(grid: Grid) -> int:
    return (grid.steps - 1).bit_length()


def _midpoint_seconds(hurst: float) -> float:
    return 4e-8 + 1e-9 * mode_count(hurst) * (2 if hurst > 0.5 else 1)


class _Search(Search):
    def __init__(self, tree: Tree, margins: Floats, step: float, seed: int, paths: Indices) -> None:
        self._tree, self._margins, self._step = tree, margins, step
        self._seed, self._paths = np.uint64(seed), paths
        self._found: dict[Goal, tuple[Floats, Indices]] = {}

    def _find(self, goal: Goal, passes: tuple[float, ...] = (1,)) -> tuple[Floats, Indices]:
        """Statistics such as a maximum and its time share a search."""
        if goal not in self._found:
            margins = np.outer(passes, self._margins)
            self._found[goal] = walk(self._tree, goal, margins, _NO_ROWS, self._seed, self._paths, _NO_ROWS)[
                :2
            ]
        return self._found[goal]

    def extreme(self, side: int) -> tuple[Floats, Indices]:
        return self._find(_NO_GOAL._replace(side=side), _PASSES)

    def passage(self, upper: float, lower: float, slope: float) -> Indices:
        return self._find(Goal(upper, lower, slope * self._step, 0))[1]

    def final(self) -> Floats:
        return self._find(_NO_GOAL)[0]
