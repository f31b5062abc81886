"""The library's measurer, run a shard at a time."""

from functools import cached_property
from typing import Any

import numpy as np

from selfsim.analyses.measure.datasets import check_labels, dim_of
from selfsim.analyses.measure.measurer import Measurer
from selfsim.drawing.source import Run, Source
from selfsim.methods.cost import Cost
from selfsim.reducers.base import Reducer
from selfsim.reducers.sketch import MAX_BINS
from selfsim_storage.job import Job
from selfsim_storage.records import PATH
from selfsim_storage.shards import Array
from selfsim_worker.jobs.computation import Computation, Computed, Shared, Totals
from selfsim_worker.jobs.measure.results import arrays_of, figures_of
from selfsim_worker.jobs.measure.spec import MeasureSpec
from selfsim_worker.jobs.summaries import summary_of

# As they are stored, compressed.
_STATISTIC_BYTES, _BIN_BYTES, _POINT_BYTES = 200, 4, 32


class Measure(Computation[MeasureSpec]):
    shows_progress = True

    def __init__(self, spec: MeasureSpec, source: Source) -> None:
        super().__init__(spec, source)
        self._measurer = Measurer(source, spec.statistics)
        varied = list(source.sweep.vary) if source.sweep else []
        check_labels(list(spec.statistics), [*varied, *(self.label_prefix + name for name in varied)])

    @cached_property
    def _lengths(self) -> list[int | None]:
        return [statistic.length(self.source) for statistic in self._measurer.statistics.values()]

    def title(self, source: str) -> str:
        return f"{', '.join(self.spec.statistics)[:200]} of {source}"

    def cost(self) -> Cost:
        run_bytes = 8 * self.source.run_paths() * (2 * self.source.size + sum(filter(None, self._lengths)))
        return Cost(run_bytes, 0, 0, self._measurer.path_seconds)

    def row_bytes(self) -> int:
        return 8 * sum(length or 1 for length in self._lengths) if self.spec.keep else 0

    def tally_bytes(self, paths: int) -> int:
        sizes = (
            _POINT_BYTES * length if length else _BIN_BYTES * min(paths, MAX_BINS) for length in self._lengths
        )
        return sum(sizes) + _STATISTIC_BYTES * len(self._lengths)

    def stores_labels(self) -> bool:
        return self.spec.keep

    def reducer(self) -> Reducer:
        return self._measurer.reducer()

    def compute(self, shared: Shared, run: Run) -> Computed:
        values, tally = self._measurer.measure(run)
        kept = {label: self._kept(label, each) for label, each in values.items()} if self.spec.keep else {}
        return Computed(kept, tally)

    def _kept(self, label: str, values: Any) -> Array:
        statistic = self._measurer.statistics[label]
        dims = [dim_of(label, statistic.axis(self.source.times, size)) for size in values.shape[1:]]
        return Array((PATH, *dims), values.astype(np.float64, copy=False))

    def totals(self, job: Job, shared: Shared, groups: list[Any]) -> Totals:
        result = self._measurer.result(groups)
        figures = {
            "paths": result.paths,
            "statistics": {label: figures_of(each) for label, each in result.items()},
            "notes": result.notes,
        }
        return Totals(summary_of(self.source, figures, result.warnings), arrays_of(result))
