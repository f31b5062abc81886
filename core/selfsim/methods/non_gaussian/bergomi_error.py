"""How far holding the variance over each step moves rough Bergomi's implied volatilities.

To first order a smile follows from three moments, which are known both for the model and on the grid: the
mean of the total variance gives its level, the mean square its curvature, and the covariance with the price
its slope. Times are shares of the horizon.
"""

import math

import numpy as np

from selfsim.grids.time import Grid
from selfsim.numerics.types import Floats
from selfsim.processes.rough_bergomi import RoughBergomi

_MOST_STEPS, _NODES = 128, 32


def volatility_error(model: RoughBergomi, grid: Grid) -> float:
    """As a share of the volatility, at the horizon. A finer grid's follows from the rate of convergence."""
    steps, spread = min(grid.steps, _MOST_STEPS), model.eta * grid.horizon**model.hurst
    misses = np.abs(_on_grid(model, spread, steps) - _of_model(model, spread))
    return min(1, float(misses.sum()) * math.pow(steps / grid.steps, min(1, 3 * model.hurst + 0.5)))


def early_error(model: RoughBergomi, grid: Grid, steps: int) -> float:
    """The same after only so many steps."""
    xi = model.forward_variance(np.linspace(0, steps / grid.steps, _MOST_STEPS + 1))
    return volatility_error(model.model_copy(update={"xi": xi}), Grid(steps, steps * grid.step))


def _on_grid(model: RoughBergomi, spread: float, steps: int) -> Floats:
    early, late = np.triu_indices(steps)
    lags, power = late - early, model.hurst + 0.5
    kernel = (lags**power - np.maximum(lags - 1, 0) ** power) / power * steps ** (1 - power)
    mean = model.forward_variance(np.arange(steps) / steps).mean()
    return _terms(model, spread, mean, early / steps, late / steps, np.where(lags, 1, 0.5) / steps**2, kernel)


def _of_model(model: RoughBergomi, spread: float) -> Floats:
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    # Powers gather the nodes at time 0 and at the lag 0, where the integrands are rough.
    nodes, weights = (nodes + 1) / 2, weights / 2
    late, share = nodes[:, None] ** 2, nodes**4
    areas = late * np.outer(2 * nodes * weights, 4 * nodes**3 * weights)
    mean = model.forward_variance((np.arange(2**16) + 0.5) / 2**16).mean()
    return _terms(model, spread, mean, late * (1 - share), late, areas, (late * share) ** (model.hurst - 0.5))


def _terms(
    model: RoughBergomi, spread: float, mean: float, s: Floats, t: Floats, areas: Floats, kernel: Floats
) -> Floats:
    """What each moment adds to the logarithm of the volatility, by a rule for the times s < t."""
    shared = spread**2 * model.noise.kernel(s, t)
    early, late = model.forward_variance(s) / mean, model.forward_variance(t) / mean
    # The same as the mean square to first order, but less swayed by spikes that hardly move a price.
    square = (2 * np.sum(areas * early * late * np.exp(shared / 2))) ** 2
    products = np.sqrt(early) * late * np.exp(shared / 2 - spread**2 * s ** (2 * model.hurst) / 8)
    slope = model.rho * spread * math.sqrt(2 * model.hurst) * np.sum(areas * kernel * products)
    # The slope counts twice, as simulations show it must where the smile is low.
    return np.array([math.log(mean) / 2, math.log(square) / 8, slope / math.sqrt(square)])
