"""Signs that series call for preparation. Each finding names the option; nothing is changed unasked."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from selfsim.analyses.hurst.fitting import spectrum
from selfsim.analyses.hurst.spec import Data
from selfsim.numerics.types import Floats
from selfsim.results.findings import Finding, warning

_LEAST_POINTS, _MOST_POINTS = 32, 2**17
_LOG_EVIDENCE = 6  # A log likelihood ratio.
_LEAST_CYCLES, _MOST_PEAKS, _MOST_HARMONIC = 4, 8, 7
_DAYS_IN_YEAR = 365

NEEDS_LOG = warning(
    "needs-log",
    "The values are positive and their steps grow with their size, as those of prices do. "
    "Analyse their logarithms, with ",
    {"log": True},
    ".",
)
CALL_FOR_PREPARATION = (NEEDS_LOG.code, "needs-season")
_TRANSPOSED = (
    "The array has {rows:,} rows of {columns:,} values, and each row was taken as a series, but each is much "
    "like the next. If the series lie in columns, pass the transpose, or a DataFrame."
)


class Period(NamedTuple):
    steps: float
    is_whole: bool


def signs(rows: Floats, data: Data) -> list[Finding]:
    """What a quarter or more of a few series call for."""
    if not len(rows) or rows.shape[1] < _LEAST_POINTS:
        return []
    rows = rows[:, :_MOST_POINTS]
    noise = np.diff(rows) if data == "path" else rows
    with np.errstate(all="ignore"):
        periods = Counter(filter(None, _cycles(noise / np.abs(noise).max(axis=1, keepdims=True))))
        growing = int(_grow_with_size(rows).sum()) if data == "path" else 0
    counted = [*((_season(period), count) for period, count in periods.items()), (NEEDS_LOG, growing)]
    return [finding for finding, count in counted if count >= len(rows) / 4]


def transposed(table: Floats) -> list[Finding]:
    """For a table that is taller than wide, whose rows are not independent as series would be."""
    rows, columns = table.shape
    if not 3 <= columns < rows or rows < _LEAST_POINTS:
        return []
    # Signs bear heavy tails, and second differences take the memory out of a true series.
    bends = np.diff(table[:4096, :64], 2)
    signs = np.sign(bends - np.median(bends, axis=0))
    products = (signs - signs.mean(axis=0))[1:] * (signs - signs.mean(axis=0))[:-1]
    is_dependent = abs(products.sum()) > 5.5 * np.sqrt(np.sum(products**2))
    return [warning("transposed", _TRANSPOSED.format(rows=rows, columns=columns))] * bool(is_dependent)


def _grow_with_size(rows: Floats) -> Floats:
    """Whether Laplace's law fits the logarithms' steps far better than it fits the plain ones."""
    logs = np.log(np.where(rows > 0, rows, np.nan))
    plain, logged = (
        np.abs(steps - steps.mean(axis=1, keepdims=True)).mean(axis=1)
        for steps in (np.diff(rows), np.diff(logs))
    )
    gain = (rows.shape[1] - 1) * (np.log(plain / logged) - (logs[:, 1:] + logs[:, :-1]).mean(axis=1) / 2)
    return np.asarray((gain > _LOG_EVIDENCE) & (np.ptp(logs, axis=1) > np.log(1.5)))


def _cycles(noise: Floats) -> list[Period | None]:
    """For each row, the period behind the narrow peaks of its spectrum, if it has any."""
    power, points = spectrum.periodogram(noise), noise.shape[1]
    tilt = np.log(np.sin(spectrum.angles(points) / 2))
    tilt -= tilt.mean()
    flat = power * np.exp(-np.outer(np.log(power + 1e-20 * power.max()) @ tilt / (tilt @ tilt), tilt))
    # Chance alone brings an ordinate this far above its neighbours' median in under 1 series in 200.
    height = 2 * np.log(flat.shape[1]) + 10 + 400 / flat.shape[1]
    periods = []
    for row, each, usual in zip(noise, flat, np.median(flat, axis=1), strict=True):
        tall = np.flatnonzero(each > 0.7 * height * usual)
        peaks = [k + 1 for k in tall[np.argsort(-each[tall])][: 8 * _MOST_PEAKS] if _is_peak(each, k, height)]
        periods.append(_period([_frequency(row, k) for k in peaks[:_MOST_PEAKS]], points) if peaks else None)
    return periods


def _is_peak(power: Floats, place: int, height: float) -> bool:
    """Whether it stands far above both sides, as no slope or broad hump does."""
    width = int(np.clip(len(power) // 16, 10, 64))
    sides = power[max(place - width, 0) : place], power[place + 1 : place + 1 + width]
    if place + 1 < _LEAST_CYCLES or power[place] < power[place - 1 : place + 2].max():
        return False
    return bool(power[place] > height * max(np.median(side) for side in sides if len(side)))


def _frequency(noise: Floats, ordinate: int) -> float:
    """That of a peak, in cycles over the whole series, to a twentieth of one."""
    shifts, turn = np.linspace(-0.6, 0.6, 25), -2j * np.pi * np.arange(len(noise)) / len(noise)
    centred = noise - noise.mean()
    return float(
        ordinate + shifts[np.argmax([abs(centred @ np.exp((ordinate + shift) * turn)) for shift in shifts])]
    )


def _period(frequencies: list[float], points: int) -> Period:
    """The shortest whole period whose harmonics include the tallest peak and most of the others."""

    def misses(period: int) -> Floats:
        harmonics = np.array(frequencies) * period / points
        return np.asarray(np.abs(harmonics - np.maximum(np.rint(harmonics), 1)) * points / period)

    near = [round(k * points / frequencies[0]) for k in range(1, _MOST_HARMONIC + 1)]
    periods = [_DAYS_IN_YEAR if abs(each - _DAYS_IN_YEAR) < 8 else each for each in near]
    if fitting := [each for each in periods if each <= points / 3 and misses(each)[0] < 0.3]:
        return Period(max(fitting, key=lambda each: (misses(each) < 0.5).sum()), is_whole=True)
    return Period(round(points / frequencies[0], 1), is_whole=False)


def _season(period: Period) -> Finding:
    steps, harm = period.steps, "which can pass for long memory"
    if period.is_whole:
        text = f"The data repeat every {steps:,} steps, {harm}. Remove that season, with "
        return warning("needs-season", text, {"season": steps}, ".", period=steps)
    text = f"The data have a cycle of about {steps:,.1f} steps, {harm}. Remove it first: "
    return warning(
        "needs-season", text, {"season": None}, " does so for a whole number of steps.", period=steps
    )
