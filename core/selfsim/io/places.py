"""Where each point of a series stands in its file, and on its clock."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfsim.numerics.types import Indices


@dataclass(frozen=True)
class Numbering:
    """A whole number for each point. Points are counted along rows as long as the longest series."""

    runs: NDArray[Any]
    """For each run of equal strides: its first point, that point's number, and the stride."""

    @classmethod
    def of(cls, points: Indices, numbers: Indices) -> "Numbering":
        strides = np.diff(numbers, append=numbers[-1])
        starts = np.append(True, (np.diff(points) != 1) | (np.diff(strides) != 0))
        runs = np.column_stack([points[starts], numbers[starts], strides[starts]])
        return cls(runs.astype(np.int32 if np.abs(runs).max() < 2**31 else np.int64, order="F"))

    def at(self, points: Any) -> Any:
        run = np.maximum(self.runs[:, 0].searchsorted(points, "right") - 1, 0)
        first, number, stride = np.moveaxis(self.runs[run].astype(np.int64), -1, 0)
        return number + stride * (points - first)

    def of_rows(self, start: int, shape: tuple[int, ...], longest: int) -> Any:
        """The numbers for rows of this shape, from row ``start`` on."""
        return self.at(longest * np.arange(start, start + shape[0])[:, None] + np.arange(shape[1]))


class Places(NamedTuple):
    """Each point's cell, counted from 0 along lines of so many cells."""

    cells: Numbering
    width: int
    words: str
    """Takes the line and the column, as "line {0}" does."""

    def name(self, point: int) -> str:
        line, column = divmod(int(self.cells.at(point)), self.width)
        return self.words.format(line, column + 1)
