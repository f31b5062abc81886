"""Linear fractional stable motion."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import PlainSerializer, PlainValidator, model_validator

from selfsim.grids.time import Grid
from selfsim.processes.base import Process
from selfsim.processes.time_varying import Knots, knots_of, number_or_list, number_or_list_schema
from selfsim.specs.parameters import Between, Fraction, Model

_SKEWNESS = Between(-1, 1, "[]")
Beta = Annotated[float, _SKEWNESS]


class _OneBeta(Model):
    """Reads a number as any other parameter is read."""

    beta: Beta


def _validate(given: Any) -> Any:
    if isinstance(given, Knots):  # Any list that H or beta has taken is in range.
        return given
    if not isinstance(given, list | tuple | range) and not getattr(given, "ndim", 0):
        return _OneBeta(beta=given).beta
    values = number_or_list("beta", _SKEWNESS, given)
    place = int(np.argmin(np.abs(values) <= 1))
    _SKEWNESS.check(f"beta[{place}]", float(values[place]))
    return Knots(values.tolist())


BetaOverTime = Annotated[
    float | Sequence[float],
    PlainValidator(_validate),
    PlainSerializer(lambda beta: tuple(beta) if isinstance(beta, tuple) else beta),
    number_or_list_schema(minimum=-1, maximum=1),
]


class Stable(Process):
    """A process that a strictly stable random measure drives.

    Parameters come in the reverse order of the bases, so list this one before the base that has ``hurst``.
    """

    alpha: Annotated[float, Between(0, 2, "(]")]
    """The index of stability: the smaller, the heavier the tails."""
    beta: Beta = 0.0
    """The skewness of the random measure; 0 is symmetric."""

    @model_validator(mode="after")
    def _is_strictly_stable(self) -> Self:
        if self.alpha == 1 and knots_of(self.beta).any():
            raise ValueError(
                f"beta must be 0 when alpha is 1, got {self.beta}: "
                "a skewed measure is then not strictly stable; take another alpha"
            )
        return self

    def has_jumps(self) -> bool:
        hurst = dict(self)["hurst"]
        return self.alpha < 2 and (callable(hurst) or np.min(hurst) <= 1 / self.alpha)


class _OneHurst(Process):
    hurst: Fraction
    """The index of self-similarity H."""


class LFSM(Stable, _OneHurst):
    """Linear fractional stable motion: self-similar, with stationary increments and heavy tails.

    X(t) is the integral of ``(t - s)_+^d - (-s)_+^d``, with ``d = hurst - 1 / alpha``, against an
    alpha-stable random measure, normalised so that X(1) has the scale ``sigma``. With d = 0 it is Levy
    motion. With ``alpha = 2`` it is fractional Brownian motion with Var X(1) = ``2 sigma^2``.
    If ``beta`` changes with time, the motion is not self-similar and its increments are not stationary.
    """

    name: Literal["lfsm"] = "lfsm"
    beta: BetaOverTime = 0.0  # type: ignore[assignment]
    """The skewness of the random measure; 0 is symmetric. A list is spread evenly over the horizon."""

    @property
    def first_beta(self) -> float:
        """The skewness up to time 0, and at every time unless :attr:`beta_varies`."""
        return float(knots_of(self.beta)[0])

    @property
    def beta_varies(self) -> bool:
        return isinstance(self.beta, Knots) and self.beta.ends[0] < self.beta.ends[1]

    @property
    def memory(self) -> float:
        """The exponent ``d = hurst - 1 / alpha`` of the kernel; 0 where only rounding says otherwise."""
        d = self.hurst - 1 / self.alpha
        return d if abs(d) > 1e-15 else 0.0

    def magnitude(self, grid: Grid) -> float:
        return self.sigma * math.pow(grid.horizon, self.hurst)

    def rounding_error(self, grid: Grid, epsilon: float) -> float:
        # Each end of a step gains an error of up to epsilon X, and scales add in their alpha-th powers.
        ratio = epsilon * math.pow(grid.horizon / grid.widths[-1], self.hurst)  # The last step fares worst.
        return 2 * math.pow(ratio, self.alpha) / self.alpha
