"""Values that a path must take: the keyword ``given``."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from selfsim.grids.space import FieldGrid
from selfsim.grids.time import MAX_STEPS, Grid
from selfsim.numerics.types import Floats, Indices
from selfsim.specs.parameters import check_length

GivenValues: TypeAlias = Mapping[str, ArrayLike]


def check_given(given: Any) -> dict[str, Floats]:
    """A user's ``given`` in order of time, if it has the right form."""
    if not isinstance(given, Mapping) or given.keys() != {"times", "values"}:
        raise ValueError(f'given must be {{"times": [...], "values": [...]}}, got {reprlib.repr(given)}')
    times, values = (_numbers(name, given[name]) for name in ("times", "values"))
    if len(times) != len(values):
        raise ValueError(f"given has {len(times):,} times and {len(values):,} values; they go together")
    order = times.argsort(kind="stable")
    return {"times": times[order], "values": values[order]}


def _numbers(name: str, given: Any) -> Floats:
    check_length(f"given: {name}", given, MAX_STEPS + 1)
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.array(None)
    if values.dtype.kind not in "iuf" or values.ndim != 1 or not len(values) or np.ma.is_masked(given):
        raise ValueError(f"given: {name} must be a list of numbers, got {reprlib.repr(given)}")
    if not (is_sound := np.abs(values := values.astype(np.float64)) < 1e150).all():
        place = int(is_sound.argmin())
        raise ValueError(
            f"given: {name}[{place}] is {values[place]}; leave out any time with no finite value"
        )
    return values


def columns_at(known: Floats, times: Floats, what: str) -> Indices:
    """The places of a user's times among those of a grid, to within rounding."""
    after = np.minimum(np.searchsorted(known, times), len(known) - 1)
    before = np.maximum(after - 1, 0)
    columns = np.where(times - known[before] < known[after] - times, before, after)
    widths = known[np.minimum(before + 1, len(known) - 1)] - known[before]
    if (is_off := np.abs(known[columns] - times) > 1e-6 * widths + 1e-15 * known[columns]).any():
        place = int(is_off.argmax())
        raise ValueError(
            f"{what} {times[place]} is not on the grid, whose nearest is "
            f"{known[columns[place]]}; choose steps and horizon, or times, that include it"
        )
    return columns


@dataclass(frozen=True)
class Observations:
    """Some columns of a path, and their values. As bytes, they can be compared."""

    _columns: bytes
    _values: bytes

    @classmethod
    def on(cls, grid: Grid, given: GivenValues | None) -> Self | None:
        """Find each of a user's times on the grid."""
        if given is None:
            return None
        if isinstance(grid, FieldGrid):
            raise ValueError("given is for processes in time, and not for fields")
        checked = check_given(given)
        columns = columns_at(grid.times, times := checked["times"], "given: the time")
        if (repeats := np.flatnonzero(np.diff(columns) == 0)).size:
            raise ValueError(f"given: the time {times[repeats[0]]} has two values")
        return cls(columns.astype(np.int64).tobytes(), checked["values"].tobytes())

    @property
    def columns(self) -> Indices:
        return np.frombuffer(self._columns, np.int64)

    @property
    def values(self) -> Floats:
        return np.frombuffer(self._values)
