"""A first look at a few series, which settles how all of them are estimated."""

from typing import Literal, NamedTuple

from selfsim.analyses.choices import Data, EstimateOptions
from selfsim.analyses.hurst.fitting.path_or_noise import decide
from selfsim.analyses.hurst.per_series import Estimation
from selfsim.analyses.series.recorded_grid import data_of
from selfsim.analyses.series.signs import hints
from selfsim.analyses.series.stretches import SeriesSet
from selfsim.numerics.types import Floats

Asked = Data | Literal["auto"]

_DFA_DOUBT = (
    "The data could be a rough path or a persistent noise, and were taken as a noise. The slope is the same "
    "either way."
)
_VOLATILITY = (
    "The data were taken as a noise. If they are a log-volatility, which counts as a path, pass data='path'."
)


class Survey(NamedTuple):
    data: Data
    doubts: list[str]
    """Warnings, which hold for all the series."""
    notes: list[str]


def likely_estimation(series: SeriesSet, options: EstimateOptions, asked: Asked) -> Estimation:
    """Before any series is read. If the kind of data is open, only what neither kind allows is refused."""
    if (data := data_of(series.source, asked)) != "auto":
        return Estimation(series, options, data)
    try:
        return Estimation(series, options, "path")
    except ValueError as error:
        try:
            return Estimation(series, options, "noise")
        except ValueError:
            raise error from None


def survey(series: SeriesSet, sample: Floats, options: EstimateOptions, asked: Asked) -> Survey:
    """From :meth:`SeriesSet.sample`."""
    if (data := data_of(series.source, asked)) != "auto":
        return Survey(data, [] if series.source.grid else hints(sample, data), [])
    if not len(sample):
        if series.count > 64:
            raise ValueError("the first series are all constant; pass data='path' or data='noise'")
        return Survey("noise", [], [])  # Each is then refused for being constant.
    try:
        data, doubts = decide(sample)
    except ValueError as error:
        if options.method == "dfa" and str(error).startswith("cannot tell"):
            return Survey("noise", hints(sample, "noise"), [_DFA_DOUBT])
        raise ValueError(". ".join([str(error), *hints(sample, "path")]).removesuffix(".")) from None
    notes = [_VOLATILITY] * (options.method == "moments" and data == "noise")
    return Survey(data, [*hints(sample, data), *doubts], notes)
