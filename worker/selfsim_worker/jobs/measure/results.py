"""A measurement as a job gives it: arrays for the result file, and figures for the summary."""

from typing import Any

import numpy as np

from selfsim.analyses.measure.datasets import PROBABILITIES, totals_of
from selfsim.analyses.measure.result import Figures, Measurement
from selfsim.results.tables import MOMENTS
from selfsim_storage.shards import Array, Arrays

_AXIS_KEYS = {"time": "times", "lag": "lags", "point": "points"}
_MOST_SUMMARY_POINTS = 20_000  # For one curve, over all the values of a sweep. The file has every point.


def arrays_of(result: Measurement) -> Arrays:
    return {name: Array(each.dims, each.whole()) for name, each in totals_of(result).items()}


def figures_of(figures: Figures) -> dict[str, Any]:
    if figures.axis is None:
        quantiles = np.moveaxis(figures.quantile(PROBABILITIES), -1, 0)
        return {
            **{name: getattr(figures, name) for name in MOMENTS},
            "quantiles": dict(zip(map(str, PROBABILITIES), quantiles, strict=True)),
            "resolution": figures.resolution,
        }
    length = len(figures.axis.values)
    most = max(8, _MOST_SUMMARY_POINTS * length // figures.mean.size)
    # Too long a curve is thinned to points that are spread evenly on a log axis.
    kept = (
        np.arange(length)
        if length <= most
        else np.unique(np.rint(np.geomspace(1, length, most))).astype(int) - 1
    )
    summary = {_AXIS_KEYS[figures.axis.name]: figures.axis.values[kept]}
    for name in ("count", "missing", "mean", "stderr"):
        values = getattr(figures, name)
        summary[name] = values[..., kept] if np.ndim(values) == figures.mean.ndim else values
    return summary
