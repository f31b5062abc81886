"""The ways in which paths come to their statistics: whole, as streams, or by a search."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache, cached_property, reduce
from typing import Any

import numpy as np

from selfsim.drawing.chunks import CHUNK_VALUES, Chunk, chunks
from selfsim.drawing.simulated import SimulatedPaths
from selfsim.drawing.source import Run, Source
from selfsim.grids.time import MAX_STEPS
from selfsim.methods.base import Method
from selfsim.methods.cost import Cost
from selfsim.methods.partial import STEPS_TOGETHER
from selfsim.numerics.types import Flags
from selfsim.statistics.base import Statistic
from selfsim.statistics.folds import Fold

_SHORT_PATH = 2 * STEPS_TOGETHER  # Its state would be as large as the path.
_RUN_SECONDS, _MOST_ROWS, _RUN_VALUES = 0.01, 4096, 2**19
_PAUSE_SECONDS = 0.25  # How often long work gives its caller the chance to call it off.
_PART_SECONDS = 0.1  # The work that a thread does between merges.
_MERGE_SECONDS, _FEWEST_RUNS = 5e-7, 16  # So that merging a long curve costs little beside measuring it.


class Folding(ABC):
    """Its runs hold each statistic's values, as ``folded``, and none of the paths'."""

    def __init__(self, source: Source, statistics: Mapping[str, Statistic], keep: bool) -> None:
        self.source, self.statistics, self.keep = source, statistics, keep
        self._starters = {label: each.folds(source) for label, each in statistics.items()}

    @cached_property
    def lengths(self) -> list[int | None]:
        """Of each statistic that is a curve."""
        return [statistic.length(self.source) for statistic in self.statistics.values()]

    @cached_property
    def _own_cost(self) -> Cost:
        return sum((each.cost(self.source) for each in self.statistics.values()), Cost(0, 0, 0, 0))

    @abstractmethod
    def cost(self) -> Cost:
        """With that of the source."""

    @abstractmethod
    def part_paths(self) -> int:
        """The rows that a thread takes at a time."""

    @abstractmethod
    def runs(self, rows: range) -> Iterator[Run]: ...

    def _start(self, rows: range) -> dict[str, Fold]:
        return {label: start(rows) for label, start in self._starters.items()}

    def _take(self, folds: Mapping[str, Fold], chunk: Chunk) -> None:
        with np.errstate(over="ignore"):
            for fold in folds.values():
                fold.take(chunk)

    def _finished(self, rows: range, group: int, folds: Mapping[str, Fold]) -> Run:
        values = {label: fold.values() for label, fold in folds.items()}
        return Run(rows.start, np.empty((len(rows), 0)), group, values)


class WholePaths(Folding):
    def cost(self) -> Cost:
        size = self.source.size
        run_bytes = 8 * self.source.run_paths() * (2 * size + sum(filter(None, self.lengths)))
        return self.source.cost + replace(self._own_cost, path_bytes=8 * size) + Cost(run_bytes, 0, 0, 0)

    def part_paths(self) -> int:
        run_paths, seconds = self.source.run_paths(), (self.source.cost + self._own_cost).path_seconds
        return run_paths * max(_FEWEST_RUNS, int(_PART_SECONDS / seconds / run_paths))

    def runs(self, rows: range) -> Iterator[Run]:
        for run in self.source.runs(rows):
            folds = self._start(own := range(run.first, run.first + len(run.values)))
            self._take(folds, Chunk(np.arange(len(own)), 0, np.asarray(run.values, np.float64)))
            yield self._finished(own, run.group, folds)


class _PartialPaths(Folding):
    source: SimulatedPaths

    @property
    @abstractmethod
    def _path_seconds(self) -> float: ...

    @abstractmethod
    def _fold(self, method: Method[Any], rows: range, folds: Mapping[str, Fold]) -> Iterator[None]:
        """Bring the folds to their ends, and yield wherever the work can pause."""

    @property
    def _row_bytes(self) -> float:
        kept = 8 * sum(filter(None, self.lengths)) if self.keep else 0
        return self._own_cost.path_bytes + (kept + 1024) * self.source.dim

    @cached_property
    def _run_paths(self) -> int:
        most = min(_RUN_SECONDS / self._path_seconds, 8 * _RUN_VALUES / self._row_bytes, _MOST_ROWS)
        return max(self.source.paths_together, int(most) // 2 * 2)

    def cost(self) -> Cost:
        drawing, own = self.source.cost, self._own_cost
        own_tables = drawing.path_bytes if self.source.sweep else 0
        held = self._run_paths * (self._row_bytes + own_tables) + 48 * CHUNK_VALUES
        return Cost(
            drawing.setup_bytes + own.setup_bytes + held, drawing.setup_seconds, 0, self._path_seconds
        )

    def part_paths(self) -> int:
        seconds = _PART_SECONDS + _MERGE_SECONDS * sum(filter(None, self.lengths))
        return self._run_paths * max(1, int(seconds / self._path_seconds / self._run_paths))

    def runs(self, rows: range) -> Iterator[Run]:
        for batch, group in self.source.batches(rows, self._run_paths):
            for method, own in self.source.methods_of(batch):
                folds = self._start(own)
                paused = time.monotonic()
                for _ in self._fold(method, own, folds):
                    if time.monotonic() - paused > _PAUSE_SECONDS:
                        yield self._finished(own[:0], group, self._start(own[:0]))
                        paused = time.monotonic()
                yield self._finished(own, group, folds)


class Streams(_PartialPaths):
    @cached_property
    def _mean_steps(self) -> float | None:
        """None if some statistic needs every step."""
        each = [statistic.mean_steps(self.source) for statistic in self.statistics.values()]
        return None if None in each else sum(filter(None, each))

    @property
    def _path_seconds(self) -> float:
        source, steps = self.source, self._mean_steps
        share = 1 if steps is None else min(1, (1.5 * steps + 200) * source.dim / source.points)
        every_step = source.cost.path_seconds - source.value_seconds + self._own_cost.path_seconds
        return source.value_seconds + share * every_step

    def _fold(self, method: Method[Any], rows: range, folds: Mapping[str, Fold]) -> Iterator[None]:
        def is_settled() -> Flags:
            return reduce(np.logical_and, (fold.is_settled() for fold in folds.values()))

        stream = method.stream(self.source.seed, self.source.numbers(rows).ravel())
        pieces = chunks(self.source, stream, len(rows), None if self._mean_steps is None else is_settled)
        for chunk in pieces:
            self._take(folds, chunk)
            yield


class Searches(_PartialPaths):
    @cached_property
    def _path_seconds(self) -> float:
        dim = self.source.dim
        work = sum(
            (each.search_work or 0) * (dim if each.component is None else 1)
            for each in self.statistics.values()
        )
        return self.source.value_seconds + 1e-6 + work * self.source.search_seconds

    def _fold(self, method: Method[Any], rows: range, folds: Mapping[str, Fold]) -> Iterator[None]:
        numbers = self.source.numbers(rows)
        searches = cache(lambda component: method.search(self.source.seed, numbers[:, component].copy()))
        for fold in folds.values():
            fold.search(searches)
            yield


def folding_of(source: Source, statistics: Mapping[str, Statistic], keep: bool) -> Folding:
    """The quickest way that suits the source and every statistic. All give the same values."""
    if not isinstance(source, SimulatedPaths) or source.is_field:
        return WholePaths(source, statistics, keep)
    hindering = [label for label, each in statistics.items() if each.needs_whole_paths(source)]
    if source.can_stream and not hindering and source.grid.steps > _SHORT_PATH:
        return Streams(source, statistics, keep)
    if source.can_search:
        hindering += [label for label, each in statistics.items() if each.search_work is None]
        if not hindering:
            return Searches(source, statistics, keep)
    if source.grid.steps > MAX_STEPS:
        cause = f"{hindering[0]} needs" if hindering else f"in {source.dtype}, these statistics need"
        by = " by a method that only searches them" if source.can_search else ""
        raise ValueError(
            f"{cause} whole paths, which have at most {MAX_STEPS:,} steps; got {source.grid.steps:,}{by}"
        )
    return WholePaths(source, statistics, keep)
