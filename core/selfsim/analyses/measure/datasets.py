"""A measurement as named arrays and as a summary, for a job and for the library alike."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from selfsim.drawing.sweep import MAX_SUMMARISED
from selfsim.results.arrays import PATH, SWEEP, TRUE, Axis, OwnTimes, Variable, along_own_axes
from selfsim.results.tables import IMPLIED, MOMENTS

if TYPE_CHECKING:
    from selfsim.analyses.measure.result import Figures

PROBABILITIES = (0.001, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.99, 0.999)
_END = "interval_end"
_AXIS_KEYS = {"time": "times", "lag": "lags", "point": "points", "centre": "centres"}
_MOST_SUMMARY_POINTS = 20_000  # For one curve, over all the values of a sweep. The file has every point.
_ENDINGS = (
    *MOMENTS,
    *IMPLIED,
    "maturity",
    "strike",
    "interval",
    "quantile",
    "resolution",
    "histogram",
    "edges",
    "bin",
    "edge",
    "lag",
    "point",
    "centre",
)


def check_labels(labels: Sequence[str], varied: Sequence[str], timed: Sequence[str]) -> None:
    """Refuse labels that would give two datasets one name. The ``timed`` curves have times of their own."""
    own = [f"{label}{ending}" for label in labels for ending in ("", *(f"_{each}" for each in _ENDINGS))]
    own += [f"{label}_time" for label in timed]
    names = Counter(
        [*own, *varied, *(TRUE + name for name in varied), PATH, "time", "probability", SWEEP, _END]
    )
    if twice := [name for name, count in names.items() if count > 1]:
        raise ValueError(
            f"the result would have two datasets called {twice[0]}; give the statistic another label"
        )


def dim_of(label: str, axis: Axis) -> str:
    """Curves share the times, and each has its own lags or log-spaced times."""
    return axis.name if axis.name == "time" and not isinstance(axis, OwnTimes) else f"{label}_{axis.name}"


def totals_of(statistics: Mapping[str, "Figures"], vary: Mapping[str, Any]) -> dict[str, Variable]:
    """The figures of all the paths."""
    leading = (SWEEP,) if vary else ()
    arrays = {name: Variable.of(leading, values) for name, values in vary.items()}
    for label, figures in statistics.items():
        dims: dict[str, tuple[Any, tuple[str, ...]]] = {
            name: (getattr(figures, name), ()) for name in MOMENTS
        }
        if figures.axis is None:
            counts, edges = figures.histogram
            dims |= {
                "quantile": (figures.quantile(PROBABILITIES), ("probability",)),
                "resolution": (figures.resolution, ()),
                "histogram": (counts, (f"{label}_bin",)),
                "edges": (edges, (f"{label}_edge",)),
            }
            arrays["probability"] = Variable.of(("probability",), PROBABILITIES)
        else:
            along = {dim_of(label, axis): axis.values for axis in figures._axes}
            dims = {name: (getattr(figures, name), tuple(along)) for name in figures._names}
            arrays |= along_own_axes(along)
        dims["interval"] = np.stack(figures.interval, axis=-1), (*dims["mean"][1], _END)
        for name, (values, own) in dims.items():
            arrays[f"{label}_{name}"] = Variable.of((*leading, *own)[: np.ndim(values)], values)
    return arrays


def values_to_list(statistics: Mapping[str, "Figures"]) -> int:
    """The most values of a sweep for a summary. It cannot thin a surface, as it does a curve."""
    points = sum(math.prod(each.mean.shape[-2:]) for each in statistics.values() if each._outer)
    return min(MAX_SUMMARISED, math.ceil(_MOST_SUMMARY_POINTS / max(points, 1)))


def figures_of(figures: "Figures", values: int = MAX_SUMMARISED) -> dict[str, Any]:
    """As a summary has them, for the first values of a sweep."""
    figures = figures._first(values)
    if figures._outer:
        names = ("maturities", "strikes", "count", "missing", "mean", "stderr", "interval", *IMPLIED)
        return {name: getattr(figures, name) for name in names}
    if figures.axis is None:
        quantiles = np.moveaxis(figures.quantile(PROBABILITIES), -1, 0)
        return {
            **{name: getattr(figures, name) for name in MOMENTS},
            "interval": figures.interval,
            **_share_of(figures),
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
    return summary | {"interval": tuple(end[..., kept] for end in figures.interval)}


def _share_of(figures: "Figures") -> dict[str, Any]:
    if not np.any(figures.missing):
        return {}
    return {
        "share": figures.share,
        "share_interval": figures.share_interval,
        "share_that": figures._having_a_value,
    }
