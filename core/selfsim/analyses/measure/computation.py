"""Some statistics of each path, and their figures over all the paths."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from selfsim.analyses.computation import Computation, Computed, Reduced, Shared, Totals
from selfsim.analyses.measure.datasets import check_labels, dim_of, figures_of, totals_of, values_to_list
from selfsim.analyses.measure.doubts import doubts
from selfsim.analyses.measure.folding import folding_of
from selfsim.analyses.measure.gauges import Gauges
from selfsim.analyses.measure.prices import as_prices
from selfsim.analyses.measure.result import Figures, by_group
from selfsim.analyses.measure.spec import MeasureOptions
from selfsim.analyses.measure.uncertainty import with_uncertainty
from selfsim.drawing.blow_ups import blow_up_findings, count_blow_ups
from selfsim.drawing.source import Run, Source, cut
from selfsim.drawing.sweep import MAX_GROUPS
from selfsim.methods.cost import Cost
from selfsim.reducers.base import ByName, Reducer, Sums
from selfsim.reducers.lifetimes import Lifetimes
from selfsim.reducers.moments import Moments
from selfsim.reducers.sketch import MAX_BINS, Sketch
from selfsim.reducers.tally import Tally
from selfsim.results.arrays import PATH, OwnTimes, Variable
from selfsim.results.findings import Finding
from selfsim.results.summaries import summary_of
from selfsim.statistics.base import Statistic
from selfsim.statistics.function import FunctionStatistic
from selfsim.statistics.option import Option

_PARTS: dict[str, type[Reducer]] = {"rows": Sums, "moments": Moments, "sketch": Sketch}
_LOST = "#lost"  # No label looks like it.
_LEFT_OUT = (
    "A statistic that was not known by then counts them as missing, so its figures are of the others alone."
)
_STATISTIC_BYTES, _BIN_BYTES, _POINT_BYTES = 200, 4, 40  # As they are stored, compressed.


class Measure(Computation[MeasureOptions]):
    shows_progress = True
    needs_whole_paths = False
    takes_varied = True
    most_groups = MAX_GROUPS

    def __init__(self, spec: MeasureOptions, source: Source) -> None:
        super().__init__(spec, source)
        self.statistics: Mapping[str, Statistic] = spec.statistics
        if source.lengths is not None:
            raise ValueError(
                "statistics need series of one length with no gaps; estimates and tests take these"
            )
        if source.points < 2:
            raise ValueError(f"a path needs at least 2 values to be measured, got {source.points}")
        self._gauges = Gauges(source, self.statistics)
        source.check_used(self._gauges.used)
        self._folding = folding_of(self._gauges, spec.keep)

    @property
    def _lengths(self) -> list[int | None]:
        return self._folding.lengths

    def check_values(self) -> None:
        """Refuse a listed value that a statistic does not take."""
        for variants in self._gauges.variants.values():
            variants.check()

    def check_names(self) -> None:
        self.check_values()
        varied = list(self.source.sweep.vary) if self.source.sweep else []
        timed = [
            label
            for (label, each), length in zip(self.statistics.items(), self._lengths, strict=True)
            if length and isinstance(each.axis(self.source, length), OwnTimes)
        ]
        check_labels(list(self.statistics), varied, timed)

    def title(self, source: str) -> str:
        return f"{', '.join(self.spec.statistics)[:200]} of {source}"

    def total_cost(self) -> Cost:
        return self._folding.cost()

    def axis_bytes(self) -> int:
        return 8 * sum(filter(None, self._lengths))

    def row_bytes(self) -> int:
        return 8 * sum(length or 1 for length in self._lengths) if self.spec.keep else 0

    def tally_bytes(self, paths: int) -> int:
        sizes = (
            _POINT_BYTES * length if length else _BIN_BYTES * min(paths, MAX_BINS) for length in self._lengths
        )
        return sum(sizes) + _STATISTIC_BYTES * len(self._lengths)

    def stores_labels(self) -> bool:
        return self.spec.keep

    def parts(self) -> Iterator[Iterable[Run]]:
        """For the library's threads. They are the same for any number of those, and so is the rounding."""
        return map(self.runs, cut(range(self.source.paths), self._folding.part_paths()))

    def runs(self, rows: range) -> Iterator[Run]:
        return self._folding.runs(rows)

    def reducer(self) -> Reducer:
        return ByName(lambda label: Tally() if label == _LOST else ByName(lambda part: _PARTS[part]()))

    def compute(self, shared: Shared, run: Run) -> Computed:
        kept, tally, count = {}, {}, len(run.values)
        for label, each in run.folded.items():
            is_array = not isinstance(each, Lifetimes)
            if is_array and np.isinf(each).any():
                row = run.first + np.isinf(each).reshape(count, -1).any(axis=1).argmax()
                raise ValueError(f"{label} is infinite for row {row}, so it has no mean; rescale the paths")
            if count:
                sketch = {"sketch": each} if is_array and each.ndim == 1 else {}
                tally[label] = {"rows": {"rows": count}, "moments": each} | sketch
            if self.spec.keep:
                values, statistic = np.asarray(each), self.statistics[label]
                axes = statistic.axes(self.source, values.shape[1]) if values.ndim > 1 else []
                if len(shape := [len(axis.values) for axis in axes]) > 1:
                    values = values[:, : math.prod(shape)].reshape(count, *shape)
                kept[label] = Variable.of((PATH, *(dim_of(label, axis) for axis in axes)), values)
        if run.is_lost is not None and run.is_lost.any():
            tally[_LOST] = count_blow_ups(run.first, run.is_lost)
        return Computed(kept, tally)

    def figures(self, groups: list[dict[str, Any]]) -> dict[str, Figures]:
        """At least one group must have seen a path."""
        figures = {}
        for label, statistic in self.statistics.items():
            figures[label] = own = self._figures(label, [group.get(label) for group in groups])
            if isinstance(statistic, Option):
                figures[label] = as_prices(own, *statistic.axes(self.source, own.mean.shape[-1]))
        return figures

    def _figures(self, label: str, parts: list[Any]) -> Figures:
        statistic, is_swept = self.statistics[label], self.source.groups is not None
        shape = next(part for part in parts if part)["moments"]["mean"].shape
        nothing = {name: np.broadcast_to(figure, shape) for name, figure in Moments().finish().items()}
        unseen = {"rows": {"rows": 0}, "moments": nothing, "sketch": Sketch().finish()}
        parts = [part or unseen for part in parts]
        moments = [
            part["moments"] | {"missing": part["rows"]["rows"] - part["moments"]["count"]} for part in parts
        ]
        if shape and not isinstance(statistic, FunctionStatistic):  # Our curves have a value at every point.
            moments = [each | {name: each[name][0] for name in ("count", "missing")} for each in moments]
        figures = Figures(
            **{name: by_group([each[name] for each in moments], is_swept) for name in moments[0]},
            axis=statistic.axis(self.source, shape[0]) if shape else None,
            _bins=[] if shape else [part["sketch"] for part in parts],
            _having_a_value=statistic.having_a_value,
        )
        probes = self._gauges.probes[label]
        steepest = max(probes, key=lambda each: each.growth(self.source)) if len(probes) > 1 else probes[0]
        return with_uncertainty(figures, steepest, self.source)

    def findings(self, groups: list[dict[str, Any]], figures: Mapping[str, Figures]) -> list[Finding]:
        lost = blow_up_findings((group.get(_LOST, {}) for group in groups), self.source.paths, _LEFT_OUT)
        return [*lost, *doubts(self.source, self.statistics, figures)]

    @property
    def listed(self) -> dict[str, Any]:
        """The values of a sweep, along the figures' leading axis if they have one."""
        return self.source.sweep.of_groups if self.source.sweep else {}

    def totals(self, reduced: Reduced) -> Totals:
        figures, first = self.figures(reduced.groups), next(iter(self.statistics))
        listed = values_to_list(figures)
        summary = {
            "paths": sum(group[first]["rows"]["rows"] for group in reduced.groups if group),
            "statistics": {label: figures_of(each, listed) for label, each in figures.items()},
        }
        if (self.source.groups or 0) > listed:
            summary |= {
                "values": self.source.groups,
                "vary": {name: each[:listed] for name, each in self.listed.items()},
            }
        findings = self.findings(reduced.groups, figures)
        return Totals(summary_of(self.source, summary, findings), totals_of(figures, self.listed))
