"""Importance sampling of a Gaussian path that reaches a boundary, after Adler, Blanchet and Liu (2012).

Pick a point in proportion to its chance of lying above the boundary, draw its value from up there, and shift
an ordinary path by its regression on that value. The sum of those chances, over the number of points that are
now above, has the probability as its mean. That number may be 1 or thousands on a fine grid, so all this is
done for a boundary a little lower, and a path counts only if it reaches the true one too.
"""

import math

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri_exp

from selfsim.numerics.jit import compiled
from selfsim.numerics.philox import uniforms_of_paths
from selfsim.numerics.types import Floats, Indices
from selfsim.statistics.gaussian_law import GaussianLaw

_COMMON = 0.05  # From about this probability, counting is as good, and its interval is exact.
_LEAST_LOG = -700
_STREAMS = (
    2**31 - 1,
    2**31 - 2,
)  # Methods number theirs from 0, and sweeps from 2^31. Seeds depend on these.


class RareEvent:
    def __init__(self, law: GaussianLaw, boundary: Floats, heights: Floats) -> None:
        self._law, self._boundary, self._deviations = law, boundary, np.sqrt(law.variance)
        slack = 1 / np.maximum(heights, 1)
        self._lowered, self._logs = boundary - slack * self._deviations, log_ndtr(slack - heights)
        log_total = logsumexp(self._logs)
        self._total, self._shares = math.exp(log_total), np.exp(self._logs - log_total).cumsum()

    @classmethod
    def of(cls, law: GaussianLaw, boundary: Floats) -> "RareEvent | None":
        """None if the event is common, or less likely than a float can say."""
        heights = _in_deviations(boundary - law.mean, law.variance)
        peak = int(heights.argmin())
        if not _LEAST_LOG < log_ndtr(-heights[peak]) < math.log(_COMMON):
            return None
        # The probability is about the mean number of points above, over the number that go there together.
        row = law.row(peak)
        gain = row / law.variance[peak]
        reach = (heights[peak] + 1 / heights[peak]) * math.sqrt(law.variance[peak])
        beside = _in_deviations(boundary - law.mean - gain * reach, law.variance - gain * row)
        is_common = ndtr(-heights).sum() >= _COMMON * ndtr(-beside).sum()
        return None if is_common else cls(law, boundary, heights)

    def weights(self, paths: Floats, seed: int, numbers: Indices) -> Floats:
        """For the ordinary paths of these numbers."""
        where, how_high = (uniforms_of_paths(numbers, np.uint64(seed), stream) for stream in _STREAMS)
        at = np.searchsorted(self._shares, where * self._shares[-1])
        values = self._law.mean[at] - self._deviations[at] * ndtri_exp(self._logs[at] + np.log(how_high))
        gains = (values - paths[np.arange(len(at)), at]) / self._law.variance[at]
        columns, which = np.unique(at, return_inverse=True)
        rows = np.array([self._law.row(column) for column in columns.tolist()])
        shares = _shares(np.ascontiguousarray(paths), rows, which, gains, self._lowered, self._boundary)
        return self._total * shares


def _in_deviations(gaps: Floats, variances: Floats) -> Floats:
    """A value that is certain lies endlessly far below the boundary, or above it."""
    with np.errstate(all="ignore"):
        return np.where(variances > 0, gaps / np.sqrt(variances), np.where(gaps > 0, np.inf, -np.inf))


@compiled
def _shares(
    paths: Floats, rows: Floats, which: Indices, gains: Floats, lowered: Floats, boundary: Floats
) -> Floats:
    """For each shifted path that reaches the boundary, 1 over its points above the lowered one."""
    shares = np.empty(len(paths))
    for k in range(len(paths)):
        path, row, gain, near, above = paths[k], rows[which[k]], gains[k], 0, 0
        for j in range(len(path)):
            value = path[j] + gain * row[j]
            near += value >= lowered[j]
            above += value >= boundary[j]
        shares[k] = 1 / near if above else 0.0
    return shares
