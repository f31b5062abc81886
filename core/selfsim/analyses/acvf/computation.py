"""The test of each series, against a null distribution that is computed once for each length."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import betaincinv

from selfsim.analyses.acvf.design import Design, design
from selfsim.analyses.acvf.diagnostics import WORDS
from selfsim.analyses.acvf.null import Null
from selfsim.analyses.acvf.several_lags import JointNull, null_from_json
from selfsim.analyses.acvf.spec import TestOptions
from selfsim.analyses.computation import Computed, Reduced, Shared, Totals
from selfsim.analyses.series import left_out
from selfsim.analyses.series.computation import SeriesComputation
from selfsim.analyses.series.left_out import CONSTANT, SHORT
from selfsim.analyses.series.recorded_grid import horizon_of
from selfsim.analyses.series.signs import signs
from selfsim.drawing.source import Run, Source
from selfsim.methods.cost import Cost
from selfsim.results.findings import Finding, warning
from selfsim.results.titles import name_of

APPROXIMATE_NULL = "approximate-null"


class Test(SeriesComputation[TestOptions]):
    def __init__(self, spec: TestOptions, source: Source) -> None:
        super().__init__(spec, source)
        self.spec = spec.model_copy(update={"horizon": horizon_of(source, spec.null, spec.horizon)})
        self._design = design(self.spec, source.points)
        self._fields = ("statistic", "p_value", "rejected", "worst_lag")[: 3 + (len(self._design.lags) > 1)]
        self._nulls: dict[int, Null | JointNull | None] = {}

    def title(self, source: str) -> str:
        return f"test against {name_of(self.spec.model_dump(mode='json')['null'])} of {source}"

    def cost(self) -> Cost:
        made, lengths = self._design, self.source.lengths
        if lengths is None:
            return Cost(made.setup_bytes, made.setup_seconds, 0, made.path_seconds * self.source.dim)
        # Each length has a null of its own, which each worker that meets it computes.
        steps = [length - 1 for length in set(lengths.tolist()) if length > made.least_columns]
        nulls = sum(made.shortened(each).setup_seconds for each in steps)
        return Cost(made.setup_bytes, made.setup_seconds + nulls, 0, made.path_seconds * self.source.dim)

    def row_bytes(self) -> int:
        return (8 * len(self._fields) - 7) * self.source.dim + self.source.name_bytes

    def set_up(self) -> dict[str, Any]:
        """The null of the longest series, and what the data call for."""
        series, source = self.series_set, self.source
        points = (
            source.points if source.lengths is None else max(series.longest(), self._design.least_columns)
        )
        self._nulls[points] = null = self._design_for(points).null()
        findings = (
            [] if source.grid else signs(series.sample, "noise" if self._design.grid.is_noise else "path")
        )
        return {"null": null.to_json(), "points": points, "findings": [each.to_json() for each in findings]}

    def null(self, shared: Shared) -> Null | JointNull:
        points = shared["points"]
        self._nulls[points] = null = self._nulls.get(points) or null_from_json(shared["null"])
        return null

    def _design_for(self, points: int) -> Design:
        steps = points - (not self._design.grid.is_noise)
        return self._design if steps == self._design.grid.steps else self._design.shortened(steps)

    def _null_for(self, points: int) -> Null | JointNull | None:
        """None for a length at which the test cannot be made."""
        if points not in self._nulls:
            try:
                self._nulls[points] = self._design_for(points).null()
            except ValueError:
                self._nulls[points] = None
        return self._nulls[points]

    def compute(self, shared: Shared, run: Run) -> Computed:
        self.null(shared)
        batch, least = self.series_set.batch(run.values, run.first), self._design.least_columns
        fields = {
            name: np.full(batch.count, False if name == "rejected" else np.nan) for name in self._fields
        }
        codes, is_short = ["gaps"] * bool(batch.has_gaps.any()), batch.longest < least
        for rows, lanes in batch.stretches(least, longest_only=True):
            if (null := self._null_for(rows.shape[1])) is None:
                is_short[lanes] = True
                continue
            found, own_codes = self._design_for(rows.shape[1]).test(null, rows)
            codes += own_codes
            for name, each in found.items():
                fields[name][lanes] = each
        causes = {SHORT: is_short, CONSTANT: np.isnan(fields["p_value"]) & ~is_short}
        tally = {"rejected": int(fields["rejected"].sum()), **left_out.count_left_out(batch.first, causes)}
        return Computed(self.rows_of(run, fields), tally | dict.fromkeys(codes, 1))

    def summarise(self, shared: Shared, sums: Mapping[str, Any]) -> tuple[dict[str, Any], list[Finding]]:
        series, count = self.series_set, self.series
        reasons = {
            SHORT: f"too short: the test needs {self._design.least_columns:,} values",
            CONSTANT: "a straight line or constant" if self.spec.mean == "unknown" else "constant",
        }
        if not (tested := count - left_out.number_left_out(sums)) and count == series.count:
            raise left_out.refusal(sums, series, reasons)
        passed = tested - sums["rejected"]
        figures = {
            "passed": passed,
            "pass_rate": passed / tested if tested else None,
            "pass_interval": _binomial_interval(passed, tested),
        }
        if tested < count and not self.source.groups:
            figures["tested"] = tested
        findings = [warning(code, *WORDS[code]) for code in sums if code in WORDS]
        return figures, [*findings, *left_out.left_out_findings(sums, series, count, reasons)]

    def totals(self, reduced: Reduced) -> Totals:
        null, lags = self.null(reduced.shared), self._design.lags
        common = self.spec.model_dump(include={"level", "scale", "mean"})
        common |= {"interval": null.interval, "null_exact": null.exact} | (
            {"lags": lags} if len(lags) > 1 else {}
        )
        last = [] if null.exact else [warning(APPROXIMATE_NULL, f"The p-values are {null.note}.")]
        return Totals(self.summary(reduced, common, {name: (name,) for name in self._fields}, *last))


def _binomial_interval(successes: int, trials: int) -> list[float]:
    """Clopper and Pearson's 95% interval for a proportion."""
    low = betaincinv(successes, trials - successes + 1, 0.025) if successes else 0
    high = betaincinv(successes + 1, trials - successes, 0.975) if successes < trials else 1
    return [float(low), float(high)]
