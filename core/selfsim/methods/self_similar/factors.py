"""Factors of low rank for covariances of increments."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from selfsim.grids.time import Grid
from selfsim.numerics.panels import Panels
from selfsim.numerics.powers import power_difference
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.types import Floats
from selfsim.processes.base import GaussianProcess

_MESH = 0.3  # In log theta. The trapezoidal rule then errs by 3e-12.
_LOWEST = 1e-6  # Below this theta the integrand is a straight line to 1e-12.
_NEGLIGIBLE = 1e-5  # A deviation, relative to an increment's: its square is a tenth of what is exact.
_BAND = 2048  # increments evaluated at once


@dataclass(frozen=True)
class Factor:
    """The increments ``white @ mixing @ shapes``, where the shapes are kept at the knots of ``panels``.

    The rows of ``shapes`` come from a decomposition that fixes neither their signs nor quite their
    number. The orthonormal columns of ``mixing`` change with them, so the product does not.
    """

    mixing: Floats
    shapes: Floats
    panels: Panels

    def amplitudes(self, random: Randomness, stream: int) -> Floats:
        """Independent standard normal variates, one for each path and shape."""
        return random.normals(stream, len(self.mixing)) @ self.mixing

    def blend(self, amplitudes: Floats) -> Floats:
        """The increments that each row of amplitudes gives."""
        return self.panels.spread(amplitudes @ self.shapes)

    def project(self, rows: Floats) -> Floats:
        """The transpose of :meth:`blend`: the product of each row with each shape."""
        return self.panels.gather(rows) @ self.shapes.T


def smooth_panels(grid: Grid) -> Panels:
    """Where :func:`smooth_factor` keeps its shapes. Late steps of a geometric grid are no smoother."""
    return Panels.covering(grid.steps) if grid.spacing == "uniform" else Panels(grid.steps)


def time_range(grid: Grid) -> int:
    """The last time over the first, rounded up."""
    return math.ceil(grid.horizon / grid.edges[1]) if grid.given_times else grid.steps


def smooth_rank(hurst: float, grid: Grid) -> int:
    """About how many shapes :func:`smooth_factor` keeps."""
    return min(grid.steps, round(6 + 3.6 * hurst * math.log2(time_range(grid))))


def smooth_factor(hurst: float, k: float, grid: Grid, scale: float) -> Factor:
    """For ``scale^2 (s^2HK + t^2HK - (s^2H + t^2H)^K)`` if K < 1, and for its negative if K > 1.

    With a = s^2H and b = t^2H that is a multiple of the integral over theta > 0 of
    ``(1 - e^(-theta a)) (1 - e^(-theta b)) theta^(-1-K)`` (Lei and Nualart, 2009). Each node of a
    quadrature is a shape, free of cancellation, and a sample of the increments shows which blends matter.
    """
    n, horizon = grid.steps, grid.horizon if grid.given_times else 1.0
    unit = grid if grid.given_times else Grid(n, 1.0, grid.spacing)
    thetas, weights = _quadrature(hurst, k, time_range(grid))

    def loadings(places: Floats) -> Floats:
        if grid.spacing == "uniform":
            start, width = places[:, None] / n, np.array(1 / n)
        else:
            start, width = (
                each[places.astype(np.int64), None] / horizon for each in (unit.edges, unit.widths)
            )
        growth = power_difference(start, width, 2 * hurst)
        # The cap keeps subnormal numbers, which are slow, out of the products.
        decay = np.exp(-np.minimum(start ** (2 * hurst) * thetas, 200))
        return np.asarray(-np.sqrt(weights) * decay * np.expm1(-growth * thetas))

    # The shapes are smooth in log-time, so Chebyshev points there stand for the whole grid.
    spread = np.sin(np.linspace(0, np.pi / 2, 128)) ** 2
    places = n**spread - 1 if grid.spacing == "uniform" else (n - 1) * spread
    if grid.given_times:  # However wide a gap, the interval that spans it is among them.
        spread = np.sin(np.linspace(0, np.pi / 2, 128 + 16 * time_range(grid).bit_length())) ** 2
        places = np.searchsorted(grid.edges[1:-1], grid.edges[1] * (horizon / grid.edges[1]) ** spread)
    sample = loadings(np.union1d(np.rint(places), np.arange(min(n, 2))))
    # Late increments are tiny, so compare correlations.
    sample /= np.linalg.norm(sample, axis=1, keepdims=True)
    _, sizes, directions = np.linalg.svd(sample, full_matrices=False)
    fade = _fade(sizes, _NEGLIGIBLE)
    mixing = np.ascontiguousarray(directions[fade > 0].T)
    blends = scale * grid.horizon ** (hurst * k) * mixing * fade[fade > 0]

    panels = smooth_panels(grid)
    knots, shapes = panels.knots(), np.empty((mixing.shape[1], panels.size))
    for start in range(0, panels.size, _BAND):
        shapes[:, start : start + _BAND] = (loadings(knots[start : start + _BAND]) @ blends).T
    return Factor(mixing, shapes, panels)


def dense_factor(process: GaussianProcess, grid: Grid) -> Factor:
    """The symmetric square root of any covariance, without what lies below its rounding error."""
    every = np.arange(grid.steps)
    # Differences of a kernel carry the rounding of the values, so measure against those.
    levels = np.sqrt(process.level_covariance(grid, every, every))
    matrix = process.increment_matrix(grid)
    matrix /= levels
    matrix /= levels[:, None]
    variances, directions = scipy.linalg.eigh(matrix.T, overwrite_a=True, driver="evd")
    if variances[0] < -1e-7:
        raise ValueError(
            f"covariance is not positive semi-definite: on {grid.steps:,} steps it gives a sum of "
            f"increments the variance {variances[0]:.1e}; check its formula"
        )
    fade = _fade(variances, 4 * math.sqrt(grid.steps) * np.finfo(float).eps)
    mixing = np.ascontiguousarray(directions[:, fade > 0])
    shapes = (mixing * np.sqrt((variances * fade)[fade > 0])).T
    shapes *= levels
    return Factor(mixing, shapes, Panels(grid.steps))


def _quadrature(hurst: float, k: float, reach: int) -> tuple[Floats, Floats]:
    """The trapezoidal rule in log theta, with each of its endless tails summed into one node."""
    # Past theta = 60 reach^2H only the first increment is left, and its integrand is a pure power.
    count = math.ceil((18 + 1.4 * hurst * reach.bit_length()) / _MESH) + 1
    thetas = _LOWEST * np.exp(_MESH * np.arange(count))
    weights = _MESH * thetas**-k
    weights[-1] /= -math.expm1(-k * _MESH)
    mass, moment = (-1 / math.expm1((k - power) * _MESH) for power in (2, 3))
    thetas[0] *= moment / mass
    weights[0] *= mass**3 / moment**2
    return thetas, weights * k * abs(1 - k) / math.gamma(2 - k)


def _fade(sizes: Floats, threshold: float) -> Floats:
    """1 above the threshold and 0 below half of it. A sharp cut would let rounding change a path."""
    return np.clip(2 * sizes / threshold - 1, 0, 1)
