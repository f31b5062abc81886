"""The variogram estimator."""

from selfsim.analyses.hurst.estimators.base import Fields, LogLog, SlopeEstimator, with_interval
from selfsim.analyses.hurst.fitting import scaling
from selfsim.analyses.hurst.fitting.scaling import BlockSums, Scales
from selfsim.numerics.types import Floats


class Variogram(SlopeEstimator):
    """The mean square of a path's second differences grows as lag^2H (Istas and Lang, 1997).

    The cost is linear in the length.
    """

    min_points = 64

    @property
    def path_seconds(self) -> float:
        return 2e-5 + 1.5e-8 * self.points * len(self.scales.sizes)

    def estimate(self, noise: Floats) -> Fields:
        hurst, stderr = block_squares(noise, self.scales).jackknife(
            lambda means: self.scales.slope(means) / 2
        )
        return {
            **with_interval(hurst, stderr, self.scales.blocks - 1),
            "fit_p_value": self.fit_p_value(noise),
        }

    def log_log(self, noise: Floats) -> LogLog:
        return LogLog(
            "lag",
            "root mean square of second differences",
            {"": block_squares(noise, self.scales).means ** 0.5},
        )


def block_squares(noise: Floats, lags: Scales) -> BlockSums:
    """Of the second differences, by row, block and lag."""
    return BlockSums.stacked(
        [
            BlockSums.of(
                scaling.second_differences(noise, lag) ** 2,
                scaling.block_starts(noise.shape[1], lags.blocks, lag),
            )
            for lag in lags.sizes
        ]
    )
