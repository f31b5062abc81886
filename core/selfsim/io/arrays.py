"""Series from an array whose axes have no names. It is read in slices, unless values are missing."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfsim.grids.space import FieldGrid
from selfsim.io.clock import Clock, Timeline
from selfsim.io.messages import HOLDS_FIELDS, Refusal, check_size, damage_reported
from selfsim.io.missing import find_code
from selfsim.io.names import look_up
from selfsim.io.options import ReadOptions
from selfsim.io.series import Series, extent
from selfsim.io.stacked import Origin, Stacked
from selfsim.io.times import is_regular, is_rounded
from selfsim.methods.accuracy import Accuracy
from selfsim.numerics.types import Floats
from selfsim.results import upgrade
from selfsim.specs.then import recalled

FEW = 16
"""Fewer values than this along one axis, and more along the other, are taken as series and not as points."""
_SOME = slice(0, 256)


@dataclass(frozen=True)
class StoredArray:
    """An array that has not been read yet. ``fetch`` takes a slice for each axis."""

    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    fetch: Callable[[tuple[slice, ...]], Any]

    @classmethod
    def of(cls, name: str, values: NDArray[Any]) -> "StoredArray":
        return cls(name, values.shape, values.dtype, values.__getitem__)

    def check(self, max_bytes: int | None) -> None:
        """Refuse anything but real numbers within the limit."""
        if self.dtype.kind not in "fiu":
            held = {"O": "Python objects, which are never unpickled", "V": "records", "c": "complex numbers"}
            raise Refusal(
                f"{self.name} holds {held.get(self.dtype.kind, 'text, dates or truth values')}; "
                "save the series as a plain array of real numbers"
            )
        if not self.shape or min(self.shape) < 1:
            raise Refusal(f"{self.name} holds no series: its shape is {self.shape}")
        check_size(f"the values of {self.name}", 8 * math.prod(self.shape), max_bytes)

    def part(self, *index: slice) -> Floats:
        with damage_reported("file"), np.errstate(all="ignore"):
            return np.array(self.fetch(index + (slice(None),) * (len(self.shape) - len(index))), np.float64)

    def transposed(self, count: int) -> "StoredArray":
        """With so many of its first axes in reverse order."""
        order = [*reversed(range(count)), *range(count, len(self.shape))]

        def fetch(index: tuple[slice, ...]) -> Any:
            return self.fetch(tuple(index[axis] for axis in order)).transpose(order)

        return replace(self, shape=tuple(self.shape[axis] for axis in order), fetch=fetch)

    def as_matrix(self) -> "StoredArray":
        """Without its axes of length 1. A vector is one row."""
        axes = [axis for axis, size in enumerate(self.shape) if size > 1] or [0]
        if len(axes) > 2:
            raise Refusal(f"{self.name} has the shape {self.shape}; save one series, or a matrix of them")

        def fetch(index: tuple[slice, ...]) -> Any:
            parts = dict(zip(axes[::-1], index[::-1], strict=False))
            values = self.fetch(tuple(parts.get(axis, slice(None)) for axis in range(len(self.shape))))
            return values.reshape([values.shape[axis] for axis in axes] if axes[1:] else (1, -1))

        return replace(self, shape=(1, *(self.shape[axis] for axis in axes))[-2:], fetch=fetch)


def array_series(array: StoredArray, options: ReadOptions) -> Series:
    """Choose the series of a checked array."""
    if options.series == "wrapped":
        raise Refusal(f"series='wrapped' is for text and workbooks; flatten {array.name} and save it again")
    if len(shape := array.shape) == 3 and shape[0] > 1 and 1 < shape[2] <= 3 < shape[1]:
        corner = array.part(_SOME, _SOME)[..., 0]
        if options.series is None and corner[:, 0].any() and may_lie_crosswise(corner, *shape[:2]):
            raise crosswise(array.name, *shape[:2])
        array, word = (array.transposed(2), "column") if options.series == "columns" else (array, "row")
        return _rows(array, options, Timeline(keeps_gaps=True), word)
    matrix, line = array.as_matrix(), Timeline()
    in_rows = len(shape) == 1 or _lies_in_rows(matrix, options)
    array, word = (matrix, "row") if in_rows else (matrix.transposed(2), "column")
    count, points = array.shape
    times = array.part(slice(0, 1))[0] if 1 < count < points and options.column != "1" else np.empty(0)
    if is_timed := is_regular(times) or is_rounded(times):
        clock = Clock(times, f"the first {word}", "numbers")
        line = clock.timeline(clock.order(), lambda at: f"point {at + 1:,}")
        line.notes.insert(0, f"The first {word} moves in even steps, and was taken as time.")
    if options.series is options.column is None and count > 1 + is_timed:
        corner = array.part(slice(is_timed, 256), _SOME)
        if corner[:, 0].any() and (not in_rows or may_lie_crosswise(corner, count, points)):
            raise crosswise(array.name, *matrix.shape)
    return _rows(array, options, line, word, first=int(is_timed), is_whole=not is_timed)


def _rows(
    array: StoredArray,
    options: ReadOptions,
    line: Timeline,
    word: str = "row",
    first: int = 0,
    is_whole: bool = True,
    is_ours: bool = False,
    may_blow_up: bool = False,
) -> Series:
    """A series in each row from the ``first`` on. They are read in slices if they are whole as they stand."""
    (count, points), dim, chosen = array.shape[:2], (*array.shape, 1)[2], range(first, array.shape[0])
    if options.column is not None:
        chosen = range(count)[look_up(options.column, [], count, word) :][:1]

    def place(row: int, point: int) -> str:
        return f"{array.name}, {f'{word} {row + 1:,}, ' * (count > 1)}point {point + 1:,}"

    origin = Origin(lambda at, _: (at[0] + chosen.start, at[1]), "point {1:,}", place)
    may_have_codes = dim == 1 and not is_ours and options.missing != "none"

    def read(start: int, stop: int) -> Floats:
        values = array.part(slice(chosen.start + start, chosen.start + stop))
        faults = np.argwhere(~np.isfinite(values))[: 0 if may_blow_up else 1]
        if at := tuple(*faults) or (may_have_codes and values.size and find_code(values)):
            raise origin.refusal((start + at[0], at[1]), 0, values[at])
        return values

    part = "" if count == 1 else f"{word} {chosen.stop:,} of " if len(chosen) == 1 else f"the {word}s of "
    is_padded = any(np.isnan(array.part(_SOME, slice(end, end + 1))).any() for end in (0, points - 1))
    has_gaps = is_padded or options.missing == "skip" or options.missing_code is not None
    if not is_whole or (has_gaps and not may_blow_up):
        rows = array.part(slice(chosen.start, chosen.stop))
        return Stacked.of_rows(rows, origin, part + array.name, line).series(options, not is_ours)
    description = f"Read {extent([points], len(chosen), dim)} from {part}{array.name}."
    return Series((len(chosen), points), read, description, dim=dim)


def own_series(
    array: StoredArray, recorded: Mapping[str, str], options: ReadOptions, is_padded: bool = False
) -> Series:
    """Paths that selfsim wrote, of which nothing need be guessed. ``recorded`` has attributes in JSON."""
    if not isinstance(text := recorded["spec"], str) or not isinstance(spec := json.loads(text), dict):
        raise Refusal("the file is damaged: its attribute 'spec' is not a JSON object")
    if FieldGrid.recorded(0, spec) or len(array.shape) > 3:
        raise Refusal(HOLDS_FIELDS)
    names, array = (
        json.loads(recorded.get("components", "null")),
        array if array.shape[1:] else array.as_matrix(),
    )
    array = array.transposed(2) if options.series == "columns" else array
    # Where a transform left NaN, that is no gap: analyses leave the whole path out.
    may_blow_up = bool(recalled(array.shape[1], spec)[1]) and options.series != "columns"
    line = Timeline(keeps_gaps=is_padded)
    return replace(
        _rows(array, options, line, is_whole=not is_padded, is_ours=True, may_blow_up=may_blow_up),
        spec=spec,
        accuracy=Accuracy.from_json(recorded.get("accuracy", "null")),
        components=tuple(map(str, names)) if isinstance(names, list) else upgrade.components(spec),
    )


def may_lie_crosswise(corner: Floats, count: int, points: int) -> bool:
    """Whether neighbouring rows move together, as the points of a series do and two series do not."""

    def likeness(rows: Floats, lag: int = 1) -> float:
        signs = np.nan_to_num(np.sign(np.diff(rows)))
        return float(abs(np.mean(signs[lag:] * signs[:-lag]) - signs.mean() ** 2))

    is_wide = points >= 4 * count
    if count < (2 * FEW if is_wide else FEW) or points < 2:
        return False
    # Series with a common factor, as returns have, are as much like the far ones as like their neighbours.
    near = likeness(corner) - (likeness(corner, len(corner) // 2) if is_wide else 0)
    return near > max(5 / math.sqrt(corner.size), likeness(corner.T) * (count <= points))


def crosswise(name: str, height: int, width: int) -> Refusal:
    return Refusal(
        f"{name} has {height:,} rows and {width:,} columns, and the series may lie in the columns; "
        "pass series='columns' or series='rows', or pick one with column=NUMBER"
    )


def _lies_in_rows(matrix: StoredArray, options: ReadOptions) -> bool:
    height, width = matrix.shape
    if options.series is not None:
        return options.series == "rows"
    if 1 in (height, width) or options.column is not None:
        return height == 1 or height < min(FEW, width)
    corner = matrix.part(_SOME, _SOME)
    by_rows, by_columns = not corner[:, 0].any(), not corner[0].any()  # Paths start at 0.
    return by_rows if by_rows != by_columns else width >= min(FEW, height)
