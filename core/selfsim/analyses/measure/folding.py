"""The ways in which paths come to their statistics: whole, as streams, or by a search."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from selfsim.analyses.measure.gauges import Gauges, Readings
from selfsim.drawing.chunks import CHUNK_VALUES, Chunk
from selfsim.drawing.simulated import SimulatedPaths
from selfsim.drawing.source import Run
from selfsim.drawing.transformed import Drawn
from selfsim.grids.time import MAX_STEPS
from selfsim.methods.base import Method
from selfsim.methods.cost import Cost
from selfsim.methods.partial import STEPS_TOGETHER

_SHORT_PATH = 2 * STEPS_TOGETHER  # Its state would be as large as the path.
_RUN_SECONDS, _MOST_ROWS, _RUN_VALUES = 0.01, 4096, 2**19
_PAUSE_SECONDS = 0.25  # How often long work gives its caller the chance to call it off.
_PART_SECONDS = 0.1  # The work that a thread does between merges.
_MERGE_SECONDS, _FEWEST_RUNS = 5e-7, 16  # So that merging a long curve costs little beside measuring it.


class Folding(ABC):
    """Its runs hold each statistic's values, as ``folded``, and none of the paths'."""

    def __init__(self, gauges: Gauges, keep: bool) -> None:
        self.gauges, self.source, self.statistics, self.keep = gauges, gauges.source, gauges.statistics, keep

    @cached_property
    def lengths(self) -> list[int | None]:
        """Of each statistic that is a curve."""
        return [statistic.length(self.source) for statistic in self.statistics.values()]

    @cached_property
    def _own_cost(self) -> Cost:
        costs = (each.cost(self.source) for each in self.statistics.values())
        return sum(costs, Cost(0, 0, 0, self.gauges.value_seconds))

    @abstractmethod
    def cost(self) -> Cost:
        """With that of the source."""

    @abstractmethod
    def part_paths(self) -> int:
        """The rows that a thread takes at a time."""

    @abstractmethod
    def runs(self, rows: range) -> Iterator[Run]: ...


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
            for own in self.gauges.by_value(range(run.first, run.first + len(run.values))):
                values, readings = (
                    run.values[own.start - run.first : own.stop - run.first],
                    self.gauges.start(own),
                )
                readings.take(Chunk(np.arange(len(own)), 0, np.asarray(values, np.float64)))
                yield readings.finished(run.group)


class _PartialPaths(Folding):
    source: Drawn

    @property
    @abstractmethod
    def _path_seconds(self) -> float: ...

    @abstractmethod
    def _fold(self, method: Method[Any], rows: range, readings: Readings) -> Iterator[None]:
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
            for method, share in self.source.driver.methods_of(batch):
                for own in self.gauges.by_value(share):
                    readings, paused = self.gauges.start(own), time.monotonic()
                    for _ in self._fold(method, own, readings):
                        if time.monotonic() - paused > _PAUSE_SECONDS:
                            yield self.gauges.start(own[:0]).finished(group)
                            paused = time.monotonic()
                    yield readings.finished(group)


class Streams(_PartialPaths):
    @cached_property
    def _mean_steps(self) -> float | None:
        """None if some statistic needs every step."""
        driver, probes = self.source.driver, self.gauges.probes
        each = [[probe.mean_steps(driver) for probe in probes[label]] for label in self.gauges.folded]
        if any(None in steps for steps in each):
            return None
        # Nothing is known of when a transformed path settles.
        return (
            sum(max(filter(None, steps), default=0) for steps in each) if driver is self.source else math.inf
        )

    @property
    def _path_seconds(self) -> float:
        source, steps = self.source, self._mean_steps
        share = 1 if steps is None else min(1, (1.5 * steps + 200) * source.dim / source.points)
        each_value = source.driver.value_seconds + self.gauges.value_seconds
        return each_value + share * (source.cost.path_seconds + self._own_cost.path_seconds - each_value)

    def _fold(self, method: Method[Any], rows: range, readings: Readings) -> Iterator[None]:
        for chunk in self.source.pieces(
            method, rows, None if self._mean_steps is None else readings.is_settled
        ):
            if chunk:
                readings.take(chunk)
            yield


class Searches(_PartialPaths):
    source: SimulatedPaths

    @cached_property
    def _path_seconds(self) -> float:
        dim = self.source.dim
        work = sum(
            (each.search_work or 0) * (dim if each.component is None else 1)
            for each in self.statistics.values()
        )
        return (
            self.source.value_seconds + self.gauges.value_seconds + 1e-6 + work * self.source.search_seconds
        )

    def _fold(self, method: Method[Any], rows: range, readings: Readings) -> Iterator[None]:
        numbers = self.source.numbers(rows)
        searches = cache(lambda component: method.search(self.source.seed, numbers[:, component].copy()))
        for fold in readings.folds.values():
            fold.search(searches)
            yield


def folding_of(gauges: Gauges, keep: bool) -> Folding:
    """The quickest way that suits the source and every statistic. All give the same values."""
    source, statistics = gauges.source, gauges.folded
    if not isinstance(source, Drawn) or source.is_field:
        return WholePaths(gauges, keep)
    hindering = [label for label, each in statistics.items() if each.needs_whole_paths(source)]
    if source.can_stream and not hindering and source.grid.steps > _SHORT_PATH:
        return Streams(gauges, keep)
    if can_search := isinstance(source, SimulatedPaths) and source.can_search:
        hindering += [label for label, each in statistics.items() if each.search_work is None]
        if not hindering:
            return Searches(gauges, keep)
    if source.grid.steps > MAX_STEPS:
        cause = f"{hindering[0]} needs" if hindering else f"in {source.dtype}, these statistics need"
        by = " by a method that only searches them" if can_search else ""
        raise ValueError(
            f"{cause} whole paths, which have at most {MAX_STEPS:,} steps; got {source.grid.steps:,}{by}"
        )
    return WholePaths(gauges, keep)
