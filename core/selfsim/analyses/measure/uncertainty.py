"""How well a statistic's mean is known: an interval where one holds, and no figure where none does."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from selfsim.analyses.measure.result import Figures, binomial_interval, plain
from selfsim.drawing.source import Source
from selfsim.statistics.base import Statistic

# In 1,000 normal values, the farthest has about 1% of the variance. With heavy tails it has much of it.
_FEWEST_FOR_TAILS, _HEAVY_SHARE = 1000, 0.2
_LARGEST_SPREAD = 1e145  # Beyond this, and below its inverse, squares leave the range of floats.


def with_uncertainty(figures: Figures, statistic: Statistic, source: Source) -> Figures:
    """Add the interval, and take out what has no meaning."""
    count, mean, success = _along(figures.count, figures.mean), figures.mean, statistic.success(source)
    is_constant = np.equal(figures.min, figures.max) & (count > 1) & (figures.axis is None)
    with np.errstate(all="ignore"):
        is_binary = _is_binary(figures, count, success)
        reach = _along(stdtrit(np.maximum(figures.count - 1, 1), 0.975), mean) * figures.stderr
        low, high = np.array(mean - reach), np.array(mean + reach)
        trials = count[is_binary]
        ends = binomial_interval(np.rint(np.asarray(mean)[is_binary] / success * trials), trials)
        low[is_binary], high[is_binary] = (success * end for end in ends)
        causes = {
            "heavy-tails": ~is_binary & _has_heavy_tails(figures, count, statistic, source),
            "no-spread": is_constant & (is_constant.any() and statistic.may_hide_values(source)),
            "out-of-range": _squares_are_out_of_range(figures),
        }
    no_variance = np.any([*causes.values()], axis=0)
    no_error = no_variance | bool(source.sweep and source.sweep.pools_shared_draws)
    return replace(
        figures,
        variance=plain(np.where(no_variance, np.nan, figures.variance)),
        stderr=plain(np.where(no_error, np.nan, figures.stderr)),
        interval=(plain(np.where(no_error, np.nan, low)), plain(np.where(no_error, np.nan, high))),
        _doubts=tuple(code for code, holds in causes.items() if holds.any()),
    )


def _along(values: Any, figure: Any) -> NDArray[Any]:
    """Values for each group, or for each group and point, in the shape of a figure."""
    return np.broadcast_to(np.transpose(values), np.shape(figure)[::-1]).T


def _is_binary(figures: Figures, count: NDArray[Any], success: float) -> NDArray[np.bool_]:
    """Whether every value is 0 or ``success``. No other values between those two vary so much."""
    share, ends = np.divide(figures.mean, success), (0, success)
    spread = np.nan_to_num(figures.variance * (count - 1) / count) / success**2
    is_widest = spread >= (1 - 1e-7) * share * (1 - share)
    return np.asarray(np.isin(figures.min, ends) & np.isin(figures.max, ends) & is_widest)


def _has_heavy_tails(
    figures: Figures, count: NDArray[Any], statistic: Statistic, source: Source
) -> NDArray[np.bool_]:
    """By the law of the paths where that is known, or because one value has much of the variance."""
    if statistic.has_variance(source):
        return np.zeros(count.shape, bool)
    farthest = np.maximum(figures.max - figures.mean, figures.mean - figures.min)
    heavy = (farthest > np.sqrt(_HEAVY_SHARE * figures.variance * count)) & (count >= _FEWEST_FOR_TAILS)
    if figures.axis is not None:  # Of many points, a few are so by chance.
        heavy &= heavy.mean(axis=-1, keepdims=True) > 0.5
    elif heavy.any():  # A rare event with one payoff takes two values, and has a variance however rare it is.
        heavy &= np.reshape([len(bins.keys) > 2 for bins in figures._bins], count.shape)
    if np.isfinite(indices := source.tail_indices()).any():
        is_infinite = np.isfinite(indices) & (2 * statistic.growth(source) >= indices)
        heavy |= _along(is_infinite if source.groups else is_infinite[0], count)
    return np.asarray(heavy)


def _squares_are_out_of_range(figures: Figures) -> NDArray[np.bool_]:
    spread = np.asarray(figures.max) / 2 - np.asarray(figures.min) / 2
    return np.asarray((spread > _LARGEST_SPREAD) | ((spread > 0) & (spread < 1 / _LARGEST_SPREAD)))
