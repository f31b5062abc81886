"""A table whose rows must be sorted out: by series, by time, or both."""

import re
from dataclasses import dataclass

import numpy as np

from selfsim.io.gaps import Stacked
from selfsim.io.messages import Refusal, counted, listed, quoted
from selfsim.io.options import ReadOptions
from selfsim.io.series import Series
from selfsim.io.tables.clock import Clock, find_clock
from selfsim.io.tables.faults import Cells
from selfsim.io.tables.grouping import Grouping, find_grouping
from selfsim.io.tables.layout import INSPECTED
from selfsim.io.tables.names import look_up_columns
from selfsim.io.tables.table import Table
from selfsim.io.times import in_trading_days, is_monotone, time_warnings, unevenness, usual_step
from selfsim.numerics.types import Floats, Indices

_POSITION = re.compile(
    r"(?:(?:position|pos|centroid|center|centre)[ _.-]?)?[xyz]"
    r"(?:[ _.]?(?:pos|position|um|nm|px)|\s*[\[(].*)?",
    re.IGNORECASE,
)
_TRACK = re.compile(r"track|traj|particle", re.IGNORECASE)


def positions(table: Table, columns: list[int]) -> list[int]:
    """Those of the columns that are headed as coordinates."""
    return [column for column in columns[:INSPECTED] if _POSITION.fullmatch(table.layout.name(column)[:100])]


@dataclass(frozen=True)
class LongTable:
    table: Table
    grouping: Grouping | None
    clock: Clock | None

    @classmethod
    def find(cls, table: Table, columns: list[int], options: ReadOptions) -> "LongTable | None":
        """None for a table that is read as it stands."""
        read = look_up_columns(table.layout, options.column, "column")
        clock = find_clock(table, columns, read, options)
        if clock and np.isnan(clock.times).any():
            clock = None  # Its warning follows, unless the table is split.
        if grouping := find_grouping(table, columns, read, clock, options):
            is_timed = clock and (options.time or clock.is_credible(grouping.series))
            return cls(table, grouping, clock if is_timed else None)
        if clock and (options.time or _calls_for_order(clock)):
            return cls(table, None, clock)
        return cls(table, None, None) if 1 < len(read) == len(positions(table, read)) else None

    @property
    def keys(self) -> list[int]:
        """The columns that are not values."""
        return [at for key in (self.grouping, self.clock) if key for at in key.columns]

    def series(self, chosen: list[int], options: ReadOptions, source: str) -> Series:
        """Each series, with the chosen columns as its components."""
        table, grouping = self.table, self.grouping
        series = grouping.series if grouping else np.zeros(table.height, np.int64)
        names, warnings, notes = list(grouping.names) if grouping else [""], list(table.warnings), []
        if grouping:
            notes.append(f"Split by {self._titles(grouping.columns)}.")
        if unnamed := int(np.count_nonzero(series < 0)):
            if unnamed == table.height:
                raise Refusal(f"no row has an id in {self._titles(self.keys[:1])}; name another with group=")
            notes.append(f"Left out {counted(unnamed, 'row')} with no id.")
        frames = None
        order: Indices = series.argsort(kind="stable")[unnamed:]
        if self.clock:
            order, steps = self.clock.steps(series)
            order, steps = order[unnamed:], steps[unnamed:]
            notes.append(f"Ordered by {self._titles(self.clock.columns)}.")
            if self.clock.is_frames and (steps == 0).any():
                order, steps = self._without_branching(series, order, steps, names, warnings)
            frames = self._frames(steps, order, warnings)

        kept, lengths = np.unique(series[order], return_counts=True)
        cells = Cells(table, order, chosen)
        cells.check_garbled()
        values, titles = table.values[order[:, None], chosen], [names[k] for k in kept] if grouping else None
        if grouping or len(chosen) == 1 or (positions(table, chosen) == chosen and not options.series):
            stacked = Stacked(values, lengths, cells.place, cells.refusal, lines=cells.lines)
        else:  # Several series share the times.
            stacked, titles = cells.by_column(values), [table.layout.name(at) or str(at + 1) for at in chosen]
            frames = None if frames is None else np.tile(frames, len(chosen))
        stacked.frames, stacked.notes = frames, notes
        return stacked.series(
            options,
            source,
            titles,
            warnings=tuple(warnings),
            holds="path" if self._holds_positions(chosen) else None,
        )

    def _titles(self, columns: list[int]) -> str:
        return f"column{'s' * (len(columns) > 1)} {listed(map(self.table.layout.title, columns))}"

    def _holds_positions(self, chosen: list[int]) -> bool:
        layout = self.table.layout
        is_tracked = any(_TRACK.match(name.strip()) for name in layout.names[:INSPECTED])
        is_tracked = is_tracked or len(chosen) > 1 or bool(self.clock and self.clock.is_frames)
        return is_tracked and positions(self.table, chosen) == chosen

    def _without_branching(
        self, series: Indices, order: Indices, steps: Floats, names: list[str], warnings: list[str]
    ) -> tuple[Indices, Floats]:
        """Leave out the few tracks that have a frame twice, as those that split or merge do."""
        twice = np.flatnonzero(steps == 0)
        branching = np.unique(series[order[twice]])
        lines = f"lines {self.table.line(order[twice[0] - 1])} and {self.table.line(order[twice[0]])}"
        if 2 * len(branching) > len(names):
            raise Refusal(
                f"{lines} have the same frame{' and the same id' * bool(self.grouping)}; name the columns "
                "that tell the series apart, as in group='file,track'"
            )
        warnings.append(
            f"Left out {len(branching):,} series in which a frame comes twice, as in {lines}: "
            f"{listed(quoted(names[number]) for number in branching)}."
        )
        kept = ~np.isin(series[order], branching)
        return order[kept], steps[kept]

    def _frames(self, steps: Floats, order: Indices, warnings: list[str]) -> Indices | None:
        """The number of each row's step, if times come in equal steps. Otherwise, warn of uneven ones."""
        assert self.clock is not None
        starts, usual = np.isnan(steps), usual_step(steps[steps > 0]) or 1
        if self.clock.is_frames and (steps > 0).any():
            usual = float(np.gcd.reduce(steps[steps > 0].astype(np.int64)))
        counts = np.where(starts, 1, steps / usual)
        whole = np.rint(np.minimum(counts, 1e9))
        if not self.clock.is_dates and whole.min() >= 1 and np.all(np.abs(counts - whole) < 0.3):
            return np.cumsum(whole.astype(np.int64))
        times = self.clock.times[order]
        if self.grouping:  # As one run of times, in which each series follows on from the last.
            each = map(in_trading_days, np.split(times, np.flatnonzero(starts)[1:]))
            steps = np.diff(np.concatenate(list(each)), prepend=np.nan)
            times = np.cumsum(np.where(starts, usual, steps))
        name = self._titles(self.clock.columns[:1])
        warnings += time_warnings(times, name, lambda row: f"line {self.table.line(order[row])}")
        return None


def _calls_for_order(clock: Clock) -> bool:
    """Whether one series has frames, or has times that are out of order and would be even in order."""
    if clock.is_frames:
        return len(np.unique(clock.times)) == len(clock.times) > 2
    if is_monotone(clock.times) or len(ordered := np.unique(clock.times)) < max(len(clock.times), 3):
        return False
    falls = np.count_nonzero(np.diff(clock.times) < 0)
    is_shuffled = clock.is_dates and min(falls, len(ordered) - falls) > max(8, 0.2 * len(ordered))
    return bool(is_shuffled or unevenness(ordered) <= min(0.2 * len(ordered), unevenness(clock.times) / 4))
