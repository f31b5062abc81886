"""What tests and estimators take from the grid of a simulation, or of a file that selfsim wrote."""

from typing import Literal

from selfsim.analyses.hurst.spec import Data
from selfsim.drawing.source import Source
from selfsim.processes.base import Process


def check_uniform(source: Source) -> Source:
    if source.is_field:
        raise ValueError("the source holds fields, and tests and estimators take only series in time")
    if source.components and "W" not in source.components:
        raise ValueError(
            f"the source holds {' and '.join(source.components)}, which have different laws; "
            "analyse one at a time, such as paths[..., 0] of the array"
        )
    if source.components:
        both = " together with its driver ".join(source.components)
        raise ValueError(
            f"the source holds {both}, which has another law; "
            "draw it without the driver, since a seed gives the same X either way"
        )
    if source.grid and not source.grid.is_even:
        raise ValueError(
            f"tests and estimators need a uniform grid, but the source has {source.grid.description}"
        )
    return source


def data_of(source: Source, asked: Data | Literal["auto"]) -> Data | Literal["auto"]:
    """Whether the series are paths or noises, where nobody need guess."""
    if asked != "auto" or source.grid is None:
        return (source.holds or asked) if asked == "auto" else asked
    return "noise" if source.grid.is_noise else "path"


def horizon_of(source: Source, null: Process, asked: float | None) -> float | None:
    """A simulation's own horizon; for a file, the one asked for, its own, or else that of unit steps."""
    grid = source.grid
    if grid and grid.is_noise != null.is_noise:
        held, fitting = (
            ("noises", "a noise, such as fgn") if grid.is_noise else ("motions", "a motion, such as fbm")
        )
        raise ValueError(f"the source holds {held}, and {null.name} is not one; test against {fitting}")
    if null.is_noise or not (grid or source.description):
        return asked
    if grid and source.description is None and asked not in (None, grid.horizon):
        raise ValueError(f"horizon comes from the source, whose own is {grid.horizon:g}; got {asked:g}")
    return asked or (grid.horizon if grid else float(max(source.points - 1, 1)))
