"""What tests and estimates have in common: a few figures for each series, and a summary of them."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfsim.arrays import Floats
from selfsim.inference.recorded_grid import check_uniform
from selfsim.inference.series import as_rows, in_shape
from selfsim.sources.base import Source
from selfsim.sweep import name_values
from selfsim_storage.job import Job
from selfsim_storage.records import PATH
from selfsim_storage.results import read_rows
from selfsim_storage.shards import Array, Arrays
from selfsim_worker.jobs.computation import Computation, S, Shared, as_coordinates
from selfsim_worker.jobs.summaries import summary_of

_MOST_LISTED = 100
_MOST_WARNINGS, _MOST_NAMED = 20, 4


class Analysis(Computation[S]):
    """Each component of a track is a series of its own."""

    first_format_version = 1

    def __init__(self, spec: S, source: Source) -> None:
        super().__init__(spec, check_uniform(source))
        self.series = source.paths * source.dim // (source.groups or 1)
        """The number of series that each summarised figure comes from."""

    def series_of(self, paths: NDArray[Any], first: int) -> Floats:
        return paths if self.source.dim == 1 else as_rows(paths, 1, first)[0]

    def rows_of(self, fields: Mapping[str, NDArray[Any]]) -> Arrays:
        """The datasets' rows, from a result for each series. One with a second axis runs along time."""
        components = ("component",) * (self.source.dim > 1)
        return {
            name: Array(
                (PATH, "time")[: values.ndim] + components,
                in_shape(values, (-1, self.source.dim)) if components else values,
            )
            for name, values in fields.items()
        }

    def coordinates(self, shared: Shared) -> Arrays:
        return as_coordinates({"component": np.arange(self.source.dim)} if self.source.dim > 1 else {})

    @abstractmethod
    def summarise(self, shared: Shared, sums: Mapping[str, Any]) -> tuple[dict[str, Any], Iterable[str]]:
        """The figures and the warnings of one group, from its tally."""

    def summary(
        self, job: Job, shared: Shared, groups: list[Any], common: dict[str, Any], listed: Iterable[str]
    ) -> dict[str, Any]:
        """The ``common`` figures, each group's, and for a file of a few series the ``listed`` ones."""
        source, summaries = self.source, [self.summarise(shared, sums) for sums in groups]
        figures, warnings = summaries[0]
        if source.groups:
            figures = {name: [each[name] for each, _ in summaries] for name in figures}
            warnings = self._by_value([sentences for _, sentences in summaries])
        if self.series != source.paths:
            figures["series"] = self.series
        if source.description and not source.groups and 1 < self.series <= _MOST_LISTED:
            columns = {name: read_rows(job, name, 0, source.paths).ravel().tolist() for name in listed}
            figures["each"] = [
                dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
            ]
        return summary_of(
            source, common | figures, [*(source.sweep.warnings if source.sweep else ()), *warnings]
        )

    def _by_value(self, warnings: list[Iterable[str]]) -> Iterator[str]:
        """Each sentence once, after the values of the sweep that it is true of."""
        assert self.source.sweep is not None
        where = defaultdict(list)
        for values, sentences in zip(self.source.sweep.values(range(len(warnings))), warnings, strict=True):
            for sentence in sentences:
                where[sentence].append(name_values(values))
        for sentence, names in list(where.items())[:_MOST_WARNINGS]:
            more = f" and {len(names) - _MOST_NAMED:,} more values" * (len(names) > _MOST_NAMED)
            yield f"At {'; '.join(names[:_MOST_NAMED])}{more}: {sentence}"
        if len(where) > _MOST_WARNINGS:
            yield f"There are {len(where) - _MOST_WARNINGS:,} more such warnings, at later values."

    @property
    def is_single(self) -> bool:
        """Whether the whole job is one series, whose own results then go in the summary."""
        return self.series == 1 and not self.source.groups


def first_value(job: Job, name: str) -> Any:
    return read_rows(job, name, 0, 1).tolist()[0]
