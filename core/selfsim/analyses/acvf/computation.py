"""The test of each series, against a null distribution that is computed once for each length."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import bdtrc, betaincinv, ndtr

from selfsim.analyses.acvf.design import Design, design
from selfsim.analyses.acvf.diagnostics import WORDS
from selfsim.analyses.acvf.null import SMALLEST_P, Null, two_sided
from selfsim.analyses.acvf.observed import is_stationary
from selfsim.analyses.acvf.several_lags import JointNull, null_from_json
from selfsim.analyses.acvf.spec import TestOptions
from selfsim.analyses.computation import Computed, Reduced, Shared, Totals
from selfsim.analyses.hurst.first_look import FirstLook
from selfsim.analyses.hurst.readings import decided_by_jumps
from selfsim.analyses.hurst.spec import Data
from selfsim.analyses.series import left_out
from selfsim.analyses.series.batch import Batch, add_to
from selfsim.analyses.series.computation import SeriesComputation
from selfsim.analyses.series.left_out import CONSTANT, JUMPY, SHORT
from selfsim.analyses.series.recorded_grid import horizon_of
from selfsim.drawing.source import Run, Source
from selfsim.methods.cost import Cost
from selfsim.results.findings import Finding, note, warning
from selfsim.results.titles import name_of

APPROXIMATE_NULL, GAPS, CHANGING = "approximate-null", "gaps", "changing-variance"
_JOINED = note(
    GAPS,
    "The p-value of a series with gaps joins those of its stretches. The statistic is the longest one's.",
)
_CHANGES = warning(
    CHANGING,
    "The variance changes over time, as the null's does not. The p-value allows for that, and speaks of the "
    "correlations alone.",
)
_CHANGES_BY_CHANCE = 0.002


class Test(SeriesComputation[TestOptions]):
    def __init__(self, spec: TestOptions, source: Source) -> None:
        super().__init__(spec, source)
        self.spec = spec.model_copy(update={"horizon": horizon_of(source, spec.null, spec.horizon)})
        self._design = design(self.spec, source.points)
        # Any other null's own steps differ in size.
        if not (spec.jumps or is_stationary(self._design.process, "increments")):
            self.series_set = replace(self.series_set, preparation=spec.model_copy(update={"jumps": "keep"}))
        self._fields = ("statistic", "p_value", "rejected", "worst_lag")[: 3 + (len(self._design.lags) > 1)]
        self._data: Data = "noise" if spec.null.is_noise else "path"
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
        findings = [] if source.is_trusted else FirstLook(series, self._data).settle()
        points = (
            source.points if source.lengths is None else max(series.longest(), self._design.least_columns)
        )
        self._nulls[points] = null = self._design_for(points).null()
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
        batch = self.series_set.batch(run.values, run.first)
        with np.errstate(all="ignore"):
            jumpy = decided_by_jumps(self.series_set, batch, self._data)
        fields, is_short, codes = self._test(batch.without(jumpy))
        fields["rejected"] = fields["p_value"] < self.spec.level
        causes = {
            JUMPY: jumpy,
            SHORT: is_short & ~jumpy,
            CONSTANT: np.isnan(fields["p_value"]) & ~is_short & ~jumpy,
        }
        tally = {"rejected": int(fields["rejected"].sum()), CHANGING: int(np.nansum(fields["changes"]))}
        tally |= left_out.count_of(batch, causes) | dict.fromkeys(codes, 1)
        return Computed(self.rows_of(run, {name: fields[name] for name in self._fields}), tally)

    def _test(self, batch: Batch) -> tuple[dict[str, Any], Any, list[str]]:
        """Each series' fields, which series are too short, and the codes of the findings."""
        fields = {name: np.full(batch.count, np.nan) for name in (*self._fields, "changes")}
        least, codes, has_gaps = self._design.least_columns, [], batch.has_gaps
        is_short, (scores, weights) = batch.longest < least, np.zeros((2, batch.count))
        for rows, lanes in batch.stretches(least):  # from the shortest to the longest
            for gapped in set(has_gaps[lanes].tolist()):
                own = has_gaps[lanes] == gapped
                points = max(_usual_length(rows.shape[1]), least) if gapped else rows.shape[1]
                if (null := self._null_for(points)) is None:
                    is_short[lanes[own]] = True
                    continue
                found, own_codes = self._design_for(points).test(
                    null, rows if own.all() and not gapped else rows[own, :points]
                )
                codes += own_codes + [GAPS] * gapped
                known = np.isfinite(found["score"])
                for name in fields.keys() & found.keys():
                    fields[name][lanes[own][known]] = found[name][known]
                add_to(scores, lanes[own][known], np.sqrt(points) * found["score"][known])
                add_to(weights, lanes[own][known], points)
        # Stouffer's rule. With several lags a score is high whichever way they depart.
        joined = scores[has_gaps & (weights > 0)] / np.sqrt(weights[has_gaps & (weights > 0)])
        is_one_lag = len(self._design.lags) == 1
        fields["p_value"][has_gaps & (weights > 0)] = (
            two_sided(joined) if is_one_lag else np.maximum(ndtr(-joined), SMALLEST_P)
        )
        return fields, is_short & (weights == 0), codes

    def summarise(self, shared: Shared, sums: Mapping[str, Any]) -> tuple[dict[str, Any], list[Finding]]:
        series, count = self.series_set, self.series
        reasons = {
            SHORT: f"too short: the test needs {self._design.least_columns:,} values",
            CONSTANT: "a straight line or constant" if self.spec.mean == "unknown" else "constant",
            JUMPY: "decided by a few jumps",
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
        is_changing = bdtrc(sums.get(CHANGING, 0) - 1, tested, _CHANGES_BY_CHANCE) < 0.01
        findings += [_CHANGES] * bool(is_changing) + [_JOINED] * (GAPS in sums)
        return figures, [*findings, *left_out.left_out_findings(sums, series, count, reasons)]

    def totals(self, reduced: Reduced) -> Totals:
        null, lags = self.null(reduced.shared), self._design.lags
        common = self.spec.model_dump(include={"level", "scale", "mean"})
        common |= {"interval": null.interval, "null_exact": null.exact} | (
            {"lags": lags} if len(lags) > 1 else {}
        )
        last = [] if null.exact else [warning(APPROXIMATE_NULL, f"The p-values are {null.note}.")]
        return Totals(self.summary(reduced, common, {name: (name,) for name in self._fields}, *last))


def _usual_length(points: int) -> int:
    """Each length has a null of its own, so the stretches between gaps are cut to a few."""
    shift = max(points.bit_length() - 4, 0)
    return points >> shift << shift


def _binomial_interval(successes: int, trials: int) -> list[float]:
    """Clopper and Pearson's 95% interval for a proportion."""
    low = betaincinv(successes, trials - successes + 1, 0.025) if successes else 0
    high = betaincinv(successes + 1, trials - successes, 0.975) if successes < trials else 1
    return [float(low), float(high)]
