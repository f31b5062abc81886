"""What tests and estimates have in common: a few figures for each series, and a summary of them."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from selfsim.analyses.series.left_out import Tally
from selfsim.analyses.series.stretches import SeriesSet
from selfsim.drawing.source import Run, Source
from selfsim.drawing.sweep import name_values
from selfsim.specs.preparation import Preparation
from selfsim_storage.job import Job
from selfsim_storage.records import PATH
from selfsim_storage.results import read_rows
from selfsim_storage.shards import Array, Arrays
from selfsim_worker.jobs.computation import Computation, Shared, as_coordinates, names_of
from selfsim_worker.jobs.specs import AnalysisSpec
from selfsim_worker.jobs.summaries import summary_of

A = TypeVar("A", bound=AnalysisSpec)

_MOST_LISTED, _MOST_LISTED_BY_NAME = 100, 1000
_MOST_WARNINGS, _MOST_NAMED = 20, 4


class Analysis(Computation[A]):
    """A job that release 0.1 set up has no shared ``points``, and keeps the datasets it began."""

    def __init__(self, spec: A, source: Source, together: bool = False) -> None:
        super().__init__(spec, source)
        self.first_format_version = 1 + spec.needs_version_2()
        preparation = Preparation(**spec.model_dump(include=set(Preparation.model_fields)))
        self.series_set = SeriesSet(source, preparation, together)
        self.series = self.series_set.count // (source.groups or 1)
        """The number of series that each summarised figure comes from."""

    @property
    def distinct_lengths(self) -> int:
        return 1 if self.source.lengths is None else len(np.unique(self.source.lengths))

    @property
    def filled_share(self) -> float:
        """The mean length of a row, as a share of the longest."""
        return 1.0 if self.source.lengths is None else float(self.source.lengths.mean()) / self.source.points

    def runs(self, rows: range) -> Iterator[Run]:
        return self.source.series_runs(rows)

    def reducer(self) -> Tally:
        return Tally()

    def rows_of(
        self,
        shared: Shared,
        run: Run,
        fields: Mapping[str, NDArray[Any]],
        axes: Mapping[str, str] = MappingProxyType({}),
    ) -> Arrays:
        """The datasets' rows, from a result for each series. ``axes`` names any second axis."""
        components = ("component",) * (self.series_set.per_row > 1)
        rows = {
            name: Array(
                (PATH, *([axes[name]] if name in axes else []), *components), self.series_set.in_shape(values)
            )
            for name, values in fields.items()
        }
        return {
            **rows,
            **(
                names_of(self.source, range(run.first, run.first + len(run.values)))
                if "points" in shared
                else {}
            ),
        }

    def coordinates(self, shared: Shared) -> Arrays:
        return as_coordinates(
            {"component": np.arange(self.source.dim)} if self.series_set.per_row > 1 else {}
        )

    @abstractmethod
    def summarise(self, shared: Shared, sums: Mapping[str, Any]) -> tuple[dict[str, Any], Iterable[str]]:
        """The figures and the warnings of one group, from its tally."""

    def summary(
        self,
        job: Job,
        shared: Shared,
        groups: list[Any],
        common: dict[str, Any],
        listed: Mapping[str, tuple[str, ...]],
    ) -> dict[str, Any]:
        """The ``common`` figures, and each group's.

        One series has the ``listed`` figures too, and a file of a few has them for each. Such a figure is the
        value of one dataset, or the two ends of an interval.
        """
        source, summaries = self.source, [self.summarise(shared, sums) for sums in groups]
        figures, warnings = summaries[0]
        if source.groups:
            figures = {name: [each[name] for each, _ in summaries] for name in figures}
            warnings = self._by_value([sentences for _, sentences in summaries])
        if self.series != source.paths:
            figures["series"] = self.series
        most = _MOST_LISTED if source.names is None else _MOST_LISTED_BY_NAME
        if self.series == 1 and not source.groups:
            figures = self._each(job, listed)[0] | figures
        elif source.description and not source.groups and self.series <= most:
            figures["each"] = [
                {"name": name, **each}
                for name, each in zip(self._names(), self._each(job, listed), strict=True)
            ]
        return summary_of(
            source, common | figures, [*(source.sweep.warnings if source.sweep else ()), *warnings]
        )

    def _each(self, job: Job, listed: Mapping[str, tuple[str, ...]]) -> list[dict[str, Any]]:
        def column(name: str) -> Any:
            rows = read_rows(job, name, 0, self.source.paths)
            by_series = np.moveaxis(rows, -1, 1) if self.series_set.per_row > 1 else rows[:, None]
            return by_series.reshape(self.series, *by_series.shape[2:]).tolist()

        columns = {
            key: list(map(list, zip(*map(column, names), strict=True)))
            if len(names) > 1
            else column(names[0])
            for key, names in listed.items()
        }
        return [{key: values[k] for key, values in columns.items()} for k in range(self.series)]

    def _names(self) -> list[str]:
        rows, per_row = (
            self.source.names or map(str, range(1, self.source.paths + 1)),
            self.series_set.per_row,
        )
        return [f"{name}, component {k}" if per_row > 1 else name for name in rows for k in range(per_row)]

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
