"""Block means, as a camera's exposure takes them."""

from typing import Literal

import numpy as np

from selfsim.drawing.chunks import Chunk
from selfsim.grids.time import Grid
from selfsim.numerics.jit import compiled
from selfsim.numerics.types import Floats, Indices
from selfsim.transforms.base import Batch, Step, Transform
from selfsim.transforms.fewer import Stride, rechunked, strided


class Average(Transform):
    """The mean of each block of so many values after time 0, at the time when its exposure begins."""

    name: Literal["average"] = "average"
    over: Stride
    is_linear = True

    def grid(self, grid: Grid) -> Grid:
        if not grid.is_even:
            raise ValueError(f"it needs a uniform grid, and these paths have {grid.description}")
        return strided(grid, self.over, grid.steps // self.over)

    def fold(self, batch: Batch) -> Step:
        totals, first = np.zeros(len(batch.numbers)), int(not batch.grid.is_noise)

        def means(chunk: Chunk) -> tuple[int, Floats]:
            start = chunk.new_from(first).start
            blocks, taken = divmod(start - first, self.over)
            return blocks, _means(totals, self.over, taken, chunk.rows, chunk.values, start - chunk.start)

        return rechunked(batch, means)


@compiled
def _means(totals: Floats, over: int, taken: int, rows: Indices, values: Floats, first: int) -> Floats:
    """``totals`` are of the values ``taken`` into a block that is not yet full."""
    means = np.empty((len(rows), (taken + values.shape[1] - first) // over))
    for k, row in enumerate(rows):
        total, count, block = totals[row], taken, 0
        for value in values[k, first:]:
            total, count = total + value, count + 1
            if count == over:
                means[k, block] = total / over
                total, count, block = 0.0, 0, block + 1
        totals[row] = total
    return means
