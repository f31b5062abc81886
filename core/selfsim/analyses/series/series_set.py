"""A source's series as tests and estimators take them: named, prepared, and a batch at a time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfsim.analyses.series.batch import SAMPLED, Batch, sample_of
from selfsim.analyses.series.recorded_grid import check_uniform
from selfsim.analyses.series.spec import SeriesOptions
from selfsim.drawing.blow_ups import blown_up
from selfsim.drawing.source import Source
from selfsim.io.messages import quoted
from selfsim.numerics.types import Floats


@dataclass(frozen=True)
class SeriesSet:
    """The series of a source. Unless a track's components go ``together``, each is a series of its own."""

    source: Source
    preparation: SeriesOptions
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

    def batch(self, values: Any, first: int) -> Batch:
        """From what :meth:`Source.series` gave."""

        def prepared(rows: Floats, start: int) -> Floats:
            rows = self.source.prepared(
                rows, start, self.preparation, lambda row: self.name((start + row) * self.per_row)
            )
            return np.moveaxis(rows, 1, -1).reshape(-1)

        if self.source.is_nonlinear and not isinstance(
            values, list
        ):  # Nothing counts of a path that blew up.
            values = np.where(blown_up(values), np.nan, values.T).T
        if isinstance(values, list):
            flat = np.concatenate([prepared(part[None], row) for row, part in enumerate(values, first)])
            lengths = np.array([len(part) for part in values])
        else:
            flat, lengths = prepared(values, first), np.full(len(values), values.shape[1])
        batch = Batch(self, first * self.per_row, flat, np.repeat(lengths, self.source.dim))
        return batch.split() if self.preparation.jumps == "split" else batch

    @cached_property
    def sampled(self) -> list[Batch]:
        """A few of the first or the longest series."""
        source = self.source
        if source.lengths is None:
            return [self.batch(source.series(0, min(source.paths, source.run_paths(), SAMPLED)), 0)]
        longest = np.argsort(-source.lengths, kind="stable")[:SAMPLED].tolist()
        return [self.batch(source.series(row, row + 1), row) for row in sorted(longest)]

    def longest(self) -> int:
        """The most points without a gap, among the longest series."""
        return max(int(batch.longest.max()) for batch in self.sampled)

    @cached_property
    def sample(self) -> Floats:
        """A few of the first or the longest stretches, cut to one length. They show the kind of data."""
        return sample_of(self.sampled)
