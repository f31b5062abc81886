"""Stable motion from cells that match its kernel, with the whole of its past."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from scipy.special import exprel

from selfsim.grids.time import Grid
from selfsim.methods.cost import Cost
from selfsim.methods.non_gaussian.stable import law
from selfsim.methods.non_gaussian.stable.base import StableMethod, checked_lags, octave_lags
from selfsim.methods.non_gaussian.stable.cells import CHUNK, CellOptions, cell_edges, summation_rule
from selfsim.methods.non_gaussian.stable.recursion import BLOCK, Recursion, exponential_sum, logarithmic_rule
from selfsim.methods.non_gaussian.stable.skewness import Skewness
from selfsim.methods.non_gaussian.stable.variates import stable_variates
from selfsim.numerics.powers import power_difference
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.types import Floats
from selfsim.processes.lfsm import LFSM
from selfsim.processes.time_varying import knots_of

# Seeds depend on these two.
_PAST_CELLS_AN_OCTAVE = 3
_PAST_OCTAVES = 14  # how far beyond the length of the path the past is cut into cells

_Cells = tuple[Floats, Floats | float, Floats | None]
"""The weights of some cells (rows) of some steps (columns) in an increment, how many steps each column
stands for, and how long before the increment's end they end. Cells before time -1 have no such ages."""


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
    rank = 3
    Options = CellOptions
    takes_varying_beta = True

    def __init__(self, process: LFSM, grid: Grid, options: CellOptions) -> None:
        super().__init__(process, grid, options)
        self._edges, self._beta = cell_edges(_cells(process, options)), process.first_beta
        self._skewness = Skewness(knots_of(process.beta), grid.steps) if process.beta_varies else None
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
        near, widths = self._edges[:-1], np.diff(self._edges)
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
    def cost(cls, process: LFSM, grid: Grid, options: CellOptions) -> Cost:
        cells, octaves = _cells(process, options), grid.steps.bit_length() + _PAST_OCTAVES
        states = (octaves + 11) * (1.2 - 0.13 * process.memory)
        steps = grid.steps + BLOCK
        cost = Cost(
            setup_bytes=(2500 + 300 * cells) * states + 20_000 * cells,
            setup_seconds=2e-3 + len(checked_lags(grid.steps)) * (5e-4 + 1e-5 * cells),
            path_bytes=(16 * cells + states / 2 + 16) * min(steps, CHUNK) + 50 * octaves + grid.steps,
            path_seconds=(1.4e-8 * cells + 1e-8) * steps + 5e-8 * octaves,
        )
        if not process.beta_varies:
            return cost
        finer_bytes = 8 * (300 * states + 20_000) * cells + 24 * len(knots_of(process.beta))
        return cost + Cost(finer_bytes, 2e-4 * cells * octaves, 0, 3e-8 * cells * steps)

    def draw_in_unit_steps(self, random: Randomness, out: Floats) -> None:
        alpha = self.process.alpha
        self.combine(lambda stream, count, beta: stable_variates(random, stream, count, alpha, beta), out)

    def combine(self, variates: Callable[[int, int, float | Floats], Floats], out: Floats) -> None:
        """Weigh what ``variates`` gives for a stream, a count and a skewness. The map is linear."""
        past = variates(0, len(self._past) + 1, self._beta)
        state = (past[:, None, 1:] @ self._past)[:, 0]
        slopes = self._drift * past[:, :1]
        # Column 0 takes the output for the step that ends at time 0.
        for stream, start in enumerate(range(0, out.shape[1], CHUNK), 1):
            chunk = out[:, start : start + CHUNK]
            ends = np.arange(float(start), start + math.ceil(chunk.shape[1] / BLOCK) * BLOCK)
            beta = self._skewness.means(ends, self._edges).ravel() if self._skewness else self._beta
            count = len(ends) * len(self._filter.first)
            outputs = self._filter.run(variates(stream, count, beta), state)
            line = slopes if self._gives_steps else slopes * np.arange(start, start + chunk.shape[1])
            np.add(outputs[:, : chunk.shape[1]], line, out=chunk)
        if self._gives_steps:
            out[:, 0] = 0
            np.cumsum(out, axis=1, out=out)
        else:
            out -= out[:, :1].copy()

    def increment_masses(self, lag: int) -> Floats:
        """For the first and the last increment: between them, the past gives way to the steps' cells."""

        def total(groups: Iterable[_Cells]) -> Floats:
            masses = (law.masses(weights, self.process.alpha, repeats) for weights, repeats, _ in groups)
            return sum(masses, np.zeros(2))

        shared = total(self._recent_cells(lag))
        return np.array([shared + total(self._older_cells(k, lag)) for k in {0, self.grid.steps - lag}])

    def phase_error(self, signed_shares: Floats) -> float:
        """Where beta changes, adds the change that eight times as many cells would make."""
        error = super().phase_error(signed_shares)
        if not self._skewness or self.is_levy_sum():
            return error
        finer = CellOptions.model_construct(cells=8 * self.options.cells)
        reference, n = MatchedCells(self.process, self.grid, finer), self.grid.steps
        changes = [
            self._skewness_of(start, lag) - reference._skewness_of(start, lag)
            for lag in octave_lags(n)
            for start in {min(k, n - lag) for k in (0, n, *self._skewness.suspects)}
        ]
        return error + float(np.abs(changes).max() * abs(math.tan(math.pi * self.process.alpha / 2)))

    def _skewness_of(self, start: int, lag: int) -> float:
        """That of an increment, where beta changes with time."""
        assert self._skewness
        mass = signed = 0.0
        for weights, repeats, ages in (*self._recent_cells(lag), *self._older_cells(start, lag)):
            powers = np.abs(weights) ** self.process.alpha * repeats
            ends = None if ages is None else start + lag - ages
            betas = self._beta if ends is None else self._skewness.means(ends, self._edges).T
            mass, signed = mass + powers.sum(), signed + (np.sign(weights) * powers * betas).sum()
        return signed / mass

    def _recent_cells(self, lag: int) -> Iterator[_Cells]:
        """Those inside an increment, those of the step before it, and the one that reaches infinity."""
        lags, (ages, repeats) = np.array([float(lag)]), summation_rule(lag)
        yield self._values(ages), repeats, ages
        yield self._values(lags) - self._filter.first[:, None], 1.0, lags
        yield self._drift * lags, 1.0, None

    def _older_cells(self, start: int, lag: int) -> Iterator[_Cells]:
        """The rest, which act through the state."""
        change = self._filter.totals(np.array([float(lag)]))[:, 0]  # What a unit of the state adds.
        change *= self._filter.decays if self._gives_steps else self._filter.decays - 1
        ages, repeats = summation_rule(start)
        yield (self._filter.gains * change) @ self._filter.fading(ages), repeats, lag + 1 + ages
        yield (self._past * change) @ self._filter.decays**start, 1.0, None

    def _values(self, ages: Floats) -> Floats:
        """The weight of each cell (rows) in the path's value, these numbers of steps after its own."""
        if self._gives_steps:
            return self._filter.first[:, None] + self._filter.gains @ self._filter.totals(ages)
        return self._filter.weights(ages)


def _cells(process: LFSM, options: CellOptions) -> int:
    """Levy motion has a constant kernel, which one cell matches."""
    return options.cells if process.memory else 1
