"""The inverse stable subordinator, the fractional Poisson process and the CTRW, exactly, on any times."""

import math

import numpy as np

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import Method, NoOptions
from selfsim.methods.cost import Cost
from selfsim.numerics.jit import compiled, lean
from selfsim.numerics.philox import normal_pair
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.rejection import Counter, next_log_gamma, next_poisson, next_uniforms
from selfsim.numerics.types import Floats
from selfsim.processes.inverse_stable import CTRW, Events, FractionalPoisson, InverseStable

Clocked = InverseStable | Events

# The clock takes two. So one seed gives all three processes one clock.
_CLOCK_STREAM, _COUNT_STREAM, _JUMP_STREAM = 0, 2, 3


class Subordinator(Method[Clocked]):
    """Draw when the stable subordinator first passes each time of the grid, and how far it jumps beyond.

    Their joint law is known, and the subordinator starts afresh after each passage. So nothing is
    discretised: it is exact, at O(1) a step, however many events there are. The counts of a step are then
    Poisson, with a mean of the rate times the clock's advance, and the sum of that many jumps is normal.
    """

    name = "subordinator"
    rank = 3
    serves = (InverseStable, FractionalPoisson, CTRW)
    spacings = ("uniform", "geometric")
    takes_times = True
    exact = True

    @classmethod
    def cost(cls, process: Clocked, grid: Grid, options: NoOptions) -> Cost:
        passages = min(grid.steps, 2 * grid.steps**process.index) if grid.is_even else grid.steps
        n = grid.steps
        return Cost(32 * n, 2e-8 * n, path_bytes=8 * n, path_seconds=2e-9 * n + 4e-7 * passages)

    def draw(self, random: Randomness, out: Floats) -> None:
        process = self.process
        rate, jumps = process.rate if isinstance(process, Events) else 0.0, isinstance(process, CTRW)
        _draw(process.index, rate, jumps, process.sigma, self.grid.edges, *random.seed_and_first_path(), out)

    def accuracy(self) -> Accuracy:
        return self.judge(0, "each step is drawn from its exact law, so there is no error to compute")


@compiled
def _draw(
    b: float, rate: float, jumps: bool, sigma: float, times: Floats, seed: np.uint64, first: int, out: Floats
) -> None:
    """With a rate of 0, the clock itself."""
    clock, counts = np.zeros(4, np.uint64), np.zeros(4, np.uint64)
    for row in range(len(out)):
        for counter, stream in ((clock, _CLOCK_STREAM), (counts, _COUNT_STREAM)):
            counter[0], counter[1], counter[2], counter[3] = 0, stream, first + row, seed
        level = value = out[row, 0] = 0.0
        for k in range(1, len(times)):
            if level < times[k]:
                advance, overshoot = _passage(clock, b, times[k] - level)
                level = times[k] + overshoot
                step = next_poisson(counts, rate * advance) if rate else advance
                if jumps:
                    normal, _ = normal_pair(np.uint64(k), np.uint64(_JUMP_STREAM), counts[2], seed)
                    step = math.sqrt(step) * normal
                value += step
            out[row, k] = sigma * value


@lean
def _passage(counter: Counter, b: float, gap: float) -> tuple[float, float]:
    """The time that the subordinator takes to rise by more than the gap, and its overshoot."""
    if b == 1:
        return gap, 0.0
    # Its last level before the jump is a share Beta(b, 1 - b) of the gap.
    odds = next_log_gamma(counter, 1 - b) - next_log_gamma(counter, b)
    log_before, log_left = -np.logaddexp(0, odds), -np.logaddexp(0, -odds)
    # Given that level, the time is a size-biased power of a stable variate, in Kanter's form.
    height, top = 0.0, b**-b * (1 - b) ** (b - 1)
    while not height:
        u, v = next_uniforms(counter)
        angle = math.pi * u
        height = math.sin(angle) / (math.sin(b * angle) ** b * math.sin((1 - b) * angle) ** (1 - b))
        height = height if v * top < height else 0.0
    time = height * math.exp(b * (math.log(gap) + log_before) + (1 - b) * next_log_gamma(counter, 2 - b))
    # The jump is Pareto, given that it is long enough to pass.
    growth = -math.log(next_uniforms(counter)[0]) / b
    return time, gap * math.exp(log_left + growth) * -math.expm1(-growth)
