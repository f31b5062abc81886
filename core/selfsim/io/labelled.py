"""Series from an array whose axes have names, as in netCDF and xarray."""

import itertools
import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from selfsim.io.arrays import FEW, StoredArray, array_series, crosswise
from selfsim.io.clock import Clock
from selfsim.io.messages import counted, quoted
from selfsim.io.names import COMPONENT, FRAME, ID, MAY_BE_ID, TIME, TRACK, look_up
from selfsim.io.options import ReadOptions
from selfsim.io.series import Series
from selfsim.io.stacked import Origin, Stacked
from selfsim.io.times import numbers_as_dates, unevenness


class Axis(NamedTuple):
    name: str
    values: Any = None
    """Dates are in seconds."""
    is_dates: bool = False


def time_axis(axes: Sequence[Axis], shape: Sequence[int]) -> int | None:
    """The one that has dates, or else is named as time, or else is not the axis of the series."""
    free = [at for at, size in enumerate(shape) if size > 1 and len(axes) == len(shape)]
    others = [
        at for at in free if not any(each.fullmatch(axes[at].name) for each in (ID, MAY_BE_ID, COMPONENT))
    ]
    named = [at for at in free if TIME.fullmatch(axes[at].name) or FRAME.fullmatch(axes[at].name)]
    surely = [at for at in named if not re.match(r"(?i)sample", axes[at].name)]  # which may be a series
    found = (
        [at for at in free if axes[at].is_dates] or surely or (others if len(others) == 1 < len(free) else [])
    )
    return max(found, key=shape.__getitem__, default=None)


def timed_series(array: StoredArray, times: StoredArray | None, options: ReadOptions) -> Series:
    """With the times that a file keeps beside an array. They may as well be one for each series."""
    size, sizes = math.prod(times.shape) if times else 0, [each for each in array.shape if each > 1]
    if times is None or size < 3 or sizes.count(size) != 1 or (len(sizes) > 2 and sizes[1] != size):
        return array_series(array, options)
    if len(sizes) == 2:
        lie = "columns" if sizes[0] == size else "rows"
        corner = array.as_matrix().part(slice(0, FEW), slice(0, FEW))
        if options.series is None and corner[:, 0].any() and corner[0].any():  # Else they are paths from 0.
            if size == max(sizes) and (lie == "rows" or sizes[1] < 2 * FEW):  # Longer rows may be series.
                options = options.model_copy(update={"series": lie})
            elif lie == "columns" and options.column is None:
                raise crosswise(array.name, *sizes)
        if options.series != lie:
            return array_series(array, options)
    if (values := times.part().ravel())[-1] > values[0] and not unevenness(values):
        return array_series(array, options)
    seconds = numbers_as_dates(values, is_serial=False)
    time = Axis("time", values) if seconds is None else Axis("time", seconds, is_dates=True)
    axes = [time if each == size else Axis("") for each in array.shape]
    return along(array, axes, array.shape.index(size), options.column).series(options)


def labelled_series(array: StoredArray, axes: Sequence[Axis], options: ReadOptions) -> Series:
    """Where no axis is known as time, or the user says otherwise, it is read as any array is."""
    time = time_axis(axes, array.shape)
    if time is None or (options.series and len(axes) == 2 and options.series != ("columns", "rows")[time]):
        return array_series(array, options)
    return along(array, axes, time, options.column).series(options)


def along(array: StoredArray, axes: Sequence[Axis], time: int, column: str | None = None) -> Stacked:
    """A series for each place along the other axes, or the one that ``column`` names."""
    others = [at for at, size in enumerate(array.shape) if at != time and size > 1]
    within = [
        at
        for at in others
        if COMPONENT.fullmatch(axes[at].name) and (array.shape[at] <= 3 or axes[at].name == "component")
    ][:1]
    across, points = [at for at in others if at not in within], array.shape[time]
    rows = np.moveaxis(array.part(), [time, *within], range(-1 - len(within), 0))
    rows = rows.reshape(-1, points, *(array.shape[at] for at in within))
    labels = (range(1, array.shape[at] + 1) if axes[at].values is None else axes[at].values for at in across)
    names = ["/".join(map(_label, each)) for each in itertools.product(*labels)]
    # Such as the land in a grid of the sea.
    kept, notes = np.flatnonzero(~np.isnan(rows).reshape(len(rows), -1).all(axis=1)), []
    if column is not None or not len(kept):
        kept = np.array([look_up(column or "1", [names], len(rows), "series")])
    elif len(kept) < len(rows):
        notes.append(f"Left out {counted(len(rows) - len(kept), 'place')} with no values.")

    def place(row: int, point: int) -> str:
        return f"{array.name}, {f'series {quoted(names[row])}, ' * bool(across)}point {point + 1:,}"

    name, times, is_dates = axes[time]
    is_track = bool(within) and any(TRACK.fullmatch(axis.name) for axis in axes)
    times = (
        np.arange(float(points)) if times is None or times.dtype.kind not in "fiu" else times.astype(float)
    )
    clock = Clock(times, f"axis {quoted(name)}" if name else "the index", "dates" if is_dates else "numbers")
    return Stacked.of_rows(
        rows if len(kept) == len(rows) else rows[kept],
        Origin(lambda at, _: (kept[at[0]], at[1]), "point {1:,}", place),
        f"{array.name}, along {clock.name}",
        clock.timeline(clock.order(), lambda at: f"point {at + 1:,}", is_track=bool(within)),
        names=[names[row] for row in kept] if across else None,
        holds="path" if is_track else None,
        notes=notes,
    )


def _label(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)
