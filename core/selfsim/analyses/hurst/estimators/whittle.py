"""Whittle's estimator."""

from selfsim.analyses.hurst.estimators.base import Estimator, Fields, with_interval
from selfsim.analyses.hurst.fitting.spectral_fit import spectral_fit
from selfsim.numerics.types import Floats


class Whittle(Estimator):
    """Fit the periodogram, as if its ordinates were independent exponentials (Whittle, 1953).

    They are set against their exact means at this length, not against the spectral density, which removes
    the bias that leakage causes at small H (Sykulski, Olhede, Guillaumin, Lilly and Early, 2019). The cost
    is one FFT a row, after a few FFTs for each node of H.
    """

    min_points = 32
    takes = ("model", "noise", "ar_order")
    is_likelihood = True

    @property
    def path_seconds(self) -> float:
        return 1e-5 + 4e-8 * self.points

    def estimate(self, noise: Floats) -> Fields:
        fitted = spectral_fit(self.options.model, self.points)
        hurst, p_value = fitted.fit(noise)
        return {**with_interval(hurst, fitted.stderr(hurst)), "fit_p_value": p_value}
