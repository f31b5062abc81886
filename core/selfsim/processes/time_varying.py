"""Parameters that change with time: lists spread over the horizon, and for H also functions."""

import reprlib
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator, SerializationInfo, ValidationInfo, WithJsonSchema

from selfsim.grids.time import Grid
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.base import Process
from selfsim.specs.parameters import SCALES, Between, check_length

MAX_VALUES = 2**20 + 1
_RANGE = Between(0, 1)
_MARGIN = 1e-9  # I(H) has poles at 0 and 1. Any nearer, and rounding H changes the covariance by over 1e-7.


class Knots(tuple[float, ...]):
    """Values spread evenly over the horizon. There may be many, so it keeps its array and prints in short."""

    @cached_property
    def array(self) -> Floats:
        return np.array(self)

    @cached_property
    def ends(self) -> tuple[float, float]:
        """The least and the greatest, by which a sweep checks them again for each of its values."""
        return float(self.array.min()), float(self.array.max())

    @cached_property
    def ends_on(self) -> dict[Grid, tuple[float, float]]:
        """The same at the times of each grid that has been asked about."""
        return {}

    def __repr__(self) -> str:
        if len(self) <= 8:
            return super().__repr__()
        return f"({self[0]}, {self[1]}, ... {len(self) - 3:,} more ..., {self[-1]})"


def knots_of(parameter: Any) -> Floats:
    """The values of a list, or a number as a list of one."""
    return parameter.array if isinstance(parameter, Knots) else np.array(parameter, float, ndmin=1)


def number_or_list(name: str, allowed: Between, given: Any) -> Floats:
    """A user's value as an array of no or one dimension. Its range is the caller's to check."""
    check_length(name, given, MAX_VALUES)
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.asarray(None)
    if values.dtype.kind not in "fiu" or values.ndim > 1:
        shown = " ".join(reprlib.repr(given).split())
        raise ValueError(f"{name} must be a number {allowed} or a flat list of them, got {shown}")
    Between(1, MAX_VALUES, "[]").check(f"the number of values in {name}", values.size)
    return values.astype(float)


def number_or_list_schema(**limits: float) -> WithJsonSchema:
    number = {"type": "number", **limits}
    listed = {"type": "array", "items": number, "minItems": 1, "maxItems": MAX_VALUES}
    return WithJsonSchema({"anyOf": [number, listed]})


def _check(values: Floats, name_at: Callable[[int], str]) -> None:
    """Refuse the first value that is out of range, by the name of its place."""
    usable = (values >= _MARGIN) & (values <= 1 - _MARGIN)
    if not usable.all():
        place = int(np.argmin(usable))
        name, value = name_at(place), float(values[place])
        _RANGE.check(name, value)
        raise ValueError(f"{name} must be at least {_MARGIN:g} away from 0 and from 1, got {value}")


def _validate(given: Any) -> Any:
    if callable(given) or (
        isinstance(given, Knots) and _MARGIN <= given.ends[0] <= given.ends[1] <= 1 - _MARGIN
    ):
        return given
    values = number_or_list("hurst", _RANGE, given)
    if values.ndim == 0:
        _check(values[None], lambda _: "hurst")
        return float(values)
    _check(values, lambda place: f"hurst[{place}]")
    return Knots(values.tolist())


def _serialise(hurst: Any, info: SerializationInfo) -> Any:
    if callable(hurst) and info.mode_is_json():
        raise ValueError("hurst is a function, which JSON cannot hold; give its values as a list")
    return tuple(hurst) if isinstance(hurst, tuple) else hurst


def _evaluate(function: Callable[[Any], Any], times: Floats) -> Floats:
    """Call a function on all the times at once or, where it cannot take an array, on each."""
    try:
        # One spare time, because a function of scalars would accept an array of one value.
        values = np.asarray(function(np.append(times, times[-1])))
    except Exception:  # A real fault in the function shows again below.
        values = np.empty(0)
    if values.shape != (len(times) + 1,):
        values = np.array([function(time) for time in times.tolist()])
    if values.ndim != 1 or values.dtype.kind not in "fiu":
        raise ValueError(f"hurst must return one real number for each time, got {reprlib.repr(values[0])}")
    values = values[: len(times)].astype(float)
    _check(values, lambda place: f"hurst({times[place]:g})")
    return values


Hurst = Annotated[
    float | Sequence[float] | Callable[[Any], Any],
    PlainValidator(_validate),
    PlainSerializer(_serialise),
    number_or_list_schema(exclusiveMinimum=0, exclusiveMaximum=1),
]


def _scales(given: Any, info: ValidationInfo) -> Any:
    if isinstance(given, Knots) and SCALES.low <= given.ends[0] <= given.ends[1] <= SCALES.high:
        return given
    values = number_or_list(name := str(info.field_name), SCALES, given)
    for end in (values.min(), values.max()):
        SCALES.check(name, float(end))
    return Knots(values.tolist()) if values.ndim else float(values)


Scales = Annotated[
    Any,
    PlainValidator(_scales),
    PlainSerializer(_serialise),
    number_or_list_schema(minimum=SCALES.low, maximum=SCALES.high),
]
"""A positive number, or a list of them."""


class Multifractional(Process):
    """A motion whose Hurst exponent changes with time."""

    hurst: Hurst
    """The exponent H(t): values between 0 and 1, spread evenly over the horizon and joined by lines."""

    def hurst_on(self, grid: Grid) -> Floats:
        """H at the end of each interval."""
        if callable(self.hurst):
            return _evaluate(self.hurst, grid.edges[1:])
        return self._interpolate(grid, np.arange(1, grid.steps + 1))

    def hurst_range(self, grid: Grid) -> tuple[float, float]:
        """The least and greatest of :meth:`hurst_on`. For a list, found once, and beside its knots alone."""
        known = self.hurst.ends_on if isinstance(self.hurst, Knots) else {}
        if grid not in known:
            known[grid] = self._hurst_range(grid)
        return known[grid]

    def _hurst_range(self, grid: Grid) -> tuple[float, float]:
        if callable(self.hurst) or grid.spacing != "uniform" or grid.steps <= len(knots_of(self.hurst)):
            values = self.hurst_on(grid)
        else:
            knots = np.arange(len(knots_of(self.hurst))) * grid.steps // max(len(knots_of(self.hurst)) - 1, 1)
            values = self._interpolate(grid, np.clip(np.append(knots, knots + 1), 1, grid.steps))
        return float(values.min()), float(values.max())

    def _interpolate(self, grid: Grid, edges: Indices) -> Floats:
        values = knots_of(self.hurst)
        if grid.spacing == "uniform":  # Whole numbers, so that a time on a knot gets that knot's value.
            places = edges * (len(values) - 1) / grid.steps
        else:
            places = grid.edges[edges] / grid.horizon * (len(values) - 1)
        return np.asarray(np.interp(places, np.arange(len(values)), values))
