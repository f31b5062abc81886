"""H and alpha of a linear fractional stable motion."""

import numpy as np

from selfsim.analyses.hurst.estimators.base import (
    Fields,
    LogLog,
    SlopeEstimator,
    student_p_value,
    with_interval,
)
from selfsim.analyses.hurst.fitting import scaling
from selfsim.analyses.hurst.fitting.scaling import BlockSums
from selfsim.numerics.types import Floats

# Where the characteristic function is read, in units of one over the differences' median size.
_NEAR, _FAR = 0.25, 0.9
# Two more for the test of fit. One nearer to 0, or a longer lag, would hang on the few largest steps.
_MIDDLE, _BEYOND = 0.5, 1.2


class Stable(SlopeEstimator):
    """Read the scale of a path's second differences, which grows as lag^H, from their stable law.

    Whatever its skewness, that law's characteristic function has modulus exp(-(scale * t)^alpha). Two
    values of t at the first lag give alpha, and one at each lag gives the scales. No moment is needed. The
    cost is linear in the length. Mazur, Otryakhin and Podolskij (2020) study estimators of this kind.

    Any other pair of t, and any other lag, must give the same alpha. A law with a variance gives a higher one
    at smaller t and at longer lags, and that is the test of the fit.
    """

    min_points = 128
    extra_fields = ("fit_p_value", "alpha", "alpha_stderr", "memory", "memory_stderr")
    assumes_gaussian = False

    @property
    def path_seconds(self) -> float:
        return 5e-5 + 1e-7 * self.points * len(self.scales.sizes)

    def estimate(self, noise: Floats) -> Fields:
        readings, log_medians = self._readings(noise)
        freedom = self.scales.blocks - 1

        def statistics(means: Floats) -> Floats:
            powers = _powers(means)
            near, middle, beyond, later_near, far = np.moveaxis(powers[..., :5], -1, 0)
            alpha = (far - near) / np.log(_FAR / _NEAR)
            hurst = (log_medians + powers[..., 4:] / alpha[..., None]) @ self.scales.weights
            bend = (middle - near) / np.log(_MIDDLE / _NEAR) - (beyond - middle) / np.log(_BEYOND / _MIDDLE)
            rise = (powers[..., 4 + self._later] - later_near) / np.log(_FAR / _NEAR) - alpha
            return np.stack([hurst, alpha, hurst - 1 / alpha, bend + rise])

        (hurst, alpha, memory, misfit), errors = readings.jackknife(statistics)
        return {
            **with_interval(hurst, errors[0], freedom),
            "fit_p_value": student_p_value(misfit, errors[3], freedom),
            # No stable law has alpha above 2, where chance puts half the estimates for Gaussian data.
            "alpha": np.minimum(alpha, 2),
            "alpha_stderr": errors[1],
            "memory": memory,
            "memory_stderr": errors[2],
        }

    def log_log(self, noise: Floats) -> LogLog:
        readings, log_medians = self._readings(noise)
        powers = _powers(readings.means)
        alpha = (powers[:, 4:5] - powers[:, :1]) / np.log(_FAR / _NEAR)
        scales = np.exp(log_medians[:, 0] + powers[:, 4:] / alpha) / _FAR
        return LogLog("lag", "scale of second differences", {"": scales})

    @property
    def _later(self) -> int:
        """The place of the lag that is about four times the first."""
        lags = self.scales.sizes
        return min(int(np.searchsorted(lags, 4 * lags[0])), len(lags) - 1)

    def _readings(self, noise: Floats) -> tuple[BlockSums, Floats]:
        """The cosine and the sine at four points and at each lag's far one; and each lag's log median."""
        medians, further = [], {0: (_NEAR, _MIDDLE, _BEYOND), self._later: (_NEAR,)}
        first: list[BlockSums] = []
        far: list[BlockSums] = []
        for place, lag in enumerate(self.scales.sizes):
            differences = scaling.second_differences(noise, lag)
            medians.append(np.median(np.abs(differences), axis=1, keepdims=True))
            starts = scaling.block_starts(self.points, self.scales.blocks, lag)
            for t in (*further.get(place, ()), _FAR):
                angles = differences * (t / medians[-1])
                (far if t == _FAR else first).extend(
                    BlockSums.of(wave(angles), starts) for wave in (np.cos, np.sin)
                )
        return BlockSums.stacked(first + far), np.log(np.stack(medians, axis=-1))


def _powers(means: Floats) -> Floats:
    """alpha * log(scale * t), at each point that was read."""
    return np.asarray(np.log(-np.log(np.hypot(means[..., 0::2], means[..., 1::2]))))
