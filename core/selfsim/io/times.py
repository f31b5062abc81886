"""Dates as seconds since 1970, and whether numbers advance as times do."""

import warnings
from typing import Any

import numpy as np

from selfsim.numerics.types import Floats

DAY = 86400.0
SAMPLE = 10_000
"""So many rows show what a column holds."""
SLACK = 0.3
"""Steps this close to the usual one count as even: months differ in length, and printed times are rounded."""

# What 01/02/2020 and Jan-20 can mean, and some forms that pandas must be told.
_MEANINGS: list[dict[str, Any]] = [{"format": "mixed", "dayfirst": each} for each in (False, True)]
_MEANINGS += [{"format": each} for each in ("%b-%y", "%YM%m", "%Y-%j", "%Y年%m月%d日")]


def dates(cells: Any) -> Floats:
    """Seconds, or NaN. Text has the meaning under which it is most like a clock."""
    import pandas  # Imported here, as it is slow to load.

    def read(some: Any, meaning: dict[str, Any]) -> Floats:
        with warnings.catch_warnings(action="ignore"):
            found = (
                pandas.to_datetime(some, errors="coerce", utc=True, **meaning).tz_localize(None).to_numpy()
            )
        seconds = (found - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        return np.where(seconds > -6e10, seconds, np.nan)  # pandas puts a date with no year in the year 1.

    def faults(meaning: dict[str, Any]) -> tuple[Any, ...]:
        seconds = read(cells[:: 1 + len(cells) // 500], meaning)
        steps, gaps = _steps(seconds), _steps(np.sort(seconds))
        turns = min(np.sum(steps < 0), np.sum(steps > 0))
        return np.isnan(seconds).sum(), min(turns, len(steps) // 4), gaps.max(initial=0)

    cells = pandas.Index(cells)
    cells = cells.to_timestamp() if isinstance(cells, pandas.PeriodIndex) else cells
    return read(cells, min(_MEANINGS, key=faults))


def calendar_seconds(parts: dict[str, Any]) -> Floats:
    """From whole numbers named year, month, day and so on. Any may be absent."""
    months = 12 * (parts.get("year", 1970) - 1970) + 3 * parts.get("quarter", 1) + parts.get("month", 1) - 4
    seconds = np.asarray(months).astype("datetime64[M]") - np.datetime64(0, "s")
    lengths = {"week": 7 * DAY, "day": DAY, "hour": 3600, "minute": 60, "second": 1}
    rest = sum(length * parts.get(name, 0) for name, length in lengths.items())
    return np.asarray(seconds / np.timedelta64(1, "s") + rest)


def numbers_as_dates(values: Floats, is_serial: bool) -> Floats | None:
    """20200131, 202001, a Unix time in any unit or, if so headed, a spreadsheet's count of days."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    for unit in 1, 1e3, 1e6, 1e9:
        if 3e8 * unit < low <= high < 5e9 * unit:
            return values / unit
    if is_serial and 1e4 < low <= high < 1e5:
        return (values - 25569) * DAY
    days = values if low > 1e7 else 100 * values + 1
    if 1.5e7 < days[0] < 2.2e7 and are_whole(days):
        year, month, day = days // 10_000, days // 100 % 100, days % 100
        if not np.any((month < 1) | (month > 12) | (day < 1) | (day > 31)):
            return calendar_seconds({"year": year, "month": month, "day": day})
    return None


def digits_as_hours(values: Floats) -> Floats | None:
    """Seconds from times of day that are written as 930 or 93000."""
    hours, rest = np.divmod(values * (100 if values.max() < 2400 else 1), 10_000)
    is_clock = are_whole(values) and 0 < hours.max() < 24 and rest.max() < 6000
    return 3600 * hours + 60 * (rest // 100) + rest % 100 if is_clock else None


def are_whole(values: Floats) -> bool:
    known = values[:SAMPLE][np.isfinite(values[:SAMPLE])]
    return len(known) > 0 and bool(np.all(known == np.round(known)))


def is_regular(values: Floats, share: float = 0.9) -> bool:
    """Whether at least this share of the steps are one and the same, as in a count or a clock."""
    usual = usual_step(steps := _steps(values[:SAMPLE]))
    same = np.count_nonzero(np.abs(steps - usual) <= 0.02 * abs(usual))
    return usual != 0 and int(same) >= max(2, share * len(steps))


def is_rounded(values: Floats) -> bool:
    """Whether these are even steps that were printed with too few digits to look it."""
    sizes = np.abs(_steps(values := values[:SAMPLE]))
    if len(values) < 20 or not is_monotone(values) or are_whole(values) or is_regular(values, 0.95):
        return False
    off = np.abs(values - np.linspace(values[0], values[-1], len(values)))
    return bool(off.max() <= 1.01 * sizes[sizes > 0].min())


def is_monotone(values: Floats, share: float = 1) -> bool:
    """Whether the values move, and at least this share of their moves go one way."""
    signs = np.sign(_steps(values[:SAMPLE]))
    return bool(signs.any() and abs(signs.sum()) >= (2 * share - 1) * np.count_nonzero(signs))


def unevenness(times: Floats) -> int:
    """How many steps are unlike the usual one."""
    usual = usual_step(steps := _steps(times))
    return int(np.count_nonzero(np.abs(steps - usual) >= SLACK * abs(usual)))


def usual_step(steps: Floats) -> float:
    """The median step; of two in the middle, the lower, so that it is one that occurs."""
    middle = (len(steps := steps[:SAMPLE]) - 1) // 2
    return float(np.partition(steps, middle)[middle]) if len(steps) else 0.0


def _steps(values: Floats) -> Floats:
    return np.diff(values[np.isfinite(values)])
