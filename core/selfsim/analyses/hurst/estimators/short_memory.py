"""H beside autoregressive terms."""

from collections.abc import Mapping

import numpy as np

from selfsim.analyses.hurst.estimators.base import Estimator, Fields
from selfsim.analyses.hurst.fitting import interpolation, profile, spectrum
from selfsim.analyses.hurst.fitting.spectral_fit import spectral_fit
from selfsim.analyses.hurst.spec import EstimateOptions
from selfsim.numerics.types import Floats
from selfsim.results.arrays import Axis


class WithShortMemory(Estimator):
    """Whittle's likelihood for the model after an AR filter; with ``farima``, that of FARIMA(p, d, 0).

    At each H, the periodogram over the model's spectrum gives a few autocovariances, and Levinson's
    recursion the best filter. The interval is the profile likelihood's, which often has two valleys.
    """

    min_points = 32
    extra_fields = ("fit_p_value", "ar")
    is_likelihood = True

    @classmethod
    def least_points(cls, options: EstimateOptions) -> int:
        return cls.min_points + 16 * options.ar_order

    @property
    def axes(self) -> Mapping[str, Axis]:
        return {"ar": Axis("lag", np.arange(1, self.options.ar_order + 1))}

    @property
    def path_seconds(self) -> float:
        return 3e-4 + 2e-7 * self.points

    def estimate(self, noise: Floats) -> Fields:
        fitted, order = spectral_fit(self.options.model, self.points), self.options.ar_order
        power, angles = spectrum.periodogram(noise), spectrum.angles(self.points)
        # By row, node of H and lag.
        covariances = np.stack(
            [
                spectrum.band_sums(power * np.cos(lag * angles), fitted.edges) @ fitted.inverse.T
                for lag in range(order + 1)
            ],
            axis=-1,
        )

        def fit(hurst: Floats) -> tuple[Floats, Floats]:
            coefficients, variance = _levinson(interpolation.values(hurst) @ covariances)
            # The second term allows for the unknown mean, as the restricted likelihood does.
            gain = np.maximum(1 - coefficients.sum(axis=-1), 1 / self.points)
            return coefficients, 2 * len(angles) * np.log(variance) + np.log(gain)

        found = profile.of_function(lambda hurst: fit(hurst)[1], len(noise), 3)
        coefficients = fit(found.hurst[:, None])[0][:, 0]
        response = 1 - sum(
            each[:, None] * np.exp(1j * k * angles) for k, each in enumerate(coefficients.T, 1)
        )
        ratios = power * np.abs(response) ** 2 / fitted.expected(found.hurst)
        return {**found.fields(), "fit_p_value": fitted.goodness(ratios, found.hurst), "ar": coefficients}


def _levinson(covariances: Floats) -> tuple[Floats, Floats]:
    """The coefficients of the best prediction, and its error's variance, from lags along the last axis."""
    coefficients, variance = covariances[..., :0], covariances[..., :1]
    for order in range(1, covariances.shape[-1]):
        predicted = np.vecdot(coefficients, covariances[..., order - 1 : 0 : -1])
        partial = np.clip((covariances[..., order] - predicted)[..., None] / variance, -1 + 1e-9, 1 - 1e-9)
        coefficients = np.concatenate([coefficients - partial * coefficients[..., ::-1], partial], axis=-1)
        variance = variance * (1 - partial**2)
    return coefficients, variance[..., 0]
