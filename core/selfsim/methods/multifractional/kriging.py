"""Multifractional Brownian motion by kriging between fractional Brownian motions."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

from selfsim.grids.time import Grid
from selfsim.methods.multifractional.base import Term
from selfsim.methods.multifractional.well_balanced import WellBalancedMethod
from selfsim.numerics.powers import power_difference
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.mbm import MBM
from selfsim.processes.well_balanced_field import coupling
from selfsim.specs.parameters import Between, Model

# Neighbouring levels are so alike that their correlations can be singular to rounding. Adding this to
# the diagonal gives the weights one answer. The computed error includes what it does.
_NUGGET = 1e-11


class KrigingOptions(Model):
    levels: Annotated[int, Between(1, 255, "[]")] = 99
    """m: the field is drawn at H = 1 / (m + 1), ..., m / (m + 1)."""
    neighbours: Annotated[int, Between(1, 3, "[]")] = 1
    """q: a value is predicted from those up to q steps and q levels away."""


def _central_level(hurst: Floats, levels: int) -> Indices:
    """The whole part of mH, guarded where that is a whole number but for rounding."""
    return np.floor(levels * hurst + 1e-9).astype(np.int64)


def _covariance(j: Indices, d: Indices, a: Floats, e: Indices, b: Floats) -> Floats:
    """Cov(V(d, a), V(e, b)), where V(0, H) is B(j, H) and any other V(d, H) is B(j + d, H) - B(j, H)."""
    p, shift = a + b, d + e
    moves = np.abs(d) ** p + np.abs(e) ** p - np.abs(d - e) ** p
    size = np.maximum(np.abs(shift), 1)
    mixed = np.sign(shift) * power_difference(np.clip(j + shift, 0, j), size, p) - size**p
    return np.asarray(coupling(a, b) / 2 * np.select([d * e != 0, shift != 0], [moves, mixed], 2 * j**p))


class Kriging(WellBalancedMethod):
    """Predict each value by its conditional mean given nearby values of fBms with fixed exponents.

    This is the method of Chan and Wood (1998), Algorithm 2 of Peng and Wu. The fBms have their true
    correlation with each other, being drawn as in ``spectral``. Approximate, at O(n log n) a path.
    """

    name = "kriging"
    max_steps = 2**17
    Options = KrigingOptions

    def __init__(self, process: MBM, grid: Grid, options: KrigingOptions) -> None:
        self._unexplained = np.zeros(grid.steps)
        super().__init__(process, grid, options)

    @classmethod
    def reach(cls, options: KrigingOptions) -> int:
        return options.neighbours

    @classmethod
    def field_range(cls, least: float, most: float, options: KrigingOptions) -> tuple[float, float]:
        m, q = options.levels, options.neighbours
        first, last = np.clip(np.add(_central_level(np.array([least, most]), m), [-q, q]), 1, m) / (m + 1)
        return float(first), float(last)

    def terms(self, j: Indices) -> Iterator[Term]:
        n, m, q = self.grid.steps, self.options.levels, self.options.neighbours
        shifts, offsets = np.mgrid[-q : q + 1, -q : q + 1].reshape(2, -1)
        times, target = j[:, None], self.hurst[j - 1, None]
        levels = _central_level(target, m) + offsets
        inside = (times + shifts >= 1) & (times + shifts <= n) & (levels >= 1) & (levels <= m)
        hurst = np.clip(levels, 1, m) / (m + 1)

        # In units of a step, and with neighbours in time replaced by their far less alike differences.
        among = _covariance(times[..., None], shifts[:, None], hurst[..., None], shifts, hurst[:, None])
        scales = inside / np.sqrt(np.where(inside, np.diagonal(among, axis1=1, axis2=2), 1))
        among *= scales[..., None] * scales[:, None]
        among += (_NUGGET + ~inside[..., None]) * np.eye(len(shifts))
        wanted = scales * _covariance(times, shifts, hurst, np.array([0]), target) / times**target
        solved = np.linalg.solve(among, wanted[..., None])[..., 0]
        self._unexplained[j - 1] = np.abs(1 - (solved * wanted).sum(axis=1))

        # Back to the values themselves, on [0, 1].
        weights = solved * scales * (times / n) ** target * n**hurst
        weights[:, shifts == 0] -= weights[:, shifts != 0].reshape(len(j), 2 * q, -1).sum(axis=1)
        return zip(shifts.tolist(), hurst.T, weights.T, strict=True)

    def suspects(self) -> Indices:
        # Kriging errors mostly cancel in an increment, except where the levels in use change.
        every = np.arange(self.grid.steps)
        missed = np.sqrt(self._unexplained * self.process.level_covariance(self.grid, every, every))
        before = np.append(0, missed[:-1])
        changes = np.diff(_central_level(self.hurst, self.options.levels), prepend=-1) != 0
        deviations = np.sqrt(self.process.increment_covariance(self.grid, every, every))
        errors = np.array([changes * (missed + before), np.abs(missed - before)]) / deviations
        return np.argsort(errors)[:, -6:].ravel()
