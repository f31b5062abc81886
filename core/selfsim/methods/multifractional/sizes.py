"""The rules that size a drawing of the field from the steps and the range of H. Seeds depend on them."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.special import erfc

from selfsim.numerics.types import Floats

# On [0, 1], the spectrum is split by a smooth weight. The high part's covariance then dies out within
# _GAP, so a period of 1 + _GAP does it no harm. A shorter gap would move work to the low part.
_GAP = 0.5
_WIDTH = 8.3 / _GAP
CUT = 3.8 * _WIDTH
"""The frequency at which the two parts are equal. Beyond twice this, the low part is nothing."""
_MIN_POINTS = 64  # Keeps every alias above the low part.

_MAX_COUNT = 256  # Of nodes or pivots. The widest range of H needs about a hundred.
_NODE_ERROR = 3e-7
_RANK_ERROR = 1e-7


def low_pass(frequency: Floats) -> Floats:
    """The low part's share of the spectrum."""
    return np.asarray(erfc((frequency - CUT) / _WIDTH) / 2)


def cauchy_pivots(least: float, most: float, error: float) -> Floats:
    """Few points p from which the kernel ``1 / (x + y)`` follows, for x and y in a range.

    Elimination at them leaves the share ``prod ((x - p) / (x + p))^2`` of the diagonal.
    """
    x = np.geomspace(least, most, 65)[:, None]
    for count in range(1, _MAX_COUNT + 1):
        # Steps of the golden ratio keep the early pivots far apart, and so the rounding small.
        order = np.argsort(np.arange(count) * 0.618034 % 1)
        pivots: Floats = least * (most / least) ** np.sin(np.pi * (order + 0.5) / (2 * count)) ** 2
        if np.prod((x - pivots) / (x + pivots), axis=1).max() ** 2 <= error:
            break
    return pivots


@dataclass(frozen=True)
class Nodes:
    """Chebyshev points in ``log(H + least)``, between which ``centre^H B(t, H)`` is interpolated.

    The aliases have a pole at ``H = -least``, which the logarithm moves far away.
    """

    least: float
    most: float
    count: int
    centre: float

    @property
    def _span(self) -> float:
        return math.log1p((self.most - self.least) / (2 * self.least))

    @property
    def _places(self) -> Floats:
        return -np.cos(np.linspace(0, np.pi, self.count)) if self.count > 1 else np.zeros(1)

    @property
    def hurst(self) -> Floats:
        """H at each node."""
        return np.asarray(self.least + 2 * self.least * np.expm1(self._span * (self._places + 1) / 2))

    def weights(self, hurst: Floats) -> Floats:
        """One row for each node, which takes its ``centre^H B(t, H)`` to ``B(t, hurst)``."""
        places = 2 * np.log1p((hurst - self.least) / (2 * self.least)) / (self._span or 1) - 1
        inverse = np.linalg.inv(chebvander(self._places, self.count - 1))
        return np.asarray(inverse.T @ chebvander(places, self.count - 1).T * self.centre**-hurst)

    def error(self, points: int) -> float:
        """An estimate of what interpolation does to the worst H(t) of the range, on a grid of this size.

        The spectrum above a frequency xi has the covariance ``xi^(-a-b) / (a + b)``. That is tried at
        the cut, and at the grid's own scale.
        """
        hurst, nodes = Nodes(self.least, self.most, 97, 1).hurst, self.hurst
        weights = self.weights(hurst) * self.centre ** nodes[:, None]

        def residual(frequency: float) -> Floats:
            scaled = weights * frequency ** (hurst - nodes[:, None]) * np.sqrt(2 * hurst)
            true = 2 * np.sqrt(np.outer(hurst, hurst)) / np.add.outer(hurst, hurst)
            return np.asarray(scaled.T @ (1 / np.add.outer(nodes, nodes)) @ scaled - true)

        low = residual(CUT)
        errors = [low, residual(2 * points)]
        # A jump in H is an increment made of low frequencies, once it outweighs the move in time.
        for lag in (1, 6, 24, 96):
            size = np.hypot(hurst[lag:] - hurst[:-lag], (CUT / points) ** hurst[lag:])
            errors.append((low[:, lag:] - low[:, :-lag]) / size)
        return float(max(np.abs(error).max() for error in errors))


@dataclass(frozen=True)
class Sizes:
    """The sizes of one drawing.

    Attributes
    ----------
    steps, stride, length : int
        The high part is drawn at ``stride`` points a step, by transforms of this length.
    nodes : Nodes
        One transform is made for each.
    pivots : tuple of float
        Each frequency has one noise for each of these values of H.
    """

    steps: int
    stride: int
    length: int
    nodes: Nodes
    pivots: tuple[float, ...]


@lru_cache(maxsize=64)
def sizes_for(steps: int, least: float, most: float) -> Sizes:
    """The fewest nodes and noises that will do."""
    stride = -(-_MIN_POINTS // steps)
    points = steps * stride
    shortest = math.ceil((1 + _GAP) * points)
    length = min(odd << (-(-shortest // odd) - 1).bit_length() for odd in (1, 3, 5))
    for count in range(1, _MAX_COUNT + 1):
        nodes = Nodes(least, most, count, CUT * (3 * points / CUT) ** 0.3)
        if nodes.error(points) <= _NODE_ERROR:
            break
    return Sizes(steps, stride, length, nodes, tuple(cauchy_pivots(least, most, _RANK_ERROR).tolist()))
