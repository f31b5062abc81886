"""What the times of some points settle: their order, the gaps between them, and their phases."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfsim.io.messages import counted
from selfsim.io.times import DAY, SAMPLE, SLACK, is_rounded, unevenness, usual_step
from selfsim.numerics.types import Floats, Indices

Flags = NDArray[np.bool_]
Place = Callable[[int], str]

_LONGEST_GAP = 100  # A longer one is kept at this length, since the stretches are analysed apart.
_MOST_HOLIDAYS = 2  # in a row


@dataclass
class Timeline:
    order: Indices = field(default_factory=lambda: np.empty(0, int))
    """Of the rows; by default, the one that they have."""
    steps: Indices | None = None
    """Counted by the clock, where it skips some."""
    slots: Indices | None = None
    """Where the rows go, with room for the gaps across which no step is taken."""
    keeps_gaps: bool = False
    """Whether a missing value is such a gap too."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Clock(NamedTuple):
    times: Floats
    name: str
    kind: Literal["dates", "frames", "numbers", "index"]
    """Dates are in seconds. An index may have been left behind by a sort, so it orders nothing."""
    columns: tuple[int, ...] = ()

    def sorted(self, series: Indices) -> tuple[Indices, Floats]:
        """The rows in order of series and time, and the step to each; NaN at the start of a series."""

        def within_series(order: Indices) -> tuple[Indices, Floats]:
            steps = np.diff(self.times[order], prepend=np.nan)
            steps[np.cumsum(np.bincount(series + 1))[:-1] % len(steps)] = np.nan
            return order, steps

        some = series[:SAMPLE].argsort(kind="stable")  # They show a shuffled table at little cost.
        may_rise = not np.any((np.diff(self.times[some]) < 0) & (np.diff(series[some]) == 0))
        if may_rise and not ((found := within_series(by_series(series)))[1] < 0).any():
            return found
        are_few = self.kind == "frames" and np.ptp(self.times) < 2**16
        by_time = by_series(self.times - self.times.min()) if are_few else self.times.argsort(kind="stable")
        return within_series(by_time[by_series(series[by_time])])

    def order(self) -> Indices:
        """Of one series. A few stray times are slips of the pen, unless sorting makes the steps more even."""
        rows, steps = np.arange(len(self.times)), np.diff(self.times)
        falls, rises = np.count_nonzero(steps < 0), np.count_nonzero(steps > 0)
        if not falls or self.kind == "index":
            return rows
        if rises and not np.isnan(steps).any():
            order = self.times.argsort(kind="stable")
            repeats, uneven = np.mean(np.diff(self.times[order]) == 0), unevenness(self.times[order])
            is_shuffled = self.kind == "dates" and min(falls, rises) > max(8, 0.2 * len(rows))
            is_clock = self.kind != "numbers" or uneven <= 0.2 * len(rows)
            if (is_shuffled and repeats < 0.3) or (
                is_clock and not repeats and uneven < unevenness(self.times)
            ):
                return order
        return rows[::-1] if falls > 4 * rises else rows

    def timeline(self, order: Indices, place: Place, series: Any = None, is_track: bool = False) -> Timeline:
        """For series that follow one another in this order. ``place`` names a row."""
        line, times = Timeline(order, keeps_gaps=is_track), self.times[order]
        line.notes += [f"Ordered by {self.name}."] * bool(series is not None or (np.diff(order) < 0).any())
        starts = np.diff(np.zeros_like(order) if series is None else series, prepend=-1) != 0
        steps = np.where(starts, np.nan, np.diff(times, prepend=np.nan))
        usual = usual_step(steps[np.abs(steps) > 0]) or 1
        if self.kind == "frames" and usual > 1:
            usual = float(np.gcd.reduce(steps[steps > 0].astype(np.int64)))
        is_uneven = np.abs(steps - usual) > SLACK * abs(usual)
        if (not is_uneven.any() and not np.isnan(times).any()) or is_rounded(np.unique(times[:SAMPLE])):
            return line

        days = _working_days(times) if abs(usual / DAY - 1) < 0.05 else None
        unit = np.nanmean(np.append(steps[~is_uneven], usual))
        counts = np.nan_to_num(steps / unit if days is None else steps * 0 + np.diff(days, prepend=0), nan=1)
        whole = np.rint(np.clip(counts, -1e9, 1e9)).astype(np.int64)
        is_whole, is_uneven = np.abs(counts - whole) < SLACK, np.abs(counts - 1) > SLACK
        if is_on_grid := bool(is_whole.mean() > 0.9 and np.mean(whole < 1) < 0.02):
            line.steps = np.cumsum(whole)
        if is_track and is_whole.all() and whole.min() > 0:
            line.slots = np.cumsum(np.minimum(whole, _LONGEST_GAP + 1))
            return line
        if days is not None and (holidays := (whole > 1) & (whole <= 1 + _MOST_HOLIDAYS)).mean() < 0.09:
            is_uneven &= ~holidays
        elif self.kind == "dates" and usual < 0.8 * DAY:
            is_uneven &= ~(pauses := (steps >= 1800) & (counts > (4.5 if is_on_grid else 30)))
            _pause(line, times, pauses, starts)
        is_uneven &= counts > 0
        for fault, found, outcome in (
            ("cannot be read", np.isnan(times), "the order of the values is unchecked there"),
            ("jumps out of order", counts < 0, "the values were not sorted"),
            ("repeats", counts == 0, "every value was kept"),
            ("has a gap or an uneven step", is_uneven, "the values were taken as evenly spaced"),
        ):
            if count := np.count_nonzero(found):
                where = place(order[found.argmax()]) + f" and in {count - 1:,} more" * (int(count) > 1)
                line.warnings.append(f"Time in {self.name} {fault} in {where}; {outcome}.")
        return line


def by_series(series: Indices | Floats) -> Indices:
    """The rows of each series together. NumPy sorts small integers in linear time."""
    return (series + 1).astype(np.min_scalar_type(int(series.max()) + 1)).argsort(kind="stable")


def _working_days(times: Floats) -> Floats | None:
    """Days counted without the weekends, if no date falls on one. It holds in any time zone."""
    if len(times) < 8 or not np.all(np.abs(times) < 1e15):
        return None
    weeks, weekdays = np.divmod(np.rint((times - times[0]) / DAY).astype(np.int64), 7)
    are_worked = np.bincount(weekdays, minlength=7) > 0
    return 5.0 * weeks + are_worked.cumsum()[weekdays] if are_worked.sum() == 5 else None


def _pause(line: Timeline, times: Floats, pauses: Flags, starts: Flags) -> None:
    """End a stretch at each pause, such as the night between two trading days."""
    if count := int(pauses.sum()):
        line.slots = np.cumsum(1 + pauses)
        line.notes.append(f"No step is taken across {counted(count, 'pause')} in the times, such as a night.")
        is_new = starts | (np.diff(times // DAY, prepend=0) != 0)
        firsts, day = np.flatnonzero(is_new), is_new.cumsum() - 1
        if 2 * count >= len(firsts) - starts.sum():  # The nights do not count toward a season.
            line.steps = day * int(np.median(np.bincount(day))) + np.arange(len(day)) - firsts[day]
