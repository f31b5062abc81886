"""Tables of paths that selfsim itself wrote: their headings give back the times and the components."""

import json
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from selfsim.grids.time import Grid
from selfsim.io.arrays import StoredArray, own_series
from selfsim.io.messages import HOLDS_FIELDS, Refusal
from selfsim.io.options import ReadOptions
from selfsim.io.series import Series
from selfsim.io.tables.cells import INSPECTED, is_number, numbers
from selfsim.io.tables.table import Table, factorized
from selfsim.numerics.types import Floats


def exported(table: Table, options: ReadOptions, recorded: Mapping[str, str]) -> Series | None:
    """None for any other table, and for one of ours that lacks some of its rows."""
    names, values = table.names, table.values
    if names[:1] != ["path"] or options.group or options.time or options.series not in (None, "rows"):
        return None
    if names[1:3] == ["x", "y"] and names[-1] == "value" and not values[:2, 1].any():
        raise Refusal(HOLDS_FIELDS)
    is_long = names[1:2] == ["time"] and names[-1] == "value" and bool(recorded or "component" in names)
    start = -1 if is_long else next((at for at, name in enumerate(names[:INSPECTED]) if is_number(name)), 0)
    if not start or not np.isfinite(values[:, : 1 + is_long]).all() or np.isinf(values[:, start:]).any():
        return None
    kinds = np.asarray(table.cells(names.index("component")) if "component" in names else [0] * len(values))
    keys = [
        factorized(values[:, 0], True),
        factorized(kinds, is_number(str(kinds[0]))),
        *([factorized(values[:, 1], True)] if is_long else []),
    ]
    if math.prod(shape := [len(labels) for _, labels in keys]) != len(values):
        return None
    rows = np.full((*shape, values[:, start:].shape[1]), np.nan)
    rows[tuple(places for places, _ in keys)] = values[:, start:]
    rows, components = rows.reshape(*shape[:2], -1).swapaxes(1, 2), list(map(str, keys[1][1]))
    times = keys[2][1] if is_long else numbers(names[start:], table.decimal)
    if (spec := _spec(times, names[start] == "1.0", not rows[:, 0].any())) is None:
        return None
    unlike = [] if is_number(components[0]) else components
    recorded = {"spec": json.dumps(spec), **recorded, "components": json.dumps(unlike or None)}
    array = StoredArray.of(table.source("the table"), rows if shape[1] > 1 else rows[..., 0])
    options = options.model_copy(update={"column": None}) if options.column == "value" else options
    series = own_series(array, recorded, options, is_padded=not spec and bool(np.isnan(rows).any()))
    named = dict(zip(keys[0][0], table.cells(names.index("name")), strict=True)) if "name" in names else {}
    labels = [str(named[row]) for row in range(len(named))] if len(named) == series.shape[0] else None
    return replace(series, names=labels, warnings=tuple(table.warnings))


def _spec(times: Floats, is_as_written: bool, starts_at_0: bool) -> dict[str, Any] | None:
    """A noise starts at the time 1. An upload, whatever it holds, has unit steps from 0, and no grid."""
    has_unit_steps = bool(np.all(np.diff(times) == 1))
    if times[0] == 1 and has_unit_steps:
        return {"kind": "simulate"} if is_as_written else {}
    if times[0] or (grid := Grid.recorded(len(times), {"times": times})) is None:
        return None
    grid = Grid(grid.steps, grid.horizon) if grid.is_even else grid
    return {"kind": "simulate", **grid.record()} if starts_at_0 or not has_unit_steps else {}
