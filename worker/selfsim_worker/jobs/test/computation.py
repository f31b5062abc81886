"""The test of each series, against a null distribution that is computed once."""

from collections.abc import Mapping
from typing import Any

from scipy.special import betaincinv

from selfsim.analyses.acvf.testing import Testing
from selfsim.analyses.series.recorded_grid import horizon_of
from selfsim.drawing.source import Run, Source
from selfsim.methods.cost import Cost
from selfsim_storage.job import Job
from selfsim_worker.jobs.analysis import Analysis
from selfsim_worker.jobs.computation import Computed, Shared, Totals
from selfsim_worker.jobs.test.spec import TestSpec
from selfsim_worker.jobs.titles import name_of


class Test(Analysis[TestSpec]):
    def __init__(self, spec: TestSpec, source: Source) -> None:
        super().__init__(spec, source)
        self.spec = spec.model_copy(update={"horizon": horizon_of(source, spec.null, spec.horizon)})
        options = self.spec.model_dump(include={"horizon", "noise", "lag", "level", "on", "scale", "mean"})
        self._testing = Testing(self.series_set, spec.null, **options)

    def title(self, source: str) -> str:
        return f"test against {name_of(self.spec.null.model_dump(mode='json'))} of {source}"

    def cost(self) -> Cost:
        made, lengths = self._testing.design, self.source.lengths
        if lengths is None:
            return Cost(made.setup_bytes, made.setup_seconds, 0, made.path_seconds * self.source.dim)
        # Each length has a null of its own, which each worker that meets it computes.
        steps = [length - 1 for length in set(lengths.tolist()) if length > made.least_columns]
        nulls = sum(made.shortened(each).setup_seconds for each in steps)
        return Cost(made.setup_bytes, made.setup_seconds + nulls, 0, made.path_seconds * self.source.dim)

    def row_bytes(self) -> int:
        return (8 * len(self._testing.fields) - 7) * self.source.dim + self.source.name_bytes

    def set_up(self) -> dict[str, Any]:
        return self._testing.set_up()

    def compute(self, shared: Shared, run: Run) -> Computed:
        fields, tally = self._testing.run(shared, run.values, run.first)
        return Computed(self.rows_of(shared, run, fields), tally)

    def summarise(self, shared: Shared, sums: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
        tested, warnings = self._testing.findings(shared, sums, self.series)
        passed = tested - sums["rejected"]
        figures = {
            "passed": passed,
            "pass_rate": passed / tested if tested else None,
            "pass_interval": _binomial_interval(passed, tested),
        }
        return figures | (
            {"tested": tested} if tested < self.series and not self.source.groups else {}
        ), warnings

    def totals(self, job: Job, shared: Shared, groups: list[Any]) -> Totals:
        null, made = self._testing.null(shared), self._testing.design
        common = {
            "interval": null.interval,
            "level": made.level,
            "scale": made.scale,
            "mean": made.mean,
            "null_exact": null.exact,
        }
        common |= {"lags": made.lags} if len(made.lags) > 1 else {}
        common |= {"notes": notes} if (notes := self.series_set.preparation.preparation_notes) else {}
        summary = self.summary(job, shared, groups, common, {name: (name,) for name in self._testing.fields})
        if not null.exact:
            summary["warnings"].append(f"The p-values are {null.note}.")
        return Totals(summary)


def _binomial_interval(successes: int, trials: int) -> list[float]:
    """Clopper and Pearson's 95% interval for a proportion."""
    low = betaincinv(successes, trials - successes + 1, 0.025) if successes else 0
    high = betaincinv(successes + 1, trials - successes, 0.975) if successes < trials else 1
    return [float(low), float(high)]
