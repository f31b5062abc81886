"""Signs that series call for logarithms, have a season, or lie crosswise."""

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

_TRANSPOSED = (
    "the array has {rows:,} rows of {columns:,} values, and each is much like the next. If the series lie in "
    "columns, pass the transpose or a DataFrame; if they do lie in rows, pass a dict of them"
)


class Period(NamedTuple):
    steps: float
    is_whole: bool


def common_period(rows: Floats, data: Data) -> Period | None:
    """That of a cycle which a quarter or more of a few series have."""
    if rows.shape[1] < _LEAST_POINTS:
        return None
    noise = np.diff(rows[:, :_MOST_POINTS]) if data == "path" else rows[:, :_MOST_POINTS]
    periods = Counter(filter(None, _cycles(noise / np.abs(noise).max(axis=1, keepdims=True))))
    return next((period for period, count in periods.most_common(1) if count >= len(rows) / 4), None)


def without_cycle(rows: Floats, period: Period) -> Floats:
    """Less the wave that fits their steps best near that length."""
    steps, points = np.diff(rows), rows.shape[1]
    near = period.steps + np.linspace(-0.06, 0.06, 49)
    waves = np.exp(2j * np.pi * np.arange(points) / near[:, None])
    wave = waves[np.linalg.norm(steps @ waves[:, 1:].T, axis=0).argmax()]
    parts = np.stack([wave.real, wave.imag])
    return np.asarray(rows - np.linalg.lstsq(np.diff(parts).T, steps.T)[0].T @ parts)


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


def grow_with_size(rows: Floats) -> bool:
    """Whether Laplace's law fits the logarithms' steps far better than the plain ones, in a quarter."""
    if rows.shape[1] < _LEAST_POINTS or rows.min() <= 0:
        return False
    logs = np.log(rows := rows[:, :_MOST_POINTS])
    sizes = [np.abs(steps - steps.mean(axis=1, keepdims=True)) for steps in (np.diff(rows), np.diff(logs))]
    middles = (logs[:, 1:] + logs[:, :-1]) / 2
    gain = (rows.shape[1] - 1) * (
        np.log(sizes[0].mean(axis=1) / sizes[1].mean(axis=1)) - middles.mean(axis=1)
    )
    # A few jumps to far values, or a zero that is only a convention, must not pass for this.
    is_high = middles > np.median(middles, axis=1, keepdims=True)
    size_ratio, step_ratio = (
        np.nanmedian(np.where(is_high, each, np.nan), axis=1)
        - np.nanmedian(np.where(is_high, np.nan, each), axis=1)
        for each in (middles, np.log(np.abs(np.diff(rows))))
    )
    is_in_step = (size_ratio > np.log(1.25)) & (np.abs(step_ratio / size_ratio - 1.1) < 0.55)
    return bool(np.mean((gain > _LOG_EVIDENCE) & is_in_step) >= 0.25)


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
