"""Motions as moving averages of white noise, cut off and summed over cells."""

import math
from collections.abc import Callable
from typing import Annotated

import numpy as np
from scipy.special import boxcox, boxcox1p

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy, covariance_error, spread_rows
from selfsim.methods.base import Method
from selfsim.methods.cost import Cost
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.sums import accumulate
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import GaussianProcess
from selfsim.processes.fbm import FBM
from selfsim.processes.mbm import MBM, GaussianMultifractional, OneSidedMBM
from selfsim.processes.subfbm import SubFBM
from selfsim.specs.parameters import Between, Model

Motion = FBM | SubFBM | MBM | OneSidedMBM

_GROWTH = 1.05  # of the cells outside the grid
_MAX_WEIGHTS = 2**27


class MovingAverageOptions(Model):
    mesh: Annotated[int, Between(1, 256, "[]")] = 8
    """The number of cells in a step."""
    cutoff: Annotated[float, Between(0, 1e18, "[]")] = 1e12
    """How far the integral goes beyond the grid, in horizons."""


def _outside(grid: Grid, options: MovingAverageOptions) -> Floats:
    """How far from the grid each cell beyond it ends. Lengths are in units of the finest cell."""
    reach = options.cutoff * grid.steps * options.mesh
    count = math.ceil(math.log1p(reach * (_GROWTH - 1)) / math.log(_GROWTH) - 1e-6)
    return np.minimum(np.cumsum(_GROWTH ** np.arange(count)), reach)


def _fine_cells(process: Motion, grid: Grid, options: MovingAverageOptions) -> int:
    return grid.steps * options.mesh * (2 if isinstance(process, SubFBM) else 1)


def _one_sided(x: Floats, t: int, d: float) -> Floats:
    """The integral from x to x + t of the kernel ``x_+^d``, times d + 1."""
    result: Floats = np.maximum(x + t, 0) ** (d + 1) - np.maximum(x, 0) ** (d + 1)
    far = x > 2 * abs(t)
    result[far] = x[far] ** (d + 1) * np.expm1((d + 1) * np.log1p(t / x[far]))
    return result


def _well_balanced(x: Floats, t: int, d: float) -> Floats:
    """The same for ``(|x|^d - 1) / (2 sin(pi d / 2))``, up to a constant; ``log |x| / pi`` at d = 0.

    That divisor gives its Fourier transform the size of the one-sided kernel's, and one sign for every d.
    """
    start, stop = (np.where(y == 0, 1, np.abs(y)) for y in (x, x + t))
    at_stop = boxcox(stop, d)
    change = at_stop - boxcox(start, d)
    far = start > 2 * abs(t)
    change[far] = start[far] ** d * boxcox1p(t / x[far], d)
    return np.asarray((t * at_stop + x * change) / (math.pi * np.sinc(d / 2)))


class MovingAverage(Method[Motion]):
    """Replace the kernel of ``X(t) = integral of (k(t - u) - k(-u)) dW(u)`` by its mean over each cell.

    fBm and the one-sided mBm have the kernel of Mandelbrot and van Ness (1968), and sub-fBm is
    ``(B(t) + B(-t)) / sqrt 2``. mBm has the well-balanced kernel. Approximate: the cells lose roughness
    and the cut-off loses long memory. O(n^2) to set up and for a path.
    """

    name = "moving-average"
    serves = (FBM, SubFBM, MBM, OneSidedMBM)
    max_steps = 2048
    Options = MovingAverageOptions
    min_block_pairs = 32

    def __init__(self, process: Motion, grid: Grid, options: MovingAverageOptions) -> None:
        super().__init__(process, grid, options)
        end, outside = grid.steps * options.mesh, _outside(grid, options)
        fine = np.arange(end - _fine_cells(process, grid, options), end + 1.0)
        edges = np.concatenate(
            [fine[0] - outside[::-1], fine, end + outside if isinstance(process, MBM) else []]
        )
        roots = np.sqrt(np.diff(edges))
        integral = _well_balanced if isinstance(process, MBM) else _one_sided
        exponents = (
            process.hurst_on(grid)
            if isinstance(process, GaussianMultifractional)
            else [process.hurst] * grid.steps
        )

        def level(time: int, hurst: float) -> Floats:
            unit = math.sqrt(math.gamma(2 * hurst + 1) * math.sin(math.pi * hurst)) / math.gamma(hurst + 1.5)
            scale = process.sigma * unit * (grid.step / options.mesh) ** hurst
            return np.asarray(-scale * np.diff(integral(-edges, time, hurst - 0.5)) / roots)

        self._weights, previous = np.empty((grid.steps, len(roots))), np.zeros(len(roots))
        for row, hurst in enumerate(exponents):
            time = (row + 1) * options.mesh
            current = level(time, hurst)
            if isinstance(process, SubFBM):
                current = (current + level(-time, hurst)) / math.sqrt(2)
            self._weights[row], previous = current - previous, current

    @classmethod
    def refusal(cls, process: Motion, grid: Grid, options: MovingAverageOptions) -> str | None:
        if reason := super().refusal(process, grid, options):
            return reason
        most = _MAX_WEIGHTS // (grid.steps * _fine_cells(process, grid, options) // options.mesh)
        if options.mesh > most:
            return f"mesh must be at most {most} for {cls.name} on {grid.steps:,} steps, got {options.mesh}"
        return None

    @classmethod
    def cost(cls, process: Motion, grid: Grid, options: MovingAverageOptions) -> Cost:
        sides = 2 if isinstance(process, MBM) else 1
        n, cells = grid.steps, _fine_cells(process, grid, options) + sides * len(_outside(grid, options))
        return Cost(
            setup_bytes=8 * cells * (n + 64) + 1e6,
            setup_seconds=0.02 + 5e-5 * n + 3e-8 * n * cells,
            path_bytes=8 * (cells + 2 * n),
            path_seconds=2e-9 * cells + 6e-11 * n * cells,
        )

    def draw(self, random: Randomness, out: Floats) -> None:
        accumulate(random.normals(0, self._weights.shape[1]) @ self._weights.T, out)

    def accuracy(self) -> Accuracy:
        weights = self._weights
        variances = np.einsum("ij,ij->i", weights, weights)
        return self.judge(
            *error_of_weights(self.process, self.grid, variances, lambda i: weights[i] @ weights.T)
        )


def error_of_weights(
    process: GaussianProcess, grid: Grid, variances: Floats, rows_at: Callable[[Indices], Floats]
) -> tuple[float, str]:
    """The error and its note, from every variance and some rows of a covariance of the increments."""
    every = np.arange(grid.steps)
    misses = np.abs(variances / process.increment_covariance(grid, every, every) - 1)
    rows = every if len(every) <= 256 else np.union1d(spread_rows(len(every), 16), np.argsort(misses)[-8:])
    error = covariance_error(process, grid, rows_at(rows), rows)
    return error, f"computed from every variance and {len(rows)} rows of the covariance"
