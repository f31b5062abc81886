"""The estimate of each series, and the mean and the spread of the estimates."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfsim.cost import Cost
from selfsim.inference.choices import Data
from selfsim.inference.estimate import spectrum_fit
from selfsim.inference.estimation import Estimation, prepare_estimation, results
from selfsim.inference.fitting.path_or_noise import decide
from selfsim.inference.recorded_grid import data_of
from selfsim.sources.base import Run, Source
from selfsim_storage.job import Job
from selfsim_storage.shards import Arrays
from selfsim_worker.jobs.analysis import Analysis, first_value
from selfsim_worker.jobs.computation import Computed, Shared, Totals, as_coordinates
from selfsim_worker.jobs.estimate.spec import EstimateSpec

_FIRST_PATHS = 64  # These settle whether the data are paths, and give the picture its spectrum.
_AVERAGED = ("hurst", "stderr", "alpha", "alpha_stderr")
_RENAMED = {"low": "interval_low", "high": "interval_high"}


class Estimate(Analysis[EstimateSpec]):
    def __init__(self, spec: EstimateSpec, source: Source) -> None:
        super().__init__(spec, source)
        self.spec = spec.model_copy(update={"data": data_of(source, spec.data)})
        self._likely = self._estimation_before_deciding()
        self._first_paths = min(source.paths, source.run_paths(), _FIRST_PATHS)

    def _estimation(self, data: Data) -> Estimation:
        return prepare_estimation(self.spec.method, self.spec.model, data, self.source.points)

    def _estimation_before_deciding(self) -> Estimation:
        """Where the data may yet be of either kind, only what neither kind allows is refused."""
        if self.spec.data != "auto":
            return self._estimation(self.spec.data)
        try:
            return self._estimation("path")
        except ValueError:
            return self._estimation("noise")

    def title(self, source: str) -> str:
        return f"{self.spec.method} estimate of {source}"

    def cost(self) -> Cost:
        likely, path_seconds = self._likely, self._likely.path_seconds * self.source.dim
        return Cost(
            likely.setup_bytes, likely.setup_seconds + self._first_paths * path_seconds, 0, path_seconds
        )

    def row_bytes(self) -> int:
        return 64 * self.source.dim * (1 if self._likely.times is None else len(self._likely.times))

    def set_up(self) -> dict[str, Any]:
        rows = self.series_of(self.source.read(0, self._first_paths), 0)
        data, doubts = decide(rows) if self.spec.data == "auto" else (self.spec.data, ())
        shared: dict[str, Any] = {"data": data, "doubts": list(doubts)}
        fields = self._estimation(data).run(rows)
        if "fit_p_value" in fields and self.source.sweep is None:
            hurst = float(fields["hurst"].mean())
            curves = (curve.tolist() for curve in spectrum_fit(rows, data, self.spec.model, hurst))
            shared["spectrum"] = dict(zip(("frequency", "power", "fit"), curves, strict=True))
            shared["spectrum"] |= {"paths": len(rows), "hurst": hurst}
        return shared

    def coordinates(self, shared: Shared) -> Arrays:
        times = self._estimation(shared["data"]).times
        return {**super().coordinates(shared), **as_coordinates({} if times is None else {"time": times})}

    def compute(self, shared: Shared, run: Run) -> Computed:
        estimation = self._estimation(shared["data"])
        fields = estimation.run(self.series_of(run.values, run.first), run.first * self.source.dim)
        moments = {f"{name} moments": _moments(fields[name]) for name in _AVERAGED if name in fields}
        rows = self.rows_of({_RENAMED.get(name, name): values for name, values in results(fields).items()})
        return Computed(rows, {**estimation.concerns(fields), **moments})

    def summarise(self, shared: Shared, sums: Mapping[str, Any]) -> tuple[dict[str, Any], tuple[str, ...]]:
        figures = {}
        with np.errstate(all="ignore"):
            for name in _AVERAGED:
                if f"{name} moments" in sums:
                    count, total, _ = np.array(sums[f"{name} moments"])
                    figures[name] = total / count
            count, total, squares = np.array(sums["hurst moments"])
            figures["spread"] = np.sqrt(np.maximum(squares - total**2 / count, 0) / (count - 1))
        return figures, (*shared["doubts"], *self._estimation(shared["data"]).warnings(sums, self.series))

    def totals(self, job: Job, shared: Shared, groups: list[Any]) -> Totals:
        estimation = self._estimation(shared["data"])
        common: dict[str, Any] = {"points": estimation.points, "data": estimation.data}
        if estimation.times is not None:
            common["times"] = estimation.times
        if self.is_single:
            common["interval"] = [first_value(job, name) for name in _RENAMED.values()]
            if "spectrum" in shared:
                common["fit_p_value"] = first_value(job, "fit_p_value")
        listed = [name for name in _AVERAGED if f"{name} moments" in groups[0] and estimation.times is None]
        return Totals(self.summary(job, shared, groups, common, listed))


def _moments(values: NDArray[Any]) -> list[Any]:
    """The count, sum and sum of squares over the series, of the values that are known."""
    known = np.isfinite(values)
    return [np.sum(values**power, axis=0, where=known) for power in range(3)]
