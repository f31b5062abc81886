"""What every source of paths supplies."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfsim.accuracy import Accuracy
from selfsim.arrays import Floats
from selfsim.cost import Cost
from selfsim.grid import Grid
from selfsim.sweep import Sweep

_RUN_BYTES = 2**22  # Small enough to stay in cache from the draw to its use, and large enough to hide Python.


class Run(NamedTuple):
    """Consecutive rows of a source. The next run may overwrite their values."""

    first: int
    values: NDArray[Any]
    group: int
    """The listed value of a sweep that these rows share; 0 where rows are pooled."""


class Source(ABC):
    """Rows of one shape, and what is known of them. Any number of threads can read at once."""

    paths: int
    points: int
    dim = 1
    dtype: np.dtype[Any] = np.dtype(np.float64)
    grid: Grid | None = None
    """Known only for paths that selfsim drew. Other series have unit steps from time 0."""
    sweep: Sweep | None = None
    description: str | None = None
    """For a user's file, a sentence that says what was read."""
    warnings: tuple[str, ...] = ()

    @abstractmethod
    def read(self, start: int, stop: int, spare: NDArray[Any] | None = None) -> NDArray[Any]:
        """Some rows. ``spare`` is an array of their shape, which the source may fill and return."""

    def accuracy(self) -> Accuracy | None:
        return None

    @property
    def has_heavy_tails(self) -> bool:
        """Whether the values are known to have an infinite variance."""
        return False

    @property
    def cost(self) -> Cost:
        return Cost(0, 0, 16 * self.size, 4e-9 * self.size)

    @property
    def axes(self) -> dict[str, int]:
        """The name and the length of each axis of one row."""
        return {"time": self.points} | ({"component": self.dim} if self.dim > 1 else {})

    @property
    def size(self) -> int:
        """The number of values in one row."""
        return math.prod(self.axes.values())

    @cached_property
    def times(self) -> Floats:
        return np.arange(float(self.points)) if self.grid is None else self.grid.times

    def coordinates(self) -> dict[str, NDArray[Any]]:
        """The values along each of :attr:`axes`."""
        return {name: self.times if name == "time" else np.arange(size) for name, size in self.axes.items()}

    @property
    def groups(self) -> int | None:
        """The number of values that are summarised one by one, or None if all the rows are pooled."""
        return self.sweep.groups if self.sweep else None

    def labels(self, start: int, stop: int) -> dict[str, Floats]:
        """The value of each varied parameter for some rows."""
        return self.sweep.labels(start, stop) if self.sweep else {}

    def run_paths(self) -> int:
        """The most rows in one run."""
        return max(1, _RUN_BYTES // (8 * self.size))

    def runs(self, rows: range) -> Iterator[Run]:
        """The rows a few at a time, and never two groups in one run."""
        group_paths, most = self.paths // (self.groups or 1), min(self.run_paths(), len(rows))
        spare, start = np.empty((most, *self.axes.values()), self.dtype), rows.start
        while start < rows.stop:
            group = start // group_paths
            stop = min(start + most, rows.stop, (group + 1) * group_paths)
            yield Run(start, self.read(start, stop, spare[: stop - start]), group)
            start = stop
