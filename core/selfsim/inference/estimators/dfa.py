"""Detrended fluctuation analysis."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from selfsim.arrays import Floats
from selfsim.inference.estimators.base import Estimator, Fields, with_interval
from selfsim.inference.estimators.variogram import variogram_slope
from selfsim.inference.estimators.whittle import spectral_fit
from selfsim.inference.fitting import scaling

_HURSTS = np.linspace(0.001, 0.999, 200)


class DFA(Estimator):
    """A path's mean square about a line, in a window, grows as the window^2H (Peng and others, 1994).

    Small windows bend that law, by an amount that is known exactly for fGn. So the estimate is the H whose
    expected fluctuations have the measured slope. The cost is linear in the length.
    """

    name = "dfa"
    min_points = 100

    @property
    def path_seconds(self) -> float:
        return 2e-5 + 9e-8 * self.points

    def estimate(self, noise: Floats) -> Fields:
        largest = min(max(16, 1 << (self.points // 32).bit_length()), 4096)
        windows = tuple(2**octave for octave in range(2 if largest < 64 else 3, largest.bit_length()))
        # The blocks overlap a little, so that no value at the end is left out.
        blocks = -(-self.points // largest)
        starts = np.arange(blocks) * (self.points - largest) // (blocks - 1)
        pieces = sliding_window_view(noise - noise.mean(axis=1, keepdims=True), largest, axis=1)[:, starts]
        path = np.cumsum(pieces, axis=2)
        sums = np.stack([_residual_squares(path, window) for window in windows], axis=-1)
        slopes = _expected_slopes(windows)

        def statistic(mean_squares: Floats) -> Floats:
            slope = variogram_slope(mean_squares)
            return np.asarray(slope + np.interp(slope, slopes, _HURSTS - slopes))

        hurst, stderr = scaling.jackknife(statistic, sums, np.ones(sums.shape[1:]))
        _, p_value = spectral_fit(self.model, self.points).fit(noise)
        return {**with_interval(hurst, stderr, blocks - 1), "fit_p_value": p_value}


def _residual_squares(path: Floats, window: int) -> Floats:
    """For each row and block, the sum of squares about a line fitted in each window."""
    time = np.arange(window) - (window - 1) / 2
    lines = np.stack([np.full(window, window**-0.5), time / np.linalg.norm(time)])
    values = path.reshape(-1, window)
    residuals = (values - (values @ lines.T) @ lines).reshape(path.shape)
    return np.asarray(np.vecdot(residuals, residuals))


@lru_cache(maxsize=16)
def _expected_slopes(windows: tuple[int, ...]) -> Floats:
    """The slope of fGn's expected fluctuations, for each of ``_HURSTS``.

    The mean square is the sum over lags of lag^2H times that diagonal of the projection on lines.
    """
    squares = []
    for window in windows:
        lags = np.arange(1.0, window)
        pairs = window - lags
        diagonals = pairs / window * (1 + (pairs**2 - 1 - 3 * lags**2) / (window**2 - 1))
        squares.append(lags ** (2 * _HURSTS[:, None]) @ diagonals / window)
    return variogram_slope(np.stack(squares, axis=-1))
