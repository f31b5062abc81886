"""Whether times advance in even steps, and what to say if they do not."""

from collections.abc import Callable

import numpy as np

from selfsim.numerics.types import Floats

# Steps this close to the usual one count as even: months differ in length, and printed times are rounded.
_SLACK = 0.3
_MOST_HOLIDAYS = 2  # in a row
DAY = 86400.0


def is_regular(values: Floats, share: float = 0.9) -> bool:
    """Whether at least this share of the steps are one and the same, as in a count or a clock."""
    steps = _steps(values)
    usual = usual_step(steps)
    same = np.count_nonzero(np.abs(steps - usual) <= 0.02 * abs(usual))
    return usual != 0 and int(same) >= max(2, share * len(steps))


def is_monotone(values: Floats) -> bool:
    """Whether the values move, and one way only."""
    steps = _steps(values)
    return bool((steps > 0).any()) != bool((steps < 0).any())


def unevenness(times: Floats) -> int:
    """How many times are unreadable or out of step. Picks the best of several readings."""
    steps = _steps(in_trading_days(times))
    usual = usual_step(steps)
    uneven = np.count_nonzero(np.abs(steps - usual) >= _SLACK * abs(usual))
    return int(uneven + 3 * np.count_nonzero(np.isnan(times)))


def time_warnings(times: Floats, name: str, place: Callable[[int], str]) -> list[str]:
    """A sentence for each way in which the times do not advance evenly. ``place`` names an index."""
    steps = np.diff(in_trading_days(times))
    usual = usual_step(steps[np.isfinite(steps) & (steps != 0)])
    forward = steps * np.sign(usual or 1)
    uneven = (forward > 0) & (np.abs(steps - usual) > _SLACK * abs(usual))
    faults = [
        ("cannot be read", np.isnan(times), 0, "the order of the values is unchecked there"),
        ("jumps out of order", forward < 0, 1, "the values were kept in the file's order"),
        ("repeats", forward == 0, 1, "every value was kept"),
        ("has a gap or an uneven step", uneven, 1, "the values were taken as evenly spaced, with none added"),
    ]
    warnings = []
    if usual < 0:
        warnings.append(f"Time in {name} is in falling order; the values were kept in the file's order.")
    for fault, found, shift, outcome in faults:
        if count := np.count_nonzero(found):
            more = f" and in {count - 1:,} more" if count > 1 else ""
            warnings.append(
                f"Time in {name} {fault} in {place(int(found.argmax()) + shift)}{more}; {outcome}."
            )
    return warnings


def in_trading_days(seconds: Floats) -> Floats:
    """Dates that skip every weekend, and a few holidays, as if they skipped nothing. Others as they are."""
    if len(seconds) < 8 or not np.all(np.abs(seconds) < 1e12) or abs(usual_step(np.diff(seconds))) != DAY:
        return seconds
    weeks, weekdays = np.divmod(seconds // DAY + 3, 7)  # 1970 began on a Thursday.
    if weekdays.max() > 4:
        return seconds
    steps = np.diff(5 * weeks + weekdays)
    holidays = (np.abs(steps) > 1) & (np.abs(steps) <= 1 + _MOST_HOLIDAYS)
    if holidays.sum() <= 1 + 0.08 * len(steps):
        steps[holidays] = np.sign(steps[holidays])
    return np.asarray(DAY * np.append(0, np.cumsum(steps)))


def _steps(values: Floats) -> Floats:
    with np.errstate(over="ignore"):
        steps = np.diff(values[np.isfinite(values)])
    return np.clip(steps, -1e300, 1e300)


def usual_step(steps: Floats) -> float:
    """The median step; of two in the middle, the lower, so that it is one that occurs."""
    middle = (len(steps) - 1) // 2
    return float(np.partition(steps, middle)[middle]) if len(steps) else 0.0
