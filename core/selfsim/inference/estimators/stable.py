"""H and alpha of a linear fractional stable motion."""

import numpy as np

from selfsim.arrays import Floats
from selfsim.inference.estimators.base import Estimator, Fields, with_interval
from selfsim.inference.fitting import scaling

# Where the characteristic function is read, in units of one over the differences' median size.
_NEAR, _FAR = 0.25, 0.9


class Stable(Estimator):
    """Read the scale of a path's second differences, which grows as lag^H, from their stable law.

    Whatever its skewness, that law's characteristic function has modulus exp(-(scale * t)^alpha). Two
    values of t at lag 1 give alpha, and one at each lag gives the scales. No moment is needed. The cost is
    linear in the length. Mazur, Otryakhin and Podolskij (2020) study estimators of this kind.
    """

    name = "stable"
    min_points = 128

    @property
    def path_seconds(self) -> float:
        return 5e-5 + 3e-7 * self.points

    def estimate(self, noise: Floats) -> Fields:
        octaves, blocks = scaling.layout(self.points)
        medians, readings = [], []
        for lag, differences in scaling.second_differences(noise, octaves):
            medians.append(np.median(np.abs(differences), axis=1, keepdims=True))
            starts = scaling.block_starts(self.points, blocks, lag)
            for t in (_NEAR, _FAR) if lag == 1 else (_FAR,):
                angles = differences * (t / medians[-1])
                readings += [scaling.block_sums(wave(angles), starts) for wave in (np.cos, np.sin)]
        sums, sizes = (np.stack(part, axis=-1) for part in zip(*readings, strict=True))
        log_medians = np.log(np.stack(medians, axis=-1))

        def statistic(means: Floats) -> Floats:
            # alpha * log(scale * t), at the near point and then at each lag's far point.
            powers = np.log(-np.log(np.hypot(means[..., 0::2], means[..., 1::2])))
            alpha = (powers[..., 1] - powers[..., 0]) / np.log(_FAR / _NEAR)
            log_scales = log_medians + powers[..., 1:] / alpha[..., None]
            return np.stack([log_scales @ scaling.slope_weights(octaves), alpha])

        (hurst, alpha), (stderr, alpha_stderr) = scaling.jackknife(statistic, sums, sizes)
        # No stable law has alpha above 2, where chance puts half the estimates for Gaussian data.
        tails = {"alpha": np.minimum(alpha, 2), "alpha_stderr": alpha_stderr}
        return {**with_interval(hurst, stderr, blocks - 1), **tails}
