"""Detrended fluctuation analysis."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from selfsim.analyses.hurst.estimators.base import Fields, LogLog, SlopeEstimator, with_interval
from selfsim.analyses.hurst.fitting import scaling
from selfsim.analyses.hurst.fitting.scaling import HURSTS, BlockSums, Scales
from selfsim.numerics.types import Floats


class DFA(SlopeEstimator):
    """A path's mean square about a line, in a window, grows as the window^2H (Peng and others, 1994).

    Small windows bend that law, by an amount that is known exactly for fGn. So the estimate is the H whose
    expected fluctuations have the measured slope. The field ``slope`` is DFA's own exponent, uncorrected, of
    the series as it was given: about H for a noise, and H + 1 for a path. The cost is linear in the length.
    """

    min_points = 100
    extra_fields = ("fit_p_value", "slope", "slope_stderr")
    least_scale, scales_in_series = 3, 4

    @property
    def path_seconds(self) -> float:
        return 2e-5 + 3e-8 * self.points * len(self.scales.sizes)

    def usual_scales(self) -> Scales:
        largest = min(max(16, 1 << (self.points // 32).bit_length()), 4096)
        sizes = tuple(2**octave for octave in range(2 if largest < 64 else 3, largest.bit_length()))
        return Scales(sizes, -(-self.points // largest))

    def estimate(self, noise: Floats) -> Fields:
        scales, squares = self.scales, self._squares(noise)
        expected = _expected_slopes(scales._replace(blocks=0))
        hurst, stderr = squares.jackknife(lambda means: scaling.calibrated(scales.slope(means) / 2, expected))
        given = self._squares(np.cumsum(noise, axis=1)) if self.data == "path" else squares
        return {
            **with_interval(hurst, stderr, scales.blocks - 1),
            "fit_p_value": self.fit_p_value(noise),
            "slope": scales.ordinary.slope(given.means) / 2,
            "slope_stderr": given.jackknife(scales.ordinary.slope)[1] / 2,
        }

    def log_log(self, noise: Floats) -> LogLog:
        given = np.cumsum(noise, axis=1) if self.data == "path" else noise
        return LogLog("window", "fluctuation", {"": self._squares(given).means ** 0.5})

    def _squares(self, series: Floats) -> BlockSums:
        sizes, blocks, _ = self.scales
        if (
            self.options.scales is None
        ):  # The blocks overlap a little, so that no value at the end is left out.
            starts = np.arange(blocks) * (self.points - sizes[-1]) // (blocks - 1)
            series = sliding_window_view(series, sizes[-1], axis=1)[:, starts].reshape(len(series), -1)
        return BlockSums.stacked([BlockSums.evenly(_mean_squares(series, size), blocks) for size in sizes])


def _mean_squares(series: Floats, size: int) -> Floats:
    """In each window, of the series' running sum about a line."""
    path, time = np.cumsum(scaling.windows(series, size), axis=-1), np.arange(size) - (size - 1) / 2
    lines = np.stack([np.full(size, size**-0.5), time / np.linalg.norm(time)])
    values = path.reshape(-1, size)
    residuals = (values - (values @ lines.T) @ lines).reshape(path.shape)
    return np.asarray(np.vecdot(residuals, residuals) / size)


@lru_cache(maxsize=16)
def _expected_slopes(windows: Scales) -> Floats:
    """The slope of fGn's expected fluctuations, for each of ``HURSTS``.

    The mean square is the sum over lags of lag^2H times that diagonal of the projection on lines.
    """
    squares = []
    for window in windows.sizes:
        lags = np.arange(1.0, window)
        pairs = window - lags
        diagonals = pairs / window * (1 + (pairs**2 - 1 - 3 * lags**2) / (window**2 - 1))
        squares.append([lags ** (2 * hurst) @ diagonals / window for hurst in HURSTS])
    return windows.slope(np.transpose(squares)) / 2
