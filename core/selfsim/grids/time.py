"""The times at which a path is observed."""

import reprlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from selfsim.numerics.types import Floats
from selfsim.specs.parameters import SCALES, check_length

Spacing = Literal["uniform", "geometric"]
Steps: TypeAlias = int | Sequence[int] | None
Horizon: TypeAlias = float | Sequence[float] | None
MAX_STEPS = 2**26
MAX_DIM = 1024


def check_horizon(horizon: Any) -> float:
    """A user's length of time, or of one axis of a field; 1 by default."""
    try:
        if isinstance(horizon, bool | np.bool_):
            raise TypeError
        length = 1.0 if horizon is None else float(horizon)
    except (TypeError, ValueError):
        raise ValueError(f"horizon must be a number {SCALES}, got {reprlib.repr(horizon)}") from None
    SCALES.check("horizon", length)
    return length


def check_times(times: Any) -> Floats:
    """A user's observation times, without any leading 0. A bad one is refused by its place."""
    check_length("times", times, MAX_STEPS)
    # NumPy would take True or "1" in a list for a number.
    is_mixed = isinstance(times, list | tuple) and not set(map(type, times)) <= {int, float}
    values = np.array(times, dtype=object) if is_mixed else np.asarray(times)
    if values.ndim != 1 or not 1 <= len(values) <= MAX_STEPS:
        raise ValueError(f"times must be a list of 1 to {MAX_STEPS:,} numbers, got {reprlib.repr(times)}")
    for place, value in enumerate(() if values.dtype.kind in "iuf" else values):
        is_number = type(value) is float or (
            isinstance(value, Real) and not isinstance(value, bool | np.timedelta64)
        )
        if not is_number or (type(value) is int and abs(value) > 1e300):
            raise ValueError(f"times must be a list of numbers, but times[{place}] = {reprlib.repr(value)}")
    values, skipped = values.astype(np.float64), int(values[0] == 0 and len(values) > 1)

    def shown(place: int) -> str:
        return f"times[{place}] = {values[place]}"

    if not np.isfinite(values).all():
        raise ValueError(f"times must be finite, but {shown(int(np.isfinite(values).argmin()))}")
    if (falls := np.flatnonzero(values[1:] <= values[:-1])).size:
        place = int(falls[0])
        verb = "repeats" if values[place + 1] == values[place] else "falls below"
        raise ValueError(f"times must increase, but {shown(place + 1)} {verb} {shown(place)}")
    for place in (skipped, len(values) - 1):
        if not SCALES.low <= values[place] <= SCALES.high:
            raise ValueError(f"times must be positive, {SCALES}, but {shown(place)}")
    return values[skipped:]


@dataclass(frozen=True)
class Grid:
    """``steps`` intervals that end at ``horizon``. Made by :meth:`Process.grid`, which checks it.

    A motion is observed at 0 and at the end of each interval; a noise has one value for each interval.
    """

    steps: int
    horizon: float
    spacing: Spacing | Literal["given"] = "uniform"
    is_noise: bool = False
    given_times: bytes = field(default=b"", repr=False)
    """The times after 0, if they were given one by one. As bytes, they let grids be compared."""

    @classmethod
    def at(cls, times: Floats) -> "Grid":
        """From increasing positive times."""
        return cls(len(times), float(times[-1]), "given", given_times=times.tobytes())

    @classmethod
    def recorded(cls, columns: int, record: Mapping[str, Any]) -> "Grid | None":
        """The grid of stored paths, from their length and their spec, if those make one."""
        if record.get("times") is not None:
            with suppress(ValueError):
                grid = cls.at(check_times(record["times"]))
                return grid if grid.columns == columns else None
            return None
        horizon, spacing = record.get("horizon"), record.get("grid", "uniform")
        steps = columns - (horizon is not None)
        if steps < 1 or spacing not in get_args(Spacing) or record.get("steps", steps) != steps:
            return None
        if horizon is None:
            return cls(steps, float(steps), is_noise=True)
        is_sound = isinstance(horizon, int | float) and SCALES.low <= horizon <= SCALES.high
        return cls(steps, float(horizon), spacing) if is_sound else None

    def record(self) -> dict[str, Any]:
        """The grid under the names that a spec has."""
        if self.given_times:
            return {"horizon": None, "grid": "uniform", "times": self.edges[1:].tolist()}
        return {"horizon": None if self.is_noise else self.horizon, "grid": self.spacing}

    @property
    def description(self) -> str:
        return "given times" if self.given_times else f"a {self.spacing} grid"

    @property
    def size_in_words(self) -> str:
        return f"{self.steps:,} steps"

    @property
    def axes(self) -> dict[str, int]:
        """The name and the length of each axis of a path."""
        return {"time": self.columns}

    @property
    def coordinates(self) -> dict[str, Floats]:
        """The values along each of :attr:`axes`."""
        return {"time": self.times}

    @property
    def is_even(self) -> bool:
        """Whether the intervals are equal, as those of given times may be to within their rounding."""
        if self.given_times:
            return bool(np.abs(self.widths - self.step).max() <= 1e-6 * self.step)
        return self.spacing == "uniform"

    @property
    def columns(self) -> int:
        """The number of values in a path."""
        return self.steps if self.is_noise else self.steps + 1

    @property
    def step(self) -> float:
        """The length of an interval on the uniform grid."""
        return self.horizon / self.steps

    @cached_property
    def edges(self) -> Floats:
        """The ``steps + 1`` ends of the intervals, from 0 to the horizon."""
        edges = np.arange(self.steps + 1.0)
        if self.given_times:
            edges[1:] = np.frombuffer(self.given_times)
        elif self.spacing == "geometric":
            edges = self.horizon * float(self.steps) ** (edges / self.steps - 1)
            edges[0] = 0
        elif not self.is_noise:
            edges = self.horizon * (edges / self.steps)
        edges.flags.writeable = False
        return edges

    @cached_property
    def widths(self) -> Floats:
        """The lengths of the intervals, free of the rounding that differences of edges have."""
        if self.spacing == "uniform":
            return np.broadcast_to(self.step, self.steps)
        if self.given_times:
            return np.diff(self.edges)
        widths: Floats = self.edges[:-1] * np.expm1(np.log(self.steps) / self.steps)
        widths[0] = self.edges[1]
        return widths

    @property
    def times(self) -> Floats:
        """The time of each column of a path."""
        return self.edges[1:] if self.is_noise else self.edges

    def increments(self, paths: Floats) -> Floats:
        """One value for each interval: the differences of a motion, or a noise as it stands."""
        return paths if self.is_noise else np.diff(paths, axis=-1)

    @cached_property
    def log_widths(self) -> Floats:
        """The lengths of the intervals in log-time, where the first is endless."""
        with np.errstate(divide="ignore"):
            return np.log1p(self.widths / self.edges[:-1])

    def scaled(self, factor: float) -> "Grid":
        """The grid of a motion, with every time multiplied."""
        return (
            Grid.at(factor * self.edges[1:])
            if self.given_times
            else replace(self, horizon=factor * self.horizon)
        )

    def coarsened(self, steps: int) -> "Grid":
        """The same kind of grid with at most this many steps; of given times, the first."""
        steps = min(steps, self.steps)
        if self.given_times:
            return Grid.at(np.frombuffer(self.given_times)[:steps])
        return Grid(steps, float(steps) if self.is_noise else self.horizon, self.spacing, self.is_noise)
