"""A model's expected periodogram at each node of H, and Whittle's fit to it."""

from functools import lru_cache

import numpy as np

from selfsim.analyses.hurst.fitting import interpolation, spectrum
from selfsim.analyses.hurst.fitting.goodness import fit_p_value
from selfsim.analyses.hurst.fitting.interpolation import NODES
from selfsim.analyses.hurst.spec import ModelName
from selfsim.numerics.types import Floats

# Ordinates beyond this one are pooled in narrow bands, which keeps the tables small at any length.
_RESOLUTION = 512
# With more points than this for each unit of 1 / H, leakage adds under 1% to the standard error.
_LEAKAGE_REACH = 4000
_SLOPES = interpolation.weights(NODES)[1]


class SpectralFit:
    """For noises of one length."""

    def __init__(self, model: ModelName, points: int) -> None:
        self.edges = spectrum.band_edges((points - 1) // 2, _RESOLUTION)
        self._widths = np.diff(self.edges)
        self.sums = np.empty((len(NODES), len(self._widths)))
        """The expected periodogram at each node, summed over each band."""
        leaky = []
        for nodes, covariances in spectrum.node_covariances(model, points):
            self.sums[nodes] = spectrum.band_sums(spectrum.expected_periodogram(covariances), self.edges)
            if (leaks := points * NODES[nodes] < _LEAKAGE_REACH).any():
                leaky.append((np.arange(len(NODES))[nodes][leaks], covariances[leaks]))
        logs = np.log(self.sums / self._widths)
        self._levels = np.average(logs, axis=1, weights=self._widths, keepdims=True)
        # With a geometric mean of 1, the profile likelihood is the log of sum(periodogram / spectrum).
        self._logs = logs - self._levels
        self.inverse = np.exp(-self._logs)
        """One over the spectrum at each node and band, scaled to a geometric mean of 1."""
        self._products = (self._logs * self._widths) @ self._logs.T

        self.inflation = np.zeros(len(NODES))
        """The share by which the score's variance exceeds that for independent ordinates."""
        for leaking, covariances in leaky:
            scores = self._spread(_SLOPES[leaking] @ self._logs)
            weights = scores / self._spread(np.exp(logs[leaking]))
            self.inflation[leaking] = spectrum.leakage_variance(covariances, weights) / np.vecdot(
                scores, scores
            )

    def fit(self, noise: Floats) -> tuple[Floats, Floats]:
        """Each row's H, and the p-value of its goodness of fit."""
        power = spectrum.periodogram(noise)
        hurst = interpolation.minimise(np.log(spectrum.band_sums(power, self.edges) @ self.inverse.T))
        return hurst, self.goodness(power / self.expected(hurst), hurst)

    def expected(self, hurst: Floats) -> Floats:
        """The mean of each ordinate, for each H."""
        return self._spread(np.exp(interpolation.values(hurst) @ (self._logs + self._levels)))

    def goodness(self, ratios: Floats, hurst: Floats) -> Floats:
        """The p-value of each row's periodogram, divided by the spectrum that was fitted with this H."""
        return fit_p_value(ratios, self._spread(interpolation.weights(hurst)[1] @ self._logs))

    def stderr(self, hurst: Floats) -> Floats:
        """The inverse root of Whittle's information, raised by the correlations between ordinates."""
        value, slope, _ = interpolation.weights(hurst)
        return np.asarray(np.sqrt((1 + value @ self.inflation) / np.vecdot(slope @ self._products, slope)))

    def _spread(self, bands: Floats) -> Floats:
        return bands if self._widths.max() == 1 else np.repeat(bands, self._widths, axis=-1)


spectral_fit = lru_cache(maxsize=8)(SpectralFit)
