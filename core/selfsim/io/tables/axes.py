"""Tell the columns that count or date the rows from those that hold series, and check their spacing."""

import re

import numpy as np

from selfsim.io.tables.cells import Kind
from selfsim.io.tables.dates import calendar_seconds
from selfsim.io.tables.layout import INSPECTED
from selfsim.io.tables.table import Table
from selfsim.io.times import DAY, is_monotone, is_regular, time_warnings, unevenness
from selfsim.numerics.types import Floats

_CALENDAR = {
    "year": "year yr yyyy jahr année annee año ano anno",
    "quarter": "quarter qtr quartal",
    "month": "month mon mo monat mois mes",
    "week": "week woche",
    "day": "day dy doy tag jour dia día",
    "hour": "hour stunde heure",
    "minute": "minute",
    "second": "second",
}
_PART_NAMED = {name: part for part, names in _CALENDAR.items() for name in names.split()}
_INDEX = re.compile(r"|#|unnamed: 0|\.\.\.1|date|datum|datetime|timestamp")
# These may as well head a price index, observations or nitric oxide.
_MAY_BE_INDEX = re.compile(r"index|idx|id|row|obs|no\.?|nr\.?")
_TIME = re.compile(
    r"(?:t|time|times|zeit|temps|epoch|step|frame|sample|seconds|years?)(?:[\W_].*)?|.*[ _]time"
)


def is_named_index(table: Table, column: int) -> bool:
    """Whether the heading says that the column numbers or dates the rows. An empty first heading does."""
    name = table.layout.name(column).casefold()
    if _MAY_BE_INDEX.fullmatch(name):
        values = table.values[:, column]
        return are_whole(values) and (len(values) < 2 or is_monotone(values) or is_regular(values, 0.6))
    return bool(_INDEX.fullmatch(name)) and (bool(name) or (column == 0 and bool(table.layout.names)))


def is_named_time(table: Table, column: int) -> bool:
    """Whether the heading may mean time."""
    name = table.layout.name(column).casefold()[:100]
    return name in _PART_NAMED or bool(_TIME.fullmatch(name)) or name.startswith(("date", "datum"))


def find_axes(table: Table, columns: list[int]) -> dict[int, str]:
    """The columns among these that are not series, each with its part of a date, or else "index"."""
    values, layout = table.values, table.layout
    axes = {} if any(map(layout.name, columns[:2])) else _unnamed_calendar(values, columns)
    for column in columns[:INSPECTED]:
        series, part = values[:, column], _PART_NAMED.get(layout.name(column).casefold())
        leads = column == columns[0] and len(columns) > 1
        if column in axes:
            continue
        counts = (leads or len(columns) < 8) and is_regular(series, 0.7 if leads else 1)
        may_be_uneven = leads and len(columns) == 2 and not layout.names and not table.dates
        if part and are_whole(series):
            axes[column] = part
        elif is_named_index(table, column):
            axes[column] = "index"
        elif is_named_time(table, column):
            if is_monotone(series) or is_regular(series, 0.6):
                axes[column] = "index"
        elif counts or (may_be_uneven and is_monotone(series)):
            axes[column] = "index"
    return axes


def axis_warnings(table: Table, axes: dict[int, str]) -> list[str]:
    """Check the spacing of the dates if there are any, or else of the best other axis."""
    used, readings = time_readings(table, axes)
    if not readings:
        return []
    times = min(readings, key=unevenness) if len(readings) > 1 else readings[0]
    name = f"column {table.layout.title(min(used))}"
    return time_warnings(times, name, lambda row: f"line {table.line(row)}")


def time_readings(table: Table, axes: dict[int, str]) -> tuple[list[int], list[Floats]]:
    """The columns that give the time of each row, and the ways in which they can be read."""
    values, dates = table.values, table.dates
    calendar = {part: values[:, column] for column, part in axes.items() if part != "index"}
    used = [*dates, *(column for column, part in axes.items() if part != "index")]
    readings: list[Floats] = []
    if dates:
        # A second column may be the time of day, or may be another date, such as the end of a period.
        first, *others = dates.values()
        readings += list(first[:1] if np.array_equal(first[0], first[1]) else first)
        readings += [reading + other[0] for other in others for reading in readings]
        if np.all(np.abs(first[0]) <= DAY):
            readings.append(np.unwrap(first[0], period=DAY))
    if calendar:
        seconds = calendar_seconds(calendar)
        readings += [seconds, *(seconds + reading for reading in readings)]
    if not readings and axes:
        used = [max(axes, key=lambda column: is_named_time(table, column))]
        readings = plain_readings(values[:, used[0]])
    return used, readings


def plain_readings(values: Floats) -> list[Floats]:
    """A column of numbers as it stands, and as dates if it may be 20200131 or 202001."""
    if are_whole(values) and 1e7 < np.nanmin(values) <= np.nanmax(values) < 3e7:
        parts = {"year": values // 10_000, "month": values // 100 % 100, "day": values % 100}
        return [values, calendar_seconds(parts)]
    if are_whole(values) and 1e5 < np.nanmin(values) <= np.nanmax(values) < 3e5:
        return [values, calendar_seconds({"year": values // 100, "month": values % 100})]
    return [values]


def _unnamed_calendar(values: Floats, columns: list[int]) -> dict[int, str]:
    """Leading columns of year, month, day and hour, known by their making an even clock together."""
    for parts in ("year month day hour", "year month day", "year month", "year quarter", "year day"):
        axes = dict(zip(columns[:-1], parts.split(), strict=False))
        if len(axes) == len(parts.split()) and all(are_whole(values[:, column]) for column in axes):
            seconds = calendar_seconds({part: values[:, column] for column, part in axes.items()})
            last = values[:, max(axes)]
            if unevenness(seconds) < 0.2 * len(values) and is_regular(last, 0.6) and np.nanmax(last) <= 366:
                return axes
    return {}


def are_whole(values: Floats) -> bool:
    known = values[~np.isnan(values)]
    return len(known) > 0 and bool(np.all(known == np.round(known)) and np.abs(known).max() < 1e15)


def numeric_columns(table: Table) -> list[int]:
    """The columns of numbers, with those that start empty and fill later."""
    kinds, values = table.layout.kinds, table.values
    return [
        column
        for column, kind in enumerate(kinds)
        if kind is Kind.NUMBER or (kind is Kind.EMPTY and not np.isnan(values[:, column]).all())
    ]
