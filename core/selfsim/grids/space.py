"""The points at which a random field is observed."""

import math
import reprlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from selfsim.grids.time import MAX_STEPS, Grid, check_horizon
from selfsim.numerics.types import Floats
from selfsim.specs.parameters import whole_number

AXES = ("x", "y", "z")


@dataclass(frozen=True)
class FieldGrid(Grid):
    """The product of two or three uniform grids. ``steps`` and ``horizon`` are the largest among them."""

    sides: tuple[Grid, ...] = ()

    @classmethod
    def of(cls, steps: Any, horizon: Any) -> "FieldGrid":
        """From a user's steps for each axis, and the length of every axis or of each."""
        counts, lengths = _listed(steps), _listed(horizon)
        if counts is None or len(counts) not in (2, 3):
            raise ValueError(
                "steps must be two or three whole numbers for a field, such as (64, 64), "
                f"got {reprlib.repr(steps)}"
            )
        if lengths is not None and len(lengths) != len(counts):
            raise ValueError(
                f"horizon must be one length, or one for each of the {len(counts)} axes, "
                f"got {reprlib.repr(horizon)}"
            )
        sides = tuple(
            Grid(whole_number("steps", count, 1, MAX_STEPS), check_horizon(length))
            for count, length in zip(counts, lengths or [horizon] * len(counts), strict=True)
        )
        return cls(max(side.steps for side in sides), max(side.horizon for side in sides), sides=sides)

    @classmethod
    def recorded(cls, columns: int, record: Mapping[str, Any]) -> "FieldGrid | None":
        with suppress(ValueError):
            return cls.of(record.get("steps"), record.get("horizon"))
        return None

    def record(self) -> dict[str, Any]:
        return {"horizon": tuple(side.horizon for side in self.sides), "grid": self.spacing}

    @property
    def description(self) -> str:
        return "the grid of a field"

    @property
    def size_in_words(self) -> str:
        return " x ".join(f"{side.steps:,}" for side in self.sides) + " steps"

    @property
    def axes(self) -> dict[str, int]:
        return {name: side.columns for name, side in zip(AXES, self.sides, strict=False)}

    @property
    def coordinates(self) -> dict[str, Floats]:
        return {name: side.times for name, side in zip(AXES, self.sides, strict=False)}

    @property
    def columns(self) -> int:
        return math.prod(self.axes.values())

    @property
    def times(self) -> Floats:
        raise ValueError(f"a field has no times; its coordinates are {', '.join(self.axes)}")

    def coarsened(self, steps: int) -> "FieldGrid":
        """The same proportions, with at most this many steps on the longest axis."""
        counts = [max(1, side.steps * min(steps, self.steps) // self.steps) for side in self.sides]
        return FieldGrid.of(counts, [side.horizon for side in self.sides])


def _listed(given: Any) -> list[Any] | None:
    is_list = isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.ndim == 1)
    return list(given) if is_list else None
