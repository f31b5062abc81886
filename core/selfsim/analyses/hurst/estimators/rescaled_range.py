"""Hurst's rescaled range."""

from functools import lru_cache

import numpy as np

from selfsim.analyses.hurst.estimators.base import Fields, LogLog, SlopeEstimator, with_interval
from selfsim.analyses.hurst.fitting import scaling
from selfsim.analyses.hurst.fitting.scaling import BlockSums, Scales
from selfsim.drawing.library import simulate
from selfsim.numerics.types import Floats
from selfsim.processes.fgn import FGN

_HURSTS = np.array([0.01, 0.15, 0.3, 0.5, 0.7, 0.85, 0.99])
_SIMULATED = 2**19  # Values for each H, which leave the calibration an error of about 0.003.


class RescaledRange(SlopeEstimator):
    """The range of a window's running sum, over its standard deviation, grows as the window^H (Hurst, 1951).

    The field ``slope`` is that exponent as it is usually published. It leans far towards 0.7, and no formula
    gives the bias for fGn. So H is read from the slopes of simulated fGn, drawn with a fixed seed.
    """

    min_points = 128
    extra_fields = ("fit_p_value", "slope", "slope_stderr")
    least_scale, scales_in_series = 4, 4

    @property
    def setup_seconds(self) -> float:
        return super().setup_seconds + 2

    @property
    def table_bytes(self) -> int:
        return super().table_bytes + 100 * _SIMULATED

    @property
    def path_seconds(self) -> float:
        return 2e-5 + 4e-8 * self.points * len(self.scales.sizes)

    def usual_scales(self) -> Scales:
        largest = min(1 << (self.points // 16).bit_length(), 4096)
        return Scales(
            tuple(2**octave for octave in range(3, largest.bit_length())), min(64, self.points // largest)
        )

    def estimate(self, noise: Floats) -> Fields:
        scales, ranges = self.scales, self._ranges(noise)
        expected = scales.slope(np.transpose([_expected_ranges(size) for size in scales.sizes]))
        # A straight line through the ends carries on, since the slope changes more slowly than H does.
        rates = np.diff(_HURSTS)[[0, -1]] / np.diff(expected)[[0, -1]]
        slopes, hursts = (
            np.r_[expected[0] - 9, expected, expected[-1] + 9],
            np.r_[_HURSTS[0] - 9 * rates[0], _HURSTS, _HURSTS[-1] + 9 * rates[1]],
        )
        slope, stderr = ranges.jackknife(scales.slope)
        hurst, low, high = (np.interp(slope + k * stderr, slopes, hursts) for k in (0, -1, 1))
        return {
            **with_interval(hurst, (high - low) / 2, scales.blocks - 1),
            "fit_p_value": self.fit_p_value(noise),
            "slope": scales.ordinary.slope(ranges.means),
            "slope_stderr": ranges.jackknife(scales.ordinary.slope)[1],
        }

    def log_log(self, noise: Floats) -> LogLog:
        return LogLog("window", "mean rescaled range", {"": self._ranges(noise).means})

    def _ranges(self, noise: Floats) -> BlockSums:
        """A window that is constant has no rescaled range, and is left out."""
        each = [_rescaled_ranges(noise, size) for size in self.scales.sizes]
        blocks = self.scales.blocks
        sums = BlockSums.stacked([BlockSums.evenly(np.nan_to_num(ranges), blocks) for ranges in each]).sums
        counts = BlockSums.stacked(
            [BlockSums.evenly(1.0 * np.isfinite(ranges), blocks) for ranges in each]
        ).sums
        return BlockSums(sums, counts.astype(np.int64))


def _rescaled_ranges(noise: Floats, size: int) -> Floats:
    values = scaling.windows(noise, size)
    spread = np.sqrt(np.vecdot(values, values) / size)
    return np.where(spread > 1e-12, np.ptp(np.cumsum(values, axis=-1), axis=-1) / spread, np.nan)


@lru_cache(maxsize=1)
def _simulated() -> Floats:
    return np.stack(
        [simulate(FGN(hurst=hurst), _SIMULATED, 1, seed=1, method="circulant")[0] for hurst in _HURSTS]
    )


@lru_cache(maxsize=256)
def _expected_ranges(size: int) -> Floats:
    return np.array([_rescaled_ranges(row[None], size).mean() for row in _simulated()])
