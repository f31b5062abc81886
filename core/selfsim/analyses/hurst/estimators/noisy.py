"""H beside white measurement noise."""

import numpy as np

from selfsim.analyses.hurst.estimators.base import Estimator, Fields
from selfsim.analyses.hurst.fitting import interpolation, profile, spectrum
from selfsim.analyses.hurst.fitting.bands import bands_of
from selfsim.analyses.hurst.fitting.spectral_fit import spectral_fit
from selfsim.analyses.hurst.spec import EstimateOptions
from selfsim.numerics.types import Floats

_ROWS = 64  # Each row is tried at many H at once.


class WithNoise(Estimator):
    """The likelihood of the power in bands, with the noise's spectrum added to the model's.

    At each H a search finds the best ratio of the two or, where the noise is known, the signal's scale.
    """

    min_points = 32
    extra_fields = ("fit_p_value", "noise")
    is_likelihood = keeps_unit = True

    @classmethod
    def least_points(cls, options: EstimateOptions) -> int:
        return 7 if options.method == "reml" else cls.min_points

    @property
    def path_seconds(self) -> float:
        return 2e-3 + 1e-7 * self.points

    def estimate(self, noise: Floats) -> Fields:
        blocks = [self._estimate(noise[k : k + _ROWS]) for k in range(0, len(noise), _ROWS)]
        return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}

    def _estimate(self, rows: Floats) -> Fields:
        bands, unit = bands_of(self.options.model, self.points), rows.std(axis=1, keepdims=True)
        power, freedom = bands.power(rows / unit)[:, None], bands.freedom
        shape = bands.differenced_white if self.data == "path" else np.ones(1)
        known = None if self.options.noise == "unknown" else (self.options.noise / unit) ** 2

        def fit(hurst: Floats) -> tuple[Floats, Floats, Floats]:
            """The least deviance at each H, and there the variances of the signal and of the noise."""
            signal = np.exp(interpolation.values(hurst) @ np.log(bands.expected))

            def at(log_size: Floats) -> tuple[Floats, Floats, Floats]:
                sizes = (np.ones(1), np.exp(log_size)) if known is None else (np.exp(log_size), known)
                expected = sizes[0][..., None] * signal + sizes[1][..., None] * shape
                squares = (power / expected) @ freedom
                scale = squares / freedom.sum() if known is None else np.ones(1)
                deviance = squares / scale + freedom.sum() * np.log(scale) + np.log(expected) @ freedom
                return deviance, scale * sizes[0], scale * sizes[1]

            ends = (np.full(hurst.shape, end) for end in (-20.0, 12.0))
            return at(profile.golden_section(lambda log_size: at(log_size)[0], *ends))

        found = profile.of_function(lambda hurst: fit(hurst)[0], len(rows), 2 if self.points < 4096 else 3)
        _, signal, noise = fit(found.hurst[:, None])
        p_value = self._goodness(rows / unit, found.hurst, signal, noise)
        return {**found.fields(), "fit_p_value": p_value, "noise": (np.sqrt(noise) * unit)[:, 0]}

    def _goodness(self, rows: Floats, hurst: Floats, signal: Floats, noise: Floats) -> Floats:
        if self.points < self.min_points:
            return np.full(len(rows), np.nan)
        fitted = spectral_fit(self.options.model, self.points)
        shape = spectrum.expected_of_differenced_white(self.points) if self.data == "path" else 1
        return fitted.goodness(
            spectrum.periodogram(rows) / (signal * fitted.expected(hurst) + noise * shape), hurst
        )
