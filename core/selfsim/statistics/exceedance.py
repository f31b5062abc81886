"""The probability that a path reaches a boundary, however small that is."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Literal

import numpy as np

from selfsim.drawing.chunks import Chunk
from selfsim.drawing.simulated import SimulatedPaths
from selfsim.drawing.source import Source
from selfsim.methods.cost import Cost
from selfsim.numerics.types import Floats
from selfsim.processes.base import GaussianProcess
from selfsim.statistics.base import Level, Statistic
from selfsim.statistics.folds import Fold
from selfsim.statistics.gaussian_law import KEPT_BYTES, GaussianLaw
from selfsim.statistics.passage import PASSAGE_SEARCH, Boundary, Passage
from selfsim.statistics.rare_event import RareEvent

_MOST_STEPS = 2**24  # A rare event takes a dozen arrays as long as a path.
_EVENTS_KEPT = 4


class Exceedance(Statistic):
    """A value whose mean is the probability of reaching level + slope * t, even where that is tiny."""

    name: Literal["exceedance"] = "exceedance"
    level: Level
    slope: Level = 0.0
    is_biased_by_grid = is_bounded = is_weighted = True
    search_work = PASSAGE_SEARCH

    @property
    def _boundary(self) -> Boundary:
        return Boundary(self.level, -math.inf, self.slope)

    def needs_whole_paths(self, source: Source) -> bool:
        """Where the law is known. Other paths are counted, and so are those of a process's driver."""
        return (
            isinstance(source, SimulatedPaths)
            and isinstance(source.process, GaussianProcess)
            and source.grid.steps <= _MOST_STEPS
            and not (source.components and self.component)
        )

    def mean_steps(self, source: SimulatedPaths) -> float:
        return self._boundary.mean_steps(source)

    def cost(self, source: Source) -> Cost:
        if not (isinstance(source, SimulatedPaths) and self.needs_whole_paths(source)):
            return super().cost(source)
        setup, each_row = GaussianLaw.seconds(source)
        setup, held = setup + 1e-3 + 2e-7 * source.points, 96 * source.points + KEPT_BYTES
        each_value = setup / source.sweep.paths if source.sweep else 0
        return Cost(held * (_EVENTS_KEPT if source.sweep else 1), setup, 0, 3e-7 + each_row + each_value)

    def fold(self, source: Source, rows: range) -> Fold:
        return Passage(
            source, len(rows), self._boundary, 0, lambda ends: np.float64(1) * (ends < source.points)
        )

    def folds(self, source: Source) -> Callable[[range], Fold]:
        if not (isinstance(source, SimulatedPaths) and self.needs_whole_paths(source)):
            return super().folds(source)

        @lru_cache(_EVENTS_KEPT)
        def event_of(value: int) -> RareEvent | None:
            law = GaussianLaw.of(source, value)
            return RareEvent.of(law, self.level + self.slope * source.times) if law else None

        return lambda rows: self._by_component(
            source, lambda: _Weights(source, rows, self._boundary, event_of)
        )


class _Weights(Fold):
    """Of whole paths: their weights where the event is rare, and otherwise 0 or 1."""

    def __init__(
        self,
        source: SimulatedPaths,
        rows: range,
        boundary: Boundary,
        event_of: Callable[[int], RareEvent | None],
    ) -> None:
        self._source, self._rows, self._boundary, self._event_of = source, rows, boundary, event_of
        self._weights = np.empty(len(rows))

    def take(self, chunk: Chunk) -> None:
        source = self._source
        for value, rows in source.by_value(self._rows):
            own = slice(rows.start - self._rows.start, rows.stop - self._rows.start)
            if event := self._event_of(value):
                numbers = np.arange(len(rows)) + (source.first + rows.start)
                self._weights[own] = event.weights(chunk.values[own], source.seed, numbers)
            else:
                part = Chunk(chunk.rows[own], 0, chunk.values[own])
                self._weights[own] = self._boundary.is_reached(part, source).any(axis=1)

    def values(self) -> Floats:
        return self._weights
