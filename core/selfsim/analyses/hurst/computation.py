"""The estimate of each series, the mean and the spread of the estimates, and the pooled one."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfsim.analyses.computation import Computed, Reduced, Shared, Totals
from selfsim.analyses.hurst.averaging.estimation import Averaged
from selfsim.analyses.hurst.by_method import ByMethod
from selfsim.analyses.hurst.first_look import FirstLook
from selfsim.analyses.hurst.fitted_curves import fitted_curves
from selfsim.analyses.hurst.one_exponent import check_ageing, check_components, check_process
from selfsim.analyses.hurst.per_series import Estimation
from selfsim.analyses.hurst.pooling import Pooled
from selfsim.analyses.hurst.spec import Data, EstimateOptions
from selfsim.analyses.series.computation import SeriesComputation
from selfsim.analyses.series.recorded_grid import data_of
from selfsim.drawing.source import Run, Source
from selfsim.methods.cost import Cost
from selfsim.results.findings import Finding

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
_MOST_KEPT = 2**13  # More values than this take more room in a result than the curves fitted to them.
_LENGTH_SECONDS = 0.01  # For the tables of each further length.
_TALLY_BYTES = 2**13  # As the planner counts it: merging these few arrays is quick for their size.


class Estimate(SeriesComputation[EstimateOptions]):
    def __init__(self, spec: EstimateOptions, source: Source) -> None:
        known: dict[str, Any] = {"data": data_of(source, spec.data)}
        if spec.method == "auto" and np.isfinite(source.tail_indices()).all():  # Its memory is not its H.
            known["method"] = "stable"
        if spec.method == "auto" and spec.ageing is None:
            check_process(source)
        super().__init__(spec.model_copy(update=known), source, spec.components != "apart")
        self._likely = self._likely_estimation()

    def _likely_estimation(self) -> Estimation:
        """Before any series is read. If they may be paths or noises, either will do."""
        try:
            return self._estimation({"data": "noise" if self.spec.data == "noise" else "path"})
        except ValueError:
            if self.spec.data == "auto":
                with suppress(ValueError):
                    return self._estimation({"data": "noise"})
            raise

    def _estimation(self, shared: Shared) -> Estimation:
        return (Averaged if self.spec.method == "auto" else ByMethod)(self.series_set, self.spec, shared)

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
        return 0 if self.source.sweep else _TALLY_BYTES * (8 if self.spec.method == "auto" else 1)

    def set_up(self) -> dict[str, Any]:
        data, findings = self._first_look()
        estimation = self._estimation({"data": data})
        found = [each.to_json() for each in findings]
        return {"data": data, "points": estimation.points, "findings": found, **estimation.set_up()}

    def _first_look(self) -> tuple[Data, list[Finding]]:
        if self.source.is_trusted and self.spec.data != "auto":
            return self.spec.data, []
        look, is_gaussian = (
            FirstLook(self.series_set, self.spec.data),
            self._likely.estimator.assumes_gaussian,
        )
        findings = look.settle(minds_jumps=is_gaussian)
        with np.errstate(all="ignore"):
            if is_gaussian and self.spec.ageing is None:
                check_ageing(look.view)
            if self.spec.components is None:
                check_components(look.view)
        return look.view.data, findings

    def for_picture(self, shared: Shared) -> Callable[[], dict[str, Any]]:
        if self.source.sweep:
            return dict
        fit = partial(fitted_curves, self.spec, shared["data"], sample := self.series_set.sample)
        return fit if sample.size <= _MOST_KEPT else partial(dict, fit())

    def coordinates(self, shared: Shared) -> Mapping[str, Any]:
        return {**super().coordinates(shared), **dict(self._estimation(shared).axes.values())}

    def compute(self, shared: Shared, run: Run) -> Computed:
        estimation = self._estimation(shared)
        fields, tally = estimation.run(run.values, run.first)
        moments = {f"{name} moments": _moments(fields[name]) for name in _AVERAGED if name in fields}
        axes = {_RENAMED.get(name, name): axis.name for name, axis in estimation.axes.items()}
        rows = self.rows_of(run, {_RENAMED.get(name, name): each for name, each in fields.items()}, axes)
        return Computed(rows, tally | moments)

    def summarise(self, shared: Shared, sums: Mapping[str, Any]) -> tuple[dict[str, Any], list[Finding]]:
        figures: dict[str, Any] = {}
        with np.errstate(all="ignore"):
            for name in _AVERAGED:
                if f"{name} moments" in sums:
                    count, total, _ = np.array(sums[f"{name} moments"])
                    figures[name] = total / count
            count, total, squares = np.array(sums["hurst moments"])
            figures["spread"] = np.sqrt(np.maximum(squares - total**2 / count, 0) / (count - 1))
        estimated, pooled, findings = self._estimation(shared).conclude(sums, self.series)
        if estimated < self.series and not self.source.groups:
            figures["estimated"] = estimated
        if pooled:
            figures |= {"pooled": asdict(pooled), "robust_interval": pooled.robust_interval}
        return figures, findings

    def totals(self, reduced: Reduced) -> Totals:
        estimation, is_one = self._estimation(reduced.shared), self.series == 1 and not self.source.groups
        axes = {f"{name}s": values for name, values in estimation.axes.values() if name != "lag"}
        listed: dict[str, tuple[str, ...]] = {
            name: (name,)
            for name in estimation.fields
            if name in _AVERAGED or (is_one and name.endswith(("p_value", "block")))
        }
        listed |= {"interval": tuple(_RENAMED.values()), "robust_interval": ("robust_low", "robust_high")}
        common = {"method": self.spec.method, "points": estimation.points, "data": estimation.data, **axes}
        summary = self.summary(reduced, common, listed if is_one or "times" not in axes else {})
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
