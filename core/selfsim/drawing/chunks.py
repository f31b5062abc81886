"""Paths a piece at a time, so that memory does not grow with their length and each can stop early."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from selfsim.drawing.source import Source
from selfsim.methods.partial import STEPS_TOGETHER, Stream
from selfsim.numerics.types import Flags, Floats, Indices

CHUNK_VALUES = 2**17  # They stay in cache from the draw to their use, and are enough to hide Python.


class Chunk(NamedTuple):
    """Consecutive values of some rows. A row's later chunks begin with the last value of the one before."""

    rows: Indices
    """Their places in the run."""
    start: int
    """The column of the first value."""
    values: Floats
    """With any components last. The next chunk may overwrite them."""

    @property
    def stop(self) -> int:
        return int(self.start + self.values.shape[1])

    @property
    def columns(self) -> Indices:
        return np.arange(self.start, self.stop)

    def rounded(self, dtype: np.dtype[Any]) -> "Chunk":
        """With its values as that dtype would store them."""
        if dtype != np.float64:
            with np.errstate(over="ignore"):
                self.values[:] = self.values.astype(dtype)
        return self

    def new_from(self, column: int) -> "Chunk":
        """Without a value that an earlier chunk had. The first chunk then begins at a column."""
        skipped = 1 if self.start else column
        return Chunk(self.rows, self.start + skipped, self.values[:, skipped:])


def chunks(
    source: Source, stream: Stream, count: int, is_settled: Callable[[], Flags] | None, least_rows: int = 2
) -> Iterator[Chunk]:
    """Those of ``count`` rows, until each ends or is settled. Where a row is cut depends on no other row."""
    assert source.grid is not None
    steps, dim, is_noise = source.grid.steps, source.dim, source.grid.is_noise
    least_rows = max(2, least_rows)
    longest = max(1, CHUNK_VALUES // (least_rows * dim * STEPS_TOGETHER)) * STEPS_TOGETHER
    live, done, spare = np.arange(count), 0, np.empty(CHUNK_VALUES + least_rows * dim)
    while done < steps and len(live):
        # Pieces that double take few rounds, and draw a path at most twice as far as it is needed.
        width = min(steps - done, longest, max(done, STEPS_TOGETHER) if is_settled else steps)
        together = len(spare) // (2 * dim * (width + 1)) * 2  # Paths may be drawn in pairs.
        for first in range(0, len(live), together):
            rows = live[first : first + together]
            values: Floats = spare[: len(rows) * dim * (width + 1)].reshape(-1, width + 1)
            stream.advance(rows if dim == 1 else (dim * rows[:, None] + np.arange(dim)).ravel(), done, values)
            if dim > 1:
                values = values.reshape(len(rows), dim, -1).swapaxes(1, 2)
            start = done - is_noise  # A noise has no value before its first step.
            yield Chunk(rows, max(start, 0), values[:, 1:] if start < 0 else values)
        done += width
        live = live[~is_settled()[live]] if is_settled else live
