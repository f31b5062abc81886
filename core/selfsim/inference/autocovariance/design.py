"""A test of one null hypothesis on one grid: checked at once, set up once, applied to any number of rows."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from selfsim.arrays import Floats
from selfsim.grid import MAX_STEPS, Grid
from selfsim.inference.autocovariance.diagnostics import NOT_SHIFTED, SHIFTED, Expected, diagnose
from selfsim.inference.autocovariance.exact_forms import ExactForms
from selfsim.inference.autocovariance.long_forms import LongForms
from selfsim.inference.autocovariance.null import (
    Null,
    acceptance_interval,
    tabulate_correlation,
    tabulate_covariance,
)
from selfsim.inference.autocovariance.observed import Observed, is_stationary
from selfsim.inference.choices import MeanIs, On, ScaleIs
from selfsim.inference.series import as_rows
from selfsim.parameters import Between, Model, whole_number
from selfsim.processes.base import GaussianProcess, Process

# An unknown scale takes dozens of eigenvalue problems where a known one takes one.
MAX_EXACT_STEPS = {"known": 4096, "unknown": 2048}

PER_SERIES = ("statistic", "p_value", "rejected")

_EXACT = "exact: from the eigenvalues of the covariance, with p-values interpolated to within 1e-6"
_APPROXIMATE = (
    "approximate, because the series is too long for an eigendecomposition: "
    "measured against exact ones, such p-values were off by about 0.01 at worst, and mostly by under 0.001"
)


@dataclass(frozen=True, eq=False)
class TestResult:
    """The outcome of :func:`selfsim.acvf_test`.

    Attributes
    ----------
    statistic, p_value, rejected : ndarray, or scalars for a single series
        For each series: r(lag), or r(lag) / r(0) with an unknown scale; twice its smaller tail
        probability; and whether that is below the level.
    interval : (float, float)
        The statistics that the test accepts.
    pass_rate : float
        The share of the series that were not rejected.
    exact : bool
        False where the series are so long that the null distribution is an approximation.
    note : str
        How the null distribution was computed, and how well.
    warnings : tuple of str
        Signs that the data are not what the test was told they are.
    """

    __test__ = False  # Or pytest would collect it from any module that imports it.

    statistic: Any
    p_value: Any
    rejected: Any
    interval: tuple[float, float]
    pass_rate: float
    exact: bool
    note: str
    warnings: tuple[str, ...]


class Settings(Model):
    """The options of a test whose ranges do not depend on the data."""

    noise: Annotated[float, Between(0, 1e50, "[]")]
    level: Annotated[float, Between(0, 1)]
    on: On
    scale: ScaleIs
    mean: MeanIs


@dataclass(frozen=True)
class Design:
    """A checked description of a test. Make one with :func:`design`."""

    process: GaussianProcess
    grid: Grid
    noise: float
    lag: int
    level: float
    on: On
    scale: ScaleIs
    mean: MeanIs

    @property
    def exact(self) -> bool:
        """Whether the null distribution will be exact."""
        return self.grid.steps <= MAX_EXACT_STEPS[self.scale]

    @property
    def setup_bytes(self) -> int:
        """About the most memory that :meth:`null` takes."""
        n = self.grid.steps
        return 2**26 + 48 * n**2 if self.exact else 2**29 + 160 * n

    @property
    def setup_seconds(self) -> float:
        """About the time that :meth:`null` takes on one core."""
        n, stationary = self.grid.steps, is_stationary(self.process, self.on)
        if not self.exact:
            return 1 + 3e-7 * n if stationary else 5 + 5e-6 * n
        problems = 2 if self.scale == "known" else 50
        return 0.5 + problems * (2e-11 if stationary else 8e-11) * n**3 + (0 if stationary else 2e-7 * n**2)

    @property
    def path_seconds(self) -> float:
        """About the time that :meth:`test` takes for each row."""
        return 1e-6 + 8e-9 * self.grid.steps

    def null(self) -> Null:
        """Compute the null distribution. This is the costly part."""
        n = self.grid.steps
        observed = Observed(self.process, self.grid, self.noise, self.on)
        forms = (ExactForms if self.exact else LongForms)(observed, self.lag, self.mean == "unknown")
        if not forms.means[1] > 1e-12 * observed.variances.sum():
            raise ValueError("this process is all but constant about its own mean, so it needs mean='zero'")
        if self.scale == "known":
            axis, table = tabulate_covariance(forms, observed.unit / (n - self.lag))
        else:
            axis, table = tabulate_correlation(forms, n / (n - self.lag))
        if self._on_levels:
            observed = Observed(self.process, self.grid, self.noise, "increments")
        interval, note = acceptance_interval(axis, table, self.level), _EXACT if self.exact else _APPROXIMATE
        return Null(axis, table, Expected.of(observed), interval, self.exact, note)

    def test(self, null: Null, rows: Any, first: int = 0) -> TestResult:
        """Test each row against this design's null. Errors number the rows from ``first``."""
        rows, _ = as_rows(rows, self.grid.columns, first)
        if rows.shape[1] != self.grid.columns:
            raise ValueError(
                f"this test is for series of {self.grid.columns:,} values, got {rows.shape[1]:,}"
            )
        steps = self.grid.increments(rows)
        values, warnings = self._levels(rows) if self._on_levels else (steps, [])
        if self.mean == "unknown":
            values = _centred(values, rows, first)
        terms = self.grid.steps - self.lag
        statistic = np.vecdot(values[:, self.lag :], values[:, :terms]) / terms
        if self.scale == "unknown":
            statistic /= np.vecdot(values, values) / self.grid.steps
        p_value = null.p_values(statistic)
        rejected = p_value < self.level
        centred = self.mean == "unknown" and not self._on_levels
        warnings += diagnose(
            rows,
            values if centred else steps,
            p_value,
            null.expected,
            is_noise=self.grid.is_noise,
            known_scale=self.scale == "known",
            centred=centred,
            stationary=is_stationary(self.process, "increments"),
        )
        pass_rate = float(np.mean(~rejected))
        return TestResult(
            statistic, p_value, rejected, null.interval, pass_rate, null.exact, null.note, tuple(warnings)
        )

    @property
    def _on_levels(self) -> bool:
        return self.on == "levels" and not self.grid.is_noise

    def _levels(self, rows: Floats) -> tuple[Floats, list[str]]:
        start = rows[:, :1]
        if self.mean == "unknown":
            return rows[:, 1:], []
        if self.noise:
            # Subtracting a noisy first value would add its error to every level.
            return rows[:, 1:], [NOT_SHIFTED] if (np.abs(start) > 7 * self.noise).any() else []
        return (rows[:, 1:] - start, [SHIFTED]) if start.any() else (rows[:, 1:], [])


def _centred(values: Floats, rows: Floats, first: int) -> Floats:
    """The values less their sample means. Each row must keep more than the rounding errors of ``rows``."""
    centred: Floats = values - values.mean(axis=1, keepdims=True)
    flat = np.vecdot(centred, centred) <= 1e-30 * np.vecdot(rows, rows)
    if flat.any():
        name = "the series" if len(rows) == 1 and not first else f"row {first + flat.argmax()}"
        raise ValueError(f"{name} is a straight line, so nothing is left of it with an unknown mean")
    return centred


def design(
    process: Process,
    columns: int,
    *,
    horizon: float | None = None,
    noise: float = 0.0,
    lag: int = 1,
    level: float = 0.05,
    on: On = "increments",
    scale: ScaleIs = "known",
    mean: MeanIs = "zero",
) -> Design:
    """Check the options of :func:`selfsim.acvf_test` for series of ``columns`` values. It is instant."""
    if not isinstance(process, Process):
        raise ValueError(f"the null must be a process such as selfsim.FBM(hurst=0.7), got {process!r:.60}")
    if not isinstance(process, GaussianProcess):
        raise ValueError(f"the null must be Gaussian, and {process.name} is not; estimate its H instead")
    settings = Settings(noise=noise, level=level, on=on, scale=scale, mean=mean)
    if settings.level < 1e-12:
        raise ValueError(f"level must be at least 1e-12, got {settings.level:g}")
    if settings.noise and scale == "unknown":
        raise ValueError(
            f"noise={settings.noise:g} needs a known scale, because no null is then free of it; "
            "give sigma and use scale='known'"
        )
    lag = whole_number("lag", lag, 0, MAX_STEPS)
    if lag == 0 and scale == "unknown":
        raise ValueError("lag must be at least 1 with an unknown scale, because r(0) / r(0) is 1, got 0")
    start = 0 if process.is_noise else 1
    needed = start + max(lag + 1, 3 if mean == "unknown" else 1)
    if columns < needed:
        raise ValueError(
            f"the series is too short: it has {columns:,} of the {needed:,} values that lag {lag} needs"
        )
    grid = process.grid(columns - start, horizon)
    made = Design(process, grid, settings.noise, lag, settings.level, on, scale, mean)
    if not made.exact and 2 * lag > grid.steps:
        raise ValueError(
            f"lag must be at most half of the {grid.steps:,} steps in a series of more than "
            f"{MAX_EXACT_STEPS[scale]:,}, got {lag:,}; use a shorter lag or fewer points"
        )
    return made
