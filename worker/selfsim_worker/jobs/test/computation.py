"""The test of each series, against a null distribution that is computed once."""

from collections.abc import Mapping
from typing import Any

from scipy.special import betaincinv

from selfsim.cost import Cost
from selfsim.inference.autocovariance.design import PER_SERIES, design
from selfsim.inference.autocovariance.null import Null
from selfsim.inference.recorded_grid import horizon_of
from selfsim.sources.base import Run, Source
from selfsim_storage.job import Job
from selfsim_worker.jobs.analysis import Analysis, first_value
from selfsim_worker.jobs.computation import Computed, Shared, Totals
from selfsim_worker.jobs.test.spec import TestSpec
from selfsim_worker.jobs.titles import name_of

_WARNING = "warning: "


class Test(Analysis[TestSpec]):
    def __init__(self, spec: TestSpec, source: Source) -> None:
        super().__init__(spec, source)
        self.spec = spec.model_copy(update={"horizon": horizon_of(source, spec.null, spec.horizon)})
        options = self.spec.model_dump(include={"horizon", "noise", "lag", "level", "on", "scale", "mean"})
        self._design = design(spec.null, source.points, **options)
        self._null: Null | None = None

    def title(self, source: str) -> str:
        return f"test against {name_of(self.spec.null.model_dump(mode='json'))} of {source}"

    def cost(self) -> Cost:
        made = self._design
        return Cost(made.setup_bytes, made.setup_seconds, 0, made.path_seconds * self.source.dim)

    def row_bytes(self) -> int:
        return 17 * self.source.dim

    def set_up(self) -> dict[str, Any]:
        return {"null": self._design.null().to_json()}

    def _null_in(self, shared: Shared) -> Null:
        self._null = self._null or Null.from_json(shared["null"])
        return self._null

    def compute(self, shared: Shared, run: Run) -> Computed:
        series = self.series_of(run.values, run.first)
        result = self._design.test(self._null_in(shared), series, run.first * self.source.dim)
        tally = {"rejected": int(result.rejected.sum())} | {_WARNING + each: 1 for each in result.warnings}
        return Computed(self.rows_of({name: getattr(result, name) for name in PER_SERIES}), tally)

    def summarise(self, shared: Shared, sums: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
        passed = self.series - sums["rejected"]
        figures = {
            "passed": passed,
            "pass_rate": passed / self.series,
            "pass_interval": _binomial_interval(passed, self.series),
        }
        return figures, [name.removeprefix(_WARNING) for name in sums if name.startswith(_WARNING)]

    def totals(self, job: Job, shared: Shared, groups: list[Any]) -> Totals:
        null, made = self._null_in(shared), self._design
        common = {
            "interval": null.interval,
            "level": made.level,
            "scale": made.scale,
            "mean": made.mean,
            "null_exact": null.exact,
        }
        if self.is_single:
            common |= {name: first_value(job, name) for name in PER_SERIES}
        summary = self.summary(job, shared, groups, common, PER_SERIES)
        if not null.exact:
            summary["warnings"].append(f"The p-values are {null.note}.")
        return Totals(summary)


def _binomial_interval(successes: int, trials: int) -> list[float]:
    """Clopper and Pearson's 95% interval for a proportion."""
    low = betaincinv(successes, trials - successes + 1, 0.025) if successes else 0
    high = betaincinv(successes + 1, trials - successes, 0.975) if successes < trials else 1
    return [float(low), float(high)]
