"""The mean squared displacement along each path."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, field_validator

from selfsim.drawing.chunks import Chunk
from selfsim.drawing.source import Source, shares
from selfsim.grids.time import MAX_STEPS
from selfsim.methods.cost import Cost
from selfsim.numerics.types import Floats
from selfsim.results.arrays import Axis
from selfsim.specs.parameters import Between, check_length
from selfsim.statistics.curves import SquaredDisplacement, log_spaced
from selfsim.statistics.folds import Fold

_MOST_LAGS = 2**16
_LONGEST_IN_A_STREAM = 2**22  # A path must keep as many values as its longest lag.
Lags = Annotated[
    tuple[Annotated[int, Between(1, MAX_STEPS, "[]")], ...], Field(min_length=1, max_length=_MOST_LAGS)
]


class TimeMSD(SquaredDisplacement):
    """A curve: the mean squared displacement along the path at each lag."""

    name: Literal["time-msd"] = "time-msd"
    lags: Lags | None = None
    """In steps. By default 1, 2, 4 and so on, up to a quarter of the path."""
    point_seconds = 6e-10

    @field_validator("lags", mode="before")
    @classmethod
    def _as_a_list(cls, lags: Any) -> Any:
        check_length("lags", lags, _MOST_LAGS)
        lags = lags.tolist() if hasattr(lags, "tolist") else lags
        return [lags] if isinstance(lags, int | float) else list(lags) if isinstance(lags, range) else lags

    def _lags(self, points: int) -> tuple[int, ...]:
        longest = max(1, (points - 1) // 4) if points <= MAX_STEPS + 1 else _LONGEST_IN_A_STREAM
        if self.points:
            return tuple(log_spaced(longest, self.points).tolist())
        return self.lags or tuple(2**octave for octave in range(longest.bit_length()))

    def check(self, source: Source) -> None:
        super().check(source)
        if self.points and (self.lags or self.points > _MOST_LAGS):
            raise ValueError(f"time-msd takes lags, or at most {_MOST_LAGS:,} points, and not both")
        if source.grid and not source.grid.is_even:
            raise ValueError(f"time-msd needs a uniform grid, not {source.grid.description}")
        if (longest := max(self._lags(source.points))) >= source.points:
            raise ValueError(f"lags must be at most {source.points - 1:,} for these paths, got {longest:,}")

    def length(self, source: Source) -> int:
        return len(self._lags(source.points))

    def axis(self, source: Source, length: int) -> Axis:
        return Axis("lag", np.array(self._lags(source.points)))

    def cost(self, source: Source) -> Cost:
        lags = self._lags(source.points)
        return Cost(
            0, 0, 8 * (max(lags) + len(lags)) * source.dim, super().cost(source).path_seconds * len(lags)
        )

    def fold(self, source: Source, rows: range) -> Fold:
        return _Squares(len(rows), self._lags(source.points), source.points)


class _Squares(Fold):
    """Each row keeps its latest values in a ring, with column c at the place c modulo the longest lag."""

    def __init__(self, count: int, lags: tuple[int, ...], points: int) -> None:
        self._lags, self._points = lags, points
        self._ring, self._sums = np.empty((count, max(lags))), np.zeros((count, len(lags)))

    def take(self, chunk: Chunk) -> None:
        rows, start, values = chunk = chunk.new_from(0)
        sums = np.zeros((len(rows), len(self._lags)))
        for total, lag in zip(sums.T, self._lags, strict=True):
            moves = values[:, lag:] - values[:, :-lag]
            total += np.vecdot(moves, moves)
            for earlier, places in self._in_ring(max(0, start - lag), min(start, chunk.stop - lag)):
                moves = self._ring[rows, places]
                moves -= values[:, earlier.start + lag - start : earlier.stop + lag - start]
                total += np.vecdot(moves, moves)
        self._sums[rows] += sums
        if chunk.stop < self._points:
            for latest, places in self._in_ring(max(start, chunk.stop - self._ring.shape[1]), chunk.stop):
                self._ring[rows, places] = values[:, latest.start - start : latest.stop - start]

    def _in_ring(self, start: int, stop: int) -> Iterator[tuple[range, slice]]:
        """Some columns, in the stretches that are unbroken in the ring, each with its places there."""
        size = self._ring.shape[1]
        for turn, columns in shares(range(start, stop), size):
            yield columns, slice(columns.start - turn * size, columns.stop - turn * size)

    def values(self) -> Floats:
        return np.asarray(self._sums / (self._points - np.array(self._lags)))
