"""Tell the columns that count or date the rows from those that hold series, and make clocks of them."""

import re
from collections.abc import Collection, Iterator

import numpy as np

from selfsim.io import names, times
from selfsim.io.clock import Clock
from selfsim.io.tables.cells import INSPECTED, Kind
from selfsim.io.tables.table import Table
from selfsim.io.times import DAY, are_whole, is_monotone, is_regular
from selfsim.numerics.types import Floats

_UNNAMED_CALENDARS = ("year month day hour", "year month day", "year month", "year quarter", "year day")


def find_axes(table: Table, read: Collection[int] = ()) -> dict[int, str]:
    """Each with its role: a part of a calendar, or date, hours, frame, time, count or index."""
    roles = {at: _role(table, at, bool(read)) for at in range(min(len(table.kinds), INSPECTED))}
    roles |= {} if any(map(table.name, table.numeric[:2])) else _unnamed_calendar(table)
    return {at: role for at, role in roles.items() if role and at not in read}


def is_index(table: Table, at: int) -> bool:
    """Whether the heading says that the column numbers or dates the rows. An empty first heading does."""
    if table.is_named(at, names.MAY_BE_INDEX):
        values = table.values[:, at]
        rises = is_monotone(values) and not (table.is_named(at, names.MAY_BE_ID) and _repeats(values))
        return are_whole(values) and (rises or is_regular(values, 0.6))
    return table.is_named(at, names.INDEX) or (at == 0 and bool(table.names) and not table.name(0))


def _role(table: Table, at: int, is_other: bool) -> str | None:
    values, numeric = table.values[:, at], table.numeric
    if table.kinds[at] is Kind.DATE:
        return "hours" if re.match(r"\s*\d\d?:\d\d", table.first[at]) else "date"
    if at not in numeric[:INSPECTED]:
        return None
    part = "frame" if table.is_named(at, names.FRAME) else names.CALENDAR.get(table.name(at).casefold())
    if part and are_whole(values):
        return part
    is_timed = table.is_named(at, names.TIME, names.FRAME)
    if is_timed and (is_monotone(values, 0.8) or is_regular(values, 0.6) or is_index(table, at)):
        return "time"
    if is_index(table, at):
        return "index"
    if table.is_named(at, names.ID) and _repeats(values):  # They take turns in rows sorted by time.
        return None
    leads = at == numeric[0] and len(numeric) > 1
    is_even = (leads or len(numeric) < 8) and is_regular(values, 0.7 if leads or is_other else 0.9)
    is_uneven = leads and len(table.kinds) == 2 and not table.names and is_monotone(values)
    is_uneven = is_uneven and (values[0] != values[1] or values[0] > 1000)  # Years repeat, and so do ids.
    return "count" if is_even or is_uneven or (len(numeric) > 1 and times.is_rounded(values)) else None


def _repeats(values: Floats) -> bool:
    return len(np.unique(some := values[: times.SAMPLE])) <= len(some) / 2


def _unnamed_calendar(table: Table) -> dict[int, str]:
    """Leading columns of year, month, day and hour, known by their making an even clock together."""
    values = table.values[: times.SAMPLE]
    for parts in map(str.split, _UNNAMED_CALENDARS):
        axes = dict(zip(table.numeric[:-1], parts, strict=False))
        if len(axes) == len(parts) and all(are_whole(values[:, at]) for at in axes):
            seconds = times.calendar_seconds({part: values[:, at] for at, part in axes.items()})
            cycles = is_regular(last := values[:, max(axes)], 0.6) and last.max() <= 366
            cycles = cycles and (last.min() == 1 or parts[-1] == "hour") and values[:, min(axes)].min() > 1
            if cycles and times.unevenness(seconds) < 0.2 * len(values):
                return axes
    return {}


def clocks(table: Table, axes: dict[int, str]) -> Iterator[Clock]:
    """The best first. The role "maybe" is that of a column which only its heading makes a time."""
    first = {role: at for at, role in reversed(axes.items())}
    for at in [first["frame"]] if "frame" in first else ():
        yield Clock(table.numbers(at), table.titles([at]), "frames", (at,))
    if clock := _of_dates(table, axes, first):
        yield clock
    for at in sorted(axes, key=lambda at: {"maybe": 1, "count": 2, "index": 3}.get(axes[at], 0)):
        yield Clock(
            table.numbers(at), table.titles([at]), "index" if axes[at] == "index" else "numbers", (at,)
        )


def _of_dates(table: Table, axes: dict[int, str], first: dict[str, int]) -> Clock | None:
    """The day, from text, a calendar or a number; and the time of day, if other columns have it."""
    calendar = {part: at for part, at in first.items() if part in names.CALENDAR.values()}
    seconds: dict[int, Floats] = {}
    if (at := first.get("date")) is not None and table.first[at].strip().isalpha():  # A month's name
        seconds[at] = times.dates([f"{month} 1970" for month in table.cells(at)])
    elif at is not None:
        seconds[at] = times.dates(table.cells(at))
        calendar = {part: calendar[part] for part in calendar.keys() & {"hour", "minute", "second"}}
    for at in () if "year" in calendar else axes:
        is_serial = axes[at] == "time" and table.is_named(at, names.INDEX)
        if not seconds and (found := times.numbers_as_dates(table.numbers(at), is_serial)) is not None:
            seconds[at] = found
    if any(np.nansum(each[: times.SAMPLE] % DAY) for each in seconds.values()):
        calendar = {}
    elif (at := first.get("hours")) is not None:
        hours = times.dates(table.cells(at)) % DAY
        falls = np.diff(hours, prepend=0) < -3600  # With no date, a fall of hours is a new day.
        seconds[at] = hours + (0 if seconds or calendar or falls.mean() > 0.2 else DAY * falls.cumsum())
    elif seconds:
        written = (at for at in axes.keys() - seconds if table.name(at).casefold().strip("<>") == "time")
        seconds |= {
            at: found for at in written if (found := times.digits_as_hours(table.numbers(at))) is not None
        }
    if not (seconds or "year" in calendar or len(calendar) > 1):
        return None
    columns = sorted([*seconds, *calendar.values()])
    total = sum(
        seconds.values(), times.calendar_seconds({part: table.numbers(at) for part, at in calendar.items()})
    )
    return Clock(total, table.titles(columns), "dates", tuple(columns))
