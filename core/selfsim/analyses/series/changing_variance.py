"""A variance that changes over time, as that of returns does, makes every sample correlation less sure."""

from collections.abc import Sequence

import numpy as np

from selfsim.numerics.types import Floats


def inflation(noise: Floats, lags: Sequence[int] = (1,)) -> Floats:
    """By row and lag, the factor on the variance of a correlation.

    It is exactly 1 unless the row shows more at some lag than Gaussian rows do, about 1 time in 1,000.
    """
    factors, points = (
        np.column_stack([_factor(noise, lag) for lag in lags]),
        np.maximum(noise.shape[1] - 1 - np.array(lags), 1),
    )
    is_shown = (factors > 1 + 6.5 / np.sqrt(points) + 30 / points).any(axis=1, keepdims=True)
    return np.where(is_shown, np.fmax(factors, 1), 1)


def _factor(noise: Floats, lag: int) -> Floats:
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
        return np.asarray(products / (1 + 2 * _correlation(left, lag) ** 2))


def _correlation(rows: Floats, lag: int) -> Floats:
    return np.asarray(np.vecdot(rows[:, lag:], rows[:, :-lag]) / np.vecdot(rows, rows))
