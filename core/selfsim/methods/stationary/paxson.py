"""Fractional Gaussian noise from its spectral density."""

import math
from dataclasses import replace
from typing import Annotated

import numpy as np
import scipy.fft
import scipy.special

from selfsim.grids.time import MAX_STEPS, Grid
from selfsim.methods.accuracy import Accuracy
from selfsim.methods.base import Method
from selfsim.methods.cost import Cost
from selfsim.methods.stationary.circulant import embedding_cost
from selfsim.numerics.embedding import Embedding
from selfsim.numerics.fft import fast_length
from selfsim.numerics.randomness import Randomness
from selfsim.numerics.types import Floats
from selfsim.processes.fgn import FGN
from selfsim.specs.parameters import Between, Model


def _spectrum(hurst: float, period: int) -> Floats:
    """The spectral density of unit fGn, scaled to a mean of 1, at 1 to ``period / 2`` cycles a period."""
    power = max(1 + 2 * hurst, math.nextafter(1, 2))
    cycles = np.arange(1, period // 2 + 1) / period
    aliases = scipy.special.zeta(power, cycles) + scipy.special.zeta(power, 1 - cycles)
    # Taken from the rounded power, so that it cancels the pole of zeta as H nears 0.
    constant = 4 * math.sin(math.pi * (power - 1) / 2) * math.gamma(power) / (2 * math.pi) ** power
    return np.asarray(constant * np.sin(np.pi * cycles) ** 2 * aliases)


class PaxsonOptions(Model):
    padding: Annotated[int, Between(1, 64, "[]")] = 2
    """The period is at least this many times the steps. At 1, a path's end may wrap round to its start."""


class Paxson(Method[FGN]):
    """Give each Fourier frequency a normal amplitude with the power that fGn's spectrum has there.

    This is the spectral synthesis that Paxson (1997) proposed for network traffic, though not his
    algorithm to the letter: the spectrum's aliases are summed exactly, by Hurwitz's zeta function, and
    frequency 0 takes the variance that the others leave. Approximate, at O(n log n) a path: the noise is
    periodic, which distorts the long lags.
    """

    name = "paxson"
    serves = (FGN,)
    Options = PaxsonOptions

    def __init__(self, process: FGN, grid: Grid, options: PaxsonOptions) -> None:
        super().__init__(process, grid, options)
        period = fast_length(options.padding * grid.steps)
        powers = _spectrum(process.hurst, period)
        left = period - (2 * powers.sum() - powers[-1])
        self._embedding = Embedding(process.sigma**2 * scipy.fft.idct(np.append(left, powers), type=1))

    @classmethod
    def refusal(cls, process: FGN, grid: Grid, options: PaxsonOptions) -> str | None:
        if (points := options.padding * grid.steps) > 2 * MAX_STEPS:
            return f"padding times steps must be at most {2 * MAX_STEPS:,} for paxson, got {points:,}"
        return super().refusal(process, grid, options)

    @classmethod
    def cost(cls, process: FGN, grid: Grid, options: PaxsonOptions) -> Cost:
        period = fast_length(options.padding * grid.steps)
        return replace(embedding_cost(period), setup_seconds=4e-7 * period)

    def draw(self, random: Randomness, out: Floats) -> None:
        out[:] = self._embedding.draw(random, self.grid.steps)

    def accuracy(self) -> Accuracy:
        half = self._embedding.autocovariance()
        produced = np.concatenate([half, half[-2:0:-1]])[: self.grid.steps]
        true = self.process.autocovariance(self.grid.steps)
        error = np.abs(produced - true).max() / true[0]
        return self.judge(error, "computed from the produced covariance at every lag")
