"""An estimate and its 95% interval from a deviance, which is -2 times a log likelihood, as a function of H.

The interval holds every H whose deviance is within 3.84 of the least. Unlike one from a standard error, it
stays right where the curve is skewed, has two valleys, or is least at a bound.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfsim.analyses.hurst.fitting import interpolation
from selfsim.analyses.hurst.fitting.interpolation import BOUND
from selfsim.numerics.types import Floats, Indices

NORMAL_QUANTILE = 1.959964
_GRID = np.linspace(0, 1, 33)
_GOLDEN = (5**0.5 - 1) / 2


class Profile(NamedTuple):
    """One value for each row. An interval that reaches the end of the search runs on to 0 or 1."""

    hurst: Floats
    low: Floats
    high: Floats

    @property
    def stderr(self) -> Floats:
        """That of a normal estimate with as wide an interval. A side that a bound cuts short is left out."""
        below, above = self.hurst - self.low, self.high - self.hurst
        reach = np.where((self.low > 0) & (self.high < 1), (below + above) / 2, np.maximum(below, above))
        return np.asarray(reach / NORMAL_QUANTILE)

    def fields(self) -> dict[str, Floats]:
        return {"hurst": self.hurst, "stderr": self.stderr, "low": self.low, "high": self.high}


def of_curves(curves: Floats) -> Profile:
    """From smooth deviances, known at the nodes of H."""
    curves = curves - curves.min(axis=1, keepdims=True)
    hurst = interpolation.minimise(
        curves + 1e-12 * (interpolation.NODES - 0.5) ** 2
    )  # A flat one has no least.
    grid, values = interpolation.scanned(curves)
    least = np.vecdot(interpolation.values(hurst), curves)
    return within_reach(np.broadcast_to(grid, values.shape), values, hurst, least)


def of_function(deviance: Callable[[Floats], Floats], rows: int, rounds: int) -> Profile:
    """From any deviance, given a grid of H for each row. Each round narrows it to about the interval."""
    each = np.arange(rows)
    low, high = np.full(rows, BOUND), np.full(rows, 1 - BOUND)
    for _ in range(rounds):
        grid = low[:, None] + (high - low)[:, None] * _GRID
        values = deviance(grid)
        first, last = ends(values <= values.min(axis=1, keepdims=True) + 2 * NORMAL_QUANTILE**2)
        low, high = grid[each, np.maximum(first - 1, 0)], grid[each, np.minimum(last + 1, len(_GRID) - 1)]
    place, least = vertex(values)
    return within_reach(grid, values, grid[:, 0] + place * (grid[:, 1] - grid[:, 0]), least)


def vertex(values: Floats) -> tuple[Floats, Floats]:
    """The place and the height of the least of evenly spaced values, by a parabola through three."""
    best = values.argmin(axis=-1)
    middle = np.clip(best, 1, values.shape[-1] - 2)
    before, at, after = np.moveaxis(np.take_along_axis(values, middle[..., None] + [-1, 0, 1], -1), -1, 0)
    slope, bend = (after - before) / 2, after - 2 * at + before
    shift = np.where(bend > 0, np.clip(-slope / np.where(bend > 0, bend, 1), -1, 1), best - middle)
    return middle + shift, at + shift * (slope + shift * bend / 2)


def golden_section(function: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Where each of many functions with one valley is least, to a millionth of the range."""
    best = low + _GOLDEN * (high - low)
    least = function(best)
    for _ in range(29):
        trial = low + high - best
        value = function(trial)
        is_better = value < least
        worse, best = np.where(is_better, best, trial), np.where(is_better, trial, best)
        low, high = np.where(worse < best, worse, low), np.where(worse < best, high, worse)
        least = np.minimum(least, value)
    return best


def ends(inside: NDArray[np.bool_]) -> tuple[Indices, Indices]:
    """The first and the last true place in each row."""
    return inside.argmax(axis=1), inside.shape[1] - 1 - inside[:, ::-1].argmax(axis=1)


def within_reach(grid: Floats, values: Floats, hurst: Floats, least: Floats) -> Profile:
    """The signed root of the deviance is nearly straight, so it is interpolated linearly."""
    roots = np.sqrt(np.maximum(values - least[:, None], 0)) * np.sign(grid - hurst[:, None])
    first, last = ends(roots > -NORMAL_QUANTILE)[0], ends(roots < NORMAL_QUANTILE)[1]
    each, end = np.arange(len(grid)), grid.shape[1] - 1

    def crossing(left: Indices, level: float) -> Floats:
        (x0, x1), (y0, y1) = ((table[each, left], table[each, left + 1]) for table in (grid, roots))
        return np.asarray(x0 + (x1 - x0) * (level - y0) / np.where(y1 > y0, y1 - y0, 1))

    low = np.where(first == 0, 0, crossing(np.maximum(first - 1, 0), -NORMAL_QUANTILE))
    high = np.where(last == end, 1, crossing(np.minimum(last, end - 1), NORMAL_QUANTILE))
    return Profile(hurst, low, high)
