"""What to bear in mind about a measure's figures."""

from collections.abc import Iterator, Mapping

import numpy as np

from selfsim.analyses.measure.result import Figures
from selfsim.drawing.source import Source
from selfsim.results.findings import Finding, note, warning
from selfsim.statistics.base import Statistic
from selfsim.statistics.function import FunctionStatistic

# In 1,000 normal values, the farthest has about 1% of the variance. With heavy tails it has much of it.
_FEWEST_FOR_TAILS, _HEAVY_SHARE = 1000, 0.2

_GRID_BIAS = (
    "The grid misses what a path does between its times, so {} must not be read as for continuous time: "
    "extremes are too small in size, passages too late, survival too likely and crossings too few. For a "
    "maximum on n steps the bias is of the order n^-H, which is large for rough paths."
)
_HEAVY_TAILS = (
    "Some statistics have heavy tails ({}), so the variance may be infinite, and the mean and its standard "
    "error may mislead. Quantiles are safe."
)
_OUT_OF_RANGE = (
    "The values of {} are too large or too small for their variance to be right; rescale the paths."
)


def doubts(
    source: Source, statistics: Mapping[str, Statistic], figures: Mapping[str, Figures]
) -> Iterator[Finding]:
    heavy = [
        label
        for label, statistic in statistics.items()
        if not statistic.is_bounded
        and (
            (source.has_heavy_tails and not isinstance(statistic, FunctionStatistic))
            or _one_value_dominates(figures[label])
        )
    ]
    if heavy:
        yield warning("heavy-tails", _HEAVY_TAILS.format(", ".join(heavy)))
    if extreme := [label for label, each in figures.items() if _squares_are_out_of_range(each)]:
        yield warning("out-of-range", _OUT_OF_RANGE.format(", ".join(extreme)))
    biased = [label for label, statistic in statistics.items() if statistic.is_biased_by_grid]
    if biased and not (source.grid and source.grid.is_noise):
        yield note("grid-bias", _GRID_BIAS.format(", ".join(biased)))


def _squares_are_out_of_range(figures: Figures) -> bool:
    spread = np.asarray(figures.max) / 2 - np.asarray(figures.min) / 2
    return bool(np.any((spread > 1e145) | ((spread > 0) & (spread < 1e-145))))


def _one_value_dominates(figures: Figures) -> bool:
    if figures.axis is not None:
        return False
    farthest = np.maximum(figures.max - figures.mean, figures.mean - figures.min)
    # A rare event's indicator takes only two values, and has a variance however seldom it is 1.
    is_varied = np.array([len(bins.keys) > 2 for bins in figures._bins])
    is_far = farthest > np.sqrt(_HEAVY_SHARE * figures.variance * figures.count)
    return bool(np.any(is_far & is_varied & (figures.count >= _FEWEST_FOR_TAILS)))
