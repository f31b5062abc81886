"""The linear fractional stable sheet: the map of stable motion along each axis of one array of variates."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import Method
from selfsim.methods.cost import Cost
from selfsim.methods.non_gaussian.stable import law
from selfsim.methods.non_gaussian.stable.base import check_finite, checked_lags, stable_accuracy
from selfsim.methods.non_gaussian.stable.cells import CellOptions
from selfsim.methods.non_gaussian.stable.matched_cells import MatchedCells
from selfsim.methods.non_gaussian.stable.variates import stable_variates
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.types import Floats
from selfsim.processes.lfsm import LFSM
from selfsim.processes.random_fields import LFSSheet, sides_of

_SLAB_VARIATES = 2**16  # Seeds depend on it.


def _axes(process: LFSSheet, grid: Grid) -> list[tuple[LFSM, Grid]]:
    return list(zip(map(process.motion, process.hursts(grid)), sides_of(grid), strict=True))


def _variates(side: Grid, options: CellOptions) -> int:
    """About the number along one axis, its past included. Seeds depend on this rule."""
    return options.cells * (side.steps + 16) + 80


class SheetMatchedCells(Method[LFSSheet]):
    """Give each product of the axes' cells one stable variate, and weigh it as each axis's motion would.

    The kernel is a product, so the weights can be applied one axis at a time. The variates are made a slab at
    a time, and are never in memory together.
    """

    name = "matched-cells"
    rank = 3
    serves = (LFSSheet,)
    Options = CellOptions

    def __init__(self, process: LFSSheet, grid: Grid, options: CellOptions) -> None:
        super().__init__(process, grid, options)
        self._motions = [MatchedCells(*axis, options) for axis in _axes(process, grid)]

    @classmethod
    def refusal(cls, process: LFSSheet, grid: Grid, options: CellOptions) -> str | None:
        return next(
            filter(None, (MatchedCells.refusal(*axis, options) for axis in _axes(process, grid))), None
        )

    @classmethod
    def cost(cls, process: LFSSheet, grid: Grid, options: CellOptions) -> Cost:
        each = sum((MatchedCells.cost(*axis, options) for axis in _axes(process, grid)), Cost(0, 0, 0, 0))
        sides = sides_of(grid)
        # Each axis holds the sections for up to 2,048 of its steps at once, and a copy of them.
        sections = sum(
            _variates(side.coarsened(2048), options) * math.prod(other.columns for other in sides[k + 1 :])
            for k, side in enumerate(sides)
        )
        return Cost(
            setup_bytes=each.setup_bytes,
            setup_seconds=each.setup_seconds,
            path_bytes=48 * _SLAB_VARIATES + 24 * sections + 16 * grid.columns,
            path_seconds=2e-8 * math.prod(_variates(side, options) for side in sides),
        )

    def draw(self, random: Randomness, out: Floats) -> None:
        unit = self.process.magnitude(self.grid) / self.process.cell_ratio(self.grid)
        with np.errstate(over="ignore", invalid="ignore"):
            np.multiply(self._sheets(self._motions, 1, random, itertools.count())[:, 0], unit, out=out)
        check_finite(out)

    def _sheets(
        self, motions: Sequence[MatchedCells], copies: int, random: Randomness, streams: Iterator[int]
    ) -> Floats:
        """Independent sheets on these axes in unit steps: by path, by copy, by point."""
        if not motions:
            return stable_variates(random, next(streams), copies, self.process.alpha, self.process.beta)[
                ..., None
            ]
        first, *others = motions
        section = math.prod(motion.grid.columns for motion in others)
        at_once = max(
            1, _SLAB_VARIATES // math.prod(_variates(motion.grid, self.options) for motion in others)
        )

        def sections(stream: int, count: int, beta: float | Floats) -> Floats:
            """In place of variates: for each cell of the first axis, a sheet on the other axes."""
            sizes = np.diff([*range(0, copies * count, at_once), copies * count]).tolist()
            parts = np.concatenate([self._sheets(others, size, random, streams) for size in sizes], axis=1)
            return parts.reshape(-1, count, section).swapaxes(1, 2).reshape(-1, count)

        first.combine(sections, out := np.empty((random.paths * copies * section, first.grid.columns)))
        return out.reshape(-1, section, out.shape[1]).swapaxes(1, 2).reshape(random.paths, copies, -1)

    def accuracy(self) -> Accuracy:
        # A rectangle's mass and signed mass are the products of those of its sides.
        masses, shares, true_share = np.ones(1), np.ones(1), 1.0
        for motion in self._motions:
            mass, signed = motion.relative_masses(checked_lags(motion.grid.steps)).T
            masses = np.outer(masses, [mass.min(), mass.max()]).ravel()
            shares = np.outer(shares, [(signed / mass).min(), (signed / mass).max()]).ravel()
            true_share *= law.signed_share(motion.process)
        error = float(np.abs(masses ** (1 / self.process.alpha) - 1).max())
        phase = float(np.abs(law.skew(self._motions[0].process) * (shares - true_share)).max())
        is_levy_sum = all(motion.is_levy_sum() for motion in self._motions)
        return stable_accuracy(self.process, self.grid, error, phase, "lags that span each axis", is_levy_sum)
