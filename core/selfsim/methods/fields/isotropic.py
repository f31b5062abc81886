"""The fractional Brownian field, by Stein's (2002) embedding."""

import math

import numpy as np
import scipy.fft

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import Method, NoOptions
from selfsim.methods.cost import Cost
from selfsim.methods.fields.torus import Torus, torus_side
from selfsim.numerics.jit import compiled, inlined
from selfsim.numerics.powers import beyond_square
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.types import Floats
from selfsim.processes.random_fields import FBField, sides_of

_ROUNDING = 1e-13  # Of an eigenvalue, as a share of the largest.
_SMALL_TORUS, _MOST_WASTE = 2**26, 4096  # A larger torus may have so many points for each of the grid's.


def _reaches(hurst: float, axes: int) -> tuple[float, ...]:
    """Where the stationary covariance may end, in diagonals of the grid. Seeds depend on this rule.

    Stein proves that the embedding is positive with 2, and with 1 for these H. With 1.25 the covariance's
    Fourier transform is positive up to H = 0.98, by quadrature. Beyond, it depends on the grid.
    """
    if hurst <= (0.75 if axes == 2 else 0.5):
        return (1.0,)
    if hurst <= (0.98 if axes == 2 else 0.75):
        return (1.25,)
    return (1.25, 2.0) if axes == 2 else (2.0,)


def _spacings(grid: Grid) -> Floats:
    """The steps of the axes, once the grid is scaled to a diagonal of 1."""
    diagonal = math.hypot(*(side.horizon for side in sides_of(grid)))
    return np.array([side.step / diagonal for side in sides_of(grid)])


def _least_sides(grid: Grid, reach: float) -> Floats:
    """So that no point of the grid is within reach of another's image."""
    steps = [side.steps for side in sides_of(grid)]
    return np.asarray(steps + np.ceil(reach / _spacings(grid) - 1e-9))


def _embed(hurst: float, grid: Grid, reach: float) -> tuple[Floats, float]:
    """The eigenvalues up to half of each side, and 1 - b, which vanishes with them as H nears 1."""
    power, sides = 2 * hurst, _least_sides(grid, reach)
    tail = power * (2 - power) / (3 * reach * (reach**2 - 1)) if reach > 1 else 0.0
    lack = 1 - hurst + tail * (reach - 1) ** 2 * (reach + 2) / 2
    covariance = np.empty([torus_side(side) // 2 + 1 for side in sides])
    spacings = np.append([2 * reach] * (3 - len(sides)), _spacings(grid))
    _fill(np.reshape(covariance, (-1, *covariance.shape[-2:])), spacings, power, lack, tail, reach)
    return scipy.fft.dctn(covariance, type=1, overwrite_x=True), lack


class FieldCirculant(Method[FBField]):
    """Embed a stationary field that has the right variogram but for a quadratic term, and add a random plane.

    This is the intrinsic embedding of Stein (2002). Its covariance is ``c - r^2H + b r^2`` within the grid,
    and then falls smoothly to 0. Exact, at O(N log N) for N points.
    """

    name = "circulant"
    rank = 3
    serves = (FBField,)
    exact = True

    def __init__(self, process: FBField, grid: Grid, options: NoOptions) -> None:
        super().__init__(process, grid, options)
        self._spacings = _spacings(grid)
        for reach in _reaches(process.hurst, len(grid.axes)):
            eigenvalues, self._lack = _embed(process.hurst, grid, reach)
            if eigenvalues.min() >= -_ROUNDING * eigenvalues.max():
                break
        self._torus = Torus(eigenvalues, tuple(grid.axes.values()))

    @classmethod
    def refusal(cls, process: FBField, grid: Grid, options: NoOptions) -> str | None:
        sides = _least_sides(grid, min(_reaches(process.hurst, len(grid.axes))))
        if sides.prod() > max(_SMALL_TORUS, _MOST_WASTE * grid.columns):
            return "a step of this field is too short beside its longest side; make the lengths more alike"
        return super().refusal(process, grid, options)

    @classmethod
    def cost(cls, process: FBField, grid: Grid, options: NoOptions) -> Cost:
        sides = _least_sides(grid, max(_reaches(process.hurst, len(grid.axes))))
        return Torus.cost(list(map(torus_side, sides)), tuple(grid.axes.values()))

    def _positions(self) -> tuple[Floats, ...]:
        axes = (
            step * np.arange(count)
            for step, count in zip(self._spacings, self.grid.axes.values(), strict=True)
        )
        return tuple(np.meshgrid(*axes, indexing="ij", sparse=True))

    def draw(self, random: Randomness, out: Floats) -> None:
        unit, positions = self.process.magnitude(self.grid), self._positions()
        slopes = unit * math.sqrt(1 - self._lack) * random.normals(0, len(positions))
        stationary = self._torus.draw(random, first_stream=1)
        flat, fields = stationary.reshape(out.shape), out.reshape(stationary.shape)
        np.subtract(flat, flat[:, :1], out=out)
        out *= unit / math.sqrt(2)
        for slope, position in zip(slopes.T, positions, strict=True):
            fields += np.multiply.outer(slope, position)

    def accuracy(self) -> Accuracy:
        covariance, power = self._torus.covariance(), 2 * self.process.hurst
        distances = np.sqrt(sum(position**2 for position in self._positions()))
        true = beyond_square(distances, power) + self._lack * distances**2
        # The covariance of two increments is half of a sum of four values of the variogram.
        error = 2 * np.abs(covariance.flat[0] - covariance - true).max() / self._spacings.min() ** power
        error += self.process.rounding_error(self.grid, 2.0**-53)
        return self.judge(
            error, "a bound for the steps along any axis, from the produced variogram at every lag"
        )


@inlined
def _covariance(square: float, power: float, lack: float, tail: float, reach: float) -> float:
    """At the squared distance."""
    if square >= reach**2:
        return 0.0
    if square > 1:
        return tail * (reach - math.sqrt(square)) ** 3 / math.sqrt(square)
    bend = square * math.expm1((power / 2 - 1) * math.log(square)) if square else 0.0
    return tail * (reach - 1) ** 3 + lack * (1 - square) - bend


@compiled
def _fill(out: Floats, spacings: Floats, power: float, lack: float, tail: float, reach: float) -> None:
    """The covariance up to half of each of three sides, summed over the images of a point on the torus."""
    for i, j, k in np.ndindex(out.shape):
        total = 0.0
        for x in (
            i,
            max(2 * (out.shape[0] - 1), 1) - i,
        ):  # A plane's one image along this axis is out of reach.
            for y in (j, 2 * (out.shape[1] - 1) - j):
                for z in (k, 2 * (out.shape[2] - 1) - k):
                    square = (x * spacings[0]) ** 2 + (y * spacings[1]) ** 2 + (z * spacings[2]) ** 2
                    total += _covariance(square, power, lack, tail, reach)
        out[i, j, k] = total
