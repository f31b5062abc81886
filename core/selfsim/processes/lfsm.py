"""Linear fractional stable motion."""

import math
from typing import Annotated, Literal, Self

from pydantic import model_validator

from selfsim.grid import Grid
from selfsim.parameters import Between, Fraction
from selfsim.processes.base import Process


class LFSM(Process):
    """Linear fractional stable motion: self-similar, with stationary increments and heavy tails.

    X(t) is the integral of ``(t - s)_+^d - (-s)_+^d``, with ``d = hurst - 1 / alpha``, against an
    alpha-stable random measure, normalised so that X(1) has the scale ``sigma``. With d = 0 it is Levy
    motion. With ``alpha = 2`` it is fractional Brownian motion with Var X(1) = ``2 sigma^2``.
    """

    name: Literal["lfsm"] = "lfsm"
    hurst: Fraction
    """The index of self-similarity H."""
    alpha: Annotated[float, Between(0, 2, "(]")]
    """The index of stability: the smaller, the heavier the tails."""
    beta: Annotated[float, Between(-1, 1, "[]")] = 0.0
    """The skewness of the random measure; 0 is symmetric."""

    @model_validator(mode="after")
    def _is_strictly_stable(self) -> Self:
        if self.alpha == 1 and self.beta != 0:
            raise ValueError(
                f"beta must be 0 when alpha is 1, got {self.beta}: "
                "a skewed measure is then not strictly stable; take another alpha"
            )
        return self

    @property
    def memory(self) -> float:
        """The exponent ``d = hurst - 1 / alpha`` of the kernel; 0 where only rounding says otherwise."""
        d = self.hurst - 1 / self.alpha
        return d if abs(d) > 1e-15 else 0.0

    def has_heavy_tails(self) -> bool:
        return self.alpha < 2

    def magnitude(self, grid: Grid) -> float:
        return self.sigma * math.pow(grid.horizon, self.hurst)

    def rounding_error(self, grid: Grid, epsilon: float) -> float:
        # Each end of a step gains an error of up to epsilon X, and scales add in their alpha-th powers.
        ratio = epsilon * math.pow(grid.horizon / grid.widths.min(), self.hurst)
        return 2 * math.pow(ratio, self.alpha) / self.alpha
