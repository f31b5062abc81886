"""The time of each row of a table whose rows may be out of order, or belong to several series."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from selfsim.io.messages import Refusal
from selfsim.io.options import ReadOptions
from selfsim.io.tables.axes import are_whole, find_axes, is_named_time, plain_readings, time_readings
from selfsim.io.tables.layout import INSPECTED
from selfsim.io.tables.names import look_up_columns
from selfsim.io.tables.table import Table
from selfsim.io.times import unevenness, usual_step
from selfsim.numerics.types import Floats, Indices

_FRAME = re.compile(r"(?:frames?|slice)(?:[\W_]?(?:id|idx|index|no|nr|num|number|n°))?", re.IGNORECASE)
_ALSO_TIME = ("position_t", "pos_t", "timestamp", "timepoint", "timestep", "ds")


class Clock(NamedTuple):
    columns: list[int]
    times: Floats
    is_dates: bool = False
    is_frames: bool = False

    def steps(self, series: Indices) -> tuple[Indices, Floats]:
        """The rows in order of series and time, and the step to each; NaN at the start of a series."""
        order = np.lexsort((self.times, series))
        steps = np.diff(self.times[order], prepend=np.nan)
        steps[1:][np.diff(series[order]) != 0] = np.nan
        return order, steps

    def repeats(self, series: Indices) -> int:
        return int(np.count_nonzero(self.steps(series)[1] == 0))

    def is_credible(self, series: Indices) -> bool:
        """Whether these are times. A column such as "reaction time" is neither in order nor even."""
        order, steps = self.steps(series)
        within = ~np.isnan(steps)
        if self.is_dates or self.is_frames or (np.diff(order, prepend=-1)[within] > 0).all():
            return True
        usual = usual_step(steps[within])
        return bool(usual > 0 and np.mean(np.abs(steps[within] / usual - 1) < 0.05) > 0.7)


def find_clock(table: Table, columns: list[int], read: Collection[int], options: ReadOptions) -> Clock | None:
    """From the option, or else from the headings. ``read`` are columns that were asked for as series."""
    layout, free = table.layout, [column for column in columns[:INSPECTED] if column not in read]
    if asked := look_up_columns(layout, options.time, "time"):
        return _asked(table, asked)
    if frames := [column for column in free if _FRAME.fullmatch(layout.name(column))]:
        return _of_numbers(table, frames[0])
    calendar = {at: part for at, part in find_axes(table, columns).items() if part != "index" and at in free}
    if table.dates or calendar:
        return _of_dates(*time_readings(table, calendar))
    named = (at for at in free if is_named_time(table, at) or layout.name(at).casefold() in _ALSO_TIME)
    return next((_of_numbers(table, column) for column in named if len(columns) > 1), None)


def _asked(table: Table, asked: list[int]) -> Clock:
    calendar = {at: part for at, part in find_axes(table, asked).items() if part != "index"}
    if set(asked) <= table.dates.keys() or (len(asked) > 1 and set(asked) <= {*table.dates, *calendar}):
        clock = _of_dates(*time_readings(table, calendar))
    elif len(asked) == 1:
        clock = _of_numbers(table, asked[0])
    else:
        raise Refusal("time= takes one column, or the parts of a date such as year,month")
    if (unread := np.isnan(clock.times)).any():
        raise Refusal(
            f"line {table.line(int(unread.argmax()))}, column {table.layout.title(asked[0])}: "
            "the cell is neither a number nor a date, so the rows cannot be put in order; mend it"
        )
    return clock


def _of_numbers(table: Table, column: int) -> Clock:
    values = table.values[:, column]
    if _FRAME.fullmatch(table.layout.name(column)) and are_whole(values):
        return Clock([column], values, is_frames=True)
    clock = _of_dates([column], readings := plain_readings(values))
    return clock._replace(is_dates=clock.times is not readings[0])


def _of_dates(columns: list[int], readings: list[Floats]) -> Clock:
    """The reading that tells most rows apart, and of those the most even."""

    def fault(times: Floats) -> tuple[int, int, int]:
        distinct = np.unique(times[~np.isnan(times)])
        return int(np.isnan(times).sum()), -len(distinct), unevenness(distinct)

    return Clock(columns, min(readings, key=fault) if len(readings) > 1 else readings[0], is_dates=True)
