"""A test of one null hypothesis on one grid: checked at once, set up once, applied to any number of rows."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.special import ndtri

from selfsim.analyses.acvf.diagnostics import Expected, diagnose
from selfsim.analyses.acvf.exact_forms import ExactForms
from selfsim.analyses.acvf.long_forms import LongForms
from selfsim.analyses.acvf.null import (
    Null,
    acceptance_interval,
    tabulate_correlation,
    tabulate_covariance,
    two_sided,
)
from selfsim.analyses.acvf.observed import Observed, is_stationary
from selfsim.analyses.acvf.several_lags import DRAWS, MOST_DRAWN, JointNull, null_draws
from selfsim.analyses.acvf.spec import MeanIs, On, ScaleIs, TestOptions
from selfsim.analyses.series.changing_variance import inflation
from selfsim.grids.time import Grid
from selfsim.numerics.types import Floats
from selfsim.processes.base import GaussianProcess, Process, RandomField
from selfsim.results.findings import Fatal

# An unknown scale takes dozens of eigenvalue problems where a known one takes one.
MAX_EXACT_STEPS = {"known": 4096, "unknown": 2048}

_EXACT = "exact: from the eigenvalues of the covariance, with p-values interpolated to within 1e-6"
_APPROXIMATE = (
    "approximate, because the series is too long for an eigendecomposition: "
    "measured against exact ones, such p-values were off by about 0.01 at worst, and mostly by under 0.001"
)


@dataclass(frozen=True)
class Design:
    """A checked description of a test. Make one with :func:`design`."""

    process: GaussianProcess
    grid: Grid
    noise: float
    lags: tuple[int, ...]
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
        return 2**27 + 48 * n**2 if self.exact else 2**29 + 160 * n

    @property
    def setup_seconds(self) -> float:
        """About the time that :meth:`null` takes on one core."""
        drawing = 1e-8 if is_stationary(self.process, "increments") else 1.5e-7
        joining = DRAWS * self._drawn_steps * (drawing + 1e-9 * len(self.lags)) * (len(self.lags) > 1)
        return len(self.lags) * self._lag_seconds + joining

    @property
    def _drawn_steps(self) -> int:
        return min(self.grid.steps, max(MOST_DRAWN, 4 * self.lags[-1]))

    @property
    def _lag_seconds(self) -> float:
        n, stationary = self.grid.steps, is_stationary(self.process, self.on)
        if not self.exact:
            return 1 + 3e-7 * n if stationary else 5 + 5e-6 * n
        problems = 2 if self.scale == "known" else 50
        return 0.5 + problems * (2e-11 if stationary else 8e-11) * n**3 + (0 if stationary else 2e-7 * n**2)

    @property
    def path_seconds(self) -> float:
        """About the time that :meth:`test` takes for each row."""
        return 1e-6 + (6e-9 + 2e-9 * len(self.lags)) * self.grid.steps

    def shortened(self, steps: int) -> Self:
        """The same test of fewer steps, each as long as before."""
        horizon = None if self.grid.is_noise else self.grid.horizon * steps / self.grid.steps
        return replace(self, grid=self.process.grid(steps, horizon))

    @property
    def least_columns(self) -> int:
        return _least_columns(self.process, self.lags[-1], self.mean)

    def null(self) -> Null | JointNull:
        """Compute the null distribution. This is the costly part."""
        if len(self.lags) == 1:
            return self._null_at(self.lags[0])
        parts = [self._null_at(lag) for lag in self.lags]
        short = self.shortened(self._drawn_steps)
        drawn = [
            short._statistics(short._tested(rows, short.grid.increments(rows))[0])
            for rows in null_draws(self.process, short.grid, self.noise)
        ]
        is_same_length = short.grid.steps == self.grid.steps
        return JointNull.of(parts, np.concatenate(drawn), self.level, is_same_length=is_same_length)

    def _null_at(self, lag: int) -> Null:
        n = self.grid.steps
        observed = Observed(self.process, self.grid, self.noise, self.on)
        forms = (ExactForms if self.exact else LongForms)(observed, lag, self.mean == "unknown")
        if not forms.means[1] > 1e-12 * observed.variances.sum():
            raise ValueError("this process is all but constant about its own mean, so it needs mean='zero'")
        if self.scale == "known":
            axis, table = tabulate_covariance(forms, observed.unit / (n - lag))
        else:
            axis, table = tabulate_correlation(forms, n / (n - lag))
        if self._on_levels:
            observed = Observed(self.process, self.grid, self.noise, "increments")
        interval, note = acceptance_interval(axis, table, self.level), _EXACT if self.exact else _APPROXIMATE
        return Null(axis, table, Expected.of(observed), interval, self.exact, note)

    def test(self, null: Null | JointNull, rows: Floats) -> tuple[dict[str, Any], list[str]]:
        """Each row's result, and its findings' codes. A straight line gets NaN where the mean is unknown."""
        steps = self.grid.increments(rows)
        values, codes = self._tested(rows, steps)
        is_left = np.vecdot(values, values) > 1e-30 * np.vecdot(rows, rows) * (self.mean == "unknown")
        with np.errstate(all="ignore"):
            statistics = np.where(is_left[:, None], self._statistics(values), 0)
        fields = self._judge(null, statistics, np.ones(statistics.shape))
        factors = self._inflation(values, is_left & (fields["p_value"] < self.level))
        if (changes := (factors > 1).any(axis=1)).any():
            fields = self._judge(null, statistics, factors)
        fields = {name: np.where(is_left, each, np.nan) for name, each in fields.items()}
        centred = self.mean == "unknown" and not self._on_levels
        codes += diagnose(
            rows,
            values if centred else steps,
            fields["p_value"],
            null.expected,
            is_noise=self.grid.is_noise,
            known_scale=self.scale == "known",
            centred=centred,
            stationary=is_stationary(self.process, "increments"),
        )
        return fields | {"changes": changes}, codes

    def _judge(self, null: Null | JointNull, statistics: Floats, factors: Floats) -> dict[str, Any]:
        """``factors`` widen the variance of each lag's statistic. The score is normal under the null."""
        if isinstance(null, JointNull):
            statistic, p_value, worst = null.judge(statistics, factors)
            score, fields = -ndtri(np.minimum(p_value, 1 - 1e-9)), {"worst_lag": np.take(self.lags, worst)}
        else:
            statistic, fields = statistics[:, 0], {}
            p_value = two_sided(score := null.scores(statistic) / np.sqrt(factors[:, 0]))
        return {"statistic": statistic, "p_value": p_value, "score": score, **fields}

    def _inflation(self, values: Floats, chosen: Any) -> Floats:
        """By row and lag. A changing variance must not be taken for a correlation."""
        factors = np.ones((len(values), len(self.lags)))
        if chosen.any() and is_stationary(self.process, self.on):
            factors[chosen] = inflation(values[chosen], self.lags)
        return factors

    def _tested(self, rows: Floats, steps: Floats) -> tuple[Floats, list[str]]:
        values, codes = self._levels(rows) if self._on_levels else (steps, [])
        return values - values.mean(axis=1, keepdims=True) if self.mean == "unknown" else values, codes

    def _statistics(self, values: Floats) -> Floats:
        """By row and lag."""
        n = self.grid.steps
        each = np.column_stack(
            [np.vecdot(values[:, lag:], values[:, : n - lag]) / (n - lag) for lag in self.lags]
        )
        return each if self.scale == "known" else each / (np.vecdot(values, values) / n)[:, None]

    @property
    def _on_levels(self) -> bool:
        return self.on == "levels" and not self.grid.is_noise

    def _levels(self, rows: Floats) -> tuple[Floats, list[str]]:
        start = rows[:, :1]
        if self.mean == "unknown":
            return rows[:, 1:], []
        if self.noise:
            # Subtracting a noisy first value would add its error to every level.
            return rows[:, 1:], ["not-shifted"] if (np.abs(start) > 7 * self.noise).any() else []
        return (rows[:, 1:] - start, ["shifted"]) if start.any() else (rows[:, 1:], [])


def _least_columns(process: Process, lag: int, mean: MeanIs) -> int:
    return (not process.is_noise) + max(lag + 1, 3 if mean == "unknown" else 1)


def design(options: TestOptions, columns: int) -> Design:
    """Check that the options go together, and with series of ``columns`` values. It is instant."""
    process, on, scale, mean = options.null, options.on, options.scale, options.mean
    assert scale is not None
    if isinstance(process, RandomField):
        raise ValueError(f"{process.name} is a field, and tests and estimators take only series in time")
    if len(names := process.component_names()) > 1:
        raise ValueError(f"the null must be one series, and {process.name} has {' and '.join(names)}")
    if not isinstance(process, GaussianProcess):
        raise ValueError(f"the null must be Gaussian, and {process.name} is not; estimate its H instead")
    if process.initial_value():
        raise ValueError(
            f"the null must have the mean 0, so {process.name} must be stationary, or start at 0"
        )
    if process.initial_value() is None and on == "levels":
        raise ValueError(f"{process.name} has a random first value, so it can be tested only on increments")
    if options.level < 1e-12:
        raise ValueError(f"level must be at least 1e-12, got {options.level:g}")
    if options.noise and scale == "unknown":
        raise ValueError(
            f"noise={options.noise:g} needs a known scale, because no null is then free of it; "
            "give the null's sigma"
        )
    lags = tuple(np.atleast_1d(options.lag).tolist())
    if lags[0] == 0 and scale == "unknown":
        raise ValueError(
            "lag must be at least 1 with an unknown scale, got 0; to test the variance, give sigma"
        )
    start, lag, needed = 0 if process.is_noise else 1, lags[-1], _least_columns(process, lags[-1], mean)
    if columns < needed:
        raise Fatal(
            "too-short",
            f"the series is too short: it has {columns:,} of the {needed:,} values that lag {lag} needs",
        )
    grid = process.grid(columns - start, options.horizon)
    made = Design(process, grid, options.noise, lags, options.level, on, scale, mean)
    if not made.exact and 2 * lag > grid.steps:
        raise ValueError(
            f"lag must be at most half of the {grid.steps:,} steps in a series of more than "
            f"{MAX_EXACT_STEPS[scale]:,}, got {lag:,}; use a shorter lag or fewer points"
        )
    return made
