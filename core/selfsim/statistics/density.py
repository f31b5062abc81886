"""Where a path spends its time."""

from bisect import bisect_right
from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator

from selfsim.drawing.chunks import Chunk
from selfsim.drawing.source import Source
from selfsim.methods.cost import Cost
from selfsim.numerics.jit import lean
from selfsim.numerics.types import Floats, Indices
from selfsim.results.arrays import Axis
from selfsim.specs.parameters import SCALES, Between
from selfsim.statistics.base import Level, Statistic
from selfsim.statistics.folds import Fold

_MOST_BINS, _CELLS_A_BIN, _MOST_CELLS = 10_000, 128, 2**16


class Density(Statistic):
    """A curve: the density of the values after a time, in the bins between these edges."""

    name: Literal["density"] = "density"
    bins: Annotated[tuple[Level, ...], Field(min_length=2, max_length=_MOST_BINS + 1)]
    """The edges, in increasing order."""
    after: Annotated[float, Between(0, SCALES.high, "[]")] = 0.0
    """Only values at later times count."""
    is_bounded = True

    @field_validator("bins")
    @classmethod
    def _increase(cls, edges: tuple[float, ...]) -> tuple[float, ...]:
        if not (is_wide := np.diff(edges) > 1e-150).all():
            place = int(is_wide.argmin())
            raise ValueError(f"bins must be increasing edges, but {edges[place + 1]} follows {edges[place]}")
        return edges

    def check(self, source: Source) -> None:
        super().check(source)
        if self._first(source) == source.points:
            last = source.times_at(np.array([source.points - 1]))[0]
            raise ValueError(f"density: after must be before the last time, {last:g}, got {self.after:g}")

    def _first(self, source: Source) -> int:
        """The first column that counts. A time that differs by its rounding alone is not later."""
        return bisect_right(
            range(source.points),
            self.after * (1 + 1e-15),
            key=lambda column: float(source.times_at(np.array(column))),
        )

    def length(self, source: Source) -> int:
        return len(self.bins) - 1

    def axis(self, source: Source, length: int) -> Axis:
        return Axis("centre", np.convolve(self.bins, [0.5, 0.5], "valid"))

    def success(self, source: Source) -> float:
        return np.nan

    def cost(self, source: Source) -> Cost:
        return Cost(
            16 * _MOST_CELLS, 0, 16 * len(self.bins), 1e-7 + 1.5e-9 * source.points + 4e-9 * len(self.bins)
        )

    def fold(self, source: Source, rows: range) -> Fold:
        return _Counts(len(rows), _Bins(self.bins), self._first(source), source.points)

    def folds(self, source: Source) -> Callable[[range], Fold]:
        shared = _Bins(self.bins), self._first(source), source.points
        return lambda rows: self._by_component(source, lambda: _Counts(len(rows), *shared))


class _Bins:
    """Equal cells, far finer than the bins, leave few values to be searched for."""

    def __init__(self, edges: tuple[float, ...]) -> None:
        self.widths = np.diff(edges)
        self.edges = np.array(
            [*edges[:-1], np.nextafter(edges[-1], np.inf)]
        )  # The last bin has both its ends.
        cells = min(_CELLS_A_BIN * len(edges), _MOST_CELLS)
        self.scale = cells / (self.edges[-1] - edges[0])
        own = ((self.edges - edges[0]) * self.scale).astype(np.int64)
        self.before = np.searchsorted(own, np.arange(cells + 2)).astype(np.uint16)
        """For each cell, the number of edges in earlier cells."""


class _Counts(Fold):
    def __init__(self, count: int, bins: _Bins, first: int, points: int) -> None:
        self._bins, self._first, self._values = bins, first, points - first
        self._counts = np.zeros((count, len(bins.edges)), np.int64)

    def take(self, chunk: Chunk) -> None:
        bins, first = self._bins, max(self._first - chunk.start, int(chunk.start > 0))
        values = np.require(chunk.values, np.float64, ["C", "W"])
        _count(self._counts, bins.edges, bins.before, bins.scale, chunk.rows, values, first)

    def values(self) -> Floats:
        return np.asarray(self._counts[:, 1:] / (self._values * self._bins.widths))


@lean
def _count(
    counts: Indices, edges: Floats, before: Indices, scale: float, rows: Indices, values: Floats, first: int
) -> None:
    """A value is counted under the number of edges at or below it."""
    lowest, beyond, one = edges[0], edges[-1], np.uint64(1)
    for k, row in enumerate(rows):
        own = counts[row]
        for value in values[k, first:]:
            if lowest <= value < beyond:
                cell = np.uint64((value - lowest) * scale)
                low, high = np.uint64(before[cell]), np.uint64(before[cell + one])
                while low < high:
                    middle = (low + high) >> one
                    low, high = (middle + one, high) if edges[middle] <= value else (low, middle)
                own[low] += 1
