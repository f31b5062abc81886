"""Consecutive series in memory, cut into stretches with no gap."""

from collections.abc import Iterable, Iterator
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from selfsim.analyses.series.jumps import find_jumps, stand_apart
from selfsim.numerics.types import Floats, Indices

if TYPE_CHECKING:
    from selfsim.analyses.series.series_set import SeriesSet

# Sums of many squares of values within these sizes neither overflow nor vanish.
_SMALLEST, _LARGEST = 1e-140, 1e140
_BLOCK_VALUES = 2**17  # Rows are worked on in blocks of this size, which keeps the temporaries small.
SAMPLED = 64


class Stretches(NamedTuple):
    """Some of one length, none of them constant."""

    rows: Floats
    lanes: Indices
    """Where each comes from. A lane is one component of one of the batch's rows."""


class Batch:
    """Consecutive series. Their lanes lie one after another in ``values``, with NaN in each gap."""

    def __init__(self, series: "SeriesSet", first: int, values: Floats, lengths: Indices) -> None:
        self.first, self.lane_count, self._series, self._values = first, len(lengths), series, values
        self.dim = series.source.dim // series.per_row
        """The number of lanes in one series."""
        self.count, self.season = self.lane_count // self.dim, series.preparation.period
        self.may_blow_up = series.source.is_nonlinear
        self._lane_lengths, self._lane_starts = lengths, (starts := np.cumsum(lengths) - lengths)
        self._starts: Indices = starts
        self._lengths: Indices = lengths
        self._lanes: Indices = np.arange(len(lengths))
        if (gaps := np.isnan(values)).any():
            edges = np.union1d(np.append(starts, len(values)), np.flatnonzero(gaps[1:] != gaps[:-1]) + 1)
            known = ~gaps[edges[:-1]]
            self._starts, self._lengths = edges[:-1][known], np.diff(edges)[known]
            self._lanes = starts.searchsorted(self._starts, side="right") - 1

    @classmethod
    def of_rows(cls, series: "SeriesSet", rows: Floats) -> "Batch":
        """With each row as a series of its own."""
        batch = cls(series, 0, rows.ravel(), np.full(len(rows), rows.shape[1]))
        batch.dim, batch.count = 1, len(rows)
        return batch

    def lanes(self) -> list[Floats]:
        return np.split(self._values, self._lane_starts[1:])

    @cached_property
    def jumps(self) -> Indices:
        """Where among the values each one ends."""
        return find_jumps(self._values, self._lane_lengths)

    def _lanes_at(self, places: Indices) -> Indices:
        return self._lane_starts.searchsorted(places, side="right") - 1

    def with_odd_jumps(self) -> NDArray[np.bool_]:
        """Which series have jumps that are not just the tail of their other steps."""
        found = np.zeros(self.count, bool)
        for lane in np.unique(self._lanes_at(self.jumps)):
            values = self._values[self._lane_starts[lane] :][: self._lane_lengths[lane]]
            found[lane // self.dim] |= stand_apart(np.diff(values))
        return found

    def jump_places(self) -> Iterator[str]:
        """For messages."""
        lanes, source = self._lanes_at(self.jumps), self._series.source
        rows = (self.first * self.dim + lanes) // source.dim
        for row, point in dict.fromkeys(
            zip(rows.tolist(), (self.jumps - self._lane_starts[lanes]).tolist(), strict=True)
        ):
            place = source.place(row, point)
            is_enough = source.paths == 1 or place.startswith("line")
            yield place if is_enough else f"{place} of {self._series.name(row * self._series.per_row)}"

    def split(self) -> "Batch":
        """With a new stretch after each jump, in every component of its series."""
        lanes = self._lanes_at(self.jumps)
        components = (lanes - lanes % self.dim)[:, None] + np.arange(self.dim)
        cuts = self._lane_starts[components] + (self.jumps - self._lane_starts[lanes])[:, None]
        if not len(self._starts):
            return self
        starts = np.union1d(self._starts, cuts[~np.isnan(self._values[cuts])])
        before = self._starts.searchsorted(starts, side="right") - 1
        stops = np.minimum((self._starts + self._lengths)[before], np.append(starts[1:], len(self._values)))
        kept = (before >= 0) & (stops > starts)
        return self._of_stretches(starts[kept], (stops - starts)[kept], self._lanes[before[kept]])

    def without(self, series: NDArray[np.bool_]) -> "Batch":
        kept = ~series[self._lanes // self.dim]
        return self._of_stretches(self._starts[kept], self._lengths[kept], self._lanes[kept])

    def _of_stretches(self, starts: Indices, lengths: Indices, lanes: Indices) -> "Batch":
        other = copy(self)
        other._starts, other._lengths, other._lanes = starts, lengths, lanes
        return other

    @property
    def longest(self) -> Indices:
        """The number of points in each series' longest stretch."""
        longest = np.zeros(self.count, np.int64)
        np.maximum.at(longest, self._lanes // self.dim, self._lengths)
        return longest

    @property
    def has_gaps(self) -> NDArray[np.bool_]:
        return np.bincount(self._lanes // self.dim, minlength=self.count) > self.dim

    def stretches(self, least: int, longest_only: bool = False) -> Iterator[Stretches]:
        """Those of at least so many points, a block at a time."""
        chosen = np.flatnonzero(self._lengths >= least)
        if longest_only:
            chosen = chosen[np.argsort(-self._lengths[chosen], kind="stable")]
            chosen = chosen[np.unique(self._lanes[chosen], return_index=True)[1]]
        chosen = chosen[np.argsort(self._lengths[chosen], kind="stable")]
        for alike in (
            np.split(chosen, np.flatnonzero(np.diff(self._lengths[chosen])) + 1) if len(chosen) else ()
        ):
            length = int(self._lengths[alike[0]])
            size = max(1, _BLOCK_VALUES // max(length, 256))
            for block in np.split(alike, range(size, len(alike), size)):
                rows = sliding_window_view(self._values, length)[self._starts[block]]
                if (varies := self._varies(rows, self._lanes[block])).any():
                    yield Stretches(rows if varies.all() else rows[varies], self._lanes[block][varies])

    def _varies(self, rows: Floats, lanes: Indices) -> NDArray[np.bool_]:
        low, high = rows.min(axis=1), rows.max(axis=1)
        size = np.maximum(-low, high)
        if (faulty := (low < high) & ((size < _SMALLEST) | (size > _LARGEST))).any():
            name = self._series.name(self.first + int(lanes[faulty.argmax()]) // self.dim)
            raise ValueError(
                f"{name} has values of size {size[faulty.argmax()]:.0e}, outside {_SMALLEST:g} to "
                f"{_LARGEST:g}; rescale it"
            )
        return np.asarray(low < high)


def sample_of(batches: Iterable[Batch]) -> Floats:
    """The longest stretches, cut to one length."""
    rows = [row for batch in batches for block in batch.stretches(2) for row in block.rows]
    if not (rows := sorted(rows, key=len, reverse=True)[:SAMPLED]):
        return np.empty((0, 2))
    # Length counts for more than number, since a short stretch cannot tell a path from a noise.
    kept = 1 + int(np.argmax([count * float(len(row)) ** 2 for count, row in enumerate(rows, 1)]))
    return np.stack([row[: len(rows[kept - 1])] for row in rows[:kept]])


def add_to(totals: NDArray[Any], places: Indices, values: Any) -> None:
    """``totals[places] += values``, where a place may come twice."""
    if (np.diff(places) > 0).all():
        totals[places] += values
    else:
        np.add.at(totals, places, values)
