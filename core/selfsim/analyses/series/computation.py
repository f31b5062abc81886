"""What tests and estimates have in common: a few figures for each series, and a summary of them."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from selfsim.analyses.computation import Computation, Reduced, Shared, names_of
from selfsim.analyses.series.series_set import SeriesSet
from selfsim.analyses.series.spec import SeriesOptions
from selfsim.drawing.source import Run, Source
from selfsim.drawing.sweep import name_values
from selfsim.reducers.tally import Tally
from selfsim.results.arrays import PATH, Variable, Variables
from selfsim.results.findings import Finding, note, warning
from selfsim.results.summaries import summary_of

P = TypeVar("P", bound=SeriesOptions)

_MOST_LISTED, _MOST_LISTED_BY_NAME = 100, 1000
_MOST_FINDINGS, _MOST_NAMED = 20, 4


class SeriesComputation(Computation[P]):
    def __init__(self, spec: P, source: Source, together: bool = False) -> None:
        super().__init__(spec, source)
        self.series_set = SeriesSet(source, spec, together)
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
        self, run: Run, fields: Mapping[str, NDArray[Any]], axes: Mapping[str, str] = {}
    ) -> Variables:
        """The datasets' rows, from a result for each series. ``axes`` names any second axis."""
        components = ("component",) * (self.series_set.per_row > 1)
        rows = {
            name: Variable.of(
                (PATH, *([axes[name]] if name in axes else []), *components), self.series_set.in_shape(values)
            )
            for name, values in fields.items()
        }
        return {**rows, **names_of(self.source, range(run.first, run.first + len(run.values)))}

    def coordinates(self, shared: Shared) -> Mapping[str, Any]:
        return {"component": np.arange(self.source.dim)} if self.series_set.per_row > 1 else {}

    @abstractmethod
    def summarise(self, shared: Shared, sums: Mapping[str, Any]) -> tuple[dict[str, Any], list[Finding]]:
        """The figures and the findings of one group, from its tally."""

    def summary(
        self, reduced: Reduced, common: dict[str, Any], listed: Mapping[str, tuple[str, ...]], *last: Finding
    ) -> dict[str, Any]:
        """The ``common`` figures, and each group's.

        One series has the ``listed`` figures too, and a file of a few has them for each. Such a figure is the
        value of one dataset, or the two ends of an interval.
        """
        source, summaries = self.source, [self.summarise(reduced.shared, sums) for sums in reduced.groups]
        figures, findings = summaries[0]
        if source.groups:
            figures = {name: [each[name] for each, _ in summaries] for name in figures}
            findings = list(self._by_value([found for _, found in summaries]))
        if self.series != source.paths:
            figures["series"] = self.series
        most = _MOST_LISTED if source.names is None else _MOST_LISTED_BY_NAME
        if self.series == 1 and not source.groups:
            figures = self._each(reduced.rows, listed)[0] | figures
        elif source.description and not source.groups and self.series <= most:
            figures["each"] = [
                {"name": name, **each}
                for name, each in zip(self._names(), self._each(reduced.rows, listed), strict=True)
            ]
        first = map(Finding.from_json, reduced.shared["findings"])
        prepared = (note("prepared", text) for text in self.spec.preparation_notes)
        return summary_of(source, common | figures, [*first, *prepared, *findings, *last])

    def _each(self, variables: Variables, listed: Mapping[str, tuple[str, ...]]) -> list[dict[str, Any]]:
        def column(name: str) -> Any:
            rows = variables[name].whole()
            by_series = np.moveaxis(rows, -1, 1) if self.series_set.per_row > 1 else rows[:, None]
            return by_series.reshape(self.series, *by_series.shape[2:]).tolist()

        columns = {
            key: list(map(list, zip(*map(column, names), strict=True)))
            if len(names) > 1
            else column(names[0])
            for key, names in listed.items()
            if names[0] in variables
        }
        return [{key: values[k] for key, values in columns.items()} for k in range(self.series)]

    def _names(self) -> list[str]:
        rows, per_row = (
            self.source.names or map(str, range(1, self.source.paths + 1)),
            self.series_set.per_row,
        )
        return [f"{name}, component {k}" if per_row > 1 else name for name in rows for k in range(per_row)]

    def _by_value(self, findings: list[list[Finding]]) -> Iterator[Finding]:
        """Each one once, after the values of the sweep that it is true of."""
        assert self.source.sweep is not None
        where: dict[str, tuple[Finding, list[str]]] = {}
        for values, found in zip(self.source.sweep.values(range(len(findings))), findings, strict=True):
            for finding in found:
                where.setdefault(str(finding), (finding, []))[1].append(name_values(values))
        for finding, names in list(where.values())[:_MOST_FINDINGS]:
            more = f" and {len(names) - _MOST_NAMED:,} more values" * (len(names) > _MOST_NAMED)
            yield finding.after(f"At {'; '.join(names[:_MOST_NAMED])}{more}: ")
        if (left := len(where) - _MOST_FINDINGS) > 0:
            yield warning("more", f"There are {left:,} more such findings, at later values.")
