"""Whatever a user passes as data, checked and turned into rows of floats."""

import math
import reprlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfsim.arrays import Floats

# Sums of many squares of values within these sizes neither overflow nor vanish.
_SMALLEST, _LARGEST = 1e-140, 1e140


def as_rows(x: Any, minimum: int, first: int = 0) -> tuple[Floats, tuple[int, ...]]:
    """Return the data with one series a row, and the shape that one result for each series takes.

    The rows of an array or of nested lists are its series, but a DataFrame's columns are. With three
    axes, each component of each track is a series. Each needs ``minimum`` values. Messages number the rows
    from ``first``. The result may share memory with ``x``.
    """
    values = _numbers(x)
    if values.ndim not in (1, 2, 3):
        raise ValueError(
            "x must be one series, a table with one series a row, or tracks by time by component, "
            f"got shape {values.shape}"
        )
    labels = list(x.columns) if hasattr(x, "columns") and values.ndim == 2 else None
    if labels is not None or values.ndim == 3:
        values = values.swapaxes(-1, -2)
    shape = values.shape[:-1]
    rows = np.ascontiguousarray(values).reshape(math.prod(shape), values.shape[-1])

    def name(row: int) -> str:
        if labels is not None:
            return f"column {reprlib.repr(labels[row])}"
        if len(shape) == 2:
            return f"component {row % shape[1]} of row {first + row // shape[1]}"
        return f"row {first + row}" if shape else "the series"

    count, length = rows.shape
    if count == 0:
        raise ValueError(f"x holds no series: its shape is {values.shape}")
    if length < max(minimum, 1):
        layout = "row" if labels is None else "column"
        hint = f"; each {layout} is a series, so you may need to transpose x" if count >= minimum > 1 else ""
        raise ValueError(
            f"{name(0)} is too short: it has {length:,} of the {max(minimum, 1):,} values needed{hint}"
        )
    low, high = rows.min(axis=1), rows.max(axis=1)
    size = np.maximum(-low, high)
    sound = (size >= _SMALLEST) & (size <= _LARGEST) & ((low < high) | (length == 1))
    if not sound.all():
        row = int(sound.argmin())
        raise ValueError(f"{name(row)} {_fault(rows[row])}")
    return rows, shape


def in_shape(results: NDArray[Any], shape: tuple[int, ...]) -> Any:
    """One result for each row of :func:`as_rows`, laid out as the data were; a number for one series."""
    shaped = results.reshape(shape + results.shape[1:])
    if len(shape) == 2:
        return np.moveaxis(shaped, 1, -1)  # Components come last, as they do in tracks.
    return shaped if shaped.ndim else shaped.item()


def _numbers(x: Any) -> Floats:
    if np.ma.is_masked(x) or (isinstance(x, list | tuple) and any(map(np.ma.is_masked, x))):
        raise ValueError("x has masked values; fill them, or pass a stretch that has none")
    try:
        values: NDArray[Any] = np.asarray(x)
    except ValueError:
        raise ValueError("the series in x differ in length; pass them one at a time") from None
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


def _fault(series: Floats) -> str:
    bad = np.flatnonzero(~np.isfinite(series))
    if len(bad):
        what = "NaN" if np.isnan(series[bad[0]]) else "an infinite value"
        return f"has {what} at index {bad[0]}; pass a stretch in which every value is finite"
    if series.min() == series.max():
        return f"is constant (every value is {series[0]:g}), so there is nothing to analyse"
    return f"has values of size {np.abs(series).max():.0e}, outside {_SMALLEST:g} to {_LARGEST:g}; rescale it"
