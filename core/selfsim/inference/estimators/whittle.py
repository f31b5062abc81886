"""Whittle's estimator."""

from functools import lru_cache

import numpy as np

from selfsim.arrays import Floats
from selfsim.inference.choices import ModelName
from selfsim.inference.estimators.base import Estimator, Fields, with_interval
from selfsim.inference.fitting import interpolation, spectrum
from selfsim.inference.fitting.goodness import fit_p_value

# Ordinates beyond this one are pooled in narrow bands, which keeps the tables small at any length.
_RESOLUTION = 512
# With more points than this for each unit of 1 / H, leakage adds under 1% to the standard error.
_LEAKAGE_REACH = 4000


class SpectralFit:
    """One model's expected periodogram at each node of H, and the fit of rows to it."""

    def __init__(self, model: ModelName, points: int) -> None:
        self._edges = spectrum.band_edges((points - 1) // 2, _RESOLUTION)
        self._widths = np.diff(self._edges)
        logs, leaky = np.empty((len(interpolation.NODES), len(self._widths))), {}
        for node, hurst in enumerate(interpolation.NODES):
            covariance = spectrum.autocovariance(model, hurst, points)
            sums = spectrum.band_sums(spectrum.expected_periodogram(covariance), self._edges)
            logs[node] = np.log(sums / self._widths)
            if points * hurst < _LEAKAGE_REACH:
                leaky[node] = covariance
        # With a geometric mean of 1, the profile likelihood is the log of sum(periodogram / spectrum).
        self._logs = logs - np.average(logs, axis=1, weights=self._widths, keepdims=True)
        self._inverse = np.exp(-self._logs)
        self._products = (self._logs * self._widths) @ self._logs.T

        # The share by which the score's variance exceeds that for independent ordinates.
        self._inflation = np.zeros(len(logs))
        scores = interpolation.weights(interpolation.NODES)[1] @ self._logs
        for node, covariance in leaky.items():
            score = self._spread(scores[node])
            weights = score / self._spread(np.exp(logs[node]))
            self._inflation[node] = spectrum.leakage_variance(covariance, weights) / (score @ score)

    def fit(self, noise: Floats) -> tuple[Floats, Floats]:
        """Each row's H, and the p-value of its goodness of fit."""
        power = spectrum.periodogram(noise)
        hurst = interpolation.minimise(np.log(spectrum.band_sums(power, self._edges) @ self._inverse.T))
        value, slope, _ = interpolation.weights(hurst)
        power *= self._spread(np.exp(-value @ self._logs))
        return hurst, fit_p_value(power, self._spread(slope @ self._logs))

    def stderr(self, hurst: Floats) -> Floats:
        """The inverse root of Whittle's information, raised by the correlations between ordinates."""
        value, slope, _ = interpolation.weights(hurst)
        return np.asarray(np.sqrt((1 + value @ self._inflation) / np.vecdot(slope @ self._products, slope)))

    def _spread(self, bands: Floats) -> Floats:
        return bands if self._widths.max() == 1 else np.repeat(bands, self._widths, axis=-1)


spectral_fit = lru_cache(maxsize=8)(SpectralFit)


class Whittle(Estimator):
    """Fit the periodogram, as if its ordinates were independent exponentials (Whittle, 1953).

    They are set against their exact means at this length, not against the spectral density, which removes
    the bias that leakage causes at small H (Sykulski, Olhede, Guillaumin, Lilly and Early, 2019). The cost
    is one FFT a row, after a few FFTs for each node of H.
    """

    name = "whittle"
    min_points = 32
    models = ("fgn", "farima")

    @property
    def path_seconds(self) -> float:
        return 1e-5 + 4e-8 * self.points

    def estimate(self, noise: Floats) -> Fields:
        fitted = spectral_fit(self.model, self.points)
        hurst, p_value = fitted.fit(noise)
        return {**with_interval(hurst, fitted.stderr(hurst)), "fit_p_value": p_value}
