"""Rough Bergomi: the variance exactly, and the price with that variance held over each step."""

import math

import numpy as np

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import Method, NoOptions
from selfsim.methods.cost import Cost
from selfsim.methods.non_gaussian.bergomi_error import volatility_error
from selfsim.methods.self_similar.cell_basis import CellBasis
from selfsim.numerics.jit import compiled, wide_loop
from selfsim.numerics.philox import exp
from selfsim.numerics.randomness import Randomness, SeededRandomness
from selfsim.numerics.sums import running_sum
from selfsim.numerics.types import Floats, Indices
from selfsim.processes.rough_bergomi import RoughBergomi


class BergomiCells(Method[RoughBergomi]):
    """Draw the variance and its driver exactly, and hold the variance over each step of the price.

    The price is then a martingale on the grid. It has an error of discretisation, which the method estimates.
    O(n log n) a path.
    """

    name = "cell-basis"
    rank = 3
    serves = (RoughBergomi,)
    max_steps = CellBasis.max_steps
    draws_components = True

    def __init__(self, process: RoughBergomi, grid: Grid, options: NoOptions) -> None:
        super().__init__(process, grid, options)
        self._noise, self._median = CellBasis(process.noise, grid, options), process.median_volatility(grid)

    @classmethod
    def cost(cls, process: RoughBergomi, grid: Grid, options: NoOptions) -> Cost:
        return CellBasis.cost(process.noise, grid, options) + Cost(
            2**22, 0, 24 * grid.steps, 5e-9 * grid.steps
        )

    def draw(self, random: Randomness, out: Floats) -> None:
        model, own = self.process, random.normals(1, self.grid.steps)
        _fill(*self._noise.steps(random), own, self._median, model.eta, model.rho, self.grid.step, out)

    def accuracy(self) -> Accuracy:
        noise = self._noise.accuracy().error
        return self.judge(
            noise + volatility_error(self.process, self.grid),
            "an estimate of the relative bias of implied volatilities at the horizon, within one "
            f"deviation of the money, which more steps reduce; the variance itself is exact to {noise:.0e}",
        )


@wide_loop
def _volatility(k: int, x: Floats, median: Floats, half_eta: float) -> None:
    x[k] = median[k] * exp(half_eta * x[k])


@wide_loop
def _price_and_variance(k: int, logs: Floats, volatility: Floats, out: Floats) -> None:
    out[2 * k], out[2 * k + 1] = exp(max(logs[k], -700.0)), volatility[k] * volatility[k]


@compiled
def _fill(
    steps: Floats,
    white: Floats,
    own: Floats,
    median: Floats,
    eta: float,
    rho: float,
    step: float,
    out: Floats,
) -> None:
    volatility, logs = np.empty(len(median)), np.empty(len(median))
    root, rest = math.sqrt(step), math.sqrt(1 - rho * rho)
    for row in range(len(out)):
        running_sum(steps[row], volatility)
        _volatility(len(median), (volatility, median, eta / 2))
        driver, returns = white[row, 0], own[row]
        for k in range(len(returns)):
            deviation = root * volatility[k]
            returns[k] = deviation * (rho * driver[k] + rest * returns[k] - deviation / 2)
        running_sum(returns, logs)
        _price_and_variance(len(median), (logs, volatility, out[row]))


def law_given_driver(
    model: RoughBergomi, grid: Grid, seed: int, first: int, variances: Floats, columns: Indices
) -> Floats:
    """Given its driver, a price is lognormal. Give the logarithm of its mean, and its logarithm's variance.

    They are for the paths from number ``first`` on, which have these variances. Each is indexed by the
    driver as it is, and with its sign changed; by path; and by column.
    """
    random = SeededRandomness(seed, first // 2, (first % 2 + len(variances) + 1) // 2)
    driver = CellBasis.driver(random, int(columns.max(initial=1)))[first % 2 :]
    order, medians = columns.argsort(), model.median_volatility(grid) ** 2
    moves, totals = _integrals(variances, driver, medians, columns[order])[..., order.argsort()]
    means = model.rho * math.sqrt(grid.step) * moves - model.rho**2 * grid.step * totals / 2
    return np.stack([means, (1 - model.rho**2) * grid.step * totals])


@compiled
def _integrals(variances: Floats, driver: Floats, medians: Floats, columns: Indices) -> Floats:
    """The sums of the volatility times the driver's step, and of the variance, before each column."""
    out = np.empty((2, 2, len(variances), len(columns)))
    for row in range(len(variances)):
        move = total = mirrored_move = mirrored_total = 0.0
        for place, column in enumerate(columns):
            for k in range(columns[place - 1] if place else 0, column):
                volatility = math.sqrt(variances[row, k])
                mirrored = medians[k] / volatility
                move, total = move + volatility * driver[row, k], total + volatility * volatility
                mirrored_move -= mirrored * driver[row, k]
                mirrored_total += mirrored * mirrored
            out[0, 0, row, place], out[0, 1, row, place] = move, mirrored_move
            out[1, 0, row, place], out[1, 1, row, place] = total, mirrored_total
    return out
