"""The stationary process behind a self-similar one, embedded on an even grid of log-time."""

import numpy as np

from selfsim.grids.time import Grid
from selfsim.numerics.embedding import NEGLIGIBLE, Embedding
from selfsim.numerics.fft import fast_length
from selfsim.numerics.types import Floats
from selfsim.processes.base import SelfSimilarProcess

_MIN_LAGS = 25  # What the shortest embedding has room for.


def period(lags: int) -> int:
    """The length of the embedding that is true up to this lag: a quarter more, and the mirror image."""
    return fast_length(2 * (max(lags, _MIN_LAGS) * 5 // 4 + 1))


def embed_levels(process: SelfSimilarProcess, spacing: float, lags: int) -> Embedding:
    """U at this spacing of log-time, for ``sigma = 1``."""
    if lags == 0:  # A lone value needs no more than its variance.
        return Embedding(np.pad(process.lamperti_covariance(np.zeros(1)), (0, period(0) // 2)))
    lags = max(lags, _MIN_LAGS)
    shortest = _embed_levels(process, spacing, lags)
    if shortest.negative_share <= NEGLIGIBLE:
        return shortest
    # Smooth paths feel the join with the parabola, and less so where their covariance has decayed.
    return min(shortest, _embed_levels(process, spacing, 2 * lags), key=lambda each: each.negative_share)


def _embed_levels(process: SelfSimilarProcess, spacing: float, lags: int) -> Embedding:
    true = process.lamperti_covariance(spacing * np.arange(lags + 1, dtype=np.float64))
    tail, _ = _parabola(true, period(lags))
    return Embedding(np.concatenate([true, tail]))


def embed_increments(process: SelfSimilarProcess, grid: Grid) -> Embedding:
    """``(X(t') - X(t)) / t^H`` for neighbours t < t' of a geometric grid, for ``sigma = 1``.

    With a = (t' / t)^H this is ``a U' - U`` for the U of :func:`embed_levels`. Its covariance is known
    to full precision even where neighbouring values of U agree in most of their digits.
    """
    n, index = grid.steps, process.similarity
    spacing, powers = np.log(n) / n, process.sigma * grid.edges[1:-1] ** index
    true = process.increment_covariance(grid, np.array([1]), np.arange(1, n)) / (powers[0] * powers)
    last = process.lamperti_covariance(spacing * np.arange(n - 2, n))
    tail, curvature = _parabola(last, period(n - 1), n - 1)
    levels = np.concatenate([last[1:], tail])
    continued = np.exp(index * spacing) * (4 * np.sinh(index * spacing / 2) ** 2 * levels - curvature)
    return Embedding(np.concatenate([true, continued]))


def _parabola(known: Floats, length: int, last_lag: int | None = None) -> tuple[Floats, float]:
    """Continue a covariance until it is flat at the middle of the period; also its second difference.

    Mirrored as it stands, the covariance has a corner there, which gives negative eigenvalues.
    """
    count = length // 2 - (len(known) - 1 if last_lag is None else last_lag)
    slope, k = known[-1] - known[-2], np.arange(1, count + 1)
    curvature = -slope / (count + 0.5)
    return known[-1] + k * (slope + curvature * (k + 1) / 2), float(curvature)
