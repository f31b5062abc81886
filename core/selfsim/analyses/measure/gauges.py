"""A measure's statistics as one: at each value of a sweep, with the formulas of them, and past blow-ups."""

from collections.abc import Iterator, Mapping
from functools import lru_cache, reduce
from graphlib import CycleError, TopologicalSorter
from itertools import chain

import numpy as np

from selfsim.drawing.blow_ups import blown_up
from selfsim.drawing.chunks import Chunk
from selfsim.drawing.source import Run, Source, shares
from selfsim.drawing.variants import Variants
from selfsim.numerics.types import Flags
from selfsim.reducers.lifetimes import Lifetimes
from selfsim.statistics.base import Statistic
from selfsim.statistics.folds import Fold, Values
from selfsim.statistics.formula import FormulaStatistic
from selfsim.statistics.function import FunctionStatistic

_VALUES_KEPT = 2
_VALUE_SECONDS = 2e-4  # For a run of its own, in Python.


class Gauges:
    """Making them checks the statistics against the source and one another."""

    def __init__(self, source: Source, statistics: Mapping[str, Statistic]) -> None:
        self.source, self.statistics = source, statistics
        self.variants = {label: Variants(each, label, source.sweep) for label, each in statistics.items()}
        formulas = {label: each for label, each in statistics.items() if isinstance(each, FormulaStatistic)}
        self.folded = {label: each for label, each in statistics.items() if label not in formulas}
        self.probes = {label: each.probes() for label, each in self.variants.items()}
        """Each statistic, or a few that span the sweep."""
        for statistic in chain(*self.probes.values()):
            statistic.check(source)
        self.inputs = {label: each.inputs(label, statistics, source) for label, each in formulas.items()}
        try:
            order = list(TopologicalSorter(self.inputs).static_order())
        except CycleError as error:
            raise ValueError(
                f"a formula needs its own value: {' needs '.join(error.args[1][::-1])}"
            ) from None
        self.formulas = {label: formulas[label] for label in order if label in formulas}
        varied = {name for each in self.variants.values() for name in each.names}
        self._value_paths = source.sweep.paths if source.sweep and varied else source.paths
        self.value_seconds = _VALUE_SECONDS * len(statistics) * bool(varied) / self._value_paths
        self.used = varied.union(
            *(each.program.names for each in formulas.values()),
            *(each.parameters for each in statistics.values() if isinstance(each, FunctionStatistic)),
        )
        """The names of a sweep that they take."""
        own = [label for label in self.folded if self.variants[label].names]
        self._fixed = {label: each.folds(source) for label, each in self.folded.items() if label not in own}
        self._varied = lru_cache(_VALUES_KEPT)(
            lambda value: {label: self.variants[label].at(value).folds(source) for label in own}
        )

    def by_value(self, rows: range) -> Iterator[range]:
        """The shares of some rows that have the same statistics."""
        return (share for _, share in shares(rows, self._value_paths))

    def start(self, rows: range) -> "Readings":
        """For one such share."""
        starters = self._fixed | self._varied(rows.start // self._value_paths)
        return Readings(self, rows, {label: starters[label](rows) for label in self.folded})


class Readings:
    """The folds of one run."""

    def __init__(self, gauges: Gauges, rows: range, folds: Mapping[str, Fold]) -> None:
        self._gauges, self._rows, self.folds = gauges, rows, folds
        self._is_lost: Flags = np.zeros(len(rows), bool)

    def take(self, chunk: Chunk) -> None:
        if self._gauges.source.is_nonlinear:
            chunk = self._ended_at_blow_ups(chunk)
        with np.errstate(over="ignore"):
            for fold in self.folds.values():
                fold.take(chunk)

    def _ended_at_blow_ups(self, chunk: Chunk) -> Chunk:
        """A path is NaN from its first value that is not finite, so that nothing later settles a fold."""
        was_lost = self._is_lost[chunk.rows]
        if not (is_lost := was_lost | blown_up(chunk.values)).any():
            return chunk
        self._is_lost[chunk.rows], values = is_lost, chunk.values.copy()
        has_ended = ~np.isfinite(values).reshape(*values.shape[:2], -1).all(axis=2) | was_lost[:, None]
        values[np.logical_or.accumulate(has_ended, axis=1)] = np.nan
        return chunk._replace(values=values)

    def is_settled(self) -> Flags:
        return self._is_lost | reduce(np.logical_and, (fold.is_settled() for fold in self.folds.values()))

    def finished(self, group: int) -> Run:
        """A statistic that was settled before its path blew up keeps its value."""
        gauges, count = self._gauges, len(self._rows)
        values = {label: fold.values() for label, fold in self.folds.items()}
        lost = {label: self._is_lost & ~fold.is_settled() for label, fold in self.folds.items()}
        for label, formula in gauges.formulas.items():
            inputs = {name: np.asarray(values[name]) for name in gauges.inputs[label]}
            values[label] = formula.of(gauges.source.named(self._rows) | inputs, count)
            lost[label] = reduce(np.logical_or, map(lost.__getitem__, inputs))
        folded = {label: _without(values[label], lost[label]) for label in gauges.statistics}
        return Run(
            self._rows.start, np.empty((count, 0)), group, folded, reduce(np.logical_or, lost.values())
        )


def _without(values: Values, is_lost: Flags) -> Values:
    if not is_lost.any():
        return values
    if isinstance(values, Lifetimes):
        return Lifetimes(np.where(is_lost[:, None], -1, values.ends), values.length)
    return np.where(is_lost, np.nan, values.T).T
