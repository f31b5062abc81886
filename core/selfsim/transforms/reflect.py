"""The steps of a path, taken between walls."""

from typing import Annotated, Literal, Self, get_args

import numpy as np
from pydantic import model_validator

from selfsim.drawing.chunks import Chunk
from selfsim.grids.time import Grid
from selfsim.numerics.jit import inlined, lean
from selfsim.numerics.types import Floats, Indices
from selfsim.specs.parameters import Between
from selfsim.transforms.base import Batch, Step, Transform

Position = Annotated[float, Between(-1e100, 1e100, "[]")]
Wall = Literal["mirror", "stop", "reject"]
_MIRROR, _STOP, _REJECT = range(3)
NOW, LOW, HIGH = range(3)
"""The columns of a walk's state."""


class Walk(Transform):
    """Takes the steps of a motion from a start of its own, perhaps between walls."""

    low: Position | None = None
    """The lower wall."""
    high: Position | None = None
    """The upper wall."""
    start: Position = 0.0
    """The value at time 0."""
    wall: Wall = "mirror"
    """Whether a step across a wall is mirrored in it, stops at it, or is rejected."""

    @model_validator(mode="after")
    def _starts_between_its_walls(self) -> Self:
        low, high = -np.inf if self.low is None else self.low, np.inf if self.high is None else self.high
        if low >= high:
            raise ValueError(f"low must be below high, got {low:g} and {high:g}")
        if not low <= self.start <= high:
            raise ValueError(
                f"start must lie between the walls, from {low:g} to {high:g}, got {self.start:g}"
            )
        return self

    @property
    def is_bounded(self) -> bool:
        return self.low is not None and self.high is not None

    @property
    def rule(self) -> int:
        return get_args(Wall).index(self.wall)

    def grid(self, grid: Grid) -> Grid:
        if grid.is_noise:
            raise ValueError(
                "it takes the steps of a motion, and these paths are a noise; "
                "for steps of fgn, take fbm with a horizon equal to its steps"
            )
        return grid

    def state(self, batch: Batch) -> Floats:
        """A row for each series."""
        walls = self.each(batch, "low", -np.inf), self.each(batch, "high", np.inf)
        return np.column_stack([self.each(batch, "start"), *walls])


class Reflect(Walk):
    """The same steps between walls."""

    name: Literal["reflect"] = "reflect"

    @model_validator(mode="after")
    def _has_a_wall(self) -> Self:
        if self.low is None and self.high is None:
            raise ValueError("reflect needs low, high, or both")
        return self

    def fold(self, batch: Batch) -> Step:
        state, rule = self.state(batch), self.rule

        def step(chunk: Chunk) -> Chunk:
            _walk(state, rule, chunk.rows, chunk.values)
            return chunk

        return step


@inlined
def walled(old: float, new: float, low: float, high: float, rule: int) -> float:
    """Where a step from ``old`` to ``new`` ends."""
    return new if low <= new <= high else _turned(old, new, low, high, rule)


@lean
def _turned(old: float, new: float, low: float, high: float, rule: int) -> float:
    """If this were inlined, every step would wait for all its cases."""
    if not abs(new) < np.inf:
        return np.nan
    if rule == _REJECT:
        return old
    wall = low if new < low else high
    if rule == _STOP:
        return wall
    mirrored = 2 * wall - new
    if low <= mirrored <= high:
        return mirrored
    width = high - low  # A long step goes from wall to wall.
    return max(high - abs((new - low) % (2 * width) - width), low)


@lean
def _walk(state: Floats, rule: int, rows: Indices, values: Floats) -> None:
    for k, row in enumerate(rows):
        path, now, low, high = values[k], state[row, NOW], state[row, LOW], state[row, HIGH]
        before, path[0] = path[0], now
        for j in range(1, len(path)):
            step, before = path[j] - before, path[j]
            path[j] = now = walled(now, now + step, low, high, rule)
        state[row, NOW] = now
