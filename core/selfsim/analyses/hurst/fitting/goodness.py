"""Whether a fitted spectrum fits: if so, the periodogram divided by it is flat exponential noise."""

from functools import lru_cache

import numpy as np
from scipy.special import fdtrc, gammaln

from selfsim.numerics.types import Floats


def fit_p_value(ratios: Floats, score: Floats) -> Floats:
    """One p-value a row, from a test for a bend and a test for a peak, by Tippett's rule.

    ``score`` is the derivative in H of the log spectrum, which sums to 0: the direction that the fit took up.
    """
    least = np.minimum(_bend(ratios, score), _peak(ratios))
    return np.asarray(least * (2 - least))


@lru_cache(maxsize=2)
def _shapes(count: int) -> Floats:
    """Orthonormal smooth departures that sum to 0. They turn faster at low frequencies, as spectra do."""
    angles = np.pi * np.sqrt((np.arange(count) + 0.5) / count)
    cosines = np.cos(np.outer(angles, np.arange(min(6, count // 8) + 2)))
    return np.ascontiguousarray(np.linalg.qr(cosines).Q[:, 1:])


def _bend(ratios: Floats, score: Floats) -> Floats:
    """An F test of the smooth departures. Fourth roots of exponentials are near enough to normal for it."""
    count = ratios.shape[1]
    shapes = _shapes(count)
    roots = np.sqrt(np.sqrt(ratios))
    roots -= roots.mean(axis=1, keepdims=True)
    along, score_along = roots @ shapes, score @ shapes
    cross, norm = np.vecdot(roots, score), np.vecdot(score, score)
    beyond = (cross - np.vecdot(along, score_along)) ** 2 / (norm - np.vecdot(score_along, score_along))
    explained = np.vecdot(along, along) + beyond
    gain, residual = explained - cross**2 / norm, np.vecdot(roots, roots) - explained
    added, left = shapes.shape[1], count - shapes.shape[1] - 2
    return np.asarray(fdtrc(added, left, np.abs(gain / added) / np.abs(residual / left)))


def _peak(ratios: Floats) -> Floats:
    """Fisher's (1929) exact test of the largest ordinate's share, which finds a season or a hum."""
    count = ratios.shape[1]
    share = ratios.max(axis=1) / ratios.sum(axis=1)
    k = np.arange(1, min(count, 32))
    log_choices = gammaln(count + 1) - gammaln(k + 1) - gammaln(count - k + 1)
    terms = np.exp(log_choices + (count - 1) * np.log1p(-np.minimum(share[:, None] * k, 1)))
    # The first term is the mean number of ordinates so large. Where that is high the series cancels.
    return np.where(terms[:, 0] > 7, 1.0, np.clip(terms @ (-1.0) ** (k - 1), 0, 1))
