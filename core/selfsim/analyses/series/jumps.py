"""Jumps: a few steps so far beyond all the others that they may belong to no process."""

import numpy as np
from numpy.typing import NDArray

from selfsim.numerics.types import Floats, Indices

_LEAST_STEPS = 8
_FAR = 5.0  # Times the upper quartile of the steps' sizes: about six deviations of Gaussian ones.
_RARITY = 100.0  # One step must be this rare under the power law, and many a tenth as rare.
_TAILS = ((0.75, 0.9), (0.9, 0.97))


def find_jumps(values: Floats, lengths: Indices) -> Indices:
    """The places of the points that follow one. The lanes lie one after another, with NaN in each gap."""
    steps, starts = np.diff(values, prepend=np.nan), (np.cumsum(lengths) - lengths)[lengths > 0]
    lengths = lengths[lengths > 0]
    steps[starts] = np.nan
    is_known = ~np.isnan(steps)
    sizes = np.abs(steps, where=is_known, out=np.zeros(len(steps)))
    counts, totals = np.add.reduceat(is_known, starts, dtype=np.int64), np.add.reduceat(sizes, starts)
    # Most lanes can be passed over without sorting.
    may_jump = counts * np.maximum.reduceat(sizes, starts) > np.minimum(_FAR, counts / 3) * totals
    chosen = may_jump & (counts >= _LEAST_STEPS)
    found = [
        start + np.flatnonzero(_jumps(steps[start : start + length]))
        for start, length in zip(starts[chosen], lengths[chosen], strict=True)
    ]
    return np.concatenate([np.empty(0, np.int64), *found])


def stand_apart(steps: Floats) -> bool:
    """Whether far more are large than even a power law through the others allows, as under no heavy tail."""
    sizes = _sizes(steps)
    sizes = np.sort(sizes[sizes > 0])
    for inner, outer in _TAILS if len(sizes) >= _LEAST_STEPS else ():
        near, far = (sizes[int(share * (len(sizes) - 1))] for share in (inner, outer))
        index = np.log((1 - inner) / (1 - outer)) / max(np.log(far / near), 0.1)
        beyond = sizes[sizes > far][::-1]
        ranks = np.arange(1, len(beyond) + 1)
        expected = (1 - outer) * len(sizes) * (beyond / far) ** -index
        if (expected < ranks * _RARITY ** (-0.5 - 0.5 / ranks)).any():
            return True
    return False


def _sizes(steps: Floats) -> Floats:
    """About the usual step. A value that stands still, as a code for a missing one does, takes none."""
    moves = np.abs(steps) > 0
    return (
        np.where(moves, np.abs(steps - np.median(steps[moves])), 0) if moves.any() else np.zeros(len(steps))
    )


def _jumps(steps: Floats) -> NDArray[np.bool_]:
    sizes = _sizes(steps)
    if len(moves := np.sort(sizes[sizes > 0])) < _LEAST_STEPS:
        return np.zeros(len(steps), bool)
    return np.asarray(sizes > _FAR * moves[3 * len(moves) // 4])
