"""The mean and the covariance of a Gaussian path's values, a row at a time."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy.linalg

from selfsim.drawing.simulated import SimulatedPaths
from selfsim.grids.given import Observations
from selfsim.grids.time import Grid
from selfsim.numerics.types import Floats
from selfsim.processes.base import GaussianProcess

KEPT_BYTES = 2**25
_MOST_GIVEN_ENTRIES = 2**24
_LEAST_PIVOT = 1e-9  # Given values that fix one another more closely leave too few digits.


class GaussianLaw:
    """``row(column)`` is the covariance of the value there with every value."""

    def __init__(self, mean: Floats, variance: Floats, row: Callable[[int], Floats]) -> None:
        self.mean, self.variance = mean, variance
        self.row = lru_cache(KEPT_BYTES // mean.nbytes)(row)

    @classmethod
    def of(cls, source: SimulatedPaths, value: int) -> "GaussianLaw | None":
        """That of the paths at one value of a sweep, if it is known closely enough."""
        process = source.faithful_process(value)
        if not isinstance(process, GaussianProcess):
            return None
        law = cls(process.mean(source.grid), *_covariance(process, source.grid))
        return law._given(source.observations) if source.observations else law

    @staticmethod
    def seconds(source: SimulatedPaths) -> tuple[float, float]:
        """The nominal time to make it and the rows that it keeps, and that for each path beyond."""
        process, points = source.process, source.points
        assert isinstance(process, GaussianProcess)
        given = (
            min(len(source.observations.columns), _MOST_GIVEN_ENTRIES // points) if source.observations else 0
        )
        entry = 3e-9 if _is_stationary(process, source.grid) else process.entry_seconds
        row, kept = points * (entry + 3e-10 * given), KEPT_BYTES / (8 * points)
        is_kept = kept >= points and not source.sweep
        return row * (1 + given + points * is_kept), 2e-9 * points + (0 if is_kept else row)

    def _given(self, observations: Observations) -> "GaussianLaw | None":
        is_random = self.variance[observations.columns] > 0
        columns, values = observations.columns[is_random], observations.values[is_random]
        if not len(columns):
            return self
        if len(columns) * len(self.mean) > _MOST_GIVEN_ENTRIES:
            return None
        rows = np.array([self.row(column) for column in columns.tolist()])
        root, failed = scipy.linalg.lapack.dpotrf(rows[:, columns], lower=True)
        if failed or (np.diag(root) ** 2 < _LEAST_PIVOT * self.variance[columns]).any():
            return None
        factor = scipy.linalg.solve_triangular(root, rows, lower=True)
        mean = (
            self.mean + scipy.linalg.solve_triangular(root, values - self.mean[columns], lower=True) @ factor
        )
        variance = np.maximum(self.variance - (factor**2).sum(axis=0), 0)
        mean[columns], variance[columns], free = values, 0, self.row.__wrapped__
        return GaussianLaw(mean, variance, lambda column: free(column) - factor[:, column] @ factor)


def _is_stationary(process: GaussianProcess, grid: Grid) -> bool:
    """Whether its values or its increments are, so that one row gives all the others."""
    return process.has_stationary_increments() and grid.spacing == "uniform"


def _covariance(process: GaussianProcess, grid: Grid) -> tuple[Floats, Callable[[int], Floats]]:
    """The variances, and what gives a row."""
    steps, last = np.arange(grid.steps), grid.columns - 1

    def by_lag(values: Floats) -> Callable[[int], Floats]:
        mirrored = np.concatenate([values[:0:-1], values])
        return lambda column: mirrored[last - column : 2 * last + 1 - column]

    if grid.is_noise:
        covariance = process.level_covariance(grid, steps[:1], steps)
        return np.full(grid.steps, covariance[0]), by_lag(covariance)

    # A value is the first one plus a level, and ``shared`` is what the first one adds to a covariance.
    levels = np.append(0, process.level_covariance(grid, steps, steps))
    initial = process.initial_covariance(grid)
    shared, apart = initial.cumsum() - initial[0] / 2, by_lag(levels)

    def row(column: int) -> Floats:
        if _is_stationary(process, grid) or column == 0:
            among = (levels + levels[column] - apart(column)) / 2
        else:
            among = np.append(0, process.level_covariance(grid, np.array([column - 1]), steps))
        return np.asarray(among + shared + shared[column])

    return levels + 2 * shared, row
