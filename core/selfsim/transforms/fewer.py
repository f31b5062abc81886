"""What the transforms that give fewer values than they take have in common."""

from collections.abc import Callable
from typing import Annotated

import numpy as np

from selfsim.drawing.chunks import Chunk
from selfsim.grids.time import MAX_MEASURED_STEPS, Grid
from selfsim.numerics.types import Floats
from selfsim.specs.parameters import Between
from selfsim.transforms.base import Batch, Step

Stride = Annotated[int, Between(1, MAX_MEASURED_STEPS, "[]")]


def strided(grid: Grid, stride: int, columns: int) -> Grid:
    """The first so many of every ``stride``-th time. A noise's are numbered afresh."""
    if columns < 2:
        raise ValueError(f"it would leave fewer than 2 values of {grid.size_in_words}")
    if grid.is_noise:
        return Grid(columns, float(columns), is_noise=True)
    if grid.spacing != "uniform":
        return Grid.at(grid.times[stride : stride * columns : stride].copy())
    return Grid(columns - 1, grid.horizon * ((columns - 1) * stride / grid.steps))


def rechunked(batch: Batch, new_values: Callable[[Chunk], tuple[int, Floats]]) -> Step:
    """From what gives the values that a chunk completes, after the column of the first."""
    last = np.empty((len(batch.numbers), 1))

    def step(chunk: Chunk) -> Chunk | None:
        start, values = new_values(chunk)
        if not values.shape[1]:
            return None
        values = np.hstack([last[chunk.rows], values]) if start else np.ascontiguousarray(values)
        last[chunk.rows] = values[:, -1:]
        return Chunk(chunk.rows, max(start - 1, 0), values) if values.shape[1] > 1 else None

    return step
