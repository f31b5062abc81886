"""A measurement as named arrays, for a job's file and for pandas and xarray alike."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from selfsim.results.arrays import PATH, SWEEP, Variable
from selfsim.results.tables import MOMENTS
from selfsim.statistics.base import Axis

if TYPE_CHECKING:
    from selfsim.analyses.measure.result import Measurement

PROBABILITIES = (0.001, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.99, 0.999)
_ENDINGS = (*MOMENTS, "quantile", "resolution", "histogram", "edges", "bin", "edge", "lag", "point")


def check_labels(labels: Sequence[str], taken: Sequence[str]) -> None:
    """Refuse labels that would give two datasets one name."""
    own = [f"{label}{ending}" for label in labels for ending in ("", *(f"_{each}" for each in _ENDINGS))]
    names = Counter([*own, *taken, PATH, "time", "probability", SWEEP])
    if twice := [name for name, count in names.items() if count > 1]:
        raise ValueError(
            f"the result would have two datasets called {twice[0]}; give the statistic another label"
        )


def dim_of(label: str, axis: Axis) -> str:
    """Curves share the times, and each has its own lags."""
    return axis.name if axis.name == "time" else f"{label}_{axis.name}"


def totals_of(result: "Measurement") -> dict[str, Variable]:
    """The figures of all the paths."""
    leading = (SWEEP,) if result.vary else ()
    arrays = {name: Variable.of(leading, values) for name, values in result.vary.items()}
    for label, figures in result.items():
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
            along = dim_of(label, figures.axis)
            dims = {name: (values, (along,)) for name, (values, _) in dims.items()}
            arrays[along] = Variable.of((along,), figures.axis.values)
        for name, (values, own) in dims.items():
            arrays[f"{label}_{name}"] = Variable.of((*leading, *own)[: np.ndim(values)], values)
    return arrays
