"""Stable motion from cells that match its kernel, with the whole of its past."""

import math
from typing import Annotated

import numpy as np
from scipy.special import exprel

from selfsim.arrays import Floats
from selfsim.cost import Cost
from selfsim.grid import Grid
from selfsim.methods.stable import law
from selfsim.methods.stable.base import StableMethod, checked_lags
from selfsim.methods.stable.recursion import BLOCK, Recursion, exponential_sum, logarithmic_rule
from selfsim.methods.stable.variates import stable_variates
from selfsim.numerics.powers import power_difference
from selfsim.numerics.randomness import Randomness
from selfsim.parameters import Between, Model
from selfsim.processes.lfsm import LFSM

# Seeds depend on these three.
_CHUNK = 2048  # the steps drawn at once, each chunk from a source of its own
_PAST_CELLS_AN_OCTAVE = 3
_PAST_OCTAVES = 14  # how far beyond the length of the path the past is cut into cells

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(6)


class MatchedCellsOptions(Model):
    cells: Annotated[int, Between(1, 256, "[]")] = 8
    """The stable variates in each step. Doubling them divides the error by three or more."""


class MatchedCells(StableMethod):
    """Cut time into cells, give each a stable variate, and replace the kernel by a constant on each.

    A step's cells shrink towards its end, where the kernel ``u^d`` is singular. In the value at that end,
    a cell's constant has the same L^alpha norm as the kernel; in later values it is the kernel's mean.
    The past is cut into cells that grow geometrically, and the last of them, which reaches to infinity,
    gives a straight line. Nothing is truncated.

    The sums over cells are recursions, into whose first state the past is folded. That takes O(n log n)
    a path, and memory that does not grow with n. Exact for Levy motion.
    """

    name = "matched-cells"
    Options = MatchedCellsOptions

    def __init__(self, process: LFSM, grid: Grid, options: MatchedCellsOptions) -> None:
        super().__init__(process, grid, options)
        # The filter gives either values or steps. If the kernel falls fast, a sum of steps would never
        # quite take back a huge spike; if it falls slowly or grows, it is no short sum of exponentials.
        self._gives_steps = process.memory > -1 / 4
        octaves = grid.steps.bit_length() + _PAST_OCTAVES
        rates, coefficients = exponential_sum(process.memory, 2.0**octaves)
        coefficients *= np.expm1(-rates) if self._gives_steps else np.exp(-rates)
        self._filter = self._match_cells(rates, coefficients)
        self._past, self._drift = self._fold_past(octaves, rates, coefficients)

    def _match_cells(self, rates: Floats, coefficients: Floats) -> Recursion:
        """The filter, given ``sum(coefficients * exp(-rates * u))``: the output at distance u + 1."""
        alpha, d, power = self.process.alpha, self.process.memory, self.process.alpha * self.process.hurst
        edges = np.linspace(0, 1, _cells(self.process, self.options) + 1) ** 3
        near, widths = edges[:-1], np.diff(edges)
        density = law.density(self.process)
        first = (density / power * power_difference(near, widths, power)) ** (1 / alpha)
        scales = (density * widths) ** (1 / alpha)
        means = np.exp(-np.outer(near, rates)) * exprel(-np.outer(widths, rates))
        gains = scales[:, None] * coefficients * means
        # The exponentials miss the singularity, and so the step down from it. A state that lasts for one
        # step makes that good.
        missed = np.zeros_like(first)
        if self._gives_steps:
            second = scales * power_difference(1 + near, widths, d + 1) / ((d + 1) * widths)
            missed = second - first - gains.sum(axis=1)
        return Recursion(first, np.column_stack([gains, missed]), np.append(np.exp(-rates), 0))

    def _fold_past(self, octaves: int, rates: Floats, coefficients: Floats) -> tuple[Floats, float]:
        """The state that each cell before time -1 leaves (rows), and the slope that the last one gives."""
        alpha, d, density = self.process.alpha, self.process.memory, law.density(self.process)
        step = math.log(2) / _PAST_CELLS_AN_OCTAVE
        ages, widths = logarithmic_rule(-4 * _PAST_CELLS_AN_OCTAVE, octaves * _PAST_CELLS_AN_OCTAVE, step)
        scales = (density * ages * widths) ** (1 / alpha)
        states = scales[:, None] * coefficients * np.exp(-np.outer(ages, rates))
        fall = alpha * (1 - self.process.hurst)
        beyond = density * step * ages[-1] ** -fall / math.expm1(fall * step)
        return np.pad(states, ((0, 0), (0, 1))), float(d * beyond ** (1 / alpha))

    @classmethod
    def cost(cls, process: LFSM, grid: Grid, options: MatchedCellsOptions) -> Cost:
        cells, octaves = _cells(process, options), grid.steps.bit_length() + _PAST_OCTAVES
        states = (octaves + 11) * (1.2 - 0.13 * process.memory)
        steps = grid.steps + BLOCK
        return Cost(
            setup_bytes=(2500 + 300 * cells) * states + 20_000 * cells,
            setup_seconds=2e-3 + len(checked_lags(grid.steps)) * (5e-4 + 1e-5 * cells),
            path_bytes=(16 * cells + states / 2 + 16) * min(steps, _CHUNK) + 50 * octaves + grid.steps,
            path_seconds=(1.4e-8 * cells + 1e-8) * steps + 5e-8 * octaves,
        )

    def draw_in_unit_steps(self, random: Randomness, out: Floats) -> None:
        alpha, beta = self.process.alpha, self.process.beta
        past = stable_variates(random, 0, len(self._past) + 1, alpha, beta)
        state = (past[:, None, 1:] @ self._past)[:, 0]
        slopes = self._drift * past[:, :1]
        # Column 0 takes the output for the step that ends at time 0.
        for stream, start in enumerate(range(0, out.shape[1], _CHUNK), 1):
            chunk = out[:, start : start + _CHUNK]
            count = math.ceil(chunk.shape[1] / BLOCK) * BLOCK * len(self._filter.first)
            outputs = self._filter.run(stable_variates(random, stream, count, alpha, beta), state)
            line = slopes if self._gives_steps else slopes * np.arange(start, start + chunk.shape[1])
            np.add(outputs[:, : chunk.shape[1]], line, out=chunk)
        if self._gives_steps:
            out[:, 0] = 0
            np.cumsum(out, axis=1, out=out)
        else:
            out -= out[:, :1].copy()

    def increment_masses(self, lag: int) -> Floats:
        """For the first and the last increment: between them, the past gives way to the steps' cells."""
        alpha, gains, lags = self.process.alpha, self._filter.gains, np.array([float(lag)])
        # The cells inside the increment, those of the step before it, and the one that reaches infinity.
        ages, repeats = _summation_rule(lag)
        shared = (
            law.masses(self._values(ages), alpha, repeats)
            + law.masses(self._values(lags) - self._filter.first[:, None], alpha)
            + law.masses(self._drift * lags, alpha)
        )
        # Older cells act through the state, a unit of which adds this much to the increment.
        change = self._filter.totals(lags)[:, 0]
        change *= self._filter.decays if self._gives_steps else self._filter.decays - 1
        rows = []
        for start in {0, self.grid.steps - lag}:
            ages, repeats = _summation_rule(start)
            recent = law.masses((gains * change) @ self._filter.fading(ages), alpha, repeats)
            past = law.masses((self._past * change) @ self._filter.decays**start, alpha)
            rows.append(shared + recent + past)
        return np.array(rows)

    def _values(self, ages: Floats) -> Floats:
        """The weight of each cell (rows) in the path's value, these numbers of steps after its own."""
        first, gains = self._filter.first[:, None], self._filter.gains
        if self._gives_steps:
            return first + gains @ self._filter.totals(ages)
        return np.where(ages == 0, first, gains @ self._filter.fading(np.maximum(ages - 1, 0)))


def _cells(process: LFSM, options: MatchedCellsOptions) -> int:
    """Levy motion has a constant kernel, which one cell matches."""
    return options.cells if process.memory else 1


def _summation_rule(count: int) -> tuple[Floats, Floats]:
    """Points and weights that sum a smooth function over 0 to ``count - 1``; the first 256 one by one."""
    points, weights = np.arange(float(min(count, 256))), np.ones(min(count, 256))
    if count <= 256:
        return points, weights
    edges = np.geomspace(255.5, count - 0.5, count.bit_length() - 7)[:, None]
    halves = np.diff(edges, axis=0) / 2
    later = edges[:-1] + halves * (1 + _GAUSS_NODES)
    return np.append(points, later), np.append(weights, halves * _GAUSS_WEIGHTS)
