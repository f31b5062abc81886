"""The test at several lags at once.

Each lag's statistic becomes a normal score by its own null. The scores depend on each other, strongly so
under long memory, and a false model often shows in how they differ. So the statistic is their Mahalanobis
distance from 0. Their correlations, and the law of that distance, come from draws of the null.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import ndtri

from selfsim.analyses.acvf.diagnostics import Expected
from selfsim.analyses.acvf.null import SMALLEST_P, Null
from selfsim.grids.time import Grid
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import Process

DRAWS = 20_000
MOST_DRAWN = 16_384
"""Steps. The lags of a longer series are taken to depend on each other as they do at this length."""

_SEED = 0x5E1F_51A6_AC0F_7E57  # Fixed, and unlike any that a user would choose for the data.
_VALUES_AT_ONCE = 2**20
_RIDGE = 1e-3  # Keeps the small errors of the lags' own nulls from counting as departures.
_CHANCES = np.array([0.99, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0.025, 0.01, 0.0025])
_JOINED = f"; the lags are joined by {DRAWS:,} draws of the null, which hold a 5% level to within 0.3 points"
_SHORTER = (
    "; the lags are joined by draws of shorter series, so under long memory the test rejects too seldom"
)


def null_draws(process: Process, grid: Grid, noise: float) -> Iterator[Floats]:
    """Rows with the null's law, a few at a time."""
    from selfsim.drawing.sampler import sampler  # Only this test needs the samplers, which are slow to load.

    source = sampler(process, grid.steps, horizon=None if grid.is_noise else grid.horizon)
    errors, at_once = (
        np.random.Generator(np.random.PCG64(_SEED)),
        2 + 2 * (_VALUES_AT_ONCE // 2 // grid.steps),
    )
    for first in range(0, DRAWS, at_once):
        rows = source.sample(min(at_once, DRAWS - first), seed=_SEED, first=first, threads=1)
        yield rows + noise * errors.standard_normal(rows.shape) if noise else rows


def _scores(parts: list[Null], statistics: Floats) -> Floats:
    return np.column_stack([part.scores(each) for part, each in zip(parts, statistics.T, strict=True)])


@dataclass(frozen=True, eq=False)
class JointNull:
    """The nulls of several lags, and the law of their scores' distance from 0."""

    parts: list[Null]
    whitening: list[list[float]]
    """Makes the scores uncorrelated."""
    distances: list[float]
    log_chances: list[float]
    """That each of the distances is exceeded."""
    interval: tuple[float, float]
    note: str

    @classmethod
    def of(cls, parts: list[Null], drawn: Floats, level: float, *, is_same_length: bool) -> Self:
        """From the statistics of draws, by row and lag. Those of shorter series are scored by their ranks."""
        scores = (
            _scores(parts, drawn) if is_same_length else ndtri((drawn.argsort(0).argsort(0) + 0.5) / DRAWS)
        )
        factor = np.linalg.cholesky(scores.T @ scores / DRAWS + _RIDGE * np.eye(len(parts)))
        whitening = np.linalg.inv(factor).T
        quantiles, logs = (
            np.quantile(np.linalg.norm(scores @ whitening, axis=1), 1 - _CHANCES),
            np.log(_CHANCES),
        )
        # Beyond the draws the tail is taken as exponential, which is heavier than that of normal scores.
        slope = (quantiles[-1] - quantiles[-4]) / (logs[-1] - logs[-4])
        distances = np.array([0, *quantiles, quantiles[-1] + slope * (np.log(SMALLEST_P) - logs[-1])])
        logs = np.array([0, *logs, np.log(SMALLEST_P)])
        note = parts[0].note + (_JOINED if is_same_length else _SHORTER)
        interval = 0.0, float(np.interp(-np.log(level), -logs, distances))
        return cls(parts, whitening.tolist(), distances.tolist(), logs.tolist(), interval, note)

    @property
    def expected(self) -> Expected:
        return self.parts[0].expected

    @property
    def exact(self) -> bool:
        """Whether each lag's own null is."""
        return self.parts[0].exact

    def judge(self, statistics: Floats, factors: Floats) -> tuple[Floats, Floats, Indices]:
        """From those by row and lag: each row's distance, its p-value, and the place of its worst lag."""
        scores = _scores(self.parts, statistics) / np.sqrt(factors)
        distance = np.linalg.norm(scores @ np.array(self.whitening), axis=1)
        return (
            distance,
            np.exp(np.interp(distance, self.distances, self.log_chances)),
            np.abs(scores).argmax(1),
        )

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "parts": [part.to_json() for part in self.parts]}


def null_from_json(stored: dict[str, Any]) -> Null | JointNull:
    if "parts" not in stored:
        return Null.from_json(stored)
    fields = dict(stored)
    fields.update(
        parts=[Null.from_json(part) for part in stored["parts"]], interval=tuple(stored["interval"])
    )
    return JointNull(**fields)
