"""A noise's power in a few dozen nearly independent bands, and what a model expects of each.

That is all that a Gaussian likelihood needs. It takes no notice of the mean, so it is a restricted one.
"""

from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np
import scipy.fft
import scipy.linalg

from selfsim.analyses.hurst.fitting import spectrum
from selfsim.analyses.hurst.fitting.interpolation import NODES
from selfsim.analyses.hurst.fitting.spectral_fit import spectral_fit
from selfsim.analyses.hurst.spec import ModelName
from selfsim.numerics.types import Floats

_LONG = 128  # From this length on, the periodogram loses little.
_RESOLUTION = 12
_FILTER_REACH = 192  # The fewest lags over which an AR(1) filter's memory is followed.


class Bands(ABC):
    """For noises of one length. The bands lie along the last axis, from low frequencies to high."""

    freedom: Floats
    """How many squares of normal variables each band averages."""
    angles: Floats
    """Their frequencies, in radians a step."""
    expected: Floats
    """The model's power, at each node of H."""
    differenced_white: Floats
    """The power of the increments of measurement noise of variance 1. The noise's own is 1."""
    inflation: Floats
    """At each node, the share by which correlations between bands raise the variance of an estimate."""

    @abstractmethod
    def power(self, noise: Floats) -> Floats:
        """Of each row."""

    @abstractmethod
    def filtered(self, coefficients: tuple[float, ...]) -> Floats:
        """The model's power after an AR(1) filter, for each coefficient and node."""

    @abstractmethod
    def lagged(self, lags: int) -> Floats:
        """By lag and band: what turns the first lags of an autocovariance into its power."""

    @abstractmethod
    def seasonal(self, season: int) -> Floats:
        """The share of each band's power that goes with the means of a season's phases."""

    def deviance(self, power: Floats, expected: Floats) -> Floats:
        """Of each row of power under each row of expectations, with the scale profiled out."""
        squares = (power * self.freedom) @ (1 / expected).T
        return np.asarray(self.freedom.sum() * np.log(squares) + np.log(expected) @ self.freedom)


class _Fourier(Bands):
    """Sums of the periodogram's ordinates, of at least two and wider at higher frequencies."""

    def __init__(self, model: ModelName, points: int) -> None:
        fine, kept = spectral_fit(model, points), [0]
        while kept[-1] < len(fine.edges) - 1:
            start = fine.edges[kept[-1]]
            kept.append(
                min(int(fine.edges.searchsorted(start + 2 + start // _RESOLUTION)), len(fine.edges) - 1)
            )
        self._edges, self._points = fine.edges[kept], points
        self.freedom = 2.0 * np.diff(self._edges)
        self.expected = np.add.reduceat(fine.sums, kept[:-1], axis=1) / np.diff(self._edges)
        self.angles = self._means(spectrum.angles(points))
        self.differenced_white = self._means(spectrum.expected_of_differenced_white(points))
        self.inflation = fine.inflation

    def _means(self, ordinates: Floats) -> Floats:
        return np.asarray(spectrum.band_sums(ordinates, self._edges) / np.diff(self._edges))

    def power(self, noise: Floats) -> Floats:
        return self._means(spectrum.periodogram(noise))

    def lagged(self, lags: int) -> Floats:
        lag, widths = np.arange(lags)[:, None] / self._points, np.diff(self._edges)
        cosines = np.cos(lag * self._points * self.angles) * np.sinc(lag * widths) / np.sinc(lag)
        return np.asarray(np.where(lag > 0, 2 * (1 - lag), 1) * cosines)

    def seasonal(self, season: int) -> Floats:
        harmonics = self._points * np.arange(1, (season + 1) // 2) / season
        return np.asarray(2 * np.histogram(harmonics, self._edges + 0.5)[0] / self.freedom)

    def filtered(self, coefficients: tuple[float, ...]) -> Floats:
        phi = np.array(coefficients)[:, None, None]
        return np.asarray(self.expected / (1 + phi**2 - 2 * phi * np.cos(self.angles)))


class _Contrasts(Bands):
    """Single squares, along the waves of mean 0 that are uncorrelated for Brownian motion in any noise.

    For other H they are so nearly uncorrelated that this is the restricted likelihood for all purposes.
    """

    def __init__(self, model: ModelName, points: int) -> None:
        contrasts = scipy.linalg.helmert(points)
        differencing = scipy.linalg.toeplitz(np.pad([2.0, -1.0], (0, points - 2)))
        self.differenced_white, vectors = np.linalg.eigh(contrasts @ differencing @ contrasts.T)
        self._model, self._waves = model, contrasts.T @ vectors
        # A wave's variance is its own lagged products times the autocovariance.
        transform = scipy.fft.rfft(self._waves, 2 * points, axis=0)
        self._lagged = scipy.fft.irfft(np.abs(transform) ** 2, axis=0)[:points]
        self._lagged[1:] *= 2
        self.freedom, self.inflation = np.ones(points - 1), np.zeros(len(NODES))
        self.angles = 2 * np.arcsin(np.sqrt(self.differenced_white) / 2)
        self.expected = next(spectrum.node_covariances(model, points))[1] @ self._lagged

    def power(self, noise: Floats) -> Floats:
        return np.asarray(((noise - noise.mean(axis=1, keepdims=True)) @ self._waves) ** 2)

    def lagged(self, lags: int) -> Floats:
        return np.asarray(self._lagged[:lags])

    def seasonal(self, season: int) -> Floats:
        phases = np.arange(len(self._waves)) % season
        members = phases == np.unique(phases)[:, None]
        return np.asarray((1 / members.sum(axis=1)) @ (members @ self._waves) ** 2)

    def filtered(self, coefficients: tuple[float, ...]) -> Floats:
        covariances = _filtered_covariances(self._model, coefficients)
        return np.asarray(covariances[..., : len(self._lagged)] @ self._lagged)


@lru_cache(maxsize=2)
def _filtered_covariances(model: ModelName, coefficients: tuple[float, ...]) -> Floats:
    reach = max(_FILTER_REACH, int(18 / (1 - max(coefficients))))
    covariances = next(spectrum.node_covariances(model, _LONG + reach))[1]
    lags = np.arange(-reach, _LONG + reach)
    distances = np.abs(lags[:, None] - np.arange(_LONG))
    powers = np.array(coefficients)[:, None] ** np.arange(distances.max() + 1)
    return np.stack([covariances[:, np.abs(lags)] @ each[distances] for each in powers])


@lru_cache(maxsize=256)
def bands_of(model: ModelName, points: int) -> Bands:
    return (_Fourier if points >= _LONG else _Contrasts)(model, points)
