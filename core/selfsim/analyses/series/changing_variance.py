"""A variance that changes over time, as that of returns does, makes every sample correlation less sure."""

import numpy as np

from selfsim.numerics.types import Floats


def inflation(noise: Floats, lag: int = 1) -> Floats:
    """For each row, the factor on the variance of its correlation at a lag.

    It is exactly 1 unless the row shows more than Gaussian rows do, about 1 time in 1,000.
    """
    points = noise.shape[1] - 1 - lag
    if points < 16 or not lag:
        return np.ones(len(noise))
    with np.errstate(all="ignore"):
        centred = noise - noise.mean(axis=1, keepdims=True)
        centred /= np.abs(centred).max(axis=1, keepdims=True)
        # The squares of Gaussian values are correlated too, so most of the memory is taken out first.
        left = centred[:, 1:] - _correlation(centred, 1)[:, None] * centred[:, :-1]
        squares = left**2
        products = np.vecdot(squares[:, lag:], squares[:, :-lag]) / points / squares.mean(axis=1) ** 2
        factor = products / (1 + 2 * _correlation(left, lag) ** 2)
    return np.where(factor > 1 + 6.5 / np.sqrt(points) + 30 / points, factor, 1)


def _correlation(rows: Floats, lag: int) -> Floats:
    return np.asarray(np.vecdot(rows[:, lag:], rows[:, :-lag]) / np.vecdot(rows, rows))
