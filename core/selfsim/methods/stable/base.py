"""What the stable methods share: their limits, their scaling and their accuracy figure."""

from abc import abstractmethod
from typing import Any

import numpy as np

from selfsim.accuracy import EXACT, Accuracy
from selfsim.arrays import Floats
from selfsim.grid import Grid
from selfsim.methods.base import Method
from selfsim.methods.stable import law
from selfsim.numerics.randomness import Randomness
from selfsim.processes.lfsm import LFSM

_MIN_ALPHA = 0.1
_MIN_HURST = 1e-12  # Any smaller, and the weights can underflow.
_MAX_SKEW = 1000
_EVERY_LAG = 256


def checked_lags(steps: int) -> list[int]:
    """Every lag of a short grid. Of a long one, the first few and two an octave: errors vary slowly."""
    if steps <= _EVERY_LAG:
        return list(range(1, steps + 1))
    spread = np.geomspace(4, steps, 2 * steps.bit_length() - 5)
    return [1, 2, 3, *(round(lag) for lag in spread)]


class StableMethod(Method[LFSM]):
    """A weighted sum of independent stable variates. Subclasses work in unit steps, with ``sigma = 1``."""

    serves = (LFSM,)

    @classmethod
    def refusal(cls, process: LFSM, grid: Grid, options: Any) -> str | None:
        if process.alpha < _MIN_ALPHA:
            return (
                f"alpha must be at least {_MIN_ALPHA} to draw paths, got {process.alpha}: "
                "below that, a path's values span more orders of magnitude than float64 can hold apart"
            )
        if process.hurst < _MIN_HURST:
            return f"hurst must be at least {_MIN_HURST} to draw paths, got {process.hurst}"
        if abs(law.skew(process)) > _MAX_SKEW:
            return (
                f"|beta tan(pi alpha / 2)| must be at most {_MAX_SKEW:,}, got {abs(law.skew(process)):.4g}: "
                "it magnifies every error in the weights; take alpha further from 1, or a smaller beta"
            )
        return super().refusal(process, grid, options)

    @abstractmethod
    def draw_in_unit_steps(self, random: Randomness, out: Floats) -> None:
        """Fill ``out`` with paths at the times 0 to ``steps``."""

    @abstractmethod
    def increment_masses(self, lag: int) -> Floats:
        """The mass and the signed mass of an increment, in a row for each position that is checked."""

    def is_levy_sum(self) -> bool:
        """Whether a step is a sum of variates that no other step has, as in Levy motion."""
        return self.process.memory == 0

    def draw(self, random: Randomness, out: Floats) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            self.draw_in_unit_steps(random, out)
            out *= self.process.sigma * self.grid.step**self.process.hurst
        if not np.isfinite(out).all():
            raise ValueError("a path is too large for float64; take a larger alpha or a smaller sigma")

    def accuracy(self) -> Accuracy:
        process, lags = self.process, checked_lags(self.grid.steps)
        shares = [self.increment_masses(lag) / lag ** (process.alpha * process.hurst) for lag in lags]
        mass, signed = np.concatenate(shares).T
        error = float(np.abs(mass ** (1 / process.alpha) - 1).max())
        where = "every lag" if len(lags) == self.grid.steps else f"{len(lags)} lags from 1 to {lags[-1]:,}"
        note = f"worst relative error in the scale of an increment, computed from the weights at {where}"

        rounding = process.rounding_error(self.grid, 2.0**-53)
        if rounding > max(EXACT, error / 100):
            error += rounding
            note += f"; includes up to {rounding:.1e} for steps that a huge value hides in float64's rounding"
        phase = abs(law.skew(process)) * np.abs(signed / mass - law.signed_share(process)).max()
        if phase > EXACT:
            note += f"; the characteristic function's phase at 1 / scale is off by up to {phase:.1e}"
        return Accuracy(self.is_levy_sum() and error <= EXACT, error, note)
