"""A source's series as tests and estimators take them: prepared, and cut into stretches with no gap."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from selfsim.analyses.series.recorded_grid import check_uniform
from selfsim.drawing.source import Source
from selfsim.io.messages import quoted
from selfsim.numerics.types import Floats, Indices
from selfsim.specs.preparation import Preparation

# Sums of many squares of values within these sizes neither overflow nor vanish.
_SMALLEST, _LARGEST = 1e-140, 1e140
_BLOCK_VALUES = 2**17  # Rows are worked on in blocks of this size, which keeps the temporaries small.
_SAMPLED = 64


class Stretches(NamedTuple):
    """Some of one length, none of them constant."""

    rows: Floats
    lanes: Indices
    """Where each comes from. A lane is one component of one of the batch's rows."""


@dataclass(frozen=True)
class SeriesSet:
    """The series of a source. Unless a track's components go ``together``, each is a series of its own."""

    source: Source
    preparation: Preparation
    together: bool = False

    def __post_init__(self) -> None:
        check_uniform(self.source)
        self.preparation.check_season(self.source.points)

    @property
    def per_row(self) -> int:
        return 1 if self.together else self.source.dim

    @property
    def count(self) -> int:
        return self.source.paths * self.per_row

    def name(self, number: int) -> str:
        """For messages. A file's series count from 1, as its lines do, and an array's rows from 0."""
        (row, component), source = divmod(number, self.per_row), self.source
        if self.count == 1:
            return "the series"
        if source.names is not None:
            whole = f"series {quoted(source.names[row])}"
        else:
            whole = f"series {row + 1:,}" if source.description else f"row {row}"
        return f"component {component} of {whole}" if self.per_row > 1 else whole

    def in_shape(self, results: NDArray[Any]) -> NDArray[Any]:
        """From one result for each series to one for each row. Components come last, as they do in tracks."""
        if self.per_row == 1:
            return results
        return np.moveaxis(results.reshape(-1, self.per_row, *results.shape[1:]), 1, -1)

    def batch(self, values: Any, first: int) -> "Batch":
        """From what :meth:`Source.series` gave."""

        def prepared(rows: Floats, start: int) -> Floats:
            rows = self.source.prepared(
                rows, start, self.preparation, lambda row: self.name((start + row) * self.per_row)
            )
            return np.moveaxis(rows, 1, -1).reshape(-1)

        if isinstance(values, list):
            flat = np.concatenate([prepared(part[None], row) for row, part in enumerate(values, first)])
            lengths = np.array([len(part) for part in values])
        else:
            flat, lengths = prepared(values, first), np.full(len(values), values.shape[1])
        return Batch(self, first * self.per_row, flat, np.repeat(lengths, self.source.dim))

    def _first_or_longest(self) -> list["Batch"]:
        source = self.source
        if source.lengths is None:
            return [self.batch(source.series(0, min(source.paths, source.run_paths(), _SAMPLED)), 0)]
        longest = np.argsort(-source.lengths, kind="stable")[:_SAMPLED].tolist()
        return [self.batch(source.series(row, row + 1), row) for row in longest]

    def longest(self) -> int:
        """The most points without a gap, among the longest series."""
        return max(int(batch.longest.max()) for batch in self._first_or_longest())

    @cached_property
    def sample(self) -> Floats:
        """A few of the first or the longest stretches, cut to one length. They show the kind of data."""
        rows = [
            row for batch in self._first_or_longest() for block in batch.stretches(2) for row in block.rows
        ]
        rows = sorted(rows, key=len, reverse=True)[:_SAMPLED]
        if not rows:
            return np.empty((0, self.source.points))
        # Length counts for more than number, since a short stretch cannot tell a path from a noise.
        kept = 1 + int(np.argmax([count * float(len(row)) ** 2 for count, row in enumerate(rows, 1)]))
        return np.stack([row[: len(rows[kept - 1])] for row in rows[:kept]])


class Batch:
    """Consecutive series. Their lanes lie one after another in ``values``, with NaN in each gap."""

    def __init__(self, series: SeriesSet, first: int, values: Floats, lengths: Indices) -> None:
        self.first, self.lane_count, self._series, self._values = first, len(lengths), series, values
        self.dim = series.source.dim // series.per_row
        """The number of lanes in one series."""
        self.count = self.lane_count // self.dim
        starts = np.cumsum(lengths) - lengths
        self._starts, self._lengths, self._lanes = starts, lengths, np.arange(len(lengths))
        if (gaps := np.isnan(values)).any():
            edges = np.union1d(np.append(starts, len(values)), np.flatnonzero(gaps[1:] != gaps[:-1]) + 1)
            known = ~gaps[edges[:-1]]
            self._starts, self._lengths = edges[:-1][known], np.diff(edges)[known]
            self._lanes = starts.searchsorted(self._starts, side="right") - 1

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


def add_to(totals: NDArray[Any], places: Indices, values: Any) -> None:
    """``totals[places] += values``, where a place may come twice."""
    if (np.diff(places) > 0).all():
        totals[places] += values
    else:
        np.add.at(totals, places, values)
