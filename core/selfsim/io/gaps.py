"""Series with missing values: cut off at the ends, and inside refused, left out or kept as gaps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from selfsim.io.messages import Refusal, counted
from selfsim.io.missing import code_refusal, find_code
from selfsim.io.options import ReadOptions
from selfsim.io.places import Numbering, Places
from selfsim.io.series import Series, extent, series_name
from selfsim.numerics.types import Floats, Indices

_LONGEST_GAP = 100  # A longer one is kept at this length, since the stretches are analysed apart.


@dataclass
class Stacked:
    """Series that lie one after another, with NaN for each missing value."""

    values: Floats
    """By point and component."""
    lengths: Indices
    place: Callable[[int, int], str]
    """Where a point's component lies in the file."""
    refusal: Callable[[int, int], Refusal]
    """For a missing value that cannot be allowed."""
    frames: Indices | None = None
    """The number of each point's step, for tracks. What a track lacks is then a gap."""
    notes: list[str] = field(default_factory=list)
    lines: Indices | None = None

    @classmethod
    def of_rows(
        cls, rows: Floats, place: Callable[[int, int], str], refusal: Callable[[int, int], Refusal]
    ) -> "Stacked":
        """From a series in each row. The functions take a row and a column."""
        count, points = rows.shape
        return cls(
            rows.reshape(-1, 1),
            np.full(count, points),
            lambda point, _: place(*divmod(point, points)),
            lambda point, _: refusal(*divmod(point, points)),
        )

    def series(self, options: ReadOptions, source: str, names: Sequence[str] | None, **rest: Any) -> Series:
        """Deal with what is missing, and prepare the values as the options ask."""
        declared = is_declared(self.values, options).any(axis=1)
        known = np.flatnonzero(~(np.isnan(self.values).any(axis=1) | declared))
        if not len(known):
            raise self.refusal(0, int(np.isnan(self.values[0]).argmax()))
        self._check_codes(known, options)
        bounds = np.searchsorted(known, np.append(0, np.cumsum(self.lengths)))
        inside = self._inside(known, bounds)
        if len(refused := inside[~declared[inside]]) and options.missing != "skip" and self.frames is None:
            raise self.refusal(int(refused[0]), int(np.isnan(self.values[refused[0]]).argmax()))

        steps = np.diff(known if self.frames is None else self.frames[known], prepend=0)
        steps[bounds[:-1][np.diff(bounds) > 0]] = 1
        self._note(len(self.values) - len(known) - len(inside), int((steps - 1).sum()))
        # Rows that are left out stay as gaps until a season is removed, so that its phases are right.
        is_spread = self.frames is not None or options.period
        places = np.cumsum(
            np.minimum(steps, steps if options.period else _LONGEST_GAP + 1) if is_spread else steps > 0
        )
        if places[-1] > (_LONGEST_GAP + 1) * len(self.values):
            raise Refusal("the gaps are too long for a season to be removed; leave out season=")
        spread = np.full((places[-1], self.values.shape[1]), np.nan)
        spread[places - 1] = self.values[known]
        parts = np.split(spread if spread.shape[1] > 1 else spread[:, 0], np.append(0, places)[bounds[1:-1]])
        lengths = np.diff(bounds).tolist()
        if options.preparation_notes:
            options.check_season(max(map(len, parts)))
            parts = [_prepared(part, options, series_name(names, k)) for k, part in enumerate(parts)]
        if self.frames is None and options.period:
            parts = [part[~np.isnan(part.reshape(len(part), spread.shape[1])[:, 0])] for part in parts]
        sizes = np.array(list(map(len, parts)))
        row = np.repeat(np.arange(len(parts)), lengths)
        at = places - 1 if self.frames is not None else np.arange(len(known))
        points = row * sizes.max() + at - (np.cumsum(sizes) - sizes)[row]
        if self.frames is None and len(inside):
            rest["steps"] = Numbering.of(points, known)
        if (lines := self.lines) is not None:
            rest["places"] = lambda: Places(Numbering.of(points, lines[known]), 1, "line {0}")
        sentences = [f"Read {extent(lengths)} from {source}.", *self.notes, *options.preparation_notes]
        return Series.of(parts, " ".join(sentences), names=names, **rest)

    def _check_codes(self, known: Indices, options: ReadOptions) -> None:
        if options.missing != "none" and (code := find_code(self.values[known].T)):
            point, component = int(known[code[1]]), code[0]
            raise code_refusal(self.place(point, component), self.values[point, component])

    def _inside(self, known: Indices, bounds: Indices) -> Indices:
        """The missing points that lie between two known ones of their series."""
        filled, change = np.diff(bounds) > 0, np.zeros(len(self.values) + 1, np.int8)
        change[known[bounds[:-1][filled]]] += 1
        change[known[bounds[1:][filled] - 1] + 1] -= 1
        within = np.cumsum(change[:-1], dtype=np.int8)
        within[known] = 0
        return np.flatnonzero(within)

    def _note(self, at_ends: int, inside: int) -> None:
        if at_ends:
            self.notes.append(f"Trimmed {counted(at_ends, 'missing value')} from the ends.")
        if inside and self.frames is None:
            self.notes.append(
                f"Left out {counted(inside, 'missing value')}, and joined the values on either side."
            )
        elif inside:
            self.notes.append(
                f"Kept {counted(inside, 'missing frame')} as gaps, across which no step is taken."
            )


def is_declared(values: Floats, options: ReadOptions) -> Any:
    """Where the user's code for a missing value stands. A file may hold it in either precision."""
    if (code := options.missing_code) is None:
        return np.zeros(values.shape, bool)
    with np.errstate(over="ignore"):
        return np.isin(values, np.append(code, np.float32(code)))


def _prepared(part: Floats, options: ReadOptions, name: str) -> Floats:
    return np.asarray(options.prepare(part[None], lambda _: name)[0])
