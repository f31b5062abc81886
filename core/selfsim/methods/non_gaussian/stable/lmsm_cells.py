"""Multifractional stable motion from cells that match its kernel at each time's own exponent."""

import numpy as np
from scipy.special import exprel

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import Method
from selfsim.methods.cost import Cost
from selfsim.methods.non_gaussian.stable import law
from selfsim.methods.non_gaussian.stable.base import beyond_limits, check_finite, octave_lags, stable_accuracy
from selfsim.methods.non_gaussian.stable.cells import CHUNK, CellOptions, cell_edges, summation_rule
from selfsim.methods.non_gaussian.stable.lmsm_law import true_masses
from selfsim.methods.non_gaussian.stable.past import Past, memory
from selfsim.methods.non_gaussian.stable.recursion import SharedExponentials, run_with_weights
from selfsim.methods.non_gaussian.stable.variates import stable_variates
from selfsim.numerics.powers import power_difference
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.types import Floats
from selfsim.processes.lmsm import LMSM

_EVERY_INCREMENT = 16
_TABLE_STEPS = 512  # The weights are worked out for this many steps at once.


class LMSMCells(Method[LMSM]):
    """Cut time into cells, give each a stable variate, and replace the kernel by a constant on each.

    The cells of a step are those of LFSM. One set of recursions sums them for every H, and only the weights
    of their states follow H(t). The noise before time 0 has one or two hundred cells, whose weights are a
    table. Nothing is interpolated in H, so a jump in H is as accurate as a ramp. O(n log n) a path.
    """

    name = "matched-cells"
    rank = 3
    serves = (LMSM,)
    max_steps = 2**20
    Options = CellOptions
    min_block_pairs = 4  # The past is a large matrix.

    def __init__(self, process: LMSM, grid: Grid, options: CellOptions) -> None:
        super().__init__(process, grid, options)
        n, alpha, edges = grid.steps, process.alpha, cell_edges(options.cells)
        near, widths = edges[:-1], np.diff(edges)
        # Every table has an entry for time 0, whose weights are 0.
        self._hurst = np.pad(process.hurst_on(grid), (1, 0), "edge")
        past, exponentials = _parts(process, grid)
        rates, self._decays = exponentials.rates, np.exp(-exponentials.rates)
        means = np.exp(-np.outer(near, rates)) * exprel(-np.outer(widths, rates))
        self._gains = widths[:, None] ** (1 / alpha) * means

        self._factors, self._past = np.zeros(n + 1), np.zeros((past.count, n + 1))
        self._first, self._later = np.zeros((n + 1, options.cells)), np.zeros((n + 1, len(rates)))
        for start in range(1, n + 1, _TABLE_STEPS):
            part = slice(start, min(start + _TABLE_STEPS, n + 1))
            times, hurst = np.arange(part.start, part.stop), self._hurst[part]
            factors = process.sigma * grid.step**hurst * past.densities(hurst) ** (1 / alpha)
            self._factors[part], powers = factors, alpha * hurst[:, None]
            self._past[:, part] = factors * times**hurst * past.weights(np.log(times), hurst)
            norms = (power_difference(near, widths, powers) / powers) ** (1 / alpha)
            self._first[part] = factors[:, None] * norms
            self._later[part] = (
                factors[:, None] * exponentials.coefficients(memory(alpha, hurst)) * self._decays
            )

    @classmethod
    def refusal(cls, process: LMSM, grid: Grid, options: CellOptions) -> str | None:
        if reason := super().refusal(process, grid, options):
            return reason
        least, _ = process.hurst_range(grid)
        return beyond_limits(process.alpha, least, law.skew(process.at(least)))

    @classmethod
    def cost(cls, process: LMSM, grid: Grid, options: CellOptions) -> Cost:
        past, exponentials = _parts(process, grid)
        n, cells, states = grid.steps, options.cells, len(exponentials.rates)
        row = past.count + cells + states
        return Cost(
            setup_bytes=8 * row * (n + 6 * min(n, _TABLE_STEPS)) + 24 * n + 3e5,
            setup_seconds=0.02 + 8e-8 * row * n + (2e-3 + 1e-4 * cells) * n.bit_length(),
            path_bytes=16 * cells * min(n, CHUNK) + 8 * (past.count + states) + n,
            path_seconds=n * (1.4e-8 * cells + (1e-9 + 1e-10 * cells) * states + 1e-10 * past.count) + 2e-6,
        )

    def draw(self, random: Randomness, out: Floats) -> None:
        alpha, beta = self.process.alpha, self.process.beta
        state = np.zeros((len(out), len(self._decays)))
        with np.errstate(over="ignore", invalid="ignore"):
            np.matmul(stable_variates(random, 0, len(self._past), alpha, beta), self._past, out=out)
        for stream, start in enumerate(range(1, out.shape[1], CHUNK), 1):
            first, later = self._first[start : start + CHUNK], self._later[start : start + CHUNK]
            inputs = stable_variates(random, stream, first.size, alpha, beta)
            run_with_weights(inputs, first, self._gains, self._decays, later, state, out, start)
        check_finite(out)

    def accuracy(self) -> Accuracy:
        process, n, pairs = self.process, self.grid.steps, self._checked_increments()
        mass, signed = np.transpose([self._masses(*pair) for pair in pairs])
        true_mass, true_signed = np.transpose(
            [true_masses(process.alpha, np.array(k, float), self._hurst[k], self._factors[k]) for k in pairs]
        )
        error = float(np.abs((mass / true_mass) ** (1 / process.alpha) - 1).max())
        phase = float(np.abs(law.skew(process.at(0.5)) * (signed / mass - true_signed / true_mass)).max())
        where = "every pair of times" if n <= _EVERY_INCREMENT else f"{len(pairs)} pairs of times"
        is_levy_sum = not memory(process.alpha, self._hurst).any()
        return stable_accuracy(process, self.grid, error, phase, where, is_levy_sum)

    def _checked_increments(self) -> list[list[int]]:
        """Of a long path, a few lengths: at its ends, its middle, and the extremes of H and its slope."""
        n, hurst = self.grid.steps, self._hurst
        if n <= _EVERY_INCREMENT:
            return [[start, stop] for stop in range(n + 1) for start in range(stop)]
        moves = np.diff(hurst) * np.arange(1, n + 1) ** hurst[1:]  # Beside the move in time.
        places = (0, 1, n // 2, n, hurst.argmin(), hurst.argmax(), moves.argmin(), moves.argmax())
        starts = {(min(int(place), n - lag), lag) for place in places for lag in octave_lags(n)}
        return [[start, start + lag] for start, lag in sorted(starts)]

    def _masses(self, start: int, stop: int) -> Floats:
        """The mass and the signed mass that are produced for an increment."""
        alpha, lag = self.process.alpha, stop - start
        (inside, inside_repeats), (before, repeats) = (summation_rule(count, 64) for count in (lag, start))
        return np.asarray(
            law.masses(self._values(stop, inside), alpha, inside_repeats)
            + law.masses(self._values(stop, lag + before) - self._values(start, before), alpha, repeats)
            + law.masses(self._past[:, stop] - self._past[:, start], alpha)
        )

    def _values(self, time: int, ages: Floats) -> Floats:
        """The weight of each cell (rows) in the value at a time, these numbers of steps after its own."""
        later = (self._gains * self._later[time]) @ self._decays[:, None] ** np.maximum(ages - 1, 0)
        return np.where(ages == 0, self._first[time, :, None], later)


def _parts(process: LMSM, grid: Grid) -> tuple[Past, SharedExponentials]:
    least, most = process.hurst_range(grid)
    # Where H moves, an increment's kernel changes sign. The smaller alpha is, the more cells that needs.
    past = Past(process.alpha, least, most, grid.steps, 0.1 if process.alpha < 1.2 else 0.2)
    return past, SharedExponentials(least - 1 / process.alpha, grid.steps)
