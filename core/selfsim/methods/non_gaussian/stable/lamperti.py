"""Stable motion on the geometric grid, through its stationary Lamperti transform."""

import math

import numpy as np
from scipy.special import exprel, poch, rgamma

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import GENERAL, Method
from selfsim.methods.cost import Cost
from selfsim.methods.non_gaussian.stable import law
from selfsim.methods.non_gaussian.stable.base import (
    beyond_limits,
    check_finite,
    checked_lags,
    stable_accuracy,
)
from selfsim.methods.non_gaussian.stable.cells import CHUNK, CellOptions, cell_edges, summation_rule
from selfsim.methods.non_gaussian.stable.past import Past
from selfsim.methods.non_gaussian.stable.recursion import BLOCK, Recursion, logarithmic_rule
from selfsim.methods.non_gaussian.stable.variates import stable_variates
from selfsim.numerics.powers import power_difference
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.types import Floats
from selfsim.processes.lfsm import LFSM

# Seeds depend on these three.
_EARLY_WIDTH = 0.25  # of the cells before the first step, in the logarithm of their age
_EARLY_REACH = 25  # in log-time; the noise before that has exp(-25) of the mass
_WHOLE_TERMS = 16  # of the binomial series

_TABLE_STEPS = 512  # The weights of the past are worked out for this many steps at once.


class StableLamperti(Method[LFSM]):
    """Draw the stationary ``U(u) = e^(-Hu) X(e^u)`` as a moving average in log-time, and transform it back.

    The noise after time 0 enters with the kernel ``e^(-x / alpha) (1 - e^-x)^d``. It is cut into cells as in
    ``matched-cells``, and the kernel's binomial series makes the sums recursions. The noise before time 0
    enters with the smooth kernel ``e^(-Hx) ((1 + e^x)^d - 1)``, for which about a hundred cells do. For the
    geometric grid, at O(n log n) a path. Peng and Wu conjecture that their transformation serves LFSM.
    """

    name = "lamperti"
    rank = GENERAL + 2
    serves = (LFSM,)
    spacings = ("geometric",)
    max_steps = 2**20
    Options = CellOptions
    min_block_pairs = 4  # The past is a large matrix.

    def __init__(self, process: LFSM, grid: Grid, options: CellOptions) -> None:
        super().__init__(process, grid, options)
        n, alpha, hurst, density = grid.steps, process.alpha, process.hurst, law.density(process)
        self._step, self._beta = _log_step(grid), process.first_beta
        self._scales = process.sigma * grid.edges[1:] ** hurst
        orders, coefficients = _binomial_series(process.memory, self._step)
        self._filter = self._match_cells(orders, coefficients)

        # The cells between time 0 and the first step are the first state.
        ages, widths = _early_cells(self._step)
        x = self._step + ages
        scales = (density * np.exp(-x) * ages * widths) ** (1 / alpha)
        self._early = scales[:, None] * coefficients * np.exp(-np.outer(x, orders))

        past = Past(alpha, hurst, hurst, n)
        self._past = np.empty((past.count, n))
        for start in range(0, n, _TABLE_STEPS):
            log_times = self._step * np.arange(start, min(start + _TABLE_STEPS, n), dtype=float)
            weights = past.weights(log_times, np.array([hurst]))
            self._past[:, start : start + _TABLE_STEPS] = density ** (1 / alpha) * weights

    def _match_cells(self, orders: Floats, coefficients: Floats) -> Recursion:
        """A cell's weight has the kernel's norm in its own step, and later its mean over real time."""
        alpha, density, power = (
            self.process.alpha,
            law.density(self.process),
            self.process.alpha * self.process.hurst,
        )
        edges = self._step * cell_edges(self.options.cells)
        near, widths = edges[:-1], np.diff(edges)
        lengths = -np.exp(-near) * np.expm1(-widths)  # In real time, as shares of the step's last time.
        first = (density / power * power_difference(-np.expm1(-near), lengths, power)) ** (1 / alpha)
        means = np.exp(-np.outer(near, orders)) * exprel(-np.outer(widths, orders + 1))
        scales = (density * lengths) ** (1 / alpha) / exprel(-widths)
        decays = np.exp(-(orders + 1 / alpha) * self._step)
        return Recursion(first, scales[:, None] * means * coefficients * decays, decays)

    @classmethod
    def refusal(cls, process: LFSM, grid: Grid, options: CellOptions) -> str | None:
        reason = beyond_limits(process.alpha, process.hurst, law.skew(process))
        if reason := reason or super().refusal(process, grid, options):
            return reason
        if process.beta_varies:
            return f"beta must not change with time for {cls.name}; use the uniform grid"
        return None

    @classmethod
    def cost(cls, process: LFSM, grid: Grid, options: CellOptions) -> Cost:
        n, cells = grid.steps, options.cells
        past = Past(process.alpha, process.hurst, process.hurst, n).count
        states = len(_binomial_series(process.memory, _log_step(grid))[0])
        return Cost(
            setup_bytes=8 * past * (n + 6 * min(n, _TABLE_STEPS)) + 24 * n + (2000 + 300 * cells) * states,
            setup_seconds=2e-3 + 5e-8 * past * n + len(checked_lags(n)) * (1e-3 + 3e-5 * cells),
            path_bytes=(16 * cells + states / 2 + 16) * min(n + BLOCK, CHUNK) + 16 * past + 9 * n,
            path_seconds=(n + BLOCK) * ((1e-8 + 1e-10 * states) * cells + 1e-10 * past) + 3e-6,
        )

    def draw(self, random: Randomness, out: Floats) -> None:
        alpha, cells = self.process.alpha, self.options.cells
        with np.errstate(over="ignore", invalid="ignore"):
            stationary = stable_variates(random, 0, len(self._past), alpha, self._beta) @ self._past
            state = stable_variates(random, 1, len(self._early), alpha, self._beta) @ self._early
            for stream, start in enumerate(range(0, self.grid.steps, CHUNK), 2):
                chunk = stationary[:, start : start + CHUNK]
                count = math.ceil(chunk.shape[1] / BLOCK) * BLOCK * cells
                inputs = stable_variates(random, stream, count, alpha, self._beta)
                chunk += self._filter.run(inputs, state)[:, : chunk.shape[1]]
            out[:, 0] = 0
            np.multiply(stationary, self._scales, out=out[:, 1:])
        check_finite(out)

    def accuracy(self) -> Accuracy:
        process, n, lags = self.process, self.grid.steps, checked_lags(self.grid.steps)
        shares = [self._shares(start, start + lag) for lag in lags for start in {0, min(1, n - lag), n - lag}]
        mass, signed = np.transpose(shares)
        error = float(np.abs(mass ** (1 / process.alpha) - 1).max())
        phase = float(np.abs(law.skew(process) * (signed / mass - law.signed_share(process))).max())
        where = "every lag" if len(lags) == n else f"{len(lags)} lags from 1 to {n:,}"
        return stable_accuracy(process, self.grid, error, phase, where, process.memory == 0)

    def _shares(self, start: int, stop: int) -> Floats:
        """The mass and the signed mass of the increment between two columns, over its true mass."""
        alpha, hurst, lag = self.process.alpha, self.process.hurst, stop - start
        # In units of the later time. At time 0 the earlier value has no weight.
        log_ratio = -lag * self._step if start else -math.inf
        earlier, columns = math.exp(hurst * log_ratio), np.array([max(start, 1), stop]) - 1
        (inside, inside_repeats), (before, repeats) = summation_rule(lag), summation_rule(start)
        old = np.concatenate([self._past[:, columns], self._early @ self._filter.fading(1.0 * columns)])
        weights = self._filter.weights
        masses = (
            law.masses(weights(inside), alpha, inside_repeats)
            + law.masses(weights(lag + before) - earlier * weights(before), alpha, repeats)
            + law.masses(old @ [-earlier, 1], alpha)
        )
        return np.asarray(masses / (-math.expm1(log_ratio)) ** (alpha * hurst))


def _log_step(grid: Grid) -> float:
    """The step in log-time. A grid of one time has none, and any will do."""
    return math.log(max(grid.steps, 2)) / grid.steps


def _early_cells(step: float) -> tuple[Floats, Floats]:
    """How long before the first step each lies in log-time, and its width in the logarithm of that."""
    ages, widths = logarithmic_rule(
        -13, math.ceil(math.log(_EARLY_REACH / step) / _EARLY_WIDTH), _EARLY_WIDTH
    )
    return step * ages, widths


def _binomial_series(d: float, least: float) -> tuple[Floats, Floats]:
    """Orders k and coefficients c for which ``sum c exp(-k x)`` is ``(1 - e^-x)^d``, from x = ``least`` on.

    The later terms of the series are smooth in k, so a quadrature stands for them.
    """
    orders, repeats = summation_rule(math.ceil((20 - 2.5 * d) / least), _WHOLE_TERMS)
    return orders, np.append(1, repeats[1:] * poch(orders[1:] + 1, -d - 1) * rgamma(-d))
