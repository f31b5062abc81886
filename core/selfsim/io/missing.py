"""Find the codes, such as -999, that stand for a missing value."""

import numpy as np
from numpy.typing import NDArray

from selfsim.io.times import SAMPLE
from selfsim.numerics.types import Floats

NEVER_FILLED = "a missing value is never dropped or filled in unasked"

_NINES = [99.9, 99.99, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 9999999]
_FILLS = [32767, 2**31 - 1, 1e20, 1e30, 9.96921e36, 3.4028235e38]
# Compared as float32, since files of either precision hold them.
_CODES = np.array([sign * code for code in _NINES + _FILLS for sign in (1, -1)] + [-99, -32768], np.float32)
_SMALL_CODES = (-1, -9)  # among counts and sizes, which are never negative
_MANY = 0.03  # Fewer dropouts are left to the check for jumps, which cannot see so many.


def find_code(values: Floats) -> tuple[int, int] | None:
    """The place of the first such code that lies far outside the rest of its row, if there is one."""
    least, greatest = values.min(axis=1), values.max(axis=1)
    some = values[:, :: 1 + values.shape[1] // SAMPLE]
    for held in np.zeros(len(values)), least, greatest:
        for row in np.flatnonzero(np.sum(some == held[:, None], axis=1) > max(2, _MANY * some.shape[1])):
            if _are_dropouts(values[row], coded := values[row] == held[row]):
                return int(row), int(coded.argmax())
    for row in np.flatnonzero(_is_code(least) | _is_code(greatest) | np.isin(least, _SMALL_CODES)):
        series = values[row]
        if least[row] in _SMALL_CODES and _is_out_of_place(series, series == least[row]):
            return int(row), int(series.argmin())
        coded = _is_code(series)
        if np.count_nonzero(~coded) < 8:
            continue
        low = float(series.min(where=~coded, initial=np.inf))
        high = float(series.max(where=~coded, initial=-np.inf))
        # Counts and sizes have long upper tails, so a large value gets more benefit of the doubt.
        floor = 0 if low >= 0 else low - (high - low) / 2
        far = coded & ((series < floor) | (series > max(high + (high - low), 0)))
        if far.any():
            return int(row), int(far.argmax())
    return None


def is_declared(values: Floats, codes: float | list[float] | None) -> NDArray[np.bool_]:
    """Where the user's codes stand. A file may hold them in either precision."""
    return (
        np.zeros_like(values, bool)
        if codes is None
        else np.isin(values, np.append(codes, np.array(codes, np.float32)))
    )


def _is_out_of_place(series: Floats, coded: NDArray[np.bool_]) -> bool:
    """Whether these are the only negative values, and the series leaps to them from far away."""
    rest = series[~coded]
    if len(rest) < 30 or rest.min() < 0 or len(np.unique(rest[:1000])) < 10:
        return False
    leaps, steps = np.abs(np.diff(series))[np.diff(coded)], np.abs(np.diff(rest))
    return bool(np.median(leaps) > 3.5 * max(np.median(steps), np.mean(steps) / 2) > 0 and leaps.max() > 5)


def _are_dropouts(series: Floats, coded: NDArray[np.bool_]) -> bool:
    """Whether the series keeps leaping to this value and back, by far more than it otherwise moves."""
    leaps, steps = np.abs(np.diff(series))[np.diff(coded)], np.abs(np.diff(series[~coded]))
    if len(leaps) < 4 or len(np.unique(series[~coded][:1000])) < 4:
        return False
    return bool(np.quantile(leaps, 0.25) > 5 * np.quantile(steps[steps > 0], 0.75))


def _is_code(values: Floats) -> NDArray[np.bool_]:
    with np.errstate(over="ignore"):
        return np.isin(values.astype(np.float32), _CODES)
