"""The stable methods that convolve equal cells with a fixed kernel, by FFT."""

from abc import abstractmethod
from typing import Any

import numpy as np
import scipy.fft

from selfsim.grids.time import Grid
from selfsim.methods.cost import Cost
from selfsim.methods.non_gaussian.stable import law
from selfsim.methods.non_gaussian.stable.base import StableMethod, checked_lags
from selfsim.methods.non_gaussian.stable.variates import stable_variates
from selfsim.numerics.jit import compiled
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.types import Floats
from selfsim.processes.lfsm import LFSM

# An FFT spreads the rounding error of its largest input, 1e-16 of it, over all its outputs.
_HUGE = 1e8
_MAX_VARIATES = 2**27
_MAX_DIRECT_TERMS = 1e11


class Convolution(StableMethod):
    """Each value is a sum over ``cells`` variates in each of ``span`` steps, which end with the path's.

    Variates too large for the FFT are left out of it, and added directly at O(n) each.
    """

    def __init__(self, process: LFSM, grid: Grid, options: Any) -> None:
        super().__init__(process, grid, options)
        self.cells, self.span = self.layout(grid.steps, options)
        self._kernel = self.kernel()
        # Padding changes no weight and draws no variate, so this length does not shape the paths.
        self._length = scipy.fft.next_fast_len(self.span, real=True)
        self._spectra = scipy.fft.rfft(np.diff(self._kernel[:, grid.steps - 1 :]), self._length)

    @classmethod
    @abstractmethod
    def layout(cls, steps: int, options: Any) -> tuple[int, int]:
        """The cells in a step, and the span. The span of a periodic kernel must be a power of two."""

    @abstractmethod
    def kernel(self) -> Floats:
        """The weight of each cell (rows) in the value ``-steps`` to ``span - 1`` steps after its own."""

    @classmethod
    def refusal(cls, process: LFSM, grid: Grid, options: Any) -> str | None:
        if reason := super().refusal(process, grid, options):
            return reason
        cells, span = cls.layout(grid.steps, options)
        if cells * span > _MAX_VARIATES:
            return (
                f"{cls.name} takes at most {_MAX_VARIATES:,} variates a path, "
                f"and these steps and options need {cells * span:,}"
            )
        if cls._direct_terms(process, grid, options) > _MAX_DIRECT_TERMS:
            return (
                f"alpha = {process.alpha} is too small for {grid.steps:,} steps of {cls.name}: so many "
                f"variates are too large for an FFT that a path needs over {_MAX_DIRECT_TERMS:.0e} terms"
            )
        return None

    @classmethod
    def _direct_terms(cls, process: LFSM, grid: Grid, options: Any) -> float:
        cells, span = cls.layout(grid.steps, options)
        return float(cells * span * _HUGE**-process.alpha * grid.steps)

    @classmethod
    def cost(cls, process: LFSM, grid: Grid, options: Any) -> Cost:
        cells, span = cls.layout(grid.steps, options)
        return Cost(
            setup_bytes=cells * (28 * span + 8 * grid.steps) + 32 * span + 50_000,
            setup_seconds=1e-3 + len(checked_lags(grid.steps)) * (3e-5 * cells + 1e-8 * cells * span),
            path_bytes=40 * span,
            path_seconds=2e-8 * (cells + 1) * span + 4e-10 * cls._direct_terms(process, grid, options),
        )

    def draw_in_unit_steps(self, random: Randomness, out: Floats) -> None:
        out[:] = 0
        spectrum = np.zeros((len(out), self._spectra.shape[1]), complex)
        for cell in range(self.cells):
            variates = stable_variates(random, cell, self.span, self.process.alpha, self.process.first_beta)
            _move_huge(variates, self._kernel[cell], out)
            spectrum += self._spectra[cell] * scipy.fft.rfft(variates, self._length)
        steps = scipy.fft.irfft(spectrum, self._length)[:, self.span - self.grid.steps : self.span]
        out[:, 1:] += np.cumsum(steps, axis=1)

    def increment_masses(self, lag: int) -> Floats:
        """The same at every position."""
        n = self.grid.steps
        rows = [law.masses(row[n:] - row[n - lag : -lag], self.process.alpha) for row in self._kernel]
        return np.array([np.sum(rows, axis=0)])


@compiled
def _move_huge(variates: Floats, kernel: Floats, out: Floats) -> None:
    """Add what each huge variate gives to the path, and put 0 in its place."""
    span = variates.shape[1]
    for row in range(len(out)):
        path = out[row]
        for step in range(span):
            variate = variates[row, step]
            if abs(variate) > _HUGE:
                weights = kernel[span - 1 - step :]
                at_zero = weights[0]
                for t in range(len(path)):
                    path[t] += variate * (weights[t] - at_zero)
                variates[row, step] = 0


def truncated_power(d: float, offsets: Floats, steps: int, memory: int) -> Floats:
    """The kernel ``(age + offset)^d``, which is 0 before age 0 and stays as it is after ``memory`` steps."""
    kernel = np.zeros((len(offsets), 2 * steps + memory - 1))
    kernel[:, steps : steps + memory] = (np.arange(memory) + offsets[:, None]) ** d
    kernel[:, steps + memory :] = kernel[:, steps + memory - 1, None]
    return kernel
