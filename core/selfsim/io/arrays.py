"""Series from an array on disk, read in slices. Shared by .npy and HDF5."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfsim.io.gaps import Stacked
from selfsim.io.messages import Refusal, check_size, damage_reported, quoted
from selfsim.io.missing import NEVER_FILLED, SKIP, code_refusal, find_code
from selfsim.io.options import ReadOptions
from selfsim.io.series import Series, extent
from selfsim.io.times import is_regular, time_warnings
from selfsim.numerics.types import Floats

# Fewer values than this along one axis, and more along the other, are taken as series and not as points.
FEW = 16


@dataclass(frozen=True)
class StoredArray:
    """An array that has not been read yet. ``fetch`` takes one index or slice for each axis."""

    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    fetch: Callable[[tuple[int | slice, ...]], Any]

    def check(self, max_bytes: int | None, most_axes: int = 2) -> None:
        """Refuse anything but a vector or a matrix of real numbers within the limit."""
        if self.dtype.kind not in "fiu":
            held = {"O": "Python objects, which are never unpickled", "V": "records", "c": "complex numbers"}
            raise Refusal(
                f"{self.name} holds {held.get(self.dtype.kind, 'text, dates or truth values')}; "
                "save the series as a plain array of real numbers"
            )
        if not self.shape or min(self.shape) < 1:
            raise Refusal(f"{self.name} holds no series: its shape is {self.shape}")
        if len(self._axes()) > most_axes and not self.holds_tracks:
            raise Refusal(f"{self.name} has the shape {self.shape}; save one series, or a matrix of them")
        check_size(f"the values of {self.name}", 8 * math.prod(self.shape), max_bytes)

    @property
    def holds_tracks(self) -> bool:
        """Whether its axes can only be the track, the time and the coordinate."""
        return len(self._axes()) == len(self.shape) == 3 and self.shape[2] <= 3 < FEW <= self.shape[1]

    @property
    def matrix_shape(self) -> tuple[int, int]:
        """The shape as a matrix; a vector is one row."""
        height, width = [1, 1, *(self.shape[axis] for axis in self._axes())][-2:]
        return height, width

    def block(self, rows: slice, columns: slice) -> Floats:
        """A part of that matrix."""
        axes = self._axes()
        index: list[int | slice] = [0] * len(self.shape)
        for axis, part in zip(reversed(axes), (columns, rows), strict=False):
            index[axis] = part
        values = self.part(*index)
        return values if len(axes) == 2 else values[rows]

    def part(self, *index: int | slice) -> Floats:
        with damage_reported("file"), np.errstate(all="ignore"):
            return np.array(self.fetch(index), dtype=np.float64, ndmin=2)

    def _axes(self) -> list[int]:
        axes = list(range(len(self.shape)))
        return axes if len(axes) <= 2 else [axis for axis in axes if self.shape[axis] > 1] or [0]


def array_series(array: StoredArray, options: ReadOptions, spec: dict[str, Any] | None = None) -> Series:
    """Choose the series of a checked array. One that comes with a spec is ours, and has its paths in rows."""
    if options.series == "wrapped":
        raise Refusal(f"series='wrapped' is for text and workbooks; flatten {array.name} and save it again")
    if array.holds_tracks:
        return track_series(array, options)
    height, width = array.matrix_shape
    in_rows = options.series != "columns" if spec is not None else _lies_in_rows(array, options)
    count, points = (height, width) if in_rows else (width, height)
    line = "row" if in_rows else "column"

    def take(start: int, stop: int) -> Floats:
        if in_rows:
            return array.block(slice(start, stop), slice(None))
        return np.ascontiguousarray(array.block(slice(None), slice(start, stop)).T)

    chosen, warnings = _chosen(count, options), []
    if options.column is None and spec is None and 1 < count < points and is_regular(times := take(0, 1)[0]):
        chosen = range(1, count)
        warnings += [f"The first {line} of {array.name} moves in even steps, and was taken as time."]
        warnings += time_warnings(times, f"the first {line}", lambda index: f"point {index + 1:,}")

    if spec is None and options.series is None and len(chosen) > 1 and not _starts_at_zero(array, in_rows):
        if not in_rows:
            raise Refusal(
                f"{array.name} has {height:,} rows and {width:,} columns; pick one with column=NUMBER, "
                "or read them all with series='columns' or series='rows'"
            )
        if count > points:
            warnings += [
                f"Each of the {count:,} rows was read as a series of {points:,} points; "
                "if the series lie in columns, pass series='columns'."
            ]

    def place(row: int, point: int) -> str:
        return f"{array.name}, {f'{line} {chosen[row] + 1:,}, ' if count > 1 else ''}point {point + 1:,}"

    def refusal(row: int, point: int, value: float = math.nan) -> Refusal:
        advice = f", so mend it, or {SKIP}" if math.isnan(value) else ""
        return Refusal(f"{place(row, point)}: the value is {value}; {NEVER_FILLED}{advice}")

    def read(start: int, stop: int, gaps: bool = False) -> Floats:
        values = take(chosen.start + start, chosen.start + stop)
        if (faulty := np.isinf(values) if gaps else ~np.isfinite(values)).any():
            row, point = divmod(int(faulty.argmax()), points)
            raise refusal(start + row, point, values[row, point])
        if spec is None and options.missing != "none" and not gaps and (code := find_code(values)):
            raise code_refusal(place(start + code[0], code[1]), values[code])
        return values

    part = "" if count == 1 else f"{line} {chosen.stop:,} of " if len(chosen) == 1 else f"the {line}s of "
    if (
        options.missing == "skip"
        or options.missing_code is not None
        or (spec is None and _is_padded(array, in_rows))
    ):
        stacked = Stacked.of_rows(read(0, len(chosen), gaps=True), place, refusal)
        return stacked.series(options, f"{part}{array.name}", None, warnings=tuple(warnings))
    description = f"Read {extent([points], len(chosen))} from {part}{array.name}."
    return Series((len(chosen), points), read, description, tuple(warnings), spec).prepared(options)


def array_in_memory(name: str, values: NDArray[Any], options: ReadOptions, max_bytes: int | None) -> Series:
    array = StoredArray(name, values.shape, values.dtype, values.__getitem__)
    array.check(max_bytes)
    return array_series(array, options)


def track_series(array: StoredArray, options: ReadOptions) -> Series:
    """The paths of an array whose axes are the path, the time and the component."""
    if options.series not in (None, "rows"):
        raise Refusal(f"{array.name} holds a track in each row; leave out series=")
    count, points, dim = array.shape
    chosen = _chosen(count, options)

    def read(start: int, stop: int) -> Floats:
        values = array.part(slice(chosen.start + start, chosen.start + stop))
        if not (finite := np.isfinite(values).all(axis=(1, 2))).all():
            row = chosen.start + start + finite.argmin()
            raise Refusal(f"{array.name}, row {row + 1:,}: a value is not finite; {NEVER_FILLED}")
        return values if dim > 1 else values[..., 0]

    is_padded = any(np.isnan(array.part(slice(0, 256), end)).any() for end in (0, points - 1))
    if is_padded or options.missing == "skip" or options.missing_code is not None:
        return padded_series(array, options)
    shape = (len(chosen), points)
    description = f"Read {extent([points], len(chosen))} with {dim} components from {array.name}."
    return Series(shape, read, description, dim=dim).prepared(options)


def padded_series(array: StoredArray, options: ReadOptions) -> Series:
    """A track in each row, with NaN before it starts, after it ends, and for each frame that it lacks."""
    (count, points), dim = array.shape[:2], (*array.shape, 1)[2]
    chosen = _chosen(count, options)

    def place(point: int, _: int) -> str:
        return f"{array.name}, row {chosen[point // points] + 1:,}, point {point % points + 1:,}"

    def refusal(point: int, component: int) -> Refusal:
        return Refusal(f"{place(point, component)}: a value is not finite; {NEVER_FILLED}")

    values = array.part(slice(chosen.start, chosen.stop)).reshape(-1, dim)
    if (infinite := np.isinf(values).any(axis=1)).any():
        raise refusal(int(infinite.argmax()), 0)
    stacked = Stacked(values, np.full(len(chosen), points), place, refusal, np.arange(len(values)))
    return stacked.series(options, f"{array.name}{f', with {dim} components' * (dim > 1)}", None)


def _chosen(count: int, options: ReadOptions) -> range:
    if options.column is None:
        return range(count)
    number = int(options.column) if options.column.isdecimal() else 0
    if not 1 <= number <= count:
        raise Refusal(f"column= must be a number from 1 to {count:,} here, got {quoted(options.column)}")
    return range(number - 1, number)


def _lies_in_rows(array: StoredArray, options: ReadOptions) -> bool:
    height, width = array.matrix_shape
    if options.series is not None and len(array.shape) > 1:
        return options.series == "rows"
    if 1 in (height, width):
        return height == 1
    if options.column is not None:
        return height < min(FEW, width)
    by_rows, by_columns = _starts_at_zero(array, True), _starts_at_zero(array, False)
    return by_rows if by_rows != by_columns else width >= min(FEW, height)


def _starts_at_zero(array: StoredArray, in_rows: bool) -> bool:
    """Whether the first series all start at 0, as paths do."""
    some, first = slice(0, 256), slice(0, 1)
    return not (array.block(some, first) if in_rows else array.block(first, some)).any()


def _is_padded(array: StoredArray, in_rows: bool) -> bool:
    """Whether some of the first series start or end with NaN, as those of unequal length do."""
    some, ends = slice(0, 256), (slice(0, 1), slice(-1, None))
    return any(np.isnan(array.block(some, end) if in_rows else array.block(end, some)).any() for end in ends)
