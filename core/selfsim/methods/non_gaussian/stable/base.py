"""What the stable methods share: their limits, their scaling and their accuracy figure."""

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from selfsim.grids.time import Grid
from selfsim.methods.accuracy import EXACT, Accuracy
from selfsim.methods.base import Method
from selfsim.methods.non_gaussian.stable import law
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.types import Floats
from selfsim.processes.base import Process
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


def octave_lags(steps: int) -> list[int]:
    """The powers of two below the length of the path, and that length."""
    return [*(1 << k for k in range((steps - 1).bit_length())), steps]


def beyond_limits(alpha: float, hurst: float, skew: float) -> str | None:
    """Why no stable method can take these parameters, if none can."""
    if alpha < _MIN_ALPHA:
        return (
            f"alpha must be at least {_MIN_ALPHA} to draw paths, got {alpha}: "
            "below that, a path's values span more orders of magnitude than float64 can hold apart"
        )
    if hurst < _MIN_HURST:
        return f"hurst must be at least {_MIN_HURST} to draw paths, got {hurst}"
    if abs(skew) > _MAX_SKEW:
        return (
            f"|beta tan(pi alpha / 2)| must be at most {_MAX_SKEW:,}, got {abs(skew):.4g}: "
            "it magnifies every error in the weights; take alpha further from 1, or a smaller beta"
        )
    return None


def check_finite(paths: Floats) -> None:
    if not np.isfinite(paths).all():
        raise ValueError("a path is too large for float64; take a larger alpha or a smaller sigma")


def stable_accuracy(
    process: Process, grid: Grid, error: float, phase: float, where: str, is_levy_sum: bool
) -> Accuracy:
    """From the worst errors in the scale and the phase of the increments that ``where`` describes."""
    note = f"worst relative error in the scale of an increment, computed from the weights at {where}"
    rounding = process.rounding_error(grid, 2.0**-53)
    if rounding > max(EXACT, error / 100):
        error += rounding
        note += f"; includes up to {rounding:.1e} for steps that a huge value hides in float64's rounding"
    if phase > EXACT:
        note += f"; the characteristic function's phase at 1 / scale is off by up to {phase:.1e}"
    return Accuracy(is_levy_sum and error <= EXACT, error, note)


class StableMethod(Method[LFSM]):
    """A weighted sum of independent stable variates. Subclasses work in unit steps, with ``sigma = 1``."""

    serves = (LFSM,)
    takes_varying_beta: ClassVar[bool] = False

    @classmethod
    def refusal(cls, process: LFSM, grid: Grid, options: Any) -> str | None:
        if process.beta_varies and not cls.takes_varying_beta:
            return f"beta must not change with time for {cls.name}"
        reason = beyond_limits(process.alpha, process.hurst, law.skew(process))
        return reason or super().refusal(process, grid, options)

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
        check_finite(out)

    def accuracy(self) -> Accuracy:
        process, lags = self.process, checked_lags(self.grid.steps)
        mass, signed = self.relative_masses(lags).T
        error = float(np.abs(mass ** (1 / process.alpha) - 1).max())
        where = "every lag" if len(lags) == self.grid.steps else f"{len(lags)} lags from 1 to {lags[-1]:,}"
        phase = self.phase_error(signed / mass)
        return stable_accuracy(process, self.grid, error, phase, where, self.is_levy_sum())

    def relative_masses(self, lags: list[int]) -> Floats:
        """The rows of :meth:`increment_masses` at these lags, each over the true mass."""
        power = self.process.alpha * self.process.hurst
        return np.concatenate([self.increment_masses(lag) / lag**power for lag in lags])

    def phase_error(self, signed_shares: Floats) -> float:
        """From the signed mass of each increment that is checked, over its mass."""
        return float(np.abs(law.skew(self.process) * (signed_shares - law.signed_share(self.process))).max())
