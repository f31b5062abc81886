"""What to bear in mind about a measure's figures."""

from collections.abc import Iterator, Mapping

from selfsim.analyses.measure.result import Figures
from selfsim.drawing.source import Source
from selfsim.methods.error_limit import LARGEST_ERROR
from selfsim.results.findings import Finding, note, warning
from selfsim.statistics.base import Statistic
from selfsim.statistics.option import Option

_GRID_BIAS = (
    "The grid misses what a path does between its times, so {} must not be read as for continuous time: "
    "extremes are too small in size, passages too late, survival too likely and crossings too few. For a "
    "maximum on n steps the bias is of the order n^-H, which is large for rough paths."
)
_FEW_STEPS = (
    "On this grid, the volatilities of {} at its first maturity may be off by {:.0%} of their size, which no "
    "standard error shows. More steps reduce that."
)
_NO_VARIANCE = {
    "heavy-tails": "Some statistics have heavy tails ({}), so they have no variance, standard error or "
    "interval, and the mean of these paths may be far from that of others. Quote quantiles or, for a payoff "
    "that few paths reach, draw more paths.",
    "no-spread": "Every path gave the same value of {}, so the mean has no standard error or interval. Of n "
    "paths, an event that comes once in n/3 can be missed; draw more if one would matter.",
    "out-of-range": "The values of {} are too large or too small to have a variance. "
    "Change their unit, if any.",
}


def doubts(
    source: Source, statistics: Mapping[str, Statistic], figures: Mapping[str, Figures]
) -> Iterator[Finding]:
    for code, text in _NO_VARIANCE.items():
        if labels := [label for label, each in figures.items() if code in each._doubts]:
            yield warning(code, text.format(", ".join(labels)))
    biased = [label for label, statistic in statistics.items() if statistic.is_biased_by_grid]
    if biased and not (source.grid and source.grid.is_noise):
        yield note("grid-bias", _GRID_BIAS.format(", ".join(biased)))
    for label, statistic in statistics.items():
        if isinstance(statistic, Option) and (bias := statistic.bias(source)) > LARGEST_ERROR:
            yield note("few-steps", _FEW_STEPS.format(label, bias), bias=bias)
