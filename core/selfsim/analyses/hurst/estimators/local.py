"""H(t) of a multifractional path."""

from collections.abc import Mapping

import numpy as np

from selfsim.analyses.hurst.estimators.base import Estimator, Fields, with_interval
from selfsim.analyses.hurst.estimators.variogram import block_squares
from selfsim.analyses.hurst.fitting.scaling import BlockSums, Scales
from selfsim.numerics.types import Floats, Indices
from selfsim.results.arrays import Axis

_WINDOW = 16  # Blocks in a window.
_MOST_TIMES = 33


class Local(Estimator):
    """The variogram at the lags 1, 2 and 4, in a moving window of about n^(3/4) steps (Coeurjolly, 2005).

    Where H changes, the size of the steps changes much faster, and the window's roughest end would speak
    for all of it. So each window's trend in size is divided out first. The cost is linear in the length.
    """

    min_points = 256
    extra_fields = ()
    assumes_gaussian = False

    @property
    def path_seconds(self) -> float:
        return 1e-4 + 3e-8 * self.points

    @property
    def axes(self) -> Mapping[str, Axis]:
        times = Axis("time", (self._firsts + _WINDOW / 2) / self._blocks)
        return dict.fromkeys(("hurst", "stderr", "low", "high"), times)

    @property
    def _blocks(self) -> int:
        return min(round(_WINDOW * self.points**0.25), self.points // 8)

    @property
    def _firsts(self) -> Indices:
        """The first block of each window."""
        last = self._blocks - _WINDOW
        count = min(_MOST_TIMES, last + 1)
        return np.arange(count) * last // (count - 1)

    def estimate(self, noise: Floats) -> Fields:
        lags = Scales((1, 2, 4), self._blocks)
        sums, sizes = block_squares(noise, lags)
        windows = self._firsts[:, None] + np.arange(_WINDOW)
        place = np.arange(_WINDOW) - (_WINDOW - 1) / 2
        trend = np.log((sums / sizes).sum(axis=-1))[:, windows] @ place / (place @ place)
        levelled = sums[:, windows] * np.exp(-trend[..., None] * place)[..., None]
        hurst, stderr = BlockSums(levelled, sizes[windows]).jackknife(lambda means: lags.slope(means) / 2)
        return with_interval(hurst, stderr, _WINDOW - 1)
