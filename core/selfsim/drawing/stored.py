"""Paths that exist already: in an open file, in memory, or in a result."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfsim.drawing.source import Source, numbers_in
from selfsim.drawing.sweep import Sweep
from selfsim.grids.space import FieldGrid
from selfsim.io.places import Numbering, Places
from selfsim.io.series import Series
from selfsim.methods.accuracy import Accuracy
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.lfsm import Stable
from selfsim.results.arrays import PATHS, decoded
from selfsim.results.result import Result
from selfsim.specs.preparation import Preparation
from selfsim.specs.process import kind_named
from selfsim.specs.then import recalled


class StoredPaths(Source):
    """Paths that may come with a record of how they were drawn, or of where they stood in a file."""

    @property
    def places(self) -> Places | None:
        return None

    @property
    def steps(self) -> Numbering | None:
        """Each point's step on its clock, if some were left out."""
        return None

    def place(self, row: int, point: int) -> str:
        return self.places.name(row * self.points + point) if self.places else super().place(row, point)

    def prepared(self, rows: Floats, start: int, asked: Preparation, name: Callable[[int], str]) -> Floats:
        steps = self.steps.of_rows(start, rows.shape, self.points) if asked.season and self.steps else None
        return asked.prepare(np.asarray(rows, np.float64), name, steps)

    def recall(self, recorded: Mapping[str, Any]) -> None:
        """Take the grid and the sweep from a simulation's spec, or from what :meth:`origin` gave."""
        grid, then = recalled(self.points, recorded)
        self.grid = FieldGrid.recorded(self.points, recorded) or grid
        self.sweep = Sweep.recorded(recorded, self.paths)
        process = recorded.get("process")
        kind = kind_named(process.get("name")) if isinstance(process, Mapping) else None
        alpha = (recorded["process"] if kind and issubclass(kind, Stable) else recorded).get("alpha")
        self.constants = numbers_in(process) if isinstance(process, Mapping) else {}
        self.follow(then, alpha if isinstance(alpha, int | float) else math.inf)
        self.is_nonlinear |= recorded.get("nonlinear") is True
        self.steps_show_hurst = kind.steps_show_hurst if kind else recorded.get("anomalous") is not True

    def origin(self) -> dict[str, Any]:
        """What is known of how the paths were drawn, under the names that a spec has."""
        grid, sweep = self.grid, self.sweep
        return {
            **(grid.record() if grid else {}),
            **({} if self.steps_show_hurst else {"anomalous": True}),
            **({"nonlinear": True} if self.is_nonlinear else {}),
            **({"alpha": self.stability} if math.isfinite(self.stability) else {}),
            **({"vary": sweep.vary, "seed": sweep.seed, "first": sweep.first} if sweep else {}),
        }


class SeriesPaths(StoredPaths):
    """The series of an open file, or of an array."""

    def __init__(self, series: Series) -> None:
        self._series, self.dim = series, series.dim
        self.paths, self.points = series.shape
        self.description, self.warnings = series.description or None, series.warnings
        self.holds = series.holds
        self.components = series.components if len(series.components) == self.dim else ()
        spec = series.spec or {}
        # A part of one of our files, or the file read crosswise, is no longer on its grid.
        if spec.get("kind") == "simulate" and recalled(self.points, spec)[0]:
            self.recall(spec)

    @property
    def names(self) -> Sequence[str] | None:
        return self._series.names

    @cached_property
    def places(self) -> Places | None:
        return self._series.places()

    @property
    def steps(self) -> Numbering | None:
        return self._series.steps

    @cached_property
    def lengths(self) -> Indices | None:
        return None if self._series.parts is None else np.array(list(map(len, self._series.parts)))

    def read(self, start: int, stop: int, spare: NDArray[Any] | None = None) -> NDArray[Any]:
        return self._series.rows(start, stop)

    def series(self, start: int, stop: int) -> Any:
        return self.read(start, stop) if self._series.parts is None else list(self._series.parts[start:stop])

    def accuracy(self) -> Accuracy | None:
        return self._series.accuracy


class ResultPaths(StoredPaths):
    """Those of a simulation or an upload."""

    def __init__(self, result: Result) -> None:
        self._result, paths = result, result.variables[PATHS]
        self.paths, self.dim = paths.shape[0], paths.shape[-1] if "component" in paths.dims else 1
        self.points, self.components = paths.row_size // self.dim, result.components
        # An upload's summary tells what was read, and how selfsim drew it if it did.
        recorded = result.spec if result.spec.get("kind") == "simulate" else result.summary
        self.description, self.warnings = recorded.get("read"), tuple(recorded.get("warnings", ()))
        self.holds = recorded.get("holds")
        if "grid" in recorded:
            self.recall(recorded)

    @cached_property
    def names(self) -> Sequence[str] | None:
        stored = self._of_upload("name")
        return None if stored is None else decoded(stored).tolist()

    @cached_property
    def lengths(self) -> Indices | None:
        return self._of_upload("length")

    @cached_property
    def places(self) -> Places | None:
        runs = self._of_upload("cell_runs")
        return None if runs is None else Places(Numbering(runs), **self._result.summary["places"])

    @cached_property
    def steps(self) -> Numbering | None:
        return None if (runs := self._of_upload("step_runs")) is None else Numbering(runs)

    def _of_upload(self, name: str) -> NDArray[Any] | None:
        variable = self._result.variables.get(name)
        return variable.whole() if variable and self.description else None

    def read(self, start: int, stop: int, spare: NDArray[Any] | None = None) -> NDArray[Any]:
        return self._result.variables[PATHS].read(start, stop)

    def accuracy(self) -> Accuracy | None:
        return Accuracy(**self._result.accuracy) if self._result.accuracy else None
