"""Whatever a user passes as data, checked and turned into a source."""

import reprlib
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfsim.analyses.series.frames import check_frame
from selfsim.analyses.series.signs import transposed
from selfsim.drawing.source import Source
from selfsim.drawing.stored import SeriesPaths
from selfsim.io.arrays import StoredArray
from selfsim.io.labelled import Axis, along, time_axis
from selfsim.io.names import FRAME, TIME
from selfsim.io.options import ReadOptions
from selfsim.io.series import Series
from selfsim.io.tables.cells import Kind, kind_of
from selfsim.io.times import dates
from selfsim.numerics.types import Floats
from selfsim.results.arrays import TRUE, Variable
from selfsim.results.findings import Fatal, Finding


@dataclass(frozen=True)
class Given:
    source: Source
    is_one: bool = False
    """Whether a result is a number, and not an array of one."""
    is_plain_table: bool = False
    """Whether nothing but the convention says that the series are the rows."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.source.names or map(str, range(1, self.source.paths + 1)))

    def doubts(self) -> list[Finding]:
        return transposed(self.source.read(0, self.source.paths)) if self.is_plain_table else []

    @contextmanager
    def minding_layout(self) -> Iterator[None]:
        """Where many rows are too short, add that the series may lie in the columns."""
        try:
            yield
        except Fatal as error:
            found, is_tall = error.finding, self.source.points < self.source.paths
            if self.is_plain_table and is_tall and found.code == "too-short":
                advice = "; each row is a series, so you may need to transpose x"
                raise Fatal(found.code, *found.parts, advice) from None
            raise

    def in_shape(self, rows: Mapping[str, Variable]) -> dict[str, Any]:
        """The datasets of a result as its attributes, without the labels of the series."""
        each = {name: rows[name].whole() for name in rows if name != "name" and not name.startswith(TRUE)}
        if not self.is_one:
            return each
        return {name: values[0] if values.ndim > 1 else values.item() for name, values in each.items()}


def take(x: Any) -> Given:
    """An array has a series in each row, and a DataFrame in each column. Memory may be shared.

    An index of times, or an axis that is named as time, settles which way the series lie and their order.
    """
    if isinstance(source := getattr(x, "source", None), Source):
        return Given(source, source.paths == 1 and (source.dim == 1 or not source.grid))
    if hasattr(x, "data_vars") and any(each.ndim > 1 for each in x.values()):
        if len(x) > 1:
            raise ValueError(f"x has several variables; pass one, such as x[{next(iter(x))!r:.40}]")
        return take(*x.values())
    if isinstance(x, Mapping):
        return _of_parts(list(x.values()), [str(name) for name in x])
    are_series = isinstance(x, list | tuple) and len(x) > 0 and all(map(_is_sized, x))
    if are_series and (len(set(map(len, x))) > 1 or _numbers(x[0]).ndim == 2):
        return _of_parts(x, None)
    if "component" in getattr(getattr(x, "columns", None), "names", ()):
        unlike = [each for each in x.columns.unique("component") if isinstance(each, str)]
        if len(unlike) > 1:
            raise ValueError(
                f"x holds components that differ in kind; pass one, as x.xs({unlike[0]!r:.40}, "
                "axis=1, level='component')"
            )
    values, axes = _numbers(x), _axes(x)
    if hasattr(x, "iloc") and values.size:
        check_frame(x, values)
    if values.size and (time := time_axis(axes, values.shape)) is not None:
        return Given(SeriesPaths(_along(values, axes, time)), values.ndim == 1)
    if values.ndim == 4 or _are_fields(values):
        raise ValueError(
            f"x, of shape {values.shape}, seems to hold fields, and tests and estimators take only series in "
            "time; pass lines of the fields, such as x[:, :, -1]"
        )
    if values.ndim not in (1, 2, 3):
        raise ValueError(
            "x must be one series, a table with one series a row, or tracks by time by component, "
            f"got shape {values.shape}"
        )
    names = [str(name) for name in x.columns] if hasattr(x, "columns") and values.ndim == 2 else None
    rows = values.T if names is not None else values if values.ndim > 1 else values[None]
    if 0 in (len(rows), *rows.shape[2:]):
        raise ValueError(f"x holds no series: its shape is {values.shape}")
    if rows.size and not np.isfinite([rows.min(), rows.max()]).all():
        row = int(np.isfinite(rows).reshape(len(rows), -1).all(axis=1).argmin())
        name = (
            "the series"
            if values.ndim == 1
            else f"row {row}"
            if names is None
            else f"column {names[row]!r:.40}"
        )
        _check_finite(rows[row], name)
    rows = rows[..., 0] if rows.shape[2:] == (1,) else rows
    source = SeriesPaths(Series.of_rows(rows, names=names))
    return Given(source, values.ndim == 1, is_plain_table=values.ndim == 2 and names is None)


def _axes(x: Any) -> list[Axis]:
    """Those of an xarray or a pandas object. Only the rows of a DataFrame can be times."""
    if hasattr(x, "get_index"):
        if "time" in x.coords and x["time"].ndim == 1:  # Its axis may have another name.
            x = x.swap_dims({x["time"].dims[0]: "time"})
        return [_axis(str(dim), x.get_index(dim)) if dim in x.coords else Axis(str(dim)) for dim in x.dims]
    if not hasattr(x, "iloc") or x.index.nlevels > 1:
        return []
    rows = _axis(str(x.index.name or ""), x.index)
    columns = [Axis("", np.array(list(map(str, x.columns))))] if x.ndim > 1 else []
    is_timed = rows.is_dates or TIME.fullmatch(rows.name) or FRAME.fullmatch(rows.name)
    return [rows, *columns] if is_timed else []


def _axis(name: str, index: Any) -> Axis:
    if hasattr(index, "calendar"):  # One of a climate model, which pandas does not know
        return Axis(name, index.asi8 / 1e6, True)
    if index.dtype.kind == "m":
        return Axis(name, np.asarray(index.total_seconds()))
    is_dates = index.dtype.kind == "M" or index.inferred_type in ("period", "date", "datetime")
    if is_dates or (len(index) and isinstance(index[0], str) and kind_of(index[0]) is Kind.DATE):
        return Axis(name, dates(index), True)
    return Axis(name, np.asarray(index))


def _along(values: Floats, axes: list[Axis], time: int) -> Series:
    """As from a file with these axes, but no value may be missing, except at a place that has none."""
    has_none = np.isnan(values).all(axis=time, keepdims=True) & (values.ndim > 2)
    if (faulty := ~(np.isfinite(values) | has_none)).any():
        place = np.unravel_index(faulty.argmax(), values.shape)
        labels = axes[1 - time].values if values.ndim == 2 else None
        name = "the series" if labels is None else f"column {str(labels[place[1 - time]])!r:.40}"
        _check_finite(np.moveaxis(values, time, -1)[place[:time] + place[time + 1 :]], name)
    with np.errstate(all="ignore"):
        stacked = along(StoredArray.of("x", values), axes, time)
        locate = stacked.origin.locate
        stacked.origin = stacked.origin._replace(locate=lambda *at: locate(*at)[::-1], words="index {0:,}")
        series = stacked.series(ReadOptions(), may_have_codes=False)
    for sentence in series.warnings:
        warnings.warn(sentence, stacklevel=4)
    is_frame = len(axes) == 2 and not axes[1].name  # whose columns keep their names, even if there is one
    return replace(series, description="", names=axes[1].values.tolist() if is_frame else series.names)


def _are_fields(values: Floats) -> bool:
    """Unlike tracks, a sheet is 0 along both its first edges, and a field only where they meet."""
    if values.ndim != 3 or values.shape[2] <= 3 or not values.size or values[:, 0, 0].any():
        return False
    return bool(values[:, 0, 1:].all() or not (values[:, 0].any() or values[:, :, 0].any()))


def _is_sized(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def _of_parts(given: Sequence[Any], names: list[str] | None) -> Given:
    parts = [_numbers(part) for part in given]
    if not parts:
        raise ValueError("x holds no series")
    for number, part in enumerate(parts):
        name = f"row {number}" if names is None else f"series {names[number]!r:.40}"
        if part.ndim not in (1, 2) or part.shape[1:] != parts[0].shape[1:] or 0 in part.shape[1:]:
            raise ValueError(
                f"{name} has the shape {part.shape}; each must be one series, or each a track by time by "
                "component, with as many components as the others"
            )
        _check_finite(part, name)
        if part.size and time_axis(axes := _axes(given[number]), part.shape) == 0 and part.ndim == 1:
            parts[number] = _along(part, axes, 0).rows(0, 1)[0]
    parts = [part[:, 0] for part in parts] if parts[0].shape[1:] == (1,) else parts
    return Given(SeriesPaths(Series.of(parts, names=names)))


def _check_finite(series: Floats, name: str) -> None:
    if not np.isfinite(series).all():
        place = tuple(np.argwhere(~np.isfinite(series))[0])
        what = "NaN" if np.isnan(series[place]) else "an infinite value"
        raise ValueError(
            f"{name} has {what} at index {place[0]}; pass a stretch in which every value is finite"
        )


def _numbers(x: Any) -> Floats:
    if np.ma.is_masked(x) or (isinstance(x, list | tuple) and any(map(np.ma.is_masked, x))):
        raise ValueError("x has masked values; fill them, or pass a stretch that has none")
    try:
        values: NDArray[Any] = np.asarray(x)
    except ValueError:
        raise ValueError("x must hold numbers alone, or series alone") from None
    if values.dtype == object:
        values = _unboxed(x, values)
    if values.dtype.kind not in "biuf":
        kind = {"c": "complex numbers", "M": "dates", "m": "durations"}.get(values.dtype.kind, "text")
        raise ValueError(f"x must hold real numbers, got {kind}; pass the values alone")
    return values.astype(np.float64, copy=False)


def _unboxed(x: Any, values: NDArray[Any]) -> Floats:
    """Python objects as floats, with NaN for None and for pandas' missing values."""
    if hasattr(x, "isna"):
        values = np.where(np.asarray(x.isna()), np.nan, values)
    numbers = np.empty(values.shape)
    for index, value in np.ndenumerate(values):
        try:
            # float() would read "12" too, and take a column of labels for data.
            if isinstance(value, str | bytes):
                raise TypeError
            numbers[index] = np.nan if value is None else float(value)
        except (TypeError, ValueError, OverflowError):
            raise ValueError(
                f"x must hold real numbers, got {reprlib.repr(value)}; pass the values alone"
            ) from None
    return numbers
