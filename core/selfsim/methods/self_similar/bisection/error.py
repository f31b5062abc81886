"""The error of ``bisection``, from the very tables that its kernel reads."""

import numpy as np

from selfsim.methods.self_similar.bisection.modes import LEFT, RIGHT, RISE, Modes
from selfsim.numerics.powers import mixed_difference

_LAGS = 40


def covariance_error(modes: Modes, hurst: float) -> float:
    """Carry the covariance of two steps' states down from the root, for lags that span the grid."""
    depth = len(modes.splits)
    lags = np.unique(np.geomspace(1, 2**depth, _LAGS).astype(np.int64)) - 1
    earlier = (2**depth - 1 - lags) // 3  # Its halves are left and right in turn.
    root = np.moveaxis(modes.root, -1, 0)
    between = root @ root.swapaxes(1, 2)
    for level, split in enumerate(np.moveaxis(modes.splits, -1, 1)):
        halves = np.zeros((2, len(root), 3, 5))
        halves[0, :, LEFT, LEFT] = halves[1, :, RIGHT, RIGHT] = halves[1, :, RISE, RISE] = 1
        halves[0, :, RIGHT] = halves[1, :, LEFT] = split[:, 0]
        halves[0, :, RISE] = split[:, 1]
        halves[1, :, RISE] -= split[:, 1]
        nodes = np.array([earlier, earlier + lags]) >> (depth - 1 - level)
        first, second = halves[nodes[0] % 2], halves.swapaxes(2, 3)[nodes[1] % 2]
        between = first[..., :3] @ between @ second[..., :3, :]
        together = nodes[0] // 2 == nodes[1] // 2
        between[together] += first[together, ..., 3:] @ second[together, ..., 3:, :]
    produced = between[..., RISE, RISE].sum(axis=-1) * 4.0 ** (hurst * depth)
    true = np.where(lags, mixed_difference(np.maximum(lags - 1, 0), 1, 1, 2 * hurst) / 2, 1)
    return float(np.abs(produced - true).max())
