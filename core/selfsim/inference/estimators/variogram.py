"""The variogram estimator."""

import numpy as np

from selfsim.arrays import Floats, Indices
from selfsim.inference.estimators.base import Estimator, Fields, with_interval
from selfsim.inference.estimators.whittle import spectral_fit
from selfsim.inference.fitting import scaling


class Variogram(Estimator):
    """The mean square of a path's second differences grows as lag^2H (Istas and Lang, 1997).

    The lags are 1, 2, 4, 8 and 16, or fewer on a short series. The cost is linear in the length.
    """

    name = "variogram"
    min_points = 64

    @property
    def path_seconds(self) -> float:
        return 2e-5 + 6e-8 * self.points

    def estimate(self, noise: Floats) -> Fields:
        octaves, blocks = scaling.layout(self.points)
        hurst, stderr = scaling.jackknife(variogram_slope, *block_squares(noise, octaves, blocks))
        _, p_value = spectral_fit(self.model, self.points).fit(noise)
        return {**with_interval(hurst, stderr, blocks - 1), "fit_p_value": p_value}


def block_squares(noise: Floats, octaves: int, blocks: int) -> tuple[Floats, Indices]:
    """The sums of squared second differences by row, block and lag, and how many terms each has."""
    sums, sizes = zip(
        *(
            scaling.block_sums(differences**2, scaling.block_starts(noise.shape[1], blocks, lag))
            for lag, differences in scaling.second_differences(noise, octaves)
        ),
        strict=True,
    )
    return np.stack(sums, axis=-1), np.stack(sizes, axis=-1)


def variogram_slope(mean_squares: Floats) -> Floats:
    """H from the mean squares at the lags 1, 2, 4, ..., which lie along the last axis."""
    return np.asarray(np.log(mean_squares) @ scaling.slope_weights(mean_squares.shape[-1]) / 2)
