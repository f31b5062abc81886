"""The fit of every effect to some series, and how well the best of them fits."""

from collections.abc import Iterator
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import chdtrc, gammaln

from selfsim.analyses.hurst.averaging.effects import EFFECTS, SIZES, log_spectra
from selfsim.analyses.hurst.averaging.posterior import Posterior, posterior, size_weights
from selfsim.analyses.hurst.fitting import interpolation
from selfsim.analyses.hurst.fitting.bands import Bands, bands_of
from selfsim.analyses.hurst.steps import Steps
from selfsim.analyses.series.batch import add_to
from selfsim.analyses.series.changing_variance import inflation
from selfsim.numerics.types import Floats, Indices

_AT_ONCE = 128  # Series. Each has some 50 kB of deviances.
_SHAPES, _FITTED = 8, 2
_LEAST_JUDGED = 32  # Fewer steps have no shape to judge.


class Fit:
    """Of a few series. A lane's stretches share a scale, and a series' lanes share H and the effect."""

    def __init__(self, steps: Steps) -> None:
        self.steps, self.effects = steps, EFFECTS[steps.data]
        self._powers = steps.powers()
        shape, lane_count = (len(self.effects), len(SIZES), len(interpolation.NODES)), steps.count * steps.dim
        squares, logs = np.zeros((2, lane_count, np.prod(shape)))
        freedom, tempered = np.zeros((2, lane_count))
        for (rows, lanes), (bands, power, spectra) in zip(steps.blocks, self._each(), strict=True):
            flat = spectra.reshape(-1, power.shape[1])
            add_to(squares, lanes, (power * bands.freedom) @ np.exp(-flat).T)
            add_to(logs, lanes, flat @ bands.freedom)
            add_to(freedom, lanes, bands.freedom.sum())
            add_to(tempered, lanes, bands.freedom.sum() * inflation(rows)[:, 0])
        counts = (squares > 0).all(axis=1)
        squares[~counts], logs[~counts], freedom[~counts] = 1, 0, 0
        surfaces = freedom[:, None] * np.log(squares / squares[:, :1]) + logs
        surfaces *= (freedom / np.maximum(tempered, 1))[:, None]
        self.surfaces = surfaces.reshape(steps.count, steps.dim, *shape).sum(axis=1)
        """The deviance by series, effect, size and node of H."""
        self.surfaces -= self.surfaces.min(axis=(1, 2, 3), keepdims=True)
        self.freedom = freedom.reshape(steps.count, -1).sum(axis=1)

    @classmethod
    def in_parts(cls, steps: Steps, chosen: Indices) -> Iterator[tuple[Indices, Self]]:
        """Series of like lengths go together, and so share their tables."""
        chosen = chosen[steps.longest[chosen].argsort(kind="stable")]
        for start in range(0, len(chosen), _AT_ONCE):
            part = np.sort(chosen[start : start + _AT_ONCE])
            yield part, cls(steps.of_series(part))

    def _each(self) -> Iterator[tuple[Bands, Floats, Floats]]:
        for (rows, _), power in zip(self.steps.blocks, self._powers, strict=True):
            yield bands_of("fgn", rows.shape[1]), power, log_spectra(self.steps.data, rows.shape[1])

    @cached_property
    def posterior(self) -> Posterior:
        return posterior(self.surfaces, self.effects)

    def spectra(self) -> Iterator[tuple[Bands, Indices, Floats, Floats]]:
        """For each block of stretches: its bands, its series, their power, and that of their best fit."""
        best = self.posterior
        weights = size_weights(best.size)[:, :, None] * interpolation.values(best.hurst)[:, None]
        for (rows, lanes), power in zip(self.steps.blocks, self._powers, strict=True):
            if (points := rows.shape[1]) < _LEAST_JUDGED:
                continue
            bands, series, fitted = bands_of("fgn", points), lanes // self.steps.dim, np.empty(power.shape)
            for effect in np.unique(best.effect[series]):
                own = best.effect[series] == effect
                fitted[own] = np.exp(
                    np.tensordot(weights[series[own]], log_spectra(self.steps.data, points)[effect])
                )
            scale = np.average(power / fitted, axis=1, weights=bands.freedom, keepdims=True)
            yield bands, series, power, fitted * scale

    @cached_property
    def departures(self) -> tuple[Floats, Floats]:
        """How far each series' spectrum leaves its best fit along a few smooth shapes, and their covariance.

        Both add up over series. The shapes turn faster at low frequencies, as spectra do.
        """
        scores, covariance = (
            np.zeros((self.steps.count, _SHAPES)),
            np.zeros((self.steps.count, _SHAPES, _SHAPES)),
        )
        for bands, series, power, fitted in self.spectra():
            half = bands.freedom / 2
            # The cube root of a mean of squares is nearly normal.
            mean, square = (np.exp(gammaln(half + k) - gammaln(half)) / half**k for k in (1 / 3, 2 / 3))
            normal = np.nan_to_num((np.cbrt(power / fitted) - mean) / np.sqrt(square - mean**2))
            shapes = (
                np.cos(np.sqrt(np.pi * bands.angles)[:, None] * np.arange(_SHAPES)) * np.sqrt(half)[:, None]
            )
            add_to(scores, series, normal @ shapes)
            add_to(covariance, series, shapes.T @ shapes)
        return scores, covariance


def p_value(scores: Floats, covariance: Floats) -> Floats:
    """Of :attr:`Fit.departures`. It is NaN for a series that is too short."""
    solved = np.linalg.solve(covariance + 1e-9 * np.eye(_SHAPES), scores[..., None])[..., 0]
    return np.where(covariance[..., 0, 0] > 0, chdtrc(_SHAPES - _FITTED, np.vecdot(scores, solved)), np.nan)
