"""Unit fBm on [0, 1] as a sum of independent Markov modes with the rates 2^j, and how each splits in half.

Below H = 1/2 the modes are Ornstein-Uhlenbeck processes, and above it their integrals: the trapezoidal rule,
in the logarithm of the rate, for t^2H as a mixture of their variances. On an interval a mode's *state* is its
process at both ends, and its rise. Given that, what lies inside is independent of all that lies outside.
The modes do not depend on the grid, so a finer one refines the same path. Seeds depend on every constant.
"""

import math
from decimal import Decimal, localcontext
from functools import cache
from typing import NamedTuple

import numpy as np

from selfsim.numerics.lanes import WIDTH
from selfsim.numerics.types import Floats

DEEPEST = 40
LEFT, RIGHT, RISE = range(3)
# With a mode for each tail of rates, these fill whole vectors.
_ROUGH_POWERS, _SMOOTH_POWERS = np.arange(-17, DEEPEST + 5), np.arange(-19, DEEPEST + 19)


class Modes(NamedTuple):
    """The modes run along the last axis."""

    root: Floats
    """Takes three variates to the state on [0, 1]."""
    splits: Floats
    """At each level, takes a state and two variates to the process at the middle and the left half's rise."""


def mode_count(hurst: float) -> int:
    return WIDTH if hurst == 0.5 else len(_ROUGH_POWERS if hurst < 0.5 else _SMOOTH_POWERS) + 2


def modes_of(hurst: float, depth: int) -> Modes:
    count, h = mode_count(hurst), 2 * hurst
    modes = Modes(np.zeros((3, 3, count)), np.zeros((depth, 2, 5, count)))
    lengths = np.ldexp(1.0, -np.arange(depth))
    if hurst == 0.5:
        brownian = 1.0
    elif hurst < 0.5:
        rates, weight = 2.0**_ROUGH_POWERS, math.log(2) * hurst / math.gamma(1 - h)
        brownian = 2 * weight * rates[0] ** (1 - h) / math.expm1((1 - h) * math.log(2))  # all the slower ones
        white = rates[-1] ** -h / math.expm1(h * math.log(2))  # all the faster
        _stationary(modes, np.sqrt(weight * np.append(white, rates**-h)), np.append(np.inf, rates), lengths)
    else:
        rates, weight = 2.0**_SMOOTH_POWERS, math.log(2) * hurst * (h - 1) / math.gamma(2 - h)
        brownian = (
            2 * weight * rates[-1] ** (1 - h) / math.expm1((h - 1) * math.log(2))
        )  # all the faster ones
        slope = weight * rates[0] ** (2 - h) / math.expm1((2 - h) * math.log(2))  # all the slower
        modes.root[RISE, 0, 1], modes.splits[:, 1, RISE, 1] = math.sqrt(slope), 0.5
        _integrated(modes, np.sqrt(weight * rates ** (2 - h)), lengths)
    modes.root[RISE, 0, 0], modes.splits[:, 1, RISE, 0] = math.sqrt(brownian), 0.5
    modes.splits[:, 1, 3, 0] = np.sqrt(brownian * lengths) / 2
    return modes


def _stationary(modes: Modes, deviations: Floats, rates: Floats, lengths: Floats) -> None:
    """From mode 1 on. The right end is the left plus the rise, so nothing reads it."""
    root, splits = modes.root[..., 1:], modes.splits[..., 1:]
    root[LEFT, 0] = deviations
    root[RISE, :2] = deviations * np.expm1(-rates), deviations * np.sqrt(-np.expm1(-2 * rates))
    x = np.minimum(np.outer(lengths / 2, rates), 600)
    splits[:, 1, LEFT] = -2 * np.sinh(x / 2) ** 2 / np.cosh(x)
    splits[:, 1, RISE] = 0.5 / np.cosh(x)
    splits[:, 1, 3] = deviations * np.sqrt(np.tanh(x))
    splits[:, 0] = splits[:, 1]
    splits[:, 0, LEFT] += 1


def _integrated(modes: Modes, deviations: Floats, lengths: Floats) -> None:
    """From mode 2 on. Halving an interval is as halving the rate."""
    roots, halves = _unit_bridges()
    places = np.arange(len(deviations)) + DEEPEST
    modes.root[..., 2:] = deviations * roots[..., places]
    splits = modes.splits[..., 2:]
    splits[:] = np.moveaxis(halves[..., places - np.arange(len(lengths))[:, None]], 2, 0)
    splits[:, :, 3:] *= deviations
    splits[:, :, RISE] /= lengths[:, None, None]
    splits[:, 1] *= lengths[:, None, None]


@cache
def _unit_bridges() -> tuple[Floats, Floats]:
    """The root and the split of [0, 1], for each rate that an interval of any level can see."""
    powers = range(_SMOOTH_POWERS[0] - DEEPEST, _SMOOTH_POWERS[-1] + 1)
    with localcontext(prec=100, Emin=-9999):  # At the slowest rate, the variances cancel to 55 digits.
        bridges = np.array([_unit_bridge(Decimal(2) ** power) for power in powers], float)
    return np.moveaxis(bridges[:, :3, :3], 0, -1), np.moveaxis(bridges[:, 3:], 0, -1)


def _unit_bridge(rate: Decimal) -> list[list[Decimal]]:
    """For U(0), U(1) and the integral of U, then U(1/2) and the first half's integral: a Cholesky factor.

    The last two rows begin with their regression on the first three.
    """
    one, whole, half = Decimal(1), (-rate).exp(), (-rate / 2).exp()
    side, half_side = (1 - whole) / rate, (1 - half) / rate  # between an end and an integral
    square, half_square = 2 * (1 - side) / rate, (1 - 2 * half_side) / rate
    rows = [
        [one],
        [whole, one],
        [side, side, square],
        [half, half, 2 * half_side, one],
        [half_side, half * half_side, square / 2, half_side, half_square],
    ]
    for i, row in enumerate(rows):
        for j in range(i + 1):
            rest = row[j] - sum(row[k] * rows[j][k] for k in range(j))
            row[j] = rest.sqrt() if i == j else rest / rows[j][j]
    for row in rows[3:]:
        for j in (2, 1, 0):
            row[j] = (row[j] - sum(row[k] * rows[k][j] for k in range(j + 1, 3))) / rows[j][j]
    return [row + [Decimal(0)] * (5 - len(row)) for row in rows]
