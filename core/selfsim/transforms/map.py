"""A formula of each value."""

from typing import Literal

from selfsim.drawing.chunks import Chunk
from selfsim.formulas.kernel import Machine, seconds_of
from selfsim.formulas.parser import Formula, Program, program_of
from selfsim.grids.time import Grid
from selfsim.transforms.base import Batch, Step, Transform


class Map(Transform):
    """A formula of each value x and its time t."""

    name: Literal["map"] = "map"
    value: Formula

    @property
    def program(self) -> Program:
        return program_of(self.value)

    def seconds(self, grid: Grid) -> float:
        return super().seconds(grid) + seconds_of(self.program)

    def fold(self, batch: Batch) -> Step:
        machine, is_timed = Machine(self.program), "t" in self.program.names

        def step(chunk: Chunk) -> Chunk:
            names = {name: each[chunk.rows] for name, each in batch.names.items()}
            times = {"t": batch.grid.times_at(chunk.columns)} if is_timed else {}
            machine.evaluate(chunk.values, names, times, "x")
            return chunk

        return step
