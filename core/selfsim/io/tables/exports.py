"""Tables that selfsim itself wrote: their headings give back the times and the components."""

from dataclasses import replace

import numpy as np

from selfsim.grids.time import Grid
from selfsim.io.messages import HOLDS_FIELDS, Refusal
from selfsim.io.series import Series, extent
from selfsim.io.tables.orientation import slice_labels
from selfsim.io.tables.table import Table
from selfsim.numerics.types import Floats


def check_not_fields(table: Table) -> None:
    """A field has a row for each point, and starts along its edge x = 0."""
    names = table.layout.names
    is_headed = names[:3] == ["path", "x", "y"] and names[-1] == "value" and table.height >= 4
    if is_headed and not table.values[:2, 1].any() and not table.values[0, 2]:
        raise Refusal(HOLDS_FIELDS)


def as_exported(table: Table, rows: Floats, series: Series, source: str) -> Series:
    """What was read from these whole rows, as tracks and at their times if the table says so."""
    labels, names = slice_labels(table), table.layout.names
    if not labels or rows.shape[1] != len(names) - labels:
        return series
    if names[labels - 1] == "component" and len(rows) == table.height:
        components = table.values[:, labels - 1]
        dim = int(np.count_nonzero(table.values[:, 0] == table.values[0, 0]))
        if dim > 1 and np.array_equal(components, np.tile(np.arange(dim), len(rows) // dim)):
            tracks = rows.reshape(-1, dim, rows.shape[1]).swapaxes(1, 2)
            description = f"Read {extent([rows.shape[1]], len(tracks))} with {dim} components from {source}."
            shape = (len(tracks), rows.shape[1])
            series = Series(
                shape, lambda start, stop: tracks[start:stop].copy(), description, series.warnings, dim=dim
            )
    grid = _grid_of(names[labels:])
    return series if grid is None else replace(series, spec={"kind": "simulate", **grid.record()})


def _grid_of(headings: list[str]) -> Grid | None:
    """That of a motion. Unit steps need none, and may be those of any series."""
    try:
        times = np.array(headings, dtype=float)
    except ValueError:
        return None
    if times[0] or np.array_equal(times, np.arange(len(times))):
        return None
    grid = Grid.recorded(len(times), {"times": times})
    return Grid(grid.steps, grid.horizon) if grid and grid.is_even else grid
