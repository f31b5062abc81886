"""Which rows of a long table belong to one series."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import permutations
from typing import Any

import numpy as np

from selfsim.io.clock import Clock, by_series
from selfsim.io.messages import Refusal, listed, quoted
from selfsim.io.names import CALENDAR, COMPONENT, FRAME, ID, MAY_BE_ID, TIME, TRACK
from selfsim.io.tables.cells import INSPECTED, Kind, marks_missing
from selfsim.io.tables.table import Table, factorized
from selfsim.io.times import are_whole, is_regular, usual_step
from selfsim.numerics.types import Floats, Indices


@dataclass
class Grouping:
    columns: list[int]
    series: Indices
    """The number of each row's series, in order of first appearance; -1 if it has no id."""
    keys: Sequence[Any]
    clock: Clock | None

    def name(self, number: int) -> str:
        key = self.keys[number]
        return key.hex() if isinstance(key, bytes) else str(key)[:200].removesuffix(".0")

    @cached_property
    def sorted(self) -> tuple[Indices, Floats]:
        """The rows with an id in order, and the step in time to each."""
        order, steps = self.clock.sorted(self.series) if self.clock else (by_series(self.series), np.empty(0))
        unnamed = np.count_nonzero(self.series < 0)
        return order[unnamed:], steps[unnamed:]

    @property
    def repeats(self) -> float:
        """The share of the rows whose time comes twice in their series."""
        return int(np.count_nonzero(self.sorted[1] == 0)) / len(self.series)

    @property
    def is_split(self) -> bool:
        return bool(self.columns) or len(self.keys) > 1

    def is_stacked(self, least: int = 8) -> bool:
        """Whether each series is one run of rows, and they have at least so many on average."""
        return np.count_nonzero(np.diff(self.series)) + 1 == len(self.keys) <= len(self.series) / least

    @property
    def is_even(self) -> bool:
        """Whether each series moves on by the usual step, as a rule."""
        steps = self.sorted[1][self.sorted[1] >= 0]
        even = np.count_nonzero(np.abs(steps / (usual_step(steps) or np.inf) - 1) < 0.3)
        return bool(even > max(0.7 * len(steps), 0.25 * len(self.series)) and self.repeats < 0.05)

    def joined(self, other: "Grouping") -> "Grouping":
        """By both, or by the one that tells as much."""
        both = self.series * len(other.keys) + other.series
        series, keys = factorized(np.where((self.series < 0) | (other.series < 0), np.nan, both))
        for each in self, other:
            if np.array_equal(each.series, series):
                return each
        pairs = (divmod(int(key), len(other.keys)) for key in keys)
        names = [f"{self.name(first)}/{other.name(second)}" for first, second in pairs]
        return Grouping(self.columns + other.columns, series, names, self.clock)


def grouped(table: Table, columns: list[int], clock: Clock | None) -> Grouping:
    """By these columns. With none, the table is one series."""
    each = [_by(table, at, clock) for at in columns]
    return reduce(Grouping.joined, each or [Grouping([], np.broadcast_to(0, len(table.lines)), [""], clock)])


def find_grouping(table: Table, read: Collection[int], clock: Clock | None, is_track: bool) -> Grouping:
    """From the headings, or from what the times and the order of the rows show."""
    numeric = [at for at in table.numeric[:INSPECTED] if not clock or at not in clock.columns]
    whole = [at for at in numeric if are_whole(table.values[:, at]) or table.is_named(at, TRACK)]
    free = table.of_kind(Kind.NAME) + whole * (len(numeric) > 1)
    free = [at for at in free if at not in read and not table.is_named(at, TIME, FRAME, COMPONENT)]

    def candidates(are_sure: bool) -> list[Grouping]:
        found = (_by(table, at, clock) for at in free[:20] if table.is_named(at, ID) == are_sure)
        return [each for each in found if 1 < len(each.keys) < len(table.lines)]

    if not table.names and (clock is None or clock.kind == "numbers"):
        _check_unnamed(table, [at for at in table.numeric[:-1][:2] if at not in read])
    base = reduce(Grouping.joined, candidates(True) or [grouped(table, [], clock)])
    # Tracks that seldom overlap share few frames, but one track has none twice.
    is_shared = base.repeats > (0 if is_track and not base.columns else 0.3)
    if is_shared and (told := _telling(table, base, candidates(False))):
        return told
    is_running = clock is not None and clock.kind != "index" and not is_shared
    may_be_joined = not base.is_stacked() and not is_running if base.columns else is_track or not is_running
    for other in candidates(False) if may_be_joined else ():
        is_named = table.is_named(other.columns[0], MAY_BE_ID)
        least = 3 if (is_named or is_track) and not is_running else 8
        if other.is_stacked(least) and (each := base.joined(other)).is_stacked(least):
            if is_named and each.is_stacked():
                return each
            if not np.isinf(table.values[:, [*read] or numeric]).any():
                raise _in_doubt(table, each)
    if base.columns or not len(starts := _block_starts(table, clock, is_track, is_shared)):
        return base
    series = starts.searchsorted(np.arange(len(table.lines)), "right")
    return Grouping([], series, range(1, len(starts) + 2), clock)


def check_interleaved(table: Table, read: Collection[int]) -> None:
    """Ids that take turns look like times, and the times of such rows like ids. The values tell which is."""
    whole = [at for at in table.numeric[:8] if at not in read and are_whole(table.values[:, at])]
    measured = [*read] or [at for at in table.numeric[:INSPECTED] if at not in whole]
    if len(whole) < 2 or not measured or len(table.lines) < 100:
        return
    values = table.values[:, measured[0]]

    def usual_move(grouping: Grouping, lag: int = 1) -> float:
        late, early = grouping.sorted[0][lag:], grouping.sorted[0][:-lag]
        moves = np.abs(values[late] - values[early])[grouping.series[late] == grouping.series[early]]
        return usual_step(moves[np.isfinite(moves)])

    def follow_on(ids: Grouping, times: Grouping) -> bool:
        """Series with a common factor are alike at one time too, but no more so if they are neighbours."""
        far = usual_move(ids, max(2, len(values) // len(ids.keys) // 2))
        return usual_move(ids) < 0.85 * min(usual_move(times), far)

    repeating = [each for at in whole if 1 < len((each := _by(table, at, None)).keys) <= len(values) / 2]
    for times, ids in permutations(repeating, 2):
        if not times.is_stacked(1) or table.is_named(times.columns[0], ID, MAY_BE_ID):
            continue
        if len(times.joined(ids).keys) == len(values) and follow_on(ids, times):
            raise Refusal(
                f"the values follow on from each other within each value of {table.titles(ids.columns)}; "
                f"if those are the series, pass {table.option('group', ids.columns)} and "
                f"{table.option('time', times.columns)}, or else {table.option('group', times.columns)}"
            )


def _check_unnamed(table: Table, columns: list[int]) -> None:
    """Without headings, nothing tells a column of ids from one of frames."""
    both = [_by(table, at, None) for at in columns if are_whole(table.values[:, at])]
    repeat = len(both) == 2 and all(1 < len(each.keys) <= len(table.lines) / 2 for each in both)
    if repeat and len(both[0].joined(both[1]).keys) == len(table.lines):
        raise Refusal(f"{table.titles(columns)} may be ids and times; pass group= and time=, or group='none'")


def _telling(table: Table, base: Grouping, others: list[Grouping]) -> Grouping | None:
    """With the column that tells apart the rows of one time, in the fewest series."""
    for each in sorted(map(base.joined, others), key=lambda each: len(each.keys)):
        if each.repeats > 0.1 * base.repeats:
            continue
        is_label = table.kinds[at := each.columns[-1]] is Kind.NAME and len(each.keys) <= len(table.lines) / 2
        is_id = is_label or each.is_stacked() or table.is_named(at, MAY_BE_ID)
        if each.is_even and not is_id and each.clock and each.clock.kind == "dates":
            raise _in_doubt(table, each)  # It may as well count the parts of a day.
        if is_label or each.is_even:
            return each
    return None


def _block_starts(table: Table, clock: Clock | None, is_track: bool, is_shared: bool) -> Indices:
    """Of series with no id: under a title, the headings or an empty line, or where time starts again."""
    falls = np.flatnonzero(np.diff(clock.times) < 0) + 1 if clock else np.empty(0, int)
    pages = table.pages if len(falls) or is_track or not clock else []
    lines = table.blocks + pages or (table.blanks if is_track and len(table.blanks) > 1 else [])
    if lines or not (clock and is_shared and is_regular(clock.times, 0.7)):
        return np.unique(table.lines.searchsorted([line for line in lines if line < table.lines[-1]]))
    name = table.name(clock.columns[0]).casefold()
    may_be_cyclic = clock.kind == "index" or name in CALENDAR or not name
    return falls[:0] if may_be_cyclic and (np.diff(table.lines)[falls - 1] == 1).any() else falls


def _in_doubt(table: Table, grouping: Grouping) -> Refusal:
    labels = listed((quoted(grouping.name(at)) for at in range(len(grouping.keys))), 4)
    return Refusal(
        f"the rows labelled {labels} in {table.titles(grouping.columns)} may be several series; "
        f"pass {table.option('group', grouping.columns)} if they are, or group='none' if they are one"
    )


def _by(table: Table, column: int, clock: Clock | None) -> Grouping:
    is_exact = not (np.abs(table.values[:, column]) >= 2**53).any()  # A longer id loses digits as a float.
    series, keys = factorized(table.values[:, column] if is_exact else table.cells(column))
    if not is_exact and len(keys) < len(series):
        is_id = np.array([not (isinstance(key, str) and marks_missing(key)) for key in keys] + [False])
        series, keys = np.where(is_id, is_id.cumsum() - 1, -1)[series], keys[is_id[:-1]]
    if series[0] == 0 and np.count_nonzero(series >= 0) == len(keys) <= len(series) / 2:
        series = np.maximum.accumulate(series)  # An id stands only beside the first row of its series.
    return Grouping([column], series, keys, clock)
