"""How far the law that a sampler produces is from the law of its process."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from pydantic import TypeAdapter

from selfsim.grids.time import Grid
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import GaussianProcess

EXACT = 1e-9


@dataclass(frozen=True)
class Accuracy:
    """A sampler's statement of its own accuracy.

    Attributes
    ----------
    exact : bool
        True only where the law on the grid is right up to rounding.
    error : float
        For a Gaussian process, the largest ``|C_ij - T_ij| / sqrt(T_ii T_jj)``, where C and T are the
        produced and the true covariance of the increments. For a stable process, the worst relative
        error in the scale of an increment, over all lags. Where ``note`` counts rows or lags, the
        figure is the largest in those, which are chosen where the error is likely to peak.
    note : str
        How the figure was computed, and what else bears on it.
    """

    exact: bool
    error: float
    note: str

    @classmethod
    def from_json(cls, text: str | bytes) -> "Accuracy | None":
        """What a result file records, if that is an accuracy."""
        try:
            return TypeAdapter(cls).validate_json(text)
        except ValueError:
            return None

    def in_float32(self, rounding: float) -> "Accuracy":
        """The accuracy once each value is rounded to float32, which adds this error."""
        if rounding <= max(EXACT, self.error / 100):
            return self
        note = f"{self.note}; rounding to float32 adds up to {rounding:.1e}, which float64 avoids"
        return Accuracy(False, self.error + rounding, note)


def covariance_error(
    process: GaussianProcess, grid: Grid, produced: Iterable[Floats], rows: Indices
) -> float:
    """The error of some rows of a produced covariance of the increments; see :class:`Accuracy`."""
    every = np.arange(grid.steps)
    deviations = np.sqrt(process.increment_covariance(grid, every, every))
    errors = [
        np.max(np.abs(values - process.increment_covariance(grid, np.array([row]), every)) / deviations)
        for row, values in zip(rows, produced, strict=True)
    ]
    return float(np.max(errors / deviations[rows]))


def worst_rows(process: GaussianProcess, grid: Grid, diagonals: Iterable[Floats]) -> Indices:
    """For each of the first diagonals of a produced covariance, the row in which its error is largest.

    Diagonal k holds the covariance of each increment with the one k steps later.
    """
    every, rows = np.arange(grid.steps), []
    variances = process.increment_covariance(grid, every, every)
    deviations = np.sqrt(variances)
    for lag, produced in enumerate(diagonals):
        early, late = every[: grid.steps - lag], every[lag:]
        true = process.increment_covariance(grid, early, late) if lag else variances
        rows.append(np.argmax(np.abs(produced - true) / deviations[early] / deviations[late]))
    return np.unique(rows)


def spread_rows(steps: int, count: int = 8) -> Indices:
    """A few rows that take in both ends and the middle of a grid, on a linear and a logarithmic scale."""
    linear = np.linspace(0, steps - 1, count // 2)
    logarithmic = np.geomspace(1, steps, count - count // 2 + 2) - 1
    return np.unique(np.round(np.concatenate([linear, logarithmic])).astype(np.int64))
