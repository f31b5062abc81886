"""Estimate jobs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfsim.inference.choices import Data
from selfsim.inference.estimate import spectrum_fit
from selfsim.inference.estimation import Estimation, prepare_estimation, results
from selfsim.inference.fitting.path_or_noise import decide
from selfsim_storage.job import Job
from selfsim_storage.records import Setup
from selfsim_storage.shards import Block
from selfsim_storage.specs import EstimateSpec
from selfsim_worker.kinds.analysis import Analysis, first_value
from selfsim_worker.kinds.base import Tally, add
from selfsim_worker.kinds.sources import Source

_FIRST_PATHS = 64  # These settle whether the data are paths, and give the picture its spectrum.
_AVERAGED = ("hurst", "stderr", "alpha", "alpha_stderr")
_RENAMED = {"low": "interval_low", "high": "interval_high"}


class Estimate(Analysis):
    def __init__(self, spec: EstimateSpec, source: Source) -> None:
        super().__init__(source)
        self._method, self._model, self._data = spec.method, spec.model, spec.data
        if spec.data == "auto" and source.is_noise is not None:
            self._data = "noise" if source.is_noise else "path"
        estimation = self._plan_before_deciding()
        self.spec = spec.model_copy(update={"source": source.spec, "data": self._data})
        self.title = f"{spec.method} estimate of {source.title}"
        self.row_bytes = 64 * (1 if estimation.times is None else len(estimation.times))
        setup_seconds = estimation.setup_seconds + self._first_paths() * estimation.path_seconds
        self.cost = self._with_source(estimation.setup_bytes, setup_seconds, estimation.path_seconds)

    def _plan(self, data: Data) -> Estimation:
        return prepare_estimation(self._method, self._model, data, self.columns)

    def _plan_before_deciding(self) -> Estimation:
        """Where the data may yet be of either kind, only what neither kind allows is refused."""
        if self._data != "auto":
            return self._plan(self._data)
        try:
            return self._plan("path")
        except ValueError:
            return self._plan("noise")

    def _first_paths(self) -> int:
        return min(self.paths, self.source.block_paths(), _FIRST_PATHS)

    def set_up(self) -> Setup:
        rows = self.source.rows(0, self._first_paths())
        data, doubts = decide(rows) if self._data == "auto" else (self._data, ())
        shared: dict[str, Any] = {"data": data, "doubts": list(doubts)}
        fields = self._plan(data).run(rows)
        if "fit_p_value" in fields:
            hurst = float(fields["hurst"].mean())
            frequency, power, fit = (curve.tolist() for curve in spectrum_fit(rows, data, self._model, hurst))
            shared["spectrum"] = {
                "frequency": frequency,
                "power": power,
                "fit": fit,
                "paths": len(rows),
                "hurst": hurst,
            }
        return Setup(accuracy=self.source.accuracy(), shared=shared)

    def blocks(self, setup: Setup, rows: range, tally: Tally) -> Iterator[Block]:
        estimation = self._plan(setup.shared["data"])
        for first, paths in self.source.blocks(rows):
            fields = estimation.run(paths, first)
            add(tally, estimation.concerns(fields))
            add(tally, {f"{name} moments": _moments(fields[name]) for name in _AVERAGED if name in fields})
            yield {_RENAMED.get(name, name): values for name, values in results(fields).items()}

    def times(self, setup: Setup) -> NDArray[Any] | None:
        return self._plan(setup.shared["data"]).times

    def summary(self, job: Job, setup: Setup, tally: Tally) -> dict[str, Any]:
        estimation = self._plan(setup.shared["data"])
        figures: dict[str, Any] = {"points": estimation.points, "data": estimation.data}
        with np.errstate(all="ignore"):
            for name in _AVERAGED:
                if f"{name} moments" in tally:
                    count, total, _ = np.array(tally[f"{name} moments"])
                    figures[name] = (total / count).tolist()
            count, total, squares = np.array(tally["hurst moments"])
            spread = np.sqrt(np.maximum(squares - total**2 / count, 0) / (count - 1))
            figures["spread"] = spread.tolist()
        if estimation.times is not None:
            figures["times"] = estimation.times.tolist()
        if self.paths == 1:
            figures["interval"] = [first_value(job, name) for name in _RENAMED.values()]
            if "spectrum" in setup.shared:
                figures["fit_p_value"] = first_value(job, "fit_p_value")
        warnings = [*setup.shared["doubts"], *estimation.warnings(tally, self.paths)]
        listed = [name for name in _AVERAGED if name in figures and estimation.times is None]
        return self._summary(job, figures, warnings, listed)


def _moments(values: NDArray[Any]) -> list[Any]:
    """The count, sum and sum of squares over the paths, of the values that are known."""
    known = np.isfinite(values)
    return [np.sum(values**power, axis=0, where=known) for power in range(3)]
