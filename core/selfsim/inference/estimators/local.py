"""H(t) of a multifractional path."""

import numpy as np

from selfsim.arrays import Floats, Indices
from selfsim.inference.estimators.base import Estimator, Fields, with_interval
from selfsim.inference.estimators.variogram import block_squares, variogram_slope
from selfsim.inference.fitting import scaling

_WINDOW = 16  # Blocks in a window.
_MOST_TIMES = 33


class Local(Estimator):
    """The variogram at the lags 1, 2 and 4, in a moving window of about n^(3/4) steps (Coeurjolly, 2005).

    Where H changes, the size of the steps changes much faster, and the window's roughest end would speak
    for all of it. So each window's trend in size is divided out first. The cost is linear in the length.
    """

    name = "local"
    min_points = 256

    @property
    def path_seconds(self) -> float:
        return 1e-4 + 3e-8 * self.points

    @property
    def times(self) -> Floats:
        return np.asarray((self._firsts + _WINDOW / 2) / self._blocks)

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
        sums, sizes = block_squares(noise, 3, self._blocks)
        windows = self._firsts[:, None] + np.arange(_WINDOW)
        place = np.arange(_WINDOW) - (_WINDOW - 1) / 2
        trend = np.log((sums / sizes).sum(axis=-1))[:, windows] @ place / (place @ place)
        levelled = sums[:, windows] * np.exp(-trend[..., None] * place)[..., None]
        return with_interval(*scaling.jackknife(variogram_slope, levelled, sizes[windows]), _WINDOW - 1)
