"""How much the spectrum of a series speaks for a path, and how much for a noise.

The cosine transform nearly diagonalises the covariance of both, so one transform gives every likelihood.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from scipy.special import zeta

from selfsim.analyses.hurst.fitting import spectrum
from selfsim.numerics.types import Floats, Indices

_HURSTS = np.concatenate([[0.001, 0.003, 0.006], np.arange(1, 20) / 100, np.arange(10, 50) / 50, [0.999]])
_USUAL = _HURSTS >= 0.1
_EXPONENTS = np.arange(-25, 126) / 50

# Log likelihood ratios. Gaussian data of the other kind reach them about 1 time in 30, 1,000 and 10,000.
SLIGHT, CLEAR, PLAIN = 2.0, 4.0, 7.0


@dataclass(frozen=True)
class LikelihoodRatios:
    """What each row says, or a batch as a whole."""

    for_path: Floats
    """The log likelihood of the best fBm less that of the best fGn or FARIMA(0, d, 0)."""
    for_usual_path: Floats
    """The same, among fBm with H of 0.1 or more."""
    for_reversion: Floats
    """The log likelihood of the best AR(1) less that of the best fBm."""
    wandering: Floats
    """In standard errors, how far the largest scales grow faster than any noise's can."""
    levelling: Floats
    """In standard errors, how far they fall short of the best fBm's."""

    def pooled(self) -> "LikelihoodRatios":
        """The evidence of the rows together. Each row's has a small bias, which must not add up in full."""
        gain = np.sqrt(len(self.for_path))
        means = {name: column.mean(keepdims=True) for name, column in vars(self).items()}
        return LikelihoodRatios(
            **{name: mean * (1 if name == "levelling" else gain) for name, mean in means.items()}
        )

    @property
    def reverts(self) -> NDArray[np.bool_]:
        """Whether what looks like a path from close by may be a noise with strong short memory."""
        return (self.for_reversion > 3) | ((self.levelling > 4) & (self.wandering < 2))

    @property
    def plainly_path(self) -> NDArray[np.bool_]:
        return (self.for_usual_path > PLAIN) & ~self.reverts

    @property
    def plainly_noise(self) -> NDArray[np.bool_]:
        return (self.for_path < -PLAIN) & (self.wandering < 3)


def weigh(rows: Floats) -> LikelihoodRatios:
    """Each row's evidence, which depends on neither its scale nor its offset."""
    if rows.shape[1] > 1000:  # Here the last few values matter less than the transform's speed.
        rows = rows[:, : scipy.fft.prev_fast_len(rows.shape[1], real=True)]
    count = rows.shape[1] - 1
    tables = _tables(count)
    power = scipy.fft.dct(rows - rows[:, :1], norm="ortho", overwrite_x=True)[:, 1:] ** 2
    # A row that is constant this far then weighs the same on every side.
    power = np.maximum(power, 1e-300)
    bands = spectrum.band_sums(power, tables.edges)
    noise, path, reverting = (-count / 2 * np.log(bands @ family.T) for family in tables.families)
    # The lowest frequencies alone follow a power whose exponent is H for a noise and 1 + H for a path.
    lowest = tables.powers.shape[1]
    exponent = _EXPONENTS[(power[:, :lowest] @ tables.powers.T).argmin(axis=1)]
    precision = np.sqrt(2 * lowest) * np.log(np.arange(1, lowest + 1)).std()
    return LikelihoodRatios(
        for_path=path.max(axis=1) - noise.max(axis=1),
        for_usual_path=path[:, _USUAL].max(axis=1) - noise.max(axis=1),
        for_reversion=reverting.max(axis=1) - path.max(axis=1),
        wandering=(exponent - 1) * precision,
        levelling=(1 + _HURSTS[path.argmax(axis=1)] - exponent) * precision,
    )


class _Tables(NamedTuple):
    """Inverse spectra, one a row, each with a geometric mean of 1."""

    edges: Indices
    families: list[Floats]
    """Over the bands: the noises, the paths, and the AR(1) sequences."""
    powers: Floats
    """Over the lowest frequencies, for each of ``_EXPONENTS``."""


@lru_cache(maxsize=8)
def _tables(count: int) -> _Tables:
    edges = spectrum.band_edges(count, 16)
    cycles = (edges[:-1] + edges[1:] + 1) / (4 * (count + 1))
    hurst, differencing = _HURSTS[:, None], np.sin(np.pi * cycles) ** 2
    fbm = zeta(2 * hurst + 1, cycles) + zeta(2 * hurst + 1, 1 - cycles)
    noises = np.concatenate([fbm * differencing, differencing ** (0.5 - hurst)])
    reverting = 1 / (differencing + np.geomspace(1 / count, 1, 32)[:, None] ** 2)
    powers = np.arange(1, int(2 * np.sqrt(count)) + 1) ** (1 - 2 * _EXPONENTS[:, None])
    families = [_inverse(family, np.diff(edges)) for family in (noises, fbm, reverting)]
    return _Tables(edges, families, _inverse(powers, None))


def _inverse(spectra: Floats, widths: Indices | None) -> Floats:
    return np.asarray(np.exp(np.average(np.log(spectra), axis=1, weights=widths, keepdims=True)) / spectra)
