"""The Levy walk, exactly, on any times."""

import math

import numpy as np

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import Method, NoOptions
from selfsim.methods.cost import Cost
from selfsim.numerics.jit import lean
from selfsim.numerics.philox import philox, uniform
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.types import Floats
from selfsim.processes.anomalous import LevyWalk


class Flights(Method[LevyWalk]):
    """Draw each flight in turn, and read the position at each time. Exact, at O(1) a step and a flight."""

    name = "flights"
    rank = 3
    serves = (LevyWalk,)
    spacings = ("uniform", "geometric")
    takes_times = True
    exact = True

    @classmethod
    def cost(cls, process: LevyWalk, grid: Grid, options: NoOptions) -> Cost:
        n = grid.steps
        return Cost(32 * n, 2e-8 * n, path_bytes=8 * n, path_seconds=2e-9 * n + 4e-8 * process.flights(grid))

    def draw(self, random: Randomness, out: Floats) -> None:
        walk = self.process
        _draw(walk.index, walk.shortest, walk.speed, self.grid.edges, *random.seed_and_first_path(), out)

    def accuracy(self) -> Accuracy:
        return self.judge(0, "each flight is drawn from its exact law, so there is no error to compute")


@lean
def _draw(
    index: float, shortest: float, speed: float, times: Floats, seed: np.uint64, first: int, out: Floats
) -> None:
    for row in range(len(out)):
        flight, start, duration, position, velocity = 0, 0.0, 0.0, 0.0, 0.0
        for k, time in enumerate(times):
            while time - start > duration:
                start, position = start + duration, position + velocity * duration
                length, side = philox(np.uint64(flight), np.uint64(0), np.uint64(first + row), seed)
                duration = shortest * math.exp(-math.log(uniform(length)) / index)
                flight, velocity = flight + 1, speed if side >> np.uint64(63) else -speed
            out[row, k] = position + velocity * (time - start)
