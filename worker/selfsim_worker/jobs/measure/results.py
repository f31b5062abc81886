"""A measurement as a job gives it: arrays for the result file, and figures for the summary."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from selfsim.measuring.results import Figures, Measurement
from selfsim.statistics.base import Axis
from selfsim_storage.records import PATH
from selfsim_storage.shards import Array, Arrays

PROBABILITIES = (0.001, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.99, 0.999)
_SWEEP = "sweep"
_MOMENTS = ("count", "missing", "mean", "variance", "stderr", "min", "max")
_ENDINGS = (*_MOMENTS, "quantile", "resolution", "histogram", "edges", "bin", "edge", "lag", "point")
_AXIS_KEYS = {"time": "times", "lag": "lags", "point": "points"}
_MOST_SUMMARY_POINTS = 20_000  # For one curve, over all the values of a sweep. The file has every point.


def check_labels(labels: Sequence[str], taken: Sequence[str]) -> None:
    """Refuse labels that would give two datasets one name."""
    own = [f"{label}{ending}" for label in labels for ending in ("", *(f"_{each}" for each in _ENDINGS))]
    names = Counter([*own, *taken, PATH, "time", "probability", _SWEEP])
    if twice := [name for name, count in names.items() if count > 1]:
        raise ValueError(
            f"the result would have two datasets called {twice[0]}; give the statistic another label"
        )


def dim_of(label: str, axis: Axis) -> str:
    """Curves share the times, and each has its own lags."""
    return axis.name if axis.name == "time" else f"{label}_{axis.name}"


def arrays_of(result: Measurement) -> Arrays:
    leading = (_SWEEP,) if result.vary else ()
    arrays = {name: Array(leading, values) for name, values in result.vary.items()}
    for label, figures in result.items():
        dims: dict[str, tuple[Any, tuple[str, ...]]] = {
            name: (getattr(figures, name), ()) for name in _MOMENTS
        }
        if figures.axis is None:
            counts, edges = figures.histogram
            dims |= {
                "quantile": (figures.quantile(PROBABILITIES), ("probability",)),
                "resolution": (figures.resolution, ()),
                "histogram": (counts, (f"{label}_bin",)),
                "edges": (edges, (f"{label}_edge",)),
            }
            arrays["probability"] = Array(("probability",), np.array(PROBABILITIES))
        else:
            along = dim_of(label, figures.axis)
            dims = {name: (values, (along,)) for name, (values, _) in dims.items()}
            arrays[along] = Array((along,), figures.axis.values)
        for name, (values, own) in dims.items():
            arrays[f"{label}_{name}"] = Array((*leading, *own)[: np.ndim(values)], np.asarray(values))
    return arrays


def figures_of(figures: Figures) -> dict[str, Any]:
    if figures.axis is None:
        quantiles = np.moveaxis(figures.quantile(PROBABILITIES), -1, 0)
        return {
            **{name: getattr(figures, name) for name in _MOMENTS},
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
