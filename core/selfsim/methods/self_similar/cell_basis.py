"""Riemann-Liouville fBm and the Brownian motion that drives it, from four normal variates a step."""

import math
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy, spread_rows
from selfsim.methods.base import Method, NoOptions
from selfsim.methods.cost import Cost
from selfsim.numerics.convolution import Convolution
from selfsim.numerics.fft import fast_length
from selfsim.numerics.jit import lean
from selfsim.numerics.powers import power_difference
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.rlfbm import RLFBM

# Seeds depend on these three.
_RANK = 4
_POLYNOMIALS = 16  # They give a kernel to twelve digits in every cell but its own.
_FITTED_LAGS = 64

_CHUNK = 2**14


class CellBasis(Method[RLFBM]):
    """Expand the Brownian motion within each step in the few functions that all later values depend on.

    Within one step, the kernels of all later increments lie very near a space of four dimensions. Its first
    function is the constant, whose variate is the step of W; the others are singular vectors. X is then the
    sum of four convolutions. The hybrid scheme of Bennedsen, Lunde and Pakkanen (2017) has the same form,
    with two functions. Exact to within 1e-8, at O(n log n) a path.
    """

    name = "cell-basis"
    rank = 3
    serves = (RLFBM,)
    max_steps = 2**22
    exact = True
    tolerance = 1e-8
    draws_components = True

    def __init__(self, process: RLFBM, grid: Grid, options: NoOptions) -> None:
        super().__init__(process, grid, options)
        basis, lags = _basis(process.hurst), np.arange(grid.steps)
        parts = [_kernels(process.hurst, lags[k : k + _CHUNK]) @ basis for k in lags[::_CHUNK]]
        self._kernels = process.sigma * grid.step**process.hurst * np.concatenate(parts).T
        self._convolution = Convolution(self._kernels)

    @classmethod
    def cost(cls, process: RLFBM, grid: Grid, options: NoOptions) -> Cost:
        n, length = grid.steps, fast_length(2 * grid.steps)
        return Cost(
            setup_bytes=2**23 + 200 * length,
            setup_seconds=5e-3 + 6e-7 * n,
            path_bytes=56 * n + 32 * length,
            path_seconds=8e-9 * n + (4e-9 if length < 2**16 else 1.2e-8) * length,
        )

    def draw(self, random: Randomness, out: Floats) -> None:
        paths = out.reshape(len(out), self.grid.columns, -1)
        _sum_up(*self.steps(random), math.sqrt(self.grid.step), paths)

    def steps(self, random: Randomness) -> tuple[Floats, Floats]:
        """The increments of X, and their variates by path, function and step."""
        white = random.normals(0, _RANK * self.grid.steps).reshape(random.paths, _RANK, -1)
        return self._convolution(white), white

    @staticmethod
    def driver(random: Randomness, steps: int) -> Floats:
        """The variates of the first steps of W alone."""
        return random.normals(0, steps)

    def accuracy(self) -> Accuracy:
        # What the basis misses is itself a covariance, so it is largest on the diagonal.
        rows = spread_rows(self.grid.steps, 64)
        produced = np.cumsum(np.sum(self._kernels**2, axis=0))[rows]
        error = np.abs(produced / self.process.increment_covariance(self.grid, rows, rows) - 1).max()
        note = (
            f"computed from the variance of {len(rows)} increments, which bounds the error of any covariance"
        )
        return self.judge(error, note + "; that with the driver has none" * self.process.driver)


@cache
def _quadrature() -> tuple[Floats, Floats, Floats]:
    """The norms of the polynomials, nodes in a cell, and the matrix from values there to coefficients."""
    nodes, weights = legendre.leggauss(_POLYNOMIALS)
    norms = np.sqrt(2 * np.arange(_POLYNOMIALS) + 1)
    rule = legendre.legvander(nodes, _POLYNOMIALS - 1) * norms * weights[:, None] / 2
    return norms, (nodes + 1) / 2, np.pad(rule, ((0, 0), (0, 1)))


def _kernels(hurst: float, lags: Indices) -> Floats:
    """The kernels of the increments at these lags (rows), on one cell, in an orthonormal basis (columns).

    The basis is Legendre's polynomials in the time v to the cell's end, and then the part of the singular
    ``v^(H - 1/2)`` that they miss.
    """
    a, degrees = hurst - 0.5, np.arange(_POLYNOMIALS)
    norms, v, rule = _quadrature()
    ratios = np.cumprod(np.append(1, (a - degrees) / (a + degrees + 1)))
    singular = np.append(norms * ratios[:-1] / (a + degrees + 1), ratios[-1] / math.sqrt(2 * hurst))
    kernels = power_difference(np.maximum(lags[:, None] - 1, 0) + v, 1, a) @ rule
    kernels[lags == 0] = singular
    kernels[lags == 1] = (1 + v) ** a @ rule - singular
    return np.asarray(math.sqrt(2 * hurst) * kernels)


def _basis(hurst: float) -> Floats:
    """The constant, and then the directions in which the kernels vary most; one a column."""
    left, _, right = np.linalg.svd(_kernels(hurst, np.arange(_FITTED_LAGS))[:, 1:], full_matrices=False)
    basis = np.eye(_POLYNOMIALS + 1, _RANK)
    basis[1:, 1:] = (np.copysign(1, left[0, :, None]) * right)[: _RANK - 1].T  # LAPACK leaves the signs open.
    return basis


@lean
def _sum_up(steps: Floats, white: Floats, root_step: float, paths: Floats) -> None:
    """Write X and, if the paths have room for it, W."""
    for row in range(len(paths)):
        x = w = 0.0
        paths[row, 0, :] = 0
        for k in range(steps.shape[1]):
            x += steps[row, k]
            w += root_step * white[row, 0, k]
            paths[row, k + 1, -1] = w
            paths[row, k + 1, 0] = x
