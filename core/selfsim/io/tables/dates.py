"""Dates and times of day as people write them. They serve only to order the rows and check their spacing."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache

import numpy as np

from selfsim.io.times import DAY
from selfsim.numerics.types import Floats

_MONTHS = (
    "jan ene gen|feb fév fev|mar mär mrz|apr avr abr|may mai mag mei|jun juin giu|"
    "jul juil lug|aug aoû aou ago|sep set|oct okt ott out|nov|dec dez déc dic"
)
_MONTH_OF = {stem: number for number, stems in enumerate(_MONTHS.split("|"), 1) for stem in stems.split()}
_CLOCK = re.compile(
    r"(?:^|[ T_])(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?\s?([AaPp][Mm])?\s?"
    r"(?:[A-Z]{1,4})?(?:([+-])(\d\d):?(\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_DATE = re.compile(r"(\w+)(?:[-/., 年月]+(\w+))?(?:[-/., 年月]+(\w+))?[.,日]?", re.ASCII)
_MONTH_NAME = re.compile(rf"(?<![^\W\d])({'|'.join(_MONTH_OF)})[^\W\d]{{0,7}}")
_QUARTER = re.compile(r"(\d{4})[- ]?q([1-4])|q([1-4])[- /]?(\d{4})")
_PLAIN_ISO = re.compile(r"(?:\d{4}-\d\d-\d\d(?:[ T][\d:.]{5,15})?\n)*+", re.ASCII)
_UNREAD = (math.nan,) * 3

Readings = tuple[float, float, float]


def is_date(cell: str) -> bool:
    """Whether the cell is a date, a time of day or both."""
    return not all(map(math.isnan, _seconds(cell)))


def date_readings(cells: Sequence[str]) -> Floats:
    """Seconds since 1970, or NaN: one row for each order in which the dates might be written."""
    if _PLAIN_ISO.fullmatch("\n".join(cells) + "\n"):
        with suppress(ValueError):
            seconds = np.array(cells, dtype="datetime64[us]").astype(float) / 1e6
            return np.broadcast_to(seconds, (3, len(cells)))
    return np.array([_seconds(cell) for cell in cells]).T


def _seconds(cell: str) -> Readings:
    cell = cell.strip()
    if len(cell) > 60:
        return _UNREAD
    clock = _CLOCK.search(cell, max(cell.find(":") - 3, 0)) if ":" in cell else None
    if clock is None:
        return _midnight(cell)
    offset = _since_midnight(clock.groups())
    first, second, third = _midnight(cell[: clock.start()]) if clock.start() else (0.0, 0.0, 0.0)
    return first + offset, second + offset, third + offset


@lru_cache(maxsize=4096)
def _since_midnight(parts: tuple[str, ...]) -> float:
    hour, minute, second, half, sign, zone_hour, zone_minute = parts
    hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
    zone = int(f"{sign}1") * (60 * int(zone_hour) + int(zone_minute or 0)) if sign else 0
    return 60 * (60 * hours + int(minute) - zone) + float(second or 0)


@lru_cache(maxsize=4096)
def _midnight(text: str) -> Readings:
    """The start of the day, read as year-month-day, as day-month-year and as month-day-year."""
    text = _WEEKDAY.sub("", text.strip().lower())
    if quarter := _QUARTER.fullmatch(text):
        text = f"{quarter[1] or quarter[4]}-{3 * int(quarter[2] or quarter[3]) - 2}"
    text, named = _MONTH_NAME.subn(lambda name: f"-{_MONTH_OF[name[1]]}-", text, count=1)
    text = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", re.sub(r"^(\d{4})m(?=\d)", r"\1-", text))
    match = _DATE.fullmatch(text.strip("-") if named else text)
    parts = [part for part in match.groups() if part] if match else []
    if not parts or not all(part.isdecimal() and len(part) <= 4 for part in parts):
        return _UNREAD
    # Without a month's name, spaces and commas part numbers rather than dates.
    if not named and (len(parts) == 1 or re.search(r"\d \d|,.", text) or re.fullmatch(r"\d+\.\d+\.?", text)):
        return _UNREAD
    match parts:
        case [month]:
            return (_day("1970", month, "1"),) * 3
        case [a, b] if named or 4 in (len(a), len(b)):
            return _day(a, b, "1"), _day(b, a, "1"), _day("1972", a, b) if named else math.nan
        case [a, b, c]:
            return _day(a, b, c), _day(c, b, a), _day(c, a, b)
    return _UNREAD


def _day(year: str, month: str, day: str) -> float:
    century = 0 if len(year) > 2 else 1900 if int(year) >= 69 else 2000
    try:
        return (date(century + int(year), int(month), int(day)) - date(1970, 1, 1)).days * DAY
    except ValueError:
        return math.nan


def calendar_seconds(parts: dict[str, Floats]) -> Floats:
    """Seconds from columns of whole numbers named year, month, day and so on. Any may be absent."""
    months = 12 * (parts.get("year", 1972) - 1970) + 3 * (parts.get("quarter", 1) - 1)
    months = np.atleast_1d(months + parts.get("month", 1) - 1)
    known = np.abs(months) < 1e9
    starts = np.where(known, months, 0).astype(np.int64)
    seconds = np.where(known, starts.astype("datetime64[M]").astype("datetime64[s]").astype(float), np.nan)
    for name, length in {"week": 7 * DAY, "day": DAY, "hour": 3600, "minute": 60, "second": 1}.items():
        seconds = seconds + length * parts.get(name, 0)
    return seconds
