"""Paths that exist already: in an open file, or in memory."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfsim.drawing.source import Source
from selfsim.drawing.sweep import Sweep
from selfsim.grids.space import FieldGrid
from selfsim.grids.time import Grid
from selfsim.io.series import Series
from selfsim.methods.accuracy import Accuracy
from selfsim.numerics.types import Indices


class StoredPaths(Source):
    """Paths that may come with a record of how they were drawn."""

    def recall(self, recorded: Mapping[str, Any]) -> None:
        """Take the grid and the sweep from a simulation's spec, or from what :meth:`origin` gave."""
        self.grid = FieldGrid.recorded(self.points, recorded) or Grid.recorded(self.points, recorded)
        self.sweep = Sweep.recorded(recorded, self.paths)
        has_more = "process" in recorded and recorded.get("dim", 1) != self.dim
        self.has_driver = has_more or bool(recorded.get("has_driver"))

    def origin(self) -> dict[str, Any]:
        """What is known of how the paths were drawn, under the names that a spec has."""
        grid, sweep = self.grid, self.sweep
        return {
            **(grid.record() if grid else {}),
            **({"vary": sweep.vary, "seed": sweep.seed, "first": sweep.first} if sweep else {}),
            **({"has_driver": True} if self.has_driver else {}),
        }


class SeriesPaths(StoredPaths):
    """The series of an open file, or of an array."""

    def __init__(self, series: Series) -> None:
        self._series, self.dim = series, series.dim
        self.paths, self.points = series.shape
        self.description, self.warnings = series.description or None, series.warnings
        self.holds = series.holds
        spec = series.spec or {}
        # A part of one of our files, or the file read crosswise, is no longer on its grid.
        if spec.get("kind") == "simulate" and Grid.recorded(self.points, spec):
            self.recall(spec)

    @property
    def names(self) -> Sequence[str] | None:
        return self._series.names

    @cached_property
    def lengths(self) -> Indices | None:
        return None if self._series.parts is None else np.array(list(map(len, self._series.parts)))

    def read(self, start: int, stop: int, spare: NDArray[Any] | None = None) -> NDArray[Any]:
        return self._series.rows(start, stop)

    def series(self, start: int, stop: int) -> Any:
        return self.read(start, stop) if self._series.parts is None else list(self._series.parts[start:stop])

    def accuracy(self) -> Accuracy | None:
        return self._series.accuracy
