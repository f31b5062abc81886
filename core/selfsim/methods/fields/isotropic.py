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

_SMALL_TORUS, _MOST_WASTE = 2**26, 4096  # A larger torus may have so many points for each of the grid's.


def _reach(hurst: float, axes: int) -> float:
    """Where the stationary covariance ends, in diagonals of the grid. Seeds depend on this rule.

    Stein proves that the embedding is positive with 2, and with 1 for these H. With 1.25 it was so on every
    grid tried, and the error figure would show if it were not.
    """
    if hurst <= (0.75 if axes == 2 else 0.5):
        return 1.0
    return 1.25 if axes == 2 or hurst <= 0.75 else 2.0


def _spacings(grid: Grid) -> Floats:
    """The steps of the axes, once the grid is scaled to a diagonal of 1."""
    diagonal = math.hypot(*(side.horizon for side in sides_of(grid)))
    return np.array([side.step / diagonal for side in sides_of(grid)])


def _least_sides(process: FBField, grid: Grid) -> Floats:
    """So that no point of the grid is within reach of another's image."""
    steps = [side.steps for side in sides_of(grid)]
    return np.asarray(steps + np.ceil(_reach(process.hurst, len(steps)) / _spacings(grid) - 1e-9))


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
        power, self._spacings = 2 * process.hurst, _spacings(grid)
        reach, sides = _reach(process.hurst, len(self._spacings)), _least_sides(process, grid)
        tail = power * (2 - power) / (3 * reach * (reach**2 - 1)) if reach > 1 else 0.0
        # Kept as 1 - b, which vanishes as H nears 1, and the whole covariance with it.
        self._lack = 1 - process.hurst + tail * (reach - 1) ** 2 * (reach + 2) / 2
        covariance = np.empty([torus_side(side) // 2 + 1 for side in sides])
        spacings = np.append([2 * reach] * (3 - len(sides)), self._spacings)
        _fill(np.reshape(covariance, (-1, *covariance.shape[-2:])), spacings, power, self._lack, tail, reach)
        self._torus = Torus(scipy.fft.dctn(covariance, type=1, overwrite_x=True), tuple(grid.axes.values()))

    @classmethod
    def refusal(cls, process: FBField, grid: Grid, options: NoOptions) -> str | None:
        if _least_sides(process, grid).prod() > max(_SMALL_TORUS, _MOST_WASTE * grid.columns):
            return "a step of this field is too short beside its longest side; make the lengths more alike"
        return super().refusal(process, grid, options)

    @classmethod
    def cost(cls, process: FBField, grid: Grid, options: NoOptions) -> Cost:
        return Torus.cost(list(map(torus_side, _least_sides(process, grid))), tuple(grid.axes.values()))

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
