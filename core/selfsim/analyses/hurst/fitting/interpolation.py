"""Smooth functions of H, known at a few nodes: how to read them in between, and where they are least.

A likelihood is costly to set up for one H and cheap to apply to many rows. So every row is tried at the
same nodes, and then minimises its own Chebyshev interpolant. The variable is the angle whose sine is
2H - 1, which crowds the nodes towards 0 and 1, where the likelihoods are singular.
"""

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebpts2

from selfsim.numerics.types import Floats

BOUND = 0.001
"""The search runs from ``BOUND`` to ``1 - BOUND``."""

_COUNT = 48
_REACH = float(np.arcsin(1 - 2 * BOUND))


def _hurst(x: Floats) -> Floats:
    return np.asarray((1 + np.sin(_REACH * x)) / 2)


def _basis(x: Floats) -> Floats:
    return np.cos(np.arccos(np.clip(x, -1, 1))[..., None] * np.arange(_COUNT))


NODES = _hurst(chebpts2(_COUNT))

# From the values at the nodes to the Chebyshev coefficients of the curve and of its two derivatives.
_SERIES = [np.pad(chebder(np.linalg.inv(_basis(chebpts2(_COUNT))), k), ((0, k), (0, 0))) for k in range(3)]
_SCAN, _STEP = np.linspace(-1, 1, 257, retstep=True)
_SCANNED = _basis(_SCAN) @ _SERIES[0]


def values(hurst: Floats) -> Floats:
    """For each H, along a new last axis, the weights on the nodes that give a curve's value."""
    return np.asarray(_basis(np.arcsin(2 * hurst - 1) / _REACH) @ _SERIES[0])


def scanned(curves: Floats) -> tuple[Floats, Floats]:
    """A fine grid of H, and each row's curve on it."""
    return _hurst(_SCAN), curves @ _SCANNED.T


def weights(hurst: Floats) -> tuple[Floats, Floats, Floats]:
    """For each H, the weights on the nodes that give a curve's value, its slope and its curvature in H."""
    angle = np.arcsin(2 * hurst - 1)
    basis = _basis(angle / _REACH)
    value, first, second = (basis @ series for series in _SERIES)
    rate = 2 / (_REACH * np.cos(angle[:, None]))
    return value, first * rate, (second + first * _REACH * np.tan(angle[:, None])) * rate**2


def minimise(curves: Floats) -> Floats:
    """The H at which each row's curve is least: a scan for the right valley, then Newton's method."""
    curves = curves - curves.min(axis=1, keepdims=True)
    x = _SCAN[(curves @ _SCANNED.T).argmin(axis=1)]
    low, high = np.maximum(x - _STEP, -1), np.minimum(x + _STEP, 1)
    first, second = curves @ _SERIES[1].T, curves @ _SERIES[2].T
    for _ in range(4):
        basis = _basis(x)
        x = np.clip(x - np.vecdot(basis, first) / np.abs(np.vecdot(basis, second)), low, high)
    return _hurst(x)
