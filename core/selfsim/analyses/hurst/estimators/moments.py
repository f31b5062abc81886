"""The scaling of the absolute moments of increments."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from selfsim.analyses.hurst.estimators.base import (
    Fields,
    LogLog,
    SlopeEstimator,
    student_p_value,
    with_interval,
)
from selfsim.analyses.hurst.fitting import scaling, spectrum
from selfsim.analyses.hurst.fitting.scaling import HURSTS, BlockSums, Scales
from selfsim.analyses.hurst.fitting.spectral_fit import spectral_fit
from selfsim.numerics.types import Floats
from selfsim.results.arrays import Axis

_ORDERS = np.array([0.5, 1, 1.5, 2, 3])
_LOWEST, _SECOND = 0, 3


class Moments(SlopeEstimator):
    """The mean of |X(t + lag) - X(t)|^q grows as lag^qH, for every q (Gatheral, Jaisson and Rosenbaum, 2018).

    The field ``moment_hurst`` has each order's slope over q, and ``one_hurst_p_value`` tests whether those of
    the orders 1/2 and 2 agree. H is that of order 2, corrected for the removal of the mean step.
    """

    min_points = 64
    extra_fields = ("fit_p_value", "moment_hurst", "one_hurst_p_value")

    @property
    def axes(self) -> Mapping[str, Axis]:
        return {"moment_hurst": Axis("order", _ORDERS)}

    @property
    def path_seconds(self) -> float:
        return 3e-5 + 3e-8 * self.points * len(self.scales.sizes)

    def estimate(self, noise: Floats) -> Fields:
        scales, moments = self.scales, self._moments(noise)
        expected, freedom = _expected_slopes(scales, self.points), scales.blocks - 1

        def statistics(means: Floats) -> Floats:
            second, lowest = (scales.slope(means[:, at]) / _ORDERS[at] for at in (_SECOND, _LOWEST))
            return np.stack([scaling.calibrated(second, expected), second - lowest])

        (hurst, difference), (stderr, difference_stderr) = moments.jackknife(statistics)
        stderr = np.maximum(stderr, self._gaussian_stderr(hurst, expected))
        return {
            **with_interval(hurst, stderr, freedom),
            "fit_p_value": self.fit_p_value(noise),
            "moment_hurst": scales.ordinary.slope(moments.means) / _ORDERS,
            "one_hurst_p_value": student_p_value(difference, difference_stderr, freedom),
        }

    def _gaussian_stderr(self, hurst: Floats, expected_slopes: Floats) -> Floats:
        """That for fBm. Under long memory the jackknife's blocks are dependent, and it says too little."""
        hurst, angles = np.clip(np.nan_to_num(hurst), HURSTS[0], HURSTS[-1]), spectrum.angles(self.points)
        power, weights = spectral_fit("fgn", self.points).expected(hurst), np.zeros((len(hurst), len(angles)))
        for lag, weight in zip(self.scales.sizes, self.scales.weights, strict=True):
            shares = power * (np.sin(lag * angles / 2) / np.sin(angles / 2)) ** 2
            weights += weight / 2 * shares / shares.sum(axis=1, keepdims=True)
        rates = np.interp(hurst, HURSTS, np.gradient(expected_slopes, HURSTS))
        return np.asarray(np.linalg.norm(weights, axis=1) / rates)

    def log_log(self, noise: Floats) -> LogLog:
        means = self._moments(noise).means.swapaxes(0, 1)
        curves = {f"q = {order:g}": mean for order, mean in zip(_ORDERS, means, strict=True)}
        return LogLog("lag", "mean of |increment|^q", curves)

    def _moments(self, noise: Floats) -> BlockSums:
        """By row, order, block and lag."""
        centred, each_lag = noise - noise.mean(axis=1, keepdims=True), []
        for lag in self.scales.sizes:
            root = np.sqrt(size := np.abs(scaling.increments(centred, lag)))
            powers = np.stack([root, size, size * root, size * size, size * size * size], axis=1)
            each_lag.append(BlockSums.evenly(powers, self.scales.blocks))
        return BlockSums.stacked(each_lag)


@lru_cache(maxsize=16)
def _expected_slopes(lags: Scales, points: int) -> Floats:
    """Half the slope of fBm's mean square increment about its mean step, for each of ``HURSTS``."""
    squares, power = [], 2 * HURSTS
    for lag in lags.sizes:
        early = np.arange(float(lag))
        with_whole = np.array([np.sum((points - early) ** p - early**p) for p in power]) / (points - lag + 1)
        squares.append(lag**power - 2 * lag / points * with_whole + lag**2 * float(points) ** (power - 2))
    return lags.slope(np.transpose(squares)) / 2
