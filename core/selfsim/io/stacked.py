"""Series with missing values: cut off at the ends, and inside refused, left out or kept as gaps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np

from selfsim.io.clock import Flags, Timeline
from selfsim.io.messages import Refusal, counted
from selfsim.io.missing import NEVER_FILLED, find_code, is_declared
from selfsim.io.options import ReadOptions
from selfsim.io.places import Numbering, Places
from selfsim.io.series import Series, extent
from selfsim.numerics.types import Floats, Indices


class Origin(NamedTuple):
    """Where the points come from."""

    locate: Callable[[Any, int], tuple[Any, Any]]
    """The line and the column, for points and a component."""
    words: str
    """As for :class:`Places`."""
    place: Callable[[int, int], str]
    fault: Callable[[int, int, float], str] = lambda line, column, value: f"the value is {value}"

    def refusal(self, point: Any, component: int, value: float) -> Refusal:
        cell = self.locate(point, component)
        if np.isinf(value):
            return Refusal(f"{self.place(*cell)}: {self.fault(*cell, value)}")
        if np.isnan(value):
            fault, advice = self.fault(*cell, value), "mend it, or pass missing='skip' to leave such rows out"
        else:
            fault = f"{value:.7g} is far from the other values and looks like a code for a missing one"
            advice = f"pass missing_code={value:.7g} to leave it out, or missing='none' if it is real"
        return Refusal(f"{self.place(*cell)}: {fault}; {NEVER_FILLED}, so {advice}")

    def places(self, points: Indices, stored: Indices) -> Places:
        lines, columns = self.locate(points, 0)
        columns = columns * ("{1" in self.words)
        width = int(np.max(columns)) + 1
        return Places(Numbering.of(stored, lines * width + columns), width, self.words)


@dataclass
class Stacked:
    """Series that lie one after another. NaN is a missing value, and infinity anything else but a number."""

    values: Floats
    """By point and component."""
    lengths: Indices
    origin: Origin
    source: str
    timeline: Timeline = field(default_factory=Timeline)
    """Of all the points, or of those of each series alike."""
    names: Sequence[str] | None = None
    holds: Literal["path"] | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    is_padded: bool = False
    """Whether the missing values at the ends are ours."""

    @classmethod
    def of_rows(cls, rows: Floats, origin: Origin, source: str, line: Timeline, **rest: Any) -> "Stacked":
        """From a series in each row. ``origin`` locates a pair of row and point."""
        count, points = rows.shape[:2]
        order = line.order if len(line.order) else np.arange(points)
        rows = rows[:, order] if (np.diff(order) < 0).any() else rows

        def locate(at: Any, component: int) -> tuple[Any, Any]:
            return origin.locate((at // points, order[at % points]), component)

        values, lengths = rows.reshape(count * points, -1), np.full(count, points)
        return cls(values, lengths, origin._replace(locate=locate), source, line, **rest)

    def series(self, options: ReadOptions, may_have_codes: bool = True) -> Series:
        line, dim = self.timeline, self.values.shape[1]
        self._refuse_first(np.isinf(self.values))
        declared = np.asarray(is_declared(self.values, options.missing_code).any(axis=1))
        known = np.flatnonzero(~(np.isnan(self.values).any(axis=1) | declared))
        if not len(known):
            raise self.origin.refusal(0, int(np.isnan(self.values[0]).argmax()), np.nan)
        lengths = np.diff(known.searchsorted(np.append(0, self.lengths.cumsum())))
        values = self.values if len(known) == len(declared) else self.values.T.take(known, axis=1).T
        apart = len(lengths) if dim == 1 and np.ptp(lengths) == 0 else dim  # Each has a range of its own.
        if options.missing != "none" and may_have_codes and (code := find_code(values.T.reshape(apart, -1))):
            component, at = divmod(code[0] * (values.size // apart) + code[1], len(values))
            raise self.origin.refusal(known[at], component, values[at, component])

        stored, steps = self._spread(known, lengths, declared, options)
        sizes = np.diff(np.append(-1, stored)[lengths.cumsum()], prepend=-1)
        if stored[-1] >= len(stored):
            values, given = np.full((dim, stored[-1] + 1), np.nan).T, values
            values[stored] = given
        values = values if dim > 1 else values[:, 0]
        if np.ptp(sizes) == 0 and len(values) == len(known):
            series = Series.of_rows(values.reshape(len(sizes), -1, *values.shape[1:]))
        else:
            series = Series.of(
                [values[start:stop] for start, stop in pairwise([0, *sizes.cumsum().tolist()])]
            )

        def points() -> Any:
            """Counted along rows as long as the longest."""
            return stored + np.repeat(np.arange(len(sizes)) * sizes.max() - sizes.cumsum() + sizes, lengths)

        read = f"Read {extent(lengths.tolist(), dim=dim)} from {self.source}."
        return replace(
            series,
            description=" ".join([read, *line.notes, *self.notes]),
            warnings=(*self.warnings, *line.warnings),
            names=self.names,
            holds=self.holds,
            places=lambda: self.origin.places(known, points()),
            steps=None if np.array_equal(steps, stored) else Numbering.of(points(), steps),
        )

    def _spread(self, known: Indices, lengths: Indices, declared: Flags, options: ReadOptions) -> Any:
        """Where each known point is stored, with room for the gaps that are kept; and its step in time."""
        line, firsts = self.timeline, (lengths.cumsum() - lengths)[lengths > 0]
        if len(known) == len(declared) and line.slots is line.steps is None:
            return known, known

        def strides(counts: Indices | None) -> Indices:
            found = np.diff(known if counts is None else np.resize(counts, len(declared))[known], prepend=0)
            found[firsts] = 1
            return found

        absent = strides(None) - 1  # before each known point, within its series
        if absent.any() and options.missing != "skip" and not line.keeps_gaps:
            is_inside = np.append(absent, 0)[known.searchsorted(np.arange(len(declared)))] > 0
            self._refuse_first(np.isnan(self.values) & (is_inside & ~declared)[:, None])
        if (at_ends := len(declared) - len(known) - absent.sum()) and not self.is_padded:
            self.notes.append(f"Trimmed {counted(at_ends, 'missing value')} from the ends.")
        if line.keeps_gaps:
            room = strides(line.slots)
            note = (
                f"Kept {counted((room - 1).sum(), 'missing frame')} as gaps, across which no step is taken."
            )
        else:
            room = strides(None if options.missing == "none" else line.slots) - absent
            note = f"Left out {counted(absent.sum(), 'missing value')}, and joined the values on either side."
        self.notes += [note] * bool((room - 1 if line.keeps_gaps else absent).any())
        return room.cumsum() - 1, strides(line.steps).cumsum() - 1

    def _refuse_first(self, faulty: Flags) -> None:
        if faulty.any():
            point, component = divmod(int(faulty.argmax()), faulty.shape[1])
            raise self.origin.refusal(point, component, self.values[point, component])
