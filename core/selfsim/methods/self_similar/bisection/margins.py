"""How far a path can stray within an interval, and so how many intervals a search must split."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from selfsim.numerics.types import Floats

_PLACES = np.linspace(0.01, 0.5, 50)
_USUAL_DROPPED = 1e5
_NEAR, _AT_LEAST = (
    0.87,
    7,
)  # Fitted to counts, which they give within a factor of two for H from 0.05 to 0.99.


def _deviation(hurst: float) -> float:
    """The largest of unit fBm from its chord over [0, 1]."""
    s, t = _PLACES, 1 - _PLACES
    return math.sqrt(max((t * s ** (2 * hurst) + s * t ** (2 * hurst) - s * t).max(), 1e-16))


def _heights(hurst: float, depth: int, chance: float) -> Floats:
    """At each level, the deviations above its chord that an interval's points pass with at most this chance.

    That is the normal tail times the points inside or, if fewer, times Pickands's count of those that are
    in effect independent at such a height, with his constant and the width of the peak both taken as 1.
    """
    inside, heights = 2.0 ** np.arange(depth, 0, -1) - 1, np.full(depth, 6.0)
    for _ in range(4):
        log_count = np.log(heights**2 / (2 * _deviation(hurst) ** 2)) / (2 * hurst)
        heights = np.maximum(-ndtri(chance / np.exp(np.clip(log_count, 0, np.log(inside)))), 1)
    return heights


def _midpoints(hurst: float, heights: Floats) -> float:
    """A path is within g of its maximum for a time of the order g^(1/H), so each level has about as many."""
    near = np.log(_NEAR * math.sqrt(hurst) * _deviation(hurst) * heights + 1) / hurst + math.log(_AT_LEAST)
    return float(1 + np.exp(np.minimum(near, np.arange(len(heights)) * math.log(2))).sum())


@lru_cache(64)
def margins_of(hurst: float, depth: int, miss: float) -> tuple[Floats, float]:
    """For unit fBm: the margin at each level, and about how many midpoints a search for a maximum draws.

    A search drops as many intervals as it splits, and shares the chance of a miss among them.
    """
    dropped = _midpoints(hurst, _heights(hurst, depth, miss / _USUAL_DROPPED))
    heights = _heights(hurst, depth, miss / dropped)
    return heights * _deviation(hurst) * 2.0 ** (-hurst * np.arange(depth)), _midpoints(hurst, heights)
