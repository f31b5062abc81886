"""netCDF's conventions, which HDF5 files follow too, and its classic format."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from selfsim.io.arrays import StoredArray
from selfsim.io.labelled import Axis, labelled_series, time_axis
from selfsim.io.messages import choose, quoted
from selfsim.io.names import without_times
from selfsim.io.options import ReadOptions
from selfsim.io.series import Series
from selfsim.io.tables.cells import number
from selfsim.io.times import DAY, dates

_CODES = ("_FillValue", "missing_value")
ATTRIBUTES = (
    *(*_CODES, "valid_range", "valid_min", "valid_max"),
    *("_Unsigned", "scale_factor", "add_offset", "units"),
)
_SECONDS = {"nan": 1e-9, "mic": 1e-6, "mil": 1e-3, "sec": 1, "min": 60, "hou": 3600, "day": DAY}
_SECONDS |= {"mon": 30 * DAY, "yea": 365 * DAY}


def read_netcdf(file: BinaryIO, options: ReadOptions, max_bytes: int | None) -> Series:
    from scipy.io import netcdf_file  # Imported here, as most files do not need it.

    with netcdf_file(file, mmap=False) as opened:
        variables = dict(opened.variables)

    def array_of(name: str) -> StoredArray:
        array = StoredArray.of(f"variable {quoted(name)}", variables[name].data)
        array.check(max_bytes)
        return unpacked(array, vars(variables[name]))

    numeric = [
        name for name, each in variables.items() if each.data.dtype.kind in "fi" and each.data.size > 1
    ]
    scales = {name for name in numeric if variables[name].dimensions == (name,)}
    axes = {name: axis(name, array_of(name), vars(variables[name])) for name in scales}
    if (
        "time" in numeric and len(dims := variables["time"].dimensions) == 1
    ):  # Its axis may have another name.
        axes[dims[0]] = axis("time", array_of("time"), vars(variables["time"]))
    held = {name: [axes.get(dim, Axis(dim)) for dim in variables[name].dimensions] for name in numeric}
    names = in_time({name: (held[name], variables[name].shape) for name in numeric if name not in scales})
    name = choose("variable", "dataset", numeric if options.dataset else names, options.dataset)
    return labelled_series(array_of(name), held[name], options)


def in_time(variables: Mapping[str, tuple[list[Axis], tuple[int, ...]]]) -> list[str]:
    """From their axes and shapes, those that may be series: no times, bounds, or heights of the stations."""
    names = without_times([name for name in variables if not name.endswith(("_bnds", "_bounds"))])
    is_labelled = all(variables[name][0] for name in names)
    return [name for name in names if is_labelled and time_axis(*variables[name]) is not None] or names


def axis(name: str, array: StoredArray, attributes: Mapping[str, Any]) -> Axis:
    since = re.match(r"(\w{3})\w* since (.{,40})", _text(attributes.get("units")))
    if not since or since[1].lower() not in _SECONDS:
        return Axis(name, array.part())
    return Axis(name, array.part() * _SECONDS[since[1].lower()] + np.nan_to_num(dates([since[2]])), True)


def unpacked(array: StoredArray, attributes: Mapping[str, Any]) -> StoredArray:
    """Unsigned and scaled as the attributes say, with NaN for what they call missing or invalid."""
    is_unsigned = (
        array.dtype.kind == "i"
        and array.dtype.itemsize < 8
        and _text(attributes.get("_Unsigned")).lower() == "true"
    )

    def stored(values: Any) -> Any:
        is_wrapped = is_unsigned and values.dtype.kind == "i"
        return values.astype(np.int64) % 256**array.dtype.itemsize if is_wrapped else values

    def numbers(name: str) -> list[Any]:
        values = np.ravel(attributes.get(name, ()))[:8]
        if values.dtype.kind in "SUO" and name in _CODES:  # A code that was written as text
            values = np.array([number(_text(each), "point") for each in values])
        return list(stored(values)) if values.dtype.kind in "fiu" else []

    codes, limits = numbers("_FillValue") + numbers("missing_value"), numbers("valid_range")
    codes = [array.dtype.type(code) for code in codes] if array.dtype.kind == "f" else codes
    low, high = (
        (numbers("valid_min") + limits + [-np.inf])[0],
        (numbers("valid_max") + limits[1:] + [np.inf])[0],
    )
    scale, offset = (*numbers("scale_factor"), 1)[0], (*numbers("add_offset"), 0)[0]
    # The limits should be of the packed values. Those of another type are of the unpacked ones.
    if array.dtype.kind != "f" and any(isinstance(each, np.floating) for each in (low, high)):
        low, high = sorted((each - offset) / scale for each in (low, high))

    def fetch(index: tuple[slice, ...]) -> Any:
        values = stored(array.fetch(index))
        is_missing = np.isin(values, codes) | (values < low) | (values > high)
        return np.where(is_missing, np.nan, values.astype(float) * scale + offset)

    return replace(array, fetch=fetch) if attributes.keys() & {*ATTRIBUTES} else array


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
