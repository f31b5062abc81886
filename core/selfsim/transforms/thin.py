"""Every so many values."""

from typing import Literal

from selfsim.drawing.chunks import Chunk
from selfsim.grids.time import Grid
from selfsim.numerics.types import Floats
from selfsim.transforms.base import Batch, Step, Transform
from selfsim.transforms.fewer import Stride, rechunked, strided


class Thin(Transform):
    """Every so many values, from the first on."""

    name: Literal["thin"] = "thin"
    every: Stride
    is_linear = True

    def grid(self, grid: Grid) -> Grid:
        return strided(grid, self.every, (grid.columns - 1) // self.every + 1)

    def fold(self, batch: Batch) -> Step:
        def kept(chunk: Chunk) -> tuple[int, Floats]:
            _, start, values = chunk.new_from(0)
            return -(-start // self.every), values[:, -start % self.every :: self.every]

        return rechunked(batch, kept)
