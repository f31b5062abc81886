"""The error figure from rows of a produced covariance, where the true one may itself be in doubt."""

from collections.abc import Iterable

import numpy as np

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import EXACT, covariance_error, spread_rows
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import GaussianProcess
from selfsim.processes.custom import SelfSimilarGaussian

WHOLE_MATRIX_STEPS = 256


def rows_to_check(grid: Grid, count: int = 8) -> Indices:
    """Every row of a short grid. Of a long one, a spread: by place, and for given times by length too."""
    if grid.steps <= WHOLE_MATRIX_STEPS:
        return np.arange(grid.steps)
    rows = spread_rows(grid.steps, count)
    return np.union1d(rows, grid.log_widths.argsort(kind="stable")[rows]) if grid.given_times else rows


def error_of_rows(
    process: GaussianProcess, grid: Grid, produced: Iterable[Floats], rows: Indices
) -> tuple[float, str]:
    """The error of these rows of a covariance of the increments, and the note that goes with it."""
    with np.errstate(divide="ignore", invalid="ignore"):
        error = covariance_error(process, grid, produced, rows)
    if not np.isfinite(error):
        raise ValueError(
            f"on {grid.steps:,} steps the variance of an increment of {process!r} is lost in rounding; "
            "use fewer steps"
        )
    note = f"computed from {'all' if len(rows) == grid.steps else len(rows)} rows of the produced covariance"
    if isinstance(process, SelfSimilarGaussian):
        doubt = _rounding_of_kernel(process, grid, rows)
        error += doubt
        if doubt > max(EXACT, error) / 10:
            note += f"; {doubt:.1e} of it is rounding in differences of the covariance function"
    # Steps far smaller than the values, as tri-fBm has for H near 0, are lost when they are added up.
    # The running sum rounds each value up to four times.
    rounding = 4 * process.rounding_error(grid, 2.0**-53)
    error += rounding
    if rounding > max(EXACT, error) / 10:
        note += f"; up to {rounding:.1e} of it is the rounding of the values to float64"
    return error, note


def _rounding_of_kernel(process: SelfSimilarGaussian, grid: Grid, rows: Indices) -> float:
    """How far the increments' covariance, as computed from a user's function, may be from the truth.

    A sampler built on those numbers agrees with them however wrong they are. At another horizon they
    must be the same but for a factor, and are rounded differently.
    """
    other, every = grid.scaled(1.37), np.arange(grid.steps)
    factor = 1.37 ** (2 * process.similarity)
    again = (process.increment_covariance(other, np.array([row]), every) / factor for row in rows)
    return covariance_error(process, grid, again, rows)
