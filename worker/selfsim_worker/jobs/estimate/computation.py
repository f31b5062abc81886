"""The estimate of each series, the mean and the spread of the estimates, and the pooled one."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfsim.analyses.choices import EstimateOptions
from selfsim.analyses.hurst.first_look import likely_estimation, survey
from selfsim.analyses.hurst.fitted_curves import fitted_curves
from selfsim.analyses.hurst.per_series import Estimation
from selfsim.analyses.hurst.pooling import Pooled
from selfsim.analyses.series.recorded_grid import data_of
from selfsim.drawing.source import Run, Source
from selfsim.methods.cost import Cost
from selfsim_storage.job import Job
from selfsim_storage.shards import Arrays
from selfsim_worker.jobs.analysis import Analysis
from selfsim_worker.jobs.computation import Computed, Shared, Totals, as_coordinates
from selfsim_worker.jobs.estimate.spec import EstimateSpec

_AVERAGED = (
    "hurst",
    "stderr",
    "alpha",
    "alpha_stderr",
    "noise",
    "ar",
    "slope",
    "slope_stderr",
    "moment_hurst",
)
_RENAMED = {"low": "interval_low", "high": "interval_high"}
_ROBUST = ("robust_low", "robust_high")
_ADDED_SINCE_0_1 = {"stable": ("fit_p_value",), "dfa": (*_ROBUST, "slope", "slope_stderr")}
_LENGTH_SECONDS = 0.01  # For the tables of each further length.
_TALLY_BYTES = 2**13  # As the planner counts it: merging these few arrays is quick for their size.


class Estimate(Analysis[EstimateSpec]):
    def __init__(self, spec: EstimateSpec, source: Source) -> None:
        super().__init__(spec, source, together=source.grid is None)
        self.spec = spec.model_copy(update={"data": data_of(source, spec.data)})
        self._options = EstimateOptions(**spec.model_dump(include=set(EstimateOptions.model_fields)))
        self._likely = likely_estimation(self.series_set, self._options, self.spec.data)

    def _estimation(self, shared: Shared) -> Estimation:
        is_likely = shared["data"] == self._likely.data
        return self._likely if is_likely else Estimation(self.series_set, self._options, shared["data"])

    def _stored(self, shared: Shared) -> list[str]:
        added = () if "points" in shared else _ADDED_SINCE_0_1.get(self.spec.method, _ROBUST)
        return [name for name in self._estimation(shared).fields if name not in added]

    def title(self, source: str) -> str:
        return f"{self.spec.method} estimate of {source}"

    def cost(self) -> Cost:
        once, each = self._likely.setup_seconds, self._likely.path_seconds * self.source.dim
        once += (
            min(self.source.paths, self.source.run_paths(), 64) * each
            + _LENGTH_SECONDS * self.distinct_lengths
        )
        return Cost(self._likely.setup_bytes, once, 0, 2e-5 + each * self.filled_share)

    def row_bytes(self) -> int:
        values = 10 + sum(len(axis.values) for axis in self._likely.axes.values())
        return 8 * values * self.series_set.per_row + self.source.name_bytes

    def tally_bytes(self, paths: int) -> int:
        return 0 if self.source.sweep else _TALLY_BYTES

    def set_up(self) -> dict[str, Any]:
        sample = self.series_set.sample()
        shared = survey(self.series_set, sample, self._options, self.spec.data)._asdict()
        estimation = self._estimation(shared)
        return (
            shared
            | {"points": estimation.points}
            | ({} if self.source.sweep else fitted_curves(estimation, sample))
        )

    def coordinates(self, shared: Shared) -> Arrays:
        return {**super().coordinates(shared), **as_coordinates(dict(self._estimation(shared).axes.values()))}

    def compute(self, shared: Shared, run: Run) -> Computed:
        estimation = self._estimation(shared)
        fields, tally = estimation.run(run.values, run.first)
        fields = {name: fields[name] for name in self._stored(shared)}
        moments = {f"{name} moments": _moments(fields[name]) for name in _AVERAGED if name in fields}
        axes = {_RENAMED.get(name, name): axis.name for name, axis in estimation.axes.items()}
        rows = self.rows_of(
            shared, run, {_RENAMED.get(name, name): each for name, each in fields.items()}, axes
        )
        return Computed(rows, tally | moments)

    def summarise(self, shared: Shared, sums: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
        figures: dict[str, Any] = {}
        with np.errstate(all="ignore"):
            for name in _AVERAGED:
                if f"{name} moments" in sums:
                    count, total, _ = np.array(sums[f"{name} moments"])
                    figures[name] = total / count
            count, total, squares = np.array(sums["hurst moments"])
            figures["spread"] = np.sqrt(np.maximum(squares - total**2 / count, 0) / (count - 1))
        findings = self._estimation(shared).findings(sums, self.series, shared["doubts"])
        if findings.estimated < self.series and not self.source.groups:
            figures["estimated"] = findings.estimated
        if "points" in shared and not self.source.groups:
            figures["notes"] = [*shared["notes"], *findings.notes]
            if findings.pooled:
                figures |= {
                    "pooled": asdict(findings.pooled),
                    "robust_interval": findings.pooled.robust_interval,
                }
        return figures, findings.warnings

    def totals(self, job: Job, shared: Shared, groups: list[Any]) -> Totals:
        estimation, is_one = self._estimation(shared), self.series == 1 and not self.source.groups
        axes = {f"{name}s": values for name, values in estimation.axes.values() if name != "lag"}
        fields = self._stored(shared)
        listed: dict[str, tuple[str, ...]] = {
            name: (name,) for name in fields if name in _AVERAGED or (is_one and name.endswith("p_value"))
        }
        listed |= {"interval": tuple(_RENAMED.values())}
        listed |= {"robust_interval": _ROBUST} if "robust_low" in fields else {}
        common = {"points": estimation.points, "data": estimation.data, **axes}
        summary = self.summary(job, shared, groups, common, listed if is_one or "times" not in axes else {})
        if is_one and "times" not in axes:
            summary["pooled"] = asdict(
                Pooled.of_one(
                    *(summary.get(name) for name in ("hurst", "stderr", "interval", "robust_interval"))
                )
            )
        return Totals(summary)


def _moments(values: NDArray[Any]) -> list[Any]:
    """The count, sum and sum of squares over the series, of the values that are known."""
    known = np.isfinite(values)
    return [np.sum(values**power, axis=0, where=known) for power in range(3)]
