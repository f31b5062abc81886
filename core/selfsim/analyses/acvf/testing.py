"""A checked request for a test, which can be run on any rows, in any process, and summed up after."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from selfsim.analyses.acvf.design import Design, design
from selfsim.analyses.acvf.null import Null
from selfsim.analyses.acvf.several_lags import JointNull, null_from_json
from selfsim.analyses.series import left_out
from selfsim.analyses.series.left_out import CONSTANT, SHORT
from selfsim.analyses.series.signs import hints
from selfsim.analyses.series.stretches import SeriesSet
from selfsim.processes.base import Process

_WARNING = "warning: "
_GAPS = "Where a series has gaps, only its longest stretch was tested."


class Testing:
    """Each series is tested at its own length, which needs a null of its own. Making one is instant."""

    __test__ = False

    def __init__(self, series: SeriesSet, process: Process, **options: Any) -> None:
        self.series, self.design = series, design(process, series.source.points, **options)
        self.fields = ("statistic", "p_value", "rejected", "worst_lag")[: 3 + (len(self.design.lags) > 1)]
        self._nulls: dict[int, Null | JointNull | None] = {}

    def set_up(self) -> dict[str, Any]:
        """What all the runs share, as JSON: the null of the longest series, and what the data call for."""
        series, is_noise = self.series, self.design.grid.is_noise
        points = (
            series.source.points
            if series.source.lengths is None
            else max(series.longest(), self.design.least_columns)
        )
        self._nulls[points] = null = self._design_for(points).null()
        doubts = [] if series.source.grid else hints(series.sample(), "noise" if is_noise else "path")
        return {"null": null.to_json(), "points": points, "doubts": doubts}

    def null(self, shared: Mapping[str, Any]) -> Null | JointNull:
        points = shared.get("points", self.series.source.points)
        self._nulls[points] = null = self._nulls.get(points) or null_from_json(shared["null"])
        return null

    def _design_for(self, points: int) -> Design:
        steps = points - (not self.design.grid.is_noise)
        return self.design if steps == self.design.grid.steps else self.design.shortened(steps)

    def _null_for(self, points: int) -> Null | JointNull | None:
        """None for a length at which the test cannot be made."""
        if points not in self._nulls:
            try:
                self._nulls[points] = self._design_for(points).null()
            except ValueError:
                self._nulls[points] = None
        return self._nulls[points]

    def run(
        self, shared: Mapping[str, Any], values: Any, first: int
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """For what :meth:`Source.series` gave: an array for each result, along the series, and a tally."""
        self.null(shared)
        batch, least = self.series.batch(values, first), self.design.least_columns
        fields = {name: np.full(batch.count, False if name == "rejected" else np.nan) for name in self.fields}
        warnings, is_short = [_GAPS] * bool(batch.has_gaps.any()), batch.longest < least
        for rows, lanes in batch.stretches(least, longest_only=True):
            if (null := self._null_for(rows.shape[1])) is None:
                is_short[lanes] = True
                continue
            found, sentences = self._design_for(rows.shape[1]).test(null, rows)
            warnings += sentences
            for name, each in found.items():
                fields[name][lanes] = each
        causes = {SHORT: is_short, CONSTANT: np.isnan(fields["p_value"]) & ~is_short}
        tally = {"rejected": int(fields["rejected"].sum()), **left_out.count_left_out(batch.first, causes)}
        return fields, tally | {_WARNING + sentence: 1 for sentence in warnings}

    def findings(
        self, shared: Mapping[str, Any], tally: Mapping[str, Any], count: int
    ) -> tuple[int, list[str]]:
        """How many of ``count`` series were tested, and the warnings. Raises ValueError if none was."""
        reasons = {
            SHORT: f"too short: the test needs {self.design.least_columns:,} values",
            CONSTANT: "a straight line or constant" if self.design.mean == "unknown" else "constant",
        }
        if not (tested := count - left_out.number_left_out(tally)) and count == self.series.count:
            raise left_out.refusal(tally, self.series, reasons)
        signs = [name.removeprefix(_WARNING) for name in tally if name.startswith(_WARNING)]
        return tested, [
            *shared.get("doubts", ()),
            *signs,
            *left_out.left_out_sentences(tally, self.series, count, reasons),
        ]
